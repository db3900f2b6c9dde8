// The lines of a trace: a header, then one step for each event that the speaker took.
import type { Effect } from '../../speaker/effects.js';
import { isObject } from '../../speaker/input/validation.js';
import { Update } from '../../wire/update.js';

export const FORMAT = 'graceful-bgp trace';
export const VERSION = 3;
/** In characters. A full Internet table in one `routes.send` takes about half of it. */
export const MAX_LINE_LENGTH = 2 ** 27;

/** Far beyond any step, and far short of what overflows the stack when it is printed. */
export const MAX_DEPTH = 100;
/** Of a host's `routes`, which lie three levels down in their line. */
const MAX_ROUTES_DEPTH = 90;
const TOO_DEEP = `left out: nested more than ${MAX_ROUTES_DEPTH} levels deep`;

export const isDeeperThan = (depth: number, json: unknown): boolean =>
  typeof json === 'object' &&
  json !== null &&
  (depth === 0 || Object.values(json).some((item) => isDeeperThan(depth - 1, item)));

type FieldsOf<Type> = Exclude<keyof Extract<Effect, { type: Type }>, 'type'>;

/** What this release knows. The header holds it, so that replay can tell what was added since. */
const KNOWN: { readonly [Type in Effect['type']]: Record<FieldsOf<Type>, 0> } = {
  'tcp.connect': { peer: 0, connection: 0 },
  'tcp.close': { connection: 0, abort: 0 },
  send: { connection: 0, message: 0 },
  'timer.set': { at: 0 },
  'session.established': { peer: 0, connection: 0, negotiated: 0 },
  'session.changed': { peer: 0, from: 0, to: 0, reason: 0 },
  'routes.update': { peer: 0, connection: 0, updates: 0, parsed: 0 },
  'routes.markStale': { peer: 0, family: 0, generation: 0, refresh: 0 },
  'routes.markLongLived': { peer: 0, family: 0, upTo: 0 },
  'routes.purgeStale': { peer: 0, family: 0, reason: 0, upTo: 0 },
  'routes.expire': { peer: 0, family: 0, upTo: 0, longLived: 0, reason: 0 },
  'routes.purge': { peer: 0, family: 0, reason: 0 },
  'routes.endOfRib': { peer: 0, family: 0 },
  'routes.advertise': {
    peer: 0,
    connection: 0,
    family: 0,
    negotiated: 0,
    refresh: 0,
    changesOnly: 0,
  },
  'routes.filter': { peer: 0, connection: 0, family: 0, orf: 0 },
  'forwarding.markStale': { family: 0 },
  'forwarding.purgeStale': { family: 0 },
  'selection.start': { family: 0, reason: 0 },
};

/** The fields of each type of effect. */
export type Vocabulary = Readonly<Record<string, readonly string[]>>;

export const VOCABULARY: Vocabulary = Object.fromEntries(
  Object.entries(KNOWN).map(([type, fields]) => [type, Object.keys(fields)]),
);

export type JsonObject = Readonly<Record<string, unknown>>;

/** Few enough to be the arguments of one call. */
const OCTETS_PER_CALL = 8192;

export function toBase64(bytes: Uint8Array): string {
  let text = '';
  for (let start = 0; start < bytes.length; start += OCTETS_PER_CALL) {
    text += Reflect.apply(
      String.fromCharCode,
      null,
      bytes.subarray(start, start + OCTETS_PER_CALL),
    );
  }
  return btoa(text);
}

function fromBase64(base64: string): Uint8Array {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** A copy of `value`, with what `swap` returns in the place of each object that it knows. */
function mapObjects(value: unknown, swap: (object: JsonObject) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => mapObjects(item, swap));
  if (!isObject(value)) return value;
  return (
    swap(value) ??
    Object.fromEntries(Object.entries(value).map(([key, item]) => [key, mapObjects(item, swap)]))
  );
}

const isParsed = (object: JsonObject): boolean => object.type === 'UPDATE' && !('bytes' in object);

/** An input as JSON, where bytes are `{ base64 }`. A host's `routes` are its own, and stay as they are. */
export const writeInput = (input: unknown): unknown =>
  mapObjects(input, (object) => {
    if (object instanceof Uint8Array) return { base64: toBase64(object) };
    if (object.type !== 'UPDATE') return undefined;
    if (isParsed(object)) {
      return isDeeperThan(MAX_ROUTES_DEPTH, object.routes)
        ? { ...object, routes: TOO_DEEP }
        : object;
    }
    return { type: 'UPDATE', bytes: writeInput(object.bytes), encoding: object.encoding };
  });

export const readInput = (json: unknown): unknown =>
  mapObjects(json, (object) => {
    if (isParsed(object)) return object;
    return typeof object.base64 === 'string' ? fromBase64(object.base64) : undefined;
  });

/** `LENGTH:FNV-1a`. */
export function keyOf(bytes: Uint8Array): string {
  let hash = 0x811c9dc5;
  for (const octet of bytes) hash = Math.imul(hash ^ octet, 0x01000193);
  return `${bytes.length}:${(hash >>> 0).toString(16)}`;
}

/** Its key, and what was done about each error in it. */
function digestOf(update: object, bytes: Uint8Array): string {
  const actions = update instanceof Update ? update.errors.map(({ action }) => action) : [];
  return ['UPDATE', keyOf(bytes), ...actions].join(' ');
}

/** Effects as JSON. An UPDATE is a digest or a mere name, as its routes are in the events already. */
export const writeEffects = (effects: readonly Effect[]): JsonObject[] =>
  mapObjects(effects, (object) => {
    if (object.bytes instanceof Uint8Array) return digestOf(object, object.bytes);
    return object.type === 'UPDATE' ? { type: 'UPDATE' } : undefined;
  }) as JsonObject[];
