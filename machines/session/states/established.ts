import { session } from '../setup.js';
import {
  collision,
  each,
  error,
  fail,
  stopForRestart,
  unexpected,
  unlessAutomaticStopIsForbidden,
} from './common.js';

/** An end by NOTIFICATION, sent or received. */
const byNotification = <const Steps extends readonly unknown[]>(steps: Steps) =>
  [
    {
      guard: 'gracefulNotification',
      target: 'Idle',
      actions: [...steps, 'retainRoutes'],
      description: 'RFC 8538 section 4: both set N, and this is not a Hard Reset',
    },
    { target: 'Idle', actions: [...steps, 'deleteRoutes'] },
  ] as const;

const retainAndDrop = [
  { type: 'because', params: 'connectionReplaced' },
  'dropTcpConnection',
  'retainRoutes',
] as const;

const onSecondConnection = [
  {
    guard: 'newConnectionMeansRestart',
    target: 'Connect',
    actions: [
      ...retainAndDrop,
      'releaseResources',
      { type: 'stopTimer', params: 'HoldTimer' },
      { type: 'stopTimer', params: 'KeepaliveTimer' },
      'zeroConnectRetryCounter',
      'startConnectRetryTimer',
      // The RFC stops in Connect, where the new connection would never get our OPEN.
      'takeNewConnection',
    ],
    description: 'RFC 4724 section 5: the peer has restarted, and the old connection is dead',
  },
  { actions: 'trackSecondConnection' },
] as const;

export const Established = session.createStateConfig({
  description: 'RFC 4271 section 8.2.2, with RFC 4724 section 5: exchanges routes',
  entry: [
    'spendRation',
    'rememberSession',
    'noteRestartStateBit',
    'startStableTimer',
    'dumpOtherConnection',
    'reportEstablished',
  ],
  exit: [
    { type: 'stopTimer', params: 'SendHoldTimer' },
    { type: 'stopTimer', params: 'StableTimer' },
  ],
  on: {
    // Staying up
    // Event 26
    KeepAliveMsg: { actions: 'restartHoldTimer' },
    // Event 27
    UpdateMsg: [
      {
        guard: 'isEndOfRib',
        actions: ['restartHoldTimer', 'noteEndOfRib', 'processEndOfRib'],
        description: 'RFC 4724 section 2',
      },
      { actions: ['restartHoldTimer', 'processUpdates'] },
    ],
    // Event 11
    KeepaliveTimer_Expires: { actions: ['sendKeepalive', 'restartKeepaliveTimer'] },
    UpdateSent: { actions: 'restartKeepaliveTimer' },
    StableTimer_Expires: { actions: 'forgetFlaps' },

    // Our table, and route refresh. `advertising/machine.ts` says what is sent, and when.
    AdvertiseRoutes: { guard: 'familyNegotiated', actions: 'passToAdvertisingMachine' },
    RoutesAdvertised: { guard: 'advertisingBegun', actions: 'passToAdvertisingMachine' },
    RouteRefreshMsg: [
      { guard: 'isBoRR', actions: ['restartHoldTimer', { type: 'processMarker', params: 'BoRR' }] },
      { guard: 'isEoRR', actions: ['restartHoldTimer', { type: 'processMarker', params: 'EoRR' }] },
      {
        guard: 'isNoRequest',
        actions: 'restartHoldTimer',
        description: 'RFC 7313 section 5: an unknown subtype is ignored',
      },
      {
        guard: 'carriesDeferredFilter',
        actions: ['restartHoldTimer', 'reportFilter'],
        description: 'RFC 5291 section 6: the peer asks for the table later',
      },
      { guard: 'carriesFilter', actions: ['reportFilter', 'takeRefreshRequest'] },
      { guard: 'advertisingBegun', actions: ['restartHoldTimer', 'passToAdvertisingMachine'] },
      { actions: 'restartHoldTimer' },
    ],
    RequestRouteRefresh: { guard: 'peerAnswersRefresh', actions: 'sendRouteRefresh' },

    // RFC 9687 section 4.3: the timer runs while the transport takes nothing
    TcpWriteStalls: [
      { guard: 'writesStalled' },
      { actions: [{ type: 'setWritesStalled', params: true }, 'startSendHoldTimer'] },
    ],
    TcpWriteProgresses: {
      actions: [
        { type: 'setWritesStalled', params: false },
        { type: 'stopTimer', params: 'SendHoldTimer' },
      ],
    },

    // A second connection
    // Event 16
    Tcp_CR_Acked: onSecondConnection,
    // Event 17
    TcpConnectionConfirmed: [
      {
        guard: 'lateHalfOfSimultaneousOpen',
        actions: 'rejectAsCollision',
        description:
          'RFC 4271 section 6.8: we have just connected outbound, so this is a collision, not a restart',
      },
      ...onSecondConnection,
    ],
    ConnectionReplaced: {
      target: 'Idle',
      actions: retainAndDrop,
      description: "RFC 4724 section 4.2, with replaceOn 'open': the new connection has an OPEN",
    },
    // Event 23
    OpenCollisionDump: byNotification([collision, 'sendNotification', 'dropTcpConnection']),

    // Going down
    // Event 18
    TcpConnectionFails: [
      {
        guard: 'gracefulRestartReceived',
        target: 'Idle',
        actions: ['becauseTcpFailed', ...fail, 'retainRoutes'],
        description: 'RFC 4724 section 5: the peer may be restarting',
      },
      { target: 'Idle', actions: ['becauseTcpFailed', ...fail, 'deleteRoutesWhilePeerMayRetain'] },
    ],
    // Event 2
    ManualStop: [
      stopForRestart,
      ...byNotification([
        'becauseStopped',
        'sendNotification',
        'dropTcpConnection',
        'zeroConnectRetryCounter',
      ]),
    ],
    // Event 8
    AutomaticStop: [
      unlessAutomaticStopIsForbidden,
      ...byNotification(['becauseStopped', 'sendNotification', ...fail]),
    ],
    // Event 10
    HoldTimer_Expires: byNotification([error('Hold Timer Expired'), 'sendNotification', ...fail]),
    // Event 29
    SendHoldTimer_Expires: byNotification([
      error('Send Hold Timer Expired'),
      'sendNotification',
      'abortTcpConnection',
      'incrementConnectRetryCounter',
    ]),
    // Events 24 and 25
    ...each(['NotifMsgVerErr', 'NotifMsg'], byNotification(['becauseNotified', ...fail])),
    // Events 21, 22 and 28
    // Section 8.2.2 lists Events 21 and 22 as FSM errors, but sections 6.1 and 6.2 name their codes.
    ...each(
      ['BGPHeaderErr', 'BGPOpenMsgErr', 'UpdateMsgErr'],
      byNotification(['becauseOfFault', 'sendNotification', ...fail]),
    ),
    // Events 9, 12, 13, 19 and 20
    ...each(
      [
        'ConnectRetryTimer_Expires',
        'DelayOpenTimer_Expires',
        'IdleHoldTimer_Expires',
        'BGPOpen',
        'BGPOpen_with_DelayOpenTimer_running',
      ],
      byNotification([
        unexpected('Unexpected Message in Established'),
        'sendNotification',
        ...fail,
      ]),
    ),
  },
});
