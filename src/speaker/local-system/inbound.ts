// What a peer sent, as the events of RFC 4271 section 8.1.5.

import type { SessionEvent } from '../../../machines/session/events.js';
import { type Capability, readExtendedNextHop } from '../../protocol/capabilities.js';
import type { Family } from '../../protocol/family.js';
import {
  MAX_EXTENDED_MESSAGE_LENGTH,
  MAX_MESSAGE_LENGTH,
  MESSAGE_TYPE,
  type OpenMessage,
  type ParsedUpdate,
} from '../../protocol/messages.js';
import { checkOpen, incomingEncoding, localCapabilities } from '../../protocol/negotiation.js';
import { type Fault, isError } from '../../protocol/notification.js';
import { checkRefresh, readsLongRefresh } from '../../wire/check-refresh.js';
import { checkUpdate, type UpdateRules } from '../../wire/check-update.js';
import { decodeControl } from '../../wire/decode.js';
import { plainEndOfRib } from '../../wire/end-of-rib.js';
import type { Framer } from '../../wire/framer.js';
import { TYPE_OFFSET } from '../../wire/header.js';
import { addressLengthOf } from '../../wire/prefix.js';
import type { Update } from '../../wire/update.js';
import type { Peer } from '../peer/peer.js';
import type { Session } from '../session/session.js';
import type { LocalSystem } from './local-system.js';
import { Unjudged } from './pauses.js';

const KEEPALIVE: SessionEvent = { type: 'KeepAliveMsg' };

/** Those of our capabilities on this connection that change how a message is read. */
function advertised({ context: { options, withCapabilities } }: Session): readonly Capability[] {
  if (!withCapabilities) return [];
  const hasOthers = options.enhancedRouteRefresh || options.extendedNextHop;
  return hasOthers ? localCapabilities(options) : options.capabilities;
}

const isOpaque = (family: Family): boolean => addressLengthOf(family) === 0;

function faultEvent(fault: Fault): SessionEvent {
  const { code } = fault.notification;
  if (code === 2) return { type: 'BGPOpenMsgErr', fault };
  return { type: code === 3 ? 'UpdateMsgErr' : 'BGPHeaderErr', fault };
}

function openEvent(peer: Peer, session: Session, open: OpenMessage): SessionEvent {
  const { options, withCapabilities, delayOpenTimerRunning } = session.context;
  const fault = checkOpen(options, open, withCapabilities);
  if (fault) return faultEvent(fault);
  const type = delayOpenTimerRunning ? 'BGPOpen_with_DelayOpenTimer_running' : 'BGPOpen';
  return { type, open, other: peer.sessions.describeOther(session) };
}

function controlEvent(peer: Peer, session: Session, frame: Uint8Array): SessionEvent {
  const isRefresh = frame[TYPE_OFFSET] === MESSAGE_TYPE['ROUTE-REFRESH'];
  const message = (isRefresh && checkRefresh(frame, advertised(session))) || decodeControl(frame);
  if (message.type === 'fault') return faultEvent(message);
  peer.received[message.type]++;
  switch (message.type) {
    case 'KEEPALIVE':
      return KEEPALIVE;
    case 'OPEN':
      return openEvent(peer, session, message);
    case 'ROUTE-REFRESH':
      return { ...message, type: 'RouteRefreshMsg' };
    case 'NOTIFICATION': {
      const { type: _, ...notification } = message;
      const version = isError(notification, 'Unsupported Version Number');
      return { type: version ? 'NotifMsgVerErr' : 'NotifMsg', notification };
    }
  }
}

/** Undefined short of Established, where any UPDATE is the same error. */
function updateRules(session: Session): UpdateRules | undefined {
  const { options, negotiated } = session.context;
  if (session.state !== 'Established' || !negotiated) return undefined;
  return {
    encoding: incomingEncoding(negotiated),
    families: negotiated.families,
    internal: negotiated.internal,
    remoteAs: negotiated.remoteAs,
    role: negotiated.role,
    enforceFirstAs: options.enforceFirstAs,
    updateErrors: options.updateErrors,
    extendedNextHop: readExtendedNextHop(advertised(session)),
  };
}

function updateOrEvent(frame: Uint8Array, rules: UpdateRules | undefined): Update | SessionEvent {
  if (!rules) return { type: 'UpdateMsg', count: 1 };
  const marker = plainEndOfRib(frame);
  if (marker !== undefined) return { type: 'UpdateMsg', count: 1, endOfRib: marker };
  const update = checkUpdate(frame, rules);
  if (update.type === 'fault') return { type: 'UpdateMsgErr', fault: update };
  const { endOfRib } = update;
  return endOfRib === undefined ? update : { type: 'UpdateMsg', count: 1, endOfRib };
}

