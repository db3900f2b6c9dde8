import type { SessionEvent } from './events.js';

type Name = SessionEvent['type'];

/** RFC 4271 section 8.1, and RFC 9687 section 4.2 for Event 29. */
const NUMBERS: Partial<Record<Name, number>> = {
  ManualStart: 1,
  ManualStop: 2,
  AutomaticStart: 3,
  ManualStart_with_PassiveTcpEstablishment: 4,
  AutomaticStart_with_PassiveTcpEstablishment: 5,
  AutomaticStart_with_DampPeerOscillations: 6,
  AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment: 7,
  AutomaticStop: 8,
  ConnectRetryTimer_Expires: 9,
  HoldTimer_Expires: 10,
  KeepaliveTimer_Expires: 11,
  DelayOpenTimer_Expires: 12,
  IdleHoldTimer_Expires: 13,
  TcpConnection_Valid: 14,
  Tcp_CR_Invalid: 15,
  Tcp_CR_Acked: 16,
  TcpConnectionConfirmed: 17,
  TcpConnectionFails: 18,
  BGPOpen: 19,
  BGPOpen_with_DelayOpenTimer_running: 20,
  BGPHeaderErr: 21,
  BGPOpenMsgErr: 22,
  OpenCollisionDump: 23,
  NotifMsgVerErr: 24,
  NotifMsg: 25,
  KeepAliveMsg: 26,
  UpdateMsg: 27,
  UpdateMsgErr: 28,
  SendHoldTimer_Expires: 29,
};

/** Gives each transition the RFC's number as `meta.event`, for the diagrams and the inspector. */
export function numbered<State extends { readonly on: object }>(state: State): State {
  const entries = Object.entries(state.on).map(([type, transitions]) => {
    const event = NUMBERS[type as Name];
    return [
      type,
      event ? [transitions].flat().map((each) => ({ ...each, meta: { event } })) : transitions,
    ];
  });
  return { ...state, on: Object.fromEntries(entries) };
}
