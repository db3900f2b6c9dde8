import { session } from '../setup.js';
import {
  afterOurOpen,
  each,
  fail,
  listenAgain,
  notifyOfFault,
  onValidOpen,
  refuseForCapability,
  unexpected,
} from './common.js';

export const OpenSent = session.createStateConfig({
  description: "RFC 4271 section 8.2.2: waits for the peer's OPEN",
  entry: 'setHoldTimerToLargeValue',
  exit: { type: 'stopTimer', params: 'HoldTimer' },
  on: {
    ...afterOurOpen,
    // Event 18
    TcpConnectionFails: listenAgain,
    // Event 19
    BGPOpen: onValidOpen([]),
    // Event 22
    BGPOpenMsgErr: [refuseForCapability, notifyOfFault],
    RestartStatusChanged: {
      guard: 'retentionBegins',
      actions: ['applyRestartStatus', 'setHoldTimerToLargeValue'],
      description: 'RFC 4724 section 4.2: a silent connection must not use up the Restart Time',
    },
    // Events 9, 11, 12, 13, 20, 26, 27 and 28
    ...each(
      [
        'ConnectRetryTimer_Expires',
        'KeepaliveTimer_Expires',
        'DelayOpenTimer_Expires',
        'IdleHoldTimer_Expires',
        'BGPOpen_with_DelayOpenTimer_running',
        'KeepAliveMsg',
        'UpdateMsg',
        'UpdateMsgErr',
        'RouteRefreshMsg',
      ],
      {
        target: 'Idle',
        actions: [unexpected('Unexpected Message in OpenSent'), 'sendNotification', ...fail],
      },
    ),
  },
});
