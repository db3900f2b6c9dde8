import { session } from '../setup.js';
import {
  beforeOurOpen,
  listenAgain,
  onTcpSuccess,
  stopConnectTimers,
  stopWithoutOpen,
  unexpectedWithoutOpen,
} from './common.js';

const dialFailed = { type: 'because', params: 'dialFailed' } as const;

export const Connect = session.createStateConfig({
  description: 'RFC 4271 section 8.2.2: waits for our dial to complete',
  exit: stopConnectTimers,
  on: {
    ...beforeOurOpen,
    ManualStop: stopWithoutOpen,
    ConnectRetryTimer_Expires: [
      {
        guard: 'mayDial',
        target: 'Connect',
        reenter: true,
        actions: [
          dialFailed,
          'dropTcpConnection',
          'releaseResources',
          'startConnectRetryTimer',
          'initiateTcpConnection',
        ],
      },
      { target: 'Active', actions: [dialFailed, 'dropTcpConnection', 'releaseResources'] },
    ],
    Tcp_CR_Acked: [
      {
        guard: 'otherIsInOpenConfirm',
        actions: ['acceptTcpConnection', 'initializeResources', 'park'],
        description:
          'RFC 4271 section 6.8: we have confirmed the other connection, so the peer now chooses',
      },
      ...onTcpSuccess,
    ],
    // The RFC goes to Idle, where the peer's own dial would be refused.
    TcpConnectionFails: listenAgain(dialFailed),
    BGPOpen: [{ guard: 'parked', actions: 'parkOpen' }, unexpectedWithoutOpen],
    OtherConnectionEnded: [
      {
        guard: 'parkedWithOpen',
        target: 'OpenConfirm',
        actions: ['sendOpen', 'negotiate', 'unpark'],
      },
      { guard: 'parked', target: 'OpenSent', actions: ['sendOpen', 'unpark'] },
      { actions: 'inheritHistory' },
    ],
  },
});
