import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import type { GivenMessage, UpdateMessage } from '../../protocol/messages.js';
import { MAX_SHUTDOWN_MESSAGE_LENGTH } from '../../protocol/notification.js';
import type { SpeakerEvent } from '../events.js';
import { peerSchema } from './config-schema.js';
import {
  family,
  fields,
  flag,
  integer,
  isObject,
  list,
  mustBe,
  numberWhere,
  octets,
  parse,
  show,
  suggest,
  text,
} from './validation.js';
import { isVouchedFor } from './vouched.js';

const shutdownText = v.optional(
  v.pipe(
    text,
    v.maxBytes(
      MAX_SHUTDOWN_MESSAGE_LENGTH,
      `must be at most ${MAX_SHUTDOWN_MESSAGE_LENGTH} octets of UTF-8 (RFC 9003): shorten it`,
    ),
  ),
);

const update = v.custom<UpdateMessage>(
  (value) =>
    isObject(value) &&
    value.type === 'UPDATE' &&
    value.bytes instanceof Uint8Array &&
    isObject(value.encoding),
  mustBe('an UPDATE, as buildUpdates returns them'),
);

const parsedUpdate = v.pipe(
  fields({ type: text, endOfRib: v.optional(family), routes: v.optional(v.unknown()) }),
  v.forward(
    v.check(
      ({ endOfRib, routes }) => endOfRib === undefined || routes === undefined,
      'must be left out of an End-of-RIB, which has no routes',
    ),
    ['routes'],
  ),
);

/** The encoder checks any message but a parsed UPDATE. */
const otherMessage = v.custom<GivenMessage>(isObject, mustBe('a message'));
const message = v.lazy((given) =>
  isObject(given) && given.type === 'UPDATE' && !('bytes' in given) ? parsedUpdate : otherMessage,
);

const peer = text;
const connection = text;
const hard = v.optional(flag);

const ENTRIES = {
  'speaker.start': {
    restart: v.optional(fields({ forwardingPreserved: list(family), morePeers: v.optional(flag) })),
  },
  'speaker.stop': { restart: v.optional(flag), message: shutdownText },
  'peer.add': { config: peerSchema },
  'peer.update': { config: peerSchema },
  'peer.remove': { peer },
  'peer.start': { peer },
  'peer.stop': { peer, message: shutdownText },
  'peer.reset': { peer, hard, automatic: v.optional(flag), message: shutdownText },
  'peer.forwardingLost': { peer },
  'session.notify': {
    connection,
    code: integer(1, 255),
    subcode: integer(0, 255),
    data: v.optional(octets(0xffff)),
    hard,
  },
  'tcp.connected': { connection },
  'tcp.accepted': { peer, connection },
  'tcp.closed': { connection },
  'tcp.data': { connection, bytes: v.instance(Uint8Array, mustBe('a Uint8Array')) },
  message: { connection, message },
  'message.invalid': {
    connection,
    code: numberWhere(
      (code) => [1, 2, 3, 7].includes(code),
      '1 (header), 2 (OPEN), 3 (UPDATE) or 7 (ROUTE-REFRESH)',
    ),
    subcode: integer(0, 255),
    data: v.optional(octets(0xffff)),
    detail: v.optional(text),
  },
  'tcp.stalled': { connection },
  'tcp.drained': { connection },
  'timer.expired': { unread: v.optional(list(connection)) },
  'routes.send': { connection, updates: list(update) },
  'routes.sent': { connection, count: v.optional(integer(0, 2 ** 32)) },
  'routes.advertised': { connection, family },
  'routes.refresh': { peer, family },
  'selection.done': { family, forwardingPending: v.optional(flag) },
  'forwarding.updated': { family },
  'igp.converged': {},
  'peers.complete': {},
} satisfies Record<SpeakerEvent['type'], v.ObjectEntries>;

const SCHEMAS = new Map<unknown, v.GenericSchema>(
  Object.entries(ENTRIES).map(([type, entries]) => [type, fields({ type: text, ...entries })]),
);

/** A checked copy of a host's event, or a UsageError. */
export function parseEvent(event: unknown): SpeakerEvent {
  if (!isObject(event)) throw new UsageError('event', `must be an object, not ${show(event)}`);
  if (event.type === 'routes.send' && isVouchedFor(event.updates, event.connection)) {
    return event as SpeakerEvent;
  }
  const schema = SCHEMAS.get(event.type);
  if (!schema) {
    const fix = suggest(String(event.type), Object.keys(ENTRIES));
    throw new UsageError('type', `${show(event.type)} is not an event type: ${fix}`);
  }
  return parse(schema, event) as SpeakerEvent;
}
