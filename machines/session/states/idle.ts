import { session } from '../setup.js';
import { dial, each } from './common.js';

const unlessForbidden = {
  guard: 'automaticStartForbidden',
  description: 'RFC 4271 section 8.1.1: ignored without AllowAutomaticStart',
} as const;

const waitForRation = {
  guard: 'mayDialButRationSpent',
  target: 'Active',
  actions: 'startRationTimer',
} as const;

const afresh = [
  'noteAskedFor',
  'zeroConnectRetryCounter',
  'forgetFlaps',
  'forgetCapabilityTrouble',
] as const;

export const Idle = session.createStateConfig({
  description:
    'RFC 4271 section 8.2.2: refuses connections. Stale routes are still retained (RFC 4724 section 5)',
  entry: [
    'releaseResources',
    { type: 'stopTimer', params: 'HoldTimer' },
    { type: 'stopTimer', params: 'KeepaliveTimer' },
  ],
  exit: [
    { type: 'stopTimer', params: 'IdleHoldTimer' },
    { type: 'setIdleHoldTimerRunning', params: false },
  ],
  on: {
    // Event 1
    ManualStart: [
      {
        guard: 'passiveTcpEstablishment',
        target: 'Active',
        actions: [...afresh, 'startConnectRetryTimer'],
      },
      { target: 'Connect', actions: [...afresh, ...dial] },
    ],
    // Event 4
    ManualStart_with_PassiveTcpEstablishment: {
      target: 'Active',
      actions: [...afresh, 'startConnectRetryTimer'],
    },
    ManualRestart: {
      target: 'Active',
      actions: [...afresh, 'redialSoon'],
      description:
        'After a reset. We pause, so that our NOTIFICATION arrives before our new connection',
    },
    // Event 2
    ManualStop: {
      actions: [
        { type: 'stopTimer', params: 'IdleHoldTimer' },
        { type: 'setIdleHoldTimerRunning', params: false },
      ],
      description: 'Cancels a pending automatic start',
    },
    // Event 3
    AutomaticStart: [
      unlessForbidden,
      { ...waitForRation, actions: ['zeroConnectRetryCounter', 'startRationTimer'] },
      { guard: 'mayDial', target: 'Connect', actions: ['zeroConnectRetryCounter', ...dial] },
      { target: 'Active', actions: ['zeroConnectRetryCounter', 'startConnectRetryTimer'] },
    ],
    // Event 5
    AutomaticStart_with_PassiveTcpEstablishment: [
      unlessForbidden,
      { target: 'Active', actions: ['zeroConnectRetryCounter', 'startConnectRetryTimer'] },
    ],
    // Events 6 and 7
    // The start that follows a failure. RFC 4271 leaves the method of damping open.
    ...each(
      [
        'AutomaticStart_with_DampPeerOscillations',
        'AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment',
      ],
      [
        unlessForbidden,
        {
          guard: 'eitherSideMayRetain',
          target: 'Active',
          actions: 'redialSoon',
          description: 'RFC 4724 section 4.2: the session must be back within the Restart Time',
        },
        { guard: 'idleHoldTimeIsZero', target: 'Active', actions: 'redialSoon' },
        {
          guard: 'endedByCollision',
          target: 'Active',
          actions: 'redialAfterIdleHoldTime',
          description: 'RFC 4271 section 6.8: the winning connection may yet arrive',
        },
        {
          guard: 'holdsLongLivedRoutes',
          target: 'Active',
          actions: ['redialAfterIdleHoldTime', 'dampPeerOscillations'],
          description: 'RFC 9494 section 4.2: accept at once, and connect at the normal pace',
        },
        {
          actions: [
            'startIdleHoldTimer',
            { type: 'setIdleHoldTimerRunning', params: true },
            'dampPeerOscillations',
          ],
        },
      ],
    ),
    // Event 13
    IdleHoldTimer_Expires: [
      { guard: 'idleHoldTimerStopped', description: 'No start is pending' },
      waitForRation,
      { guard: 'mayDial', target: 'Connect', actions: dial },
      { target: 'Active', actions: 'startConnectRetryTimer' },
    ],
    // Events 16 and 17
    ...each(['Tcp_CR_Acked', 'TcpConnectionConfirmed'], { actions: 'rejectTcpConnection' }),
    TrackSecondConnection: {
      target: 'Active',
      actions: ['inheritHistory', 'takeNewConnection'],
      description: 'RFC 4271 section 8.2.1.2: each connection has a machine of its own',
    },
  },
});
