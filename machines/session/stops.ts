// Which NOTIFICATION ends a session on purpose (RFC 4486), and whether routes outlive it (RFC 8538).
import {
  type ErrorName,
  hardResetAround,
  isError,
  type Notification,
  notificationOf,
  shutdownData,
} from '../../src/protocol/notification.js';
import type { SessionContext } from './context.js';
import type { SessionEvent } from './events.js';

type ManualStop = Extract<SessionEvent, { type: 'ManualStop' }>;
type StopEvent = Extract<SessionEvent, { type: 'ManualStop' | 'AutomaticStop' }>;

/** RFC 8538 section 5.1, and RFC 9384 for BFD: no hope that the session is back soon. */
const FINAL: readonly ErrorName[] = [
  'Maximum Number of Prefixes Reached',
  'Administrative Shutdown',
  'Peer De-configured',
  'BFD Down',
];

/** Event 2 for each command that ends a session. Without `hard`, `FINAL` decides. */
const COMMANDS = {
  stop: { cease: 'Administrative Shutdown' },
  remove: { cease: 'Peer De-configured' },
  forwardingLost: { cease: 'BFD Down' },
  reconfigure: { cease: 'Other Configuration Change' },
  reset: { cease: 'Administrative Reset' },
  hardReset: { cease: 'Administrative Reset', hard: true },
  // We will be back, so a peer that needs a NOTIFICATION may keep what the N bit lets it keep.
  stopForRestart: { cease: 'Administrative Shutdown', hard: false, restart: true },
} as const;

/** `text` is the shutdown communication of RFC 9003. */
export function manualStop(command: keyof typeof COMMANDS, text?: string): ManualStop {
  const { cease, ...terms } = COMMANDS[command];
  return { type: 'ManualStop', notification: notificationOf(cease, shutdownData(text)), ...terms };
}

const askedFor = (event: StopEvent): Notification =>
  event.notification ?? notificationOf('Administrative Shutdown');

export const isHardStop = (event: StopEvent): boolean =>
  isError(askedFor(event), 'Hard Reset') ||
  (event.hard ?? FINAL.some((name) => isError(askedFor(event), name)));

/** RFC 8538 section 4: a Hard Reset goes only to a peer that set N, in this session or the last. */
export function stopNotification(context: SessionContext, event: StopEvent): Notification {
  const exchanged = context.negotiated?.notification ?? context.history.notificationExchanged;
  return exchanged && isHardStop(event) ? hardResetAround(askedFor(event)) : askedFor(event);
}
