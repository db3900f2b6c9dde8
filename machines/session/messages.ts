// What goes into the OPENs and NOTIFICATIONs that a session sends.
import type { Family } from '../../src/protocol/family.js';
import {
  HEADER_LENGTH,
  MAX_MESSAGE_LENGTH,
  MESSAGE_TYPE,
  type OpenMessage,
} from '../../src/protocol/messages.js';
import { localCapabilities, localOpen } from '../../src/protocol/negotiation.js';
import {
  type ErrorName,
  type Notification,
  notificationOf,
} from '../../src/protocol/notification.js';
import type { SessionOptions } from '../../src/protocol/options.js';
import type { SessionReason } from '../../src/protocol/reason.js';
import type { RestartStatus, SessionContext } from './context.js';
import type { SessionEvent } from './events.js';

/** RFC 4724 section 3: with R set the peer selects without our routes, so it must concern that peer. */
const restartStateBit = (options: SessionOptions, restart: RestartStatus): boolean =>
  restart.awaitingSelection?.some((family) => options.families.includes(family)) ??
  restart.restarting;

/** RFC 8538 section 4: we have gone on forwarding for whatever we advertised since we started. */
const forwardingStateBit = (restart: RestartStatus, family: Family): boolean =>
  restart.forwardingPreserved.includes(family) ||
  (restart.advertised?.includes(family) ?? restart.wasEstablished);

/** RFC 4724 sections 4.1 and 4.2. */
export function ourOpen({
  options,
  restart,
  withCapabilities,
}: Pick<SessionContext, 'options' | 'restart' | 'withCapabilities'>): OpenMessage {
  if (!withCapabilities) return localOpen(options, []);
  const capabilities = localCapabilities(options, {
    restartState: restartStateBit(options, restart),
    forwardingState: (family) =>
      options.gracefulRestart.forwardingState ?? forwardingStateBit(restart, family),
  });
  return localOpen(options, capabilities);
}

/** The reason for sending `notification`, with its data cut to fit (RFC 8654 section 5). */
export function notifying(
  { negotiated }: SessionContext,
  { code, subcode, data }: Notification,
  detail?: string,
): SessionReason {
  const room = (negotiated?.maxMessageLength ?? MAX_MESSAGE_LENGTH) - HEADER_LENGTH - 2;
  const notification = { code, subcode, data: data.slice(0, room) };
  return { kind: 'notificationSent', notification, ...(detail !== undefined && { detail }) };
}

const MESSAGE_OF: Partial<Record<SessionEvent['type'], keyof typeof MESSAGE_TYPE>> = {
  BGPOpen: 'OPEN',
  BGPOpen_with_DelayOpenTimer_running: 'OPEN',
  KeepAliveMsg: 'KEEPALIVE',
  UpdateMsg: 'UPDATE',
  UpdateMsgErr: 'UPDATE',
  RouteRefreshMsg: 'ROUTE-REFRESH',
};

/** RFC 6608 section 4: the state's subcode is for messages, with their type as data. */
export function unexpected(
  context: SessionContext,
  event: SessionEvent,
  error: ErrorName,
): SessionReason {
  const message = MESSAGE_OF[event.type];
  const notification = message
    ? notificationOf(error, [MESSAGE_TYPE[message]])
    : notificationOf('Finite State Machine Error');
  return notifying(context, notification, `no ${message ?? event.type} was expected`);
}