/** An UPDATE that the host has parsed and checked. */
export function receiveParsed(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  parsed: ParsedUpdate,
): void {
  const { endOfRib } = parsed;
  peer.received.UPDATE++;
  local.deliver(
    peer,
    session,
    { type: 'UpdateMsg', count: 1, ...(endOfRib && { endOfRib }) },
    { parsed },
  );
}

/** A message that the host's parser has rejected. */
export function receiveInvalid(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  fault: Fault,
): void {
  const event = faultEvent(fault);
  if (event.type === 'UpdateMsgErr') peer.received.UPDATE++;
  local.deliver(peer, session, event);
}

/** More than a host reads before its timer fires. Past it, a peer cannot make us hold more. */
const MAX_PAUSED_OCTETS = 2 ** 20;

export function receiveOctets(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  bytes: Uint8Array,
): void {
  const { framer } = session;
  const holdsMarkers = !local.connections.paused.has(session) || framer.size < MAX_PAUSED_OCTETS;
  session.usesOctets = true;
  framer.push(bytes);
  receive(local, peer, session, framer, holdsMarkers);
}

/** The host has the next message already, so all that is paused goes before it. */
export function finishReading(local: LocalSystem, peer: Peer, session: Session): void {
  while (local.connections.paused.has(session)) {
    receive(local, peer, session, session.framer);
    local.outbox.note({ type: 'caughtUp' });
  }
}

/**
 * Before an event that may end the peer's connections, since a Hard Reset may be among what is
 * paused. It stops at a malformed UPDATE: the session ends there, and this event may be the cause.
 */
export function readBeforeEnd(local: LocalSystem, peer: Peer): void {
  for (const session of peer.sessions.all) {
    if (local.connections.paused.has(session) && session.malformedNlri !== 'unjudged') {
      receive(local, peer, session, session.framer, false);
      local.outbox.note({ type: 'caughtUp' });
    }
  }
}

/** Delivers every whole message in `framer`, until the connection ends or we pause for the host. */
export function receive(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  framer: Framer,
  holdsMarkers = true,
): void {
  const { connection, context } = session;
  // RFC 8654 section 4: what we accept depends on our own capability alone.
  const extended = context.options.extendedMessages && context.withCapabilities;
  const maxLength = extended ? MAX_EXTENDED_MESSAGE_LENGTH : MAX_MESSAGE_LENGTH;
  const longRefresh = readsLongRefresh(advertised(session));
  let rules: UpdateRules | undefined;
  let run: Update[] = [];
  let unjudged: Unjudged | undefined;
  const { paused } = local.connections;
  paused.delete(session);
  if (session.malformedNlri === 'unjudged') session.malformedNlri = 'accepted';

  while (session.connection === connection) {
    let frame = framer.next(maxLength, longRefresh);
    const whole = frame instanceof Uint8Array ? frame : undefined;
    if (frame && unjudged?.holdsUp(whole)) {
      if (whole) framer.putBack(whole);
      paused.add(session);
      frame = undefined;
    }
    let next: Update | SessionEvent | undefined;
    if (!(frame instanceof Uint8Array)) {
      next = frame && faultEvent(frame);
    } else if (frame[TYPE_OFFSET] === MESSAGE_TYPE.UPDATE) {
      peer.received.UPDATE++;
      if (!rules) {
        rules = updateRules(session);
        if (local.pausesForHost && rules?.families.some(isOpaque)) {
          unjudged = new Unjudged(peer, session, holdsMarkers);
        }
      }
      next = updateOrEvent(frame, rules);
    } else {
      next = controlEvent(peer, session, frame);
    }

    if (next?.type === 'UPDATE') {
      run.push(next);
      unjudged?.add(next);
      continue;
    }
    if (run.length > 0) {
      local.deliver(peer, session, { type: 'UpdateMsg', count: run.length }, { updates: run });
      run = [];
    }
    if (!next) return;
    if (local.outbox.notes && connection && whole && whole[TYPE_OFFSET] !== MESSAGE_TYPE.UPDATE) {
      local.outbox.note({ type: 'read', connection, frame: whole });
    }
    local.deliver(peer, session, next);
  }
}
