// Transitions that RFC 4271 section 8.2.2 spells out alike in several states.
import type { ErrorName } from '../../../src/protocol/notification.js';
import type { SessionEvent } from '../events.js';

/** The same transitions for each of `events`. */
export const each = <const Type extends SessionEvent['type'], const Transitions>(
  events: readonly Type[],
  transitions: Transitions,
): Record<Type, Transitions> =>
  Object.fromEntries(events.map((event) => [event, transitions])) as Record<Type, Transitions>;

export const error = (params: ErrorName) => ({ type: 'becauseOfError', params }) as const;
export const unexpected = (params: ErrorName) => ({ type: 'becauseUnexpected', params }) as const;

export const collision = error('Connection Collision Resolution');

export const dial = ['startConnectRetryTimer', 'initiateTcpConnection'] as const;

/** The end of every failure. Entering Idle releases the resources, and Events 6 and 7 damp. */
export const fail = ['dropTcpConnection', 'incrementConnectRetryCounter'] as const;

export const unlessAutomaticStopIsForbidden = {
  guard: 'automaticStopForbidden',
  description: 'RFC 4271 section 8.1.1: ignored without AllowAutomaticStop',
} as const;

export const stopForRestart = {
  guard: 'restartingAndPeerRetains',
  target: 'Idle',
  actions: [
    { type: 'because', params: 'restarting' },
    'dropTcpConnection',
    'zeroConnectRetryCounter',
  ],
  description: 'RFC 4724 section 4: a NOTIFICATION would make the peer delete our routes',
} as const;

/** Events 19 and 20. `first` is what must precede our answer. */
export const onValidOpen = <const First extends readonly 'sendOpen'[]>(first: First) =>
  [
    {
      guard: 'losesCollision',
      target: 'Idle',
      actions: [...first, collision, 'sendNotification', 'dropTcpConnection'],
      description: 'RFC 4271 section 6.8: the other connection survives. This is not a failure',
    },
    {
      guard: 'winsCollision',
      target: 'OpenConfirm',
      actions: [...first, 'negotiate', 'dumpOtherConnection'],
      description: 'RFC 4271 section 6.8: this connection survives',
    },
    {
      guard: 'replacesEstablished',
      target: 'OpenConfirm',
      actions: [...first, 'negotiate', 'replaceOtherConnection'],
      description: "RFC 4724 section 4.2, with replaceOn 'open': the peer has restarted",
    },
    { target: 'OpenConfirm', actions: [...first, 'negotiate'] },
  ] as const;

/** Event 18 where the machine goes on listening. */
export const listenAgain = [
  {
    guard: 'eitherSideMayRetain',
    target: 'Active',
    actions: ['becauseTcpFailed', 'dropTcpConnection', 'releaseResources', 'redialSoon'],
    description: 'RFC 4724 section 4.2: the session must be back within the Restart Time',
  },
  {
    target: 'Active',
    actions: [
      'becauseTcpFailed',
      'dropTcpConnection',
      'releaseResources',
      'startConnectRetryTimer',
    ],
  },
] as const;

/** Events 16 and 17 in Connect and Active. */
export const onTcpSuccess = [
  {
    guard: 'delayOpen',
    actions: [
      'acceptTcpConnection',
      'initializeResources',
      { type: 'stopTimer', params: 'ConnectRetryTimer' },
      'startDelayOpenTimer',
      { type: 'setDelayOpenTimerRunning', params: true },
    ],
  },
  { target: 'OpenSent', actions: ['acceptTcpConnection', 'initializeResources', 'sendOpen'] },
] as const;

/** Event 17 in Connect and Active. */
export const unlessSecondConnection = {
  guard: 'isSecondConnection',
  actions: 'trackSecondConnection',
  description: 'RFC 4271 section 8.2.1.2: each connection has a machine of its own',
} as const;

/** Leaving Connect or Active. Each state stops the timers that it owns. */
export const stopConnectTimers = [
  { type: 'stopTimer', params: 'ConnectRetryTimer' },
  { type: 'stopTimer', params: 'DelayOpenTimer' },
  { type: 'setDelayOpenTimerRunning', params: false },
] as const;

export const stopWithoutOpen = {
  target: 'Idle',
  actions: [
    'becauseStopped',
    'withholdNotification',
    'dropTcpConnection',
    'zeroConnectRetryCounter',
  ],
} as const;

export const unexpectedWithoutOpen = {
  target: 'Idle',
  actions: [unexpected('Finite State Machine Error'), 'withholdNotification', ...fail],
} as const;

