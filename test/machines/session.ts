// The events of the session machine, and its effects in a few words.
import { isDeepStrictEqual } from 'node:util';
import { sessionMachine } from 'graceful-bgp/machines';
import { fault, notification, open, V4 } from './peer.js';
import { Run } from './run.js';

/** RFC 4271 section 8.1 and RFC 9687 section 4.2, by number. */
export const EVENTS = {
  1: { type: 'ManualStart' },
  2: { type: 'ManualStop' },
  3: { type: 'AutomaticStart' },
  4: { type: 'ManualStart_with_PassiveTcpEstablishment' },
  5: { type: 'AutomaticStart_with_PassiveTcpEstablishment' },
  6: { type: 'AutomaticStart_with_DampPeerOscillations' },
  7: { type: 'AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment' },
  8: { type: 'AutomaticStop', notification: notification(6, 1) },
  9: { type: 'ConnectRetryTimer_Expires' },
  10: { type: 'HoldTimer_Expires' },
  11: { type: 'KeepaliveTimer_Expires' },
  12: { type: 'DelayOpenTimer_Expires' },
  13: { type: 'IdleHoldTimer_Expires' },
  14: { type: 'TcpConnection_Valid' },
  15: { type: 'Tcp_CR_Invalid' },
  16: { type: 'Tcp_CR_Acked' },
  17: { type: 'TcpConnectionConfirmed' },
  18: { type: 'TcpConnectionFails' },
  19: { type: 'BGPOpen', open: open() },
  20: { type: 'BGPOpen_with_DelayOpenTimer_running', open: open() },
  21: { type: 'BGPHeaderErr', fault: fault(1, 2) },
  22: { type: 'BGPOpenMsgErr', fault: fault(2, 2) },
  23: { type: 'OpenCollisionDump' },
  24: { type: 'NotifMsgVerErr', notification: notification(2, 1) },
  25: { type: 'NotifMsg', notification: notification(6, 4) },
  26: { type: 'KeepAliveMsg' },
  27: { type: 'UpdateMsg' },
  28: { type: 'UpdateMsgErr', fault: fault(3, 1) },
  29: { type: 'SendHoldTimer_Expires' },
};

export const restartStatus = (change = {}) => ({
  type: 'RestartStatusChanged',
  restart: {
    restarting: false,
    forwardingPreserved: [],
    wasEstablished: false,
    staleRoutes: 'none',
    peerRetains: false,
    ...change,
  },
});

export const history = (change = {}) => ({
  connectRetryCounter: 0,
  flaps: 0,
  omitCapabilities: false,
  diallingSuspended: false,
  notificationExchanged: false,
  ...change,
});

/** The peer's other connection. Unless said: its own dial, fresh, and older than this one. */
export const other = (state, change = {}) => ({
  state,
  initiator: 'remote',
  age: 0,
  newer: false,
  negotiated: null,
  ...change,
});

/** Events that the RFC does not number, and numbered ones with other content. */
export const MORE_EVENTS = {
  reset: { type: 'ManualStop', notification: notification(6, 4) },
  stopToRestart: { type: 'ManualStop', restart: true, hard: false },
  outOfResources: { type: 'AutomaticStop', notification: notification(6, 8) },
  lacksCapability: { type: 'BGPOpenMsgErr', fault: fault(2, 7) },
  hardReset: { type: 'NotifMsg', notification: notification(6, 9, 6, 2) },
  endOfRib: { type: 'UpdateMsg', endOfRib: V4 },
  routeRefresh: { type: 'RouteRefreshMsg', family: V4 },
  updateSent: { type: 'UpdateSent' },
  second: { type: 'TcpConnectionConfirmed', second: true },
  replaced: { type: 'ConnectionReplaced' },
  manualRestart: { type: 'ManualRestart' },
  rationTimer: { type: 'RationTimer_Expires' },
};

/** The events of tables/session-advertising.md. */
export const TABLE_EVENTS = {
  early: { type: 'AdvertiseRoutes', family: V4, early: true },
  mayWait: { type: 'AdvertiseRoutes', family: V4, early: true, restartedPeerMayWait: true },
  final: { type: 'AdvertiseRoutes', family: V4 },
  done: { type: 'RoutesAdvertised', family: V4 },
  refresh: MORE_EVENTS.routeRefresh,
  filter: { ...MORE_EVENTS.routeRefresh, orf: [1, 64, 0, 1, 0x80] },
  'filter:deferred': { ...MORE_EVENTS.routeRefresh, orf: [2, 64, 0, 1, 0x80] },
};

export function sessionAfter(input, ...events) {
  const run = new Run(sessionMachine, { input });
  run.send(...events);
  return run;
}

export const openSent = (input = {}) => sessionAfter(input, 'ManualStart', 'Tcp_CR_Acked');

export function established(input = {}, content = {}) {
  const run = openSent(input);
  run.send({ type: 'BGPOpen', open: open(content) }, 'KeepAliveMsg');
  return run;
}

const codeOf = ({ code, subcode, data }) => [`${code}/${subcode}`, ...data].join(' ');

const WORDS = {
  'tcp.connect': 'dial',
  'tcp.accept': 'accept',
  'tcp.track': 'track',
  'session.established': 'established',
  'routes.update': 'update',
  'routes.retain': 'retain',
  'routes.delete': 'delete',
};

/** The reason for a drop, where it is not the NOTIFICATION that has just gone out. */
function why({ kind, notification }, sent) {
  if (kind === 'notificationSent' && sent && codeOf(sent) === codeOf(notification)) return '';
  return ` (${notification ? `${kind} ${codeOf(notification)}` : kind})`;
}

/** Effects as tables/session.md writes them. */
export function brief(effects) {
  const sent = effects.find(({ message }) => message?.type === 'NOTIFICATION')?.message;
  const drop = effects.find(({ type }) => type === 'tcp.close');
  const word = ({ type, message, reason, notification, abort, family, refresh, seconds }) => {
    if (type === 'ration.spend') return `spend ${seconds}`;
    if (type === 'send' && message.type === 'NOTIFICATION') return codeOf(message);
    if (type === 'send') return [message.type, message.family].filter(Boolean).join(' ');
    if (type === 'tcp.close') return `${abort ? 'abort' : 'drop'}${why(reason, sent)}`;
    if (type === 'tcp.reject') return notification ? `reject ${codeOf(notification)}` : 'reject';
    const strayReason = !isDeepStrictEqual(reason, reason && drop?.reason) && why(reason);
    return [WORDS[type] ?? type, family, refresh && 'again', strayReason].filter(Boolean).join(' ');
  };
  return effects.map(word).join(', ');
}
