import { session } from '../setup.js';
import {
  beforeOurOpen,
  listenAgain,
  onTcpSuccess,
  stopConnectTimers,
  stopWithoutOpen,
  unexpectedWithoutOpen,
  unlessSecondConnection,
} from './common.js';

export const Connect = session.createStateConfig({
  description: 'RFC 4271 section 8.2.2: waits for our outbound connection to complete',
  exit: stopConnectTimers,
  on: {
    ...beforeOurOpen,
    // Event 2
    ManualStop: stopWithoutOpen,
    // Event 9
    ConnectRetryTimer_Expires: [
      {
        guard: 'mayDial',
        target: 'Connect',
        reenter: true,
        actions: [
          'becauseTcpFailed',
          'dropTcpConnection',
          'releaseResources',
          'startConnectRetryTimer',
          'initiateTcpConnection',
        ],
      },
      { target: 'Active', actions: ['becauseTcpFailed', 'dropTcpConnection', 'releaseResources'] },
    ],
    // Event 16
    Tcp_CR_Acked: [
      {
        guard: 'otherIsInOpenConfirm',
        actions: [
          'acceptTcpConnection',
          'initializeResources',
          { type: 'withholdOurOpen', params: 'collision' },
        ],
        description:
          'RFC 4271 section 6.8: we have confirmed the other connection, so the peer now chooses',
      },
      ...onTcpSuccess,
    ],
    // Event 17
    TcpConnectionConfirmed: [unlessSecondConnection, ...onTcpSuccess],
    // Event 18
    // The RFC goes to Idle, where an inbound connection would be refused.
    TcpConnectionFails: listenAgain,
    // Event 19
    BGPOpen: [{ guard: 'waitsForCollision', actions: 'holdPeersOpen' }, unexpectedWithoutOpen],
    OtherConnectionEnded: [
      {
        guard: 'waitsForCollisionWithOpen',
        target: 'OpenConfirm',
        actions: ['sendOpen', 'negotiate', 'stopWaiting'],
      },
      { guard: 'waitsForCollision', target: 'OpenSent', actions: ['sendOpen', 'stopWaiting'] },
      { actions: 'inheritHistory' },
    ],
  },
});