const onFaultWithoutOpen = [
  {
    guard: 'sendNotificationWithoutOpen',
    target: 'Idle',
    actions: ['becauseOfFault', 'sendNotification', ...fail],
  },
  { target: 'Idle', actions: ['becauseOfFault', 'withholdNotification', ...fail] },
] as const;

export const refuseForCapability = {
  guard: 'lacksRequiredCapability',
  target: 'Idle',
  actions: ['becauseOfFault', 'sendNotification', ...fail, 'suspendDialling'],
  description: 'RFC 5492 section 3: such a peering is not tried again automatically',
} as const;

/** What Connect and Active share: we have sent no OPEN. */
export const beforeOurOpen = {
  // Event 12
  DelayOpenTimer_Expires: { target: 'OpenSent', actions: 'sendOpen' },
  // Event 15
  Tcp_CR_Invalid: { actions: 'rejectTcpConnection' },
  // Event 20
  BGPOpen_with_DelayOpenTimer_running: onValidOpen(['sendOpen']),
  // Event 21
  BGPHeaderErr: onFaultWithoutOpen,
  // Event 22
  BGPOpenMsgErr: [
    { ...refuseForCapability, guard: 'lacksRequiredCapabilityAndMayNotify' },
    {
      ...refuseForCapability,
      actions: ['becauseOfFault', 'withholdNotification', ...fail, 'suspendDialling'],
    },
    ...onFaultWithoutOpen,
  ],
  // Event 23
  OpenCollisionDump: {
    target: 'Idle',
    actions: [collision, 'withholdNotification', 'dropTcpConnection'],
  },
  // Event 24
  NotifMsgVerErr: [
    {
      guard: 'delayOpenTimerRunning',
      target: 'Idle',
      actions: ['becauseNotified', 'dropTcpConnection'],
    },
    { target: 'Idle', actions: ['becauseNotified', ...fail] },
  ],
  // Event 25
  NotifMsg: { target: 'Idle', actions: ['becauseNotified', ...fail] },
  // Event 8
  AutomaticStop: [
    unlessAutomaticStopIsForbidden,
    { target: 'Idle', actions: ['becauseStopped', 'withholdNotification', ...fail] },
  ],
  // Events 10, 11, 13, 26, 27 and 28
  ...each(
    [
      'HoldTimer_Expires',
      'KeepaliveTimer_Expires',
      'IdleHoldTimer_Expires',
      'KeepAliveMsg',
      'UpdateMsg',
      'UpdateMsgErr',
      'RouteRefreshMsg',
    ],
    unexpectedWithoutOpen,
  ),
} as const;

export const notifyOfFault = {
  target: 'Idle',
  actions: ['becauseOfFault', 'sendNotification', ...fail],
} as const;

/** What OpenSent and OpenConfirm share: our OPEN is out, and no session is up. */
export const afterOurOpen = {
  // Event 2
  ManualStop: [
    stopForRestart,
    {
      target: 'Idle',
      actions: [
        'becauseStopped',
        'sendNotification',
        'dropTcpConnection',
        'zeroConnectRetryCounter',
      ],
    },
  ],
  // Event 8
  AutomaticStop: [
    unlessAutomaticStopIsForbidden,
    { target: 'Idle', actions: ['becauseStopped', 'sendNotification', ...fail] },
  ],
  // Event 10
  HoldTimer_Expires: {
    target: 'Idle',
    actions: [error('Hold Timer Expired'), 'sendNotification', ...fail],
  },
  // Events 16 and 17
  ...each(['Tcp_CR_Acked', 'TcpConnectionConfirmed'], { actions: 'trackSecondConnection' }),
  // Event 21
  BGPHeaderErr: notifyOfFault,
  // Event 23
  OpenCollisionDump: {
    target: 'Idle',
    actions: [collision, 'sendNotification', 'dropTcpConnection'],
    description: 'RFC 4271 section 6.8. Losing a collision is not a failure',
  },
  // Event 24
  NotifMsgVerErr: { target: 'Idle', actions: ['becauseNotified', 'dropTcpConnection'] },
  // Event 25
  NotifMsg: [
    {
      guard: 'mayRetryWithoutCapabilities',
      target: 'Idle',
      actions: ['becauseNotified', ...fail, 'omitCapabilitiesOnce'],
      description: 'RFC 5492 section 3: the peer does not support capabilities',
    },
    {
      target: 'Idle',
      actions: ['becauseNotified', ...fail],
      description: 'RFC 4271 section 6.4: a NOTIFICATION is never answered with one',
    },
  ],
} as const;
