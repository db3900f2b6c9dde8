import { createSpeaker } from 'graceful-bgp';

const speaker = createSpeaker({
  localAs: 64496,
  routerId: '192.0.2.1',
  peers: [{ id: 'edge', remoteAs: 64497, gracefulRestart: { mode: 'full' } }],
});

// We have restarted, and our IPv4 forwarding is intact. The last argument is the time, in ms.
const restart = { forwardingPreserved: ['ipv4-unicast'] } as const;
const effects = speaker.handle({ type: 'speaker.start', restart }, 0);

console.log(effects.map((effect) => effect.type).join(' '));
// forwarding.markStale tcp.connect session.changed timer.set
console.log(speaker.status().selection[0]?.waitingFor);
// [ 'edge' ]
