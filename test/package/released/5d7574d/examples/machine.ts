import { sessionMachine } from 'graceful-bgp/machines';
import { createActor } from 'xstate';

const session = createActor(sessionMachine, { input: { localAs: 64496, remoteAs: 64497 } });
session.start();

// The machine owns no socket and no clock. It asks, and you report back.
session.on('tcp.connect', () => console.log('dial'));
session.on('send', ({ message }) => console.log(`send ${message.type}`));
session.on('routes.delete', () => console.log('delete the routes'));

session.send({ type: 'ManualStart' });
session.send({ type: 'Tcp_CR_Acked' });
session.send({
  type: 'BGPOpen', // Event 19 is a valid OPEN: checking it is up to you.
  open: {
    type: 'OPEN',
    version: 4,
    myAs: 64497,
    holdTime: 30,
    bgpIdentifier: '192.0.2.2',
    capabilities: [],
  },
});
session.send({ type: 'KeepAliveMsg' });
console.log(session.getSnapshot().value);

session.send({ type: 'HoldTimer_Expires' });
console.log(session.getSnapshot().value);
