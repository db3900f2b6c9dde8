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
    TcpConnectionFails: listenAgain,
    BGPOpen: onValidOpen([]),
    BGPOpenMsgErr: [refuseForCapability, notifyOfFault],
    RestartStatusChanged: {
      guard: 'retentionBegins',
      actions: ['applyRestartStatus', 'setHoldTimerToLargeValue'],
      description: 'RFC 4724 section 4.2: a silent connection must not use up the Restart Time',
    },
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
