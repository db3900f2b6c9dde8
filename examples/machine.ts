import { buildOpen, readOpen } from 'graceful-bgp';
import { sessionMachine } from 'graceful-bgp/machines';
import { createActor } from 'xstate';

const input = { localAs: 64496, remoteAs: 64497, gracefulRestart: { mode: 'full' } } as const;
const session = createActor(sessionMachine, { input }).start();

// The machine owns no socket and no clock. It asks, and you report back.
session.on('tcp.connect', () => console.log('connect'));
session.on('routes.delete', () => console.log('delete the routes'));
session.on('send', ({ message }) => {
  const restart = message.type === 'OPEN' && readOpen(message).gracefulRestart;
  console.log(`send ${message.type}${restart ? ` R=${Number(restart.restartState)}` : ''}`);
});

// We have restarted. Without this event, our OPEN would have R=0 and F=0.
session.send({
  type: 'RestartStatusChanged',
  restart: {
    restarting: true,
    forwardingPreserved: ['ipv4-unicast'],
    wasEstablished: false,
    staleRoutes: 'none',
    peerRetains: true,
  },
});
session.send({ type: 'ManualStart' });
session.send({ type: 'Tcp_CR_Acked' });
session.send({ type: 'BGPOpen', open: buildOpen({ as: 64497, routerId: '192.0.2.2' }) });
session.send({ type: 'KeepAliveMsg' });
session.send({ type: 'HoldTimer_Expires' });

// The machine stays Idle after a failure, until you send Event 6. It then sets a timer.
session.send({ type: 'AutomaticStart_with_DampPeerOscillations' });
session.send({ type: 'ConnectRetryTimer_Expires' });
