import { buildOpen, createSpeaker, type SpeakerEvent } from 'graceful-bgp';

const peers = [{ id: 'edge', remoteAs: 64497 }];
const speaker = createSpeaker({ localAs: 64496, routerId: '192.0.2.1', peers });
const tell = (event: SpeakerEvent) => speaker.handle(event, 0).map(({ type }) => type);
const families = [{ family: 'ipv4-unicast', forwardingState: true }] as const;
const gracefulRestart = { restartTime: 120, families };
const open = buildOpen({ as: 64497, routerId: '192.0.2.2', gracefulRestart });

function peerConnects(connection: string): void {
  tell({ type: 'tcp.accepted', peer: 'edge', connection });
  tell({ type: 'message', connection, message: open });
  tell({ type: 'message', connection, message: { type: 'KEEPALIVE' } });
}

tell({ type: 'speaker.start' });
peerConnects('first');
console.log(...tell({ type: 'tcp.closed', connection: 'first' })); // The peer restarts.
// session.changed routes.markStale session.changed timer.set
peerConnects('second');
const message = { type: 'UPDATE', endOfRib: 'ipv4-unicast' } as const;
console.log(...tell({ type: 'message', connection: 'second', message }));
// routes.endOfRib routes.purgeStale
