import { session } from '../setup.js';
import { afterOurOpen, each, fail, notifyOfFault, unexpected } from './common.js';

export const OpenConfirm = session.createStateConfig({
  description: "RFC 4271 section 8.2.2: waits for the peer's KEEPALIVE",
  entry: ['sendKeepalive', 'restartKeepaliveTimer', 'setHoldTimerForOpenConfirm'],
  // Both timers run on into Established, so it is Idle that stops them.
  on: {
    ...afterOurOpen,
    // Event 11
    KeepaliveTimer_Expires: { actions: ['sendKeepalive', 'restartKeepaliveTimer'] },
    // Event 18
    TcpConnectionFails: { target: 'Idle', actions: ['becauseTcpFailed', ...fail] },
    // Event 22
    BGPOpenMsgErr: notifyOfFault,
    // Event 26
    KeepAliveMsg: [
      {
        guard: 'writesStalled',
        target: 'Established',
        actions: ['restartHoldTimer', 'startSendHoldTimer'],
        description: 'RFC 9687 section 4.3',
      },
      { target: 'Established', actions: 'restartHoldTimer' },
    ],
    // Events 9, 12, 13, 19, 20, 27 and 28
    // A second OPEN on this connection is no collision: RFC 6608 section 4.
    ...each(
      [
        'ConnectRetryTimer_Expires',
        'DelayOpenTimer_Expires',
        'IdleHoldTimer_Expires',
        'BGPOpen',
        'BGPOpen_with_DelayOpenTimer_running',
        'UpdateMsg',
        'UpdateMsgErr',
        'RouteRefreshMsg',
      ],
      {
        target: 'Idle',
        actions: [unexpected('Unexpected Message in OpenConfirm'), 'sendNotification', ...fail],
      },
    ),
  },
});
