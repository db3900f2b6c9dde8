// An owner of all three machines, for one peer, one family and one connection at a time.
import { buildOpen, readOpen } from 'graceful-bgp';
import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  type SessionEvent,
  sessionMachine,
} from 'graceful-bgp/machines';
import { createActor } from 'xstate';

const [peer, family, mode] = ['edge', 'ipv4-unicast', 'full'] as const;
const options = { localAs: 64496, remoteAs: 64497, gracefulRestart: { mode } };
const session = createActor(sessionMachine, { input: options }).start();
const receiving = createActor(receivingSpeakerMachine, { input: { family, options } }).start();
const restarting = createActor(restartingSpeakerMachine, { input: { family } }).start();

const about = { peer, awaited: false, restarted: false };
let wasEstablished = false;
/** Events wait here until the machine that caused them has finished its step. */
const queue: (() => void)[] = [];

function tellRestartStatus(): void {
  const restart = {
    restarting: restarting.getSnapshot().hasTag('restarting'),
    forwardingPreserved: [family],
    wasEstablished,
    staleRoutes: receiving.getSnapshot().hasTag('restartPeriod') ? 'restart' : 'none',
    peerRetains: false,
  } as const;
  session.send({ type: 'RestartStatusChanged', restart });
}

function toSession(event: SessionEvent): void {
  tellRestartStatus();
  session.send(event);
  while (queue.length > 0) queue.shift()?.();
  tellRestartStatus();
  if (session.getSnapshot().matches('Idle') && event.type !== 'ManualStop') {
    session.send({ type: 'AutomaticStart_with_DampPeerOscillations' });
  }
}

session.on('*', (effect) => {
  if (effect.type === 'session.established') {
    const { negotiated } = effect;
    wasEstablished = true;
    queue.push(() => receiving.send({ type: 'SessionEstablished', negotiated }));
    queue.push(() => restarting.send({ type: 'PeerEstablished', negotiated, ...about }));
  } else if (effect.type === 'routes.retain' || effect.type === 'routes.delete') {
    const [graceful, { reason }] = [effect.type === 'routes.retain', effect];
    queue.push(() => receiving.send({ type: 'SessionTerminated', graceful, reason }));
  } else if (effect.type === 'endOfRib.received') {
    queue.push(() => receiving.send({ type: 'EndOfRib' }));
    queue.push(() => restarting.send({ type: 'EndOfRib', ...about }));
  } else if (effect.type === 'routes.advertise') {
    queue.push(() => toSession({ type: 'RoutesAdvertised', family }));
  } else if (effect.type === 'send' && effect.message.type === 'OPEN') {
    console.log(`OPEN R=${Number(readOpen(effect.message).gracefulRestart?.restartState)}`);
  } else if (effect.type === 'tcp.connect' || effect.type === 'endOfRib.send') {
    console.log(effect.type);
  }
});

restarting.on('*', (effect) => {
  if (effect.type === 'peer.await') about.awaited = true;
  else if (effect.type === 'peer.restarted') about.restarted = true;
  else if (effect.type === 'peer.release') about.awaited = about.restarted = false;
  else if (effect.type === 'selection.start') {
    if (!effect.early) about.awaited = about.restarted = false;
    queue.push(() => restarting.send({ type: 'SelectionDone' }));
  } else if (effect.type === 'routes.advertise') {
    queue.push(() => toSession({ ...effect, type: 'AdvertiseRoutes', family }));
  } else if (effect.type.startsWith('forwarding.')) console.log(effect.type);
});

receiving.on('*', ({ type }) => type.startsWith('routes.') && console.log(type));

function peerConnects(restartState: boolean): void {
  const families = [{ family, forwardingState: true }];
  const gracefulRestart = { restartTime: 120, restartState, families };
  toSession({ type: 'Tcp_CR_Acked' });
  toSession({
    type: 'BGPOpen',
    open: buildOpen({ as: 64497, routerId: '192.0.2.2', gracefulRestart }),
  });
  toSession({ type: 'KeepAliveMsg' });
  toSession({ type: 'UpdateMsg', endOfRib: family });
}

// We have restarted.
restarting.send({ type: 'PeerStarted', families: [family], mode, ...about });
restarting.send({ type: 'Restart', selectionDeferralTime: 120 });
toSession({ type: 'ManualStart' });
peerConnects(false);

// Then the peer restarts. A real owner would run the timers, and not name the one that expires.
toSession({ type: 'TcpConnectionFails' });
toSession({ type: 'ConnectRetryTimer_Expires' });
peerConnects(true);
