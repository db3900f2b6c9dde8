import { session } from '../setup.js';
import {
  beforeOurOpen,
  dial,
  fail,
  onTcpSuccess,
  stopConnectTimers,
  stopWithoutOpen,
  unexpectedWithoutOpen,
} from './common.js';

export const Active = session.createStateConfig({
  description: 'RFC 4271 section 8.2.2: listens for a connection from the peer',
  exit: stopConnectTimers,
  on: {
    ...beforeOurOpen,
    ManualStart: {
      guard: 'diallingSuspended',
      actions: ['forgetCapabilityTrouble', 'redialSoon'],
      description: 'RFC 5492 section 3: only an operator tries such a peering again',
    },
    ManualStop: [
      {
        guard: 'mayCeaseWithoutOpen',
        target: 'Idle',
        actions: [
          'becauseStopped',
          'sendNotification',
          'dropTcpConnection',
          'zeroConnectRetryCounter',
        ],
      },
      stopWithoutOpen,
    ],
    ConnectRetryTimer_Expires: {
      guard: 'mayDial',
      target: 'Connect',
      actions: dial,
      description: 'A passive peer never dials',
    },
    Tcp_CR_Acked: onTcpSuccess,
    TcpConnectionFails: { target: 'Idle', actions: ['becauseTcpFailed', ...fail] },
    BGPOpen: unexpectedWithoutOpen,
    Reconfigured: {
      guard: 'diallingResumes',
      actions: ['applyOptions', 'forgetCapabilityTrouble', 'redialSoon'],
    },
  },
});
