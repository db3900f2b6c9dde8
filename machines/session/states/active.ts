import { session } from '../setup.js';
import {
  beforeOurOpen,
  dial,
  fail,
  onTcpSuccess,
  stopConnectTimers,
  stopWithoutOpen,
  unexpectedWithoutOpen,
  unlessSecondConnection,
} from './common.js';

const askForSession = {
  guard: 'rationSpent',
  actions: ['noteAskedFor', 'startRationTimer'],
  description: 'RFC 4271 section 8.1.1: a start by the operator bypasses the session rate limit',
} as const;

export const Active = session.createStateConfig({
  description: 'RFC 4271 section 8.2.2: listens for a connection from the peer',
  exit: [...stopConnectTimers, { type: 'stopTimer', params: 'RationTimer' }],
  on: {
    ...beforeOurOpen,
    // Event 1
    ManualStart: [
      {
        guard: 'diallingSuspended',
        actions: ['noteAskedFor', 'forgetCapabilityTrouble', 'redialSoon'],
        description: 'RFC 5492 section 3: only an operator tries such a peering again',
      },
      askForSession,
    ],
    // Event 4
    ManualStart_with_PassiveTcpEstablishment: askForSession,
    // Event 2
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
    // Event 9
    ConnectRetryTimer_Expires: [
      { guard: 'mayDialButRationSpent', actions: 'startRationTimer' },
      {
        guard: 'mayDial',
        target: 'Connect',
        actions: dial,
        description: 'We never connect to a passive peer',
      },
    ],
    RationTimer_Expires: [
      {
        guard: 'waitsForRateLimitWithOpen',
        target: 'OpenSent',
        actions: ['sendOpen', 'takeHeldOpen', 'stopWaiting'],
      },
      { guard: 'waitsForRateLimit', target: 'OpenSent', actions: ['sendOpen', 'stopWaiting'] },
      { guard: 'mayDialAndHasNoConnection', target: 'Connect', actions: dial },
    ],
    // Event 17
    TcpConnectionConfirmed: [
      unlessSecondConnection,
      {
        guard: 'rationSpent',
        actions: [
          'acceptTcpConnection',
          'initializeResources',
          { type: 'withholdOurOpen', params: 'rateLimit' },
          { type: 'stopTimer', params: 'ConnectRetryTimer' },
          'startRationTimer',
        ],
        description:
          'RFC 4724 section 4.2: we hold the connection, because a refused peer may not retry in time',
      },
      ...onTcpSuccess,
    ],
    // Event 16
    Tcp_CR_Acked: onTcpSuccess,
    // Event 18
    TcpConnectionFails: { target: 'Idle', actions: ['becauseTcpFailed', ...fail] },
    // Event 19
    BGPOpen: [{ guard: 'waitsForRateLimit', actions: 'holdPeersOpen' }, unexpectedWithoutOpen],
    Reconfigured: {
      guard: 'diallingResumes',
      actions: ['applyOptions', 'forgetCapabilityTrouble', 'redialSoon'],
    },
  },
});
