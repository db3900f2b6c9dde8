// What a peer sent, as the events of RFC 4271 section 8.1.5.
import type { SessionEvent } from '../../machines/session/events.js';
import { CAPABILITY, hasCapability } from '../protocol/capabilities.js';
import {
  HEADER_LENGTH,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MAX_MESSAGE_LENGTH,
  MESSAGE_TYPE,
  type OpenMessage,
} from '../protocol/messages.js';
import { checkOpen } from '../protocol/negotiation.js';
import { type Fault, isError } from '../protocol/notification.js';
import { checkUpdate, type UpdateRules } from '../wire/check-update.js';
import { decodeControl } from '../wire/decode.js';
import type { Framer } from '../wire/framer.js';
import type { Update } from '../wire/update.js';
import type { Session } from './session.js';

const KEEPALIVE: SessionEvent = { type: 'KeepAliveMsg' };

function faultEvent(fault: Fault): SessionEvent {
  const { code } = fault.notification;
  if (code === 2) return { type: 'BGPOpenMsgErr', fault };
  return { type: code === 3 ? 'UpdateMsgErr' : 'BGPHeaderErr', fault };
}

function openEvent(session: Session, open: OpenMessage): SessionEvent {
  const { options, withCapabilities, delayOpenTimerRunning } = session.context;
  const fault = checkOpen(options, open, withCapabilities);
  if (fault) return faultEvent(fault);
  const type = delayOpenTimerRunning ? 'BGPOpen_with_DelayOpenTimer_running' : 'BGPOpen';
  return { type, open, other: session.peer.sessions.describeOther(session) };
}

function controlEvent(session: Session, frame: Uint8Array): SessionEvent {
  const message = decodeControl(frame);
  if (message.type === 'fault') return faultEvent(message);
  session.peer.received[message.type]++;
  switch (message.type) {
    case 'KEEPALIVE':
      return KEEPALIVE;
    case 'OPEN':
      return openEvent(session, message);
    case 'ROUTE-REFRESH':
      return { type: 'RouteRefreshMsg', family: message.family };
    case 'NOTIFICATION': {
      const { type: _, ...notification } = message;
      const version = isError(notification, 'Unsupported Version Number');
      return { type: version ? 'NotifMsgVerErr' : 'NotifMsg', notification };
    }
  }
}

/** Undefined short of Established, where any UPDATE is the same error. */
function updateRules({
  state,
  context: { options, negotiated },
}: Session): UpdateRules | undefined {
  if (state !== 'Established' || !negotiated) return undefined;
  const { encoding, families, internal, remoteAs } = negotiated;
  const { enforceFirstAs, updateErrors } = options;
  const extendedNextHop = hasCapability(options.capabilities, CAPABILITY.extendedNextHop);
  return { encoding, families, internal, remoteAs, enforceFirstAs, updateErrors, extendedNextHop };
}

function updateOrEvent(frame: Uint8Array, rules: UpdateRules | undefined): Update | SessionEvent {
  if (!rules) return { type: 'UpdateMsg', count: 1 };
  const update = checkUpdate(frame, rules);
  if (update.type === 'fault') return { type: 'UpdateMsgErr', fault: update };
  const { endOfRib } = update;
  return endOfRib === undefined ? update : { type: 'UpdateMsg', count: 1, endOfRib };
}

/** Delivers every whole message in `framer`, for as long as the connection lives. */
export function receive(session: Session, framer: Framer): void {
  const { connection, context, peer } = session;
  // RFC 8654 section 4: what we accept depends on our own capability alone.
  const extended = context.options.extendedMessages && context.withCapabilities;
  const maxLength = extended ? MAX_EXTENDED_MESSAGE_LENGTH : MAX_MESSAGE_LENGTH;
  let rules: UpdateRules | undefined;
  let run: Update[] = [];

  while (session.connection === connection) {
    const frame = framer.next(maxLength);
    let next: Update | SessionEvent | undefined;
    if (!(frame instanceof Uint8Array)) {
      next = frame && faultEvent(frame);
    } else if (frame[HEADER_LENGTH - 1] === MESSAGE_TYPE.UPDATE) {
      peer.received.UPDATE++;
      rules ??= updateRules(session);
      next = updateOrEvent(frame, rules);
    } else {
      next = controlEvent(session, frame);
    }

    if (next?.type === 'UPDATE') {
      run.push(next);
      continue;
    }
    if (run.length > 0) {
      session.receiveUpdates(run);
      run = [];
    }
    if (!next) return;
    session.send(next);
  }
}
