// The routes of an UPDATE in a family that has a format.
import { readUint } from '../../protocol/octets.js';
import { ATTRIBUTE, codeAt, valueEnd } from '../attribute.js';
import { attributeBytes } from '../attribute-bytes.js';
import { attributesStart, type NlriRange } from '../layout.js';
import { type Binary, binaryOf } from '../pack.js';
import { PATH_ID_LENGTH } from '../path-id.js';
import { addressLengthOf } from '../prefix.js';
import { readAttributes } from '../read-attributes.js';
import type { PathAttributes } from '../routes.js';
import { Update } from '../update.js';
import type { NlriFormat } from './format.js';
import { builtInFormat } from './formats.js';
import { endOf, keyOf, objectionTo } from './guarded-format.js';

export interface KeyedRoute {
  readonly key: string;
  readonly pathId: number | undefined;
  readonly nlri: Binary;
  /** Why it is treated as withdrawn, though it was announced. */
  readonly objection: string | undefined;
}

/** The offset of the multiprotocol attribute that holds the range. */
export function attributeAround(bytes: Uint8Array, { end }: NlriRange): number {
  let offset = attributesStart(bytes);
  while (valueEnd(bytes, offset) < end) offset = valueEnd(bytes, offset);
  return offset;
}

/** Throws if any route is malformed. With `attributes`, the format judges each route too. */
function readRange(
  format: NlriFormat,
  bytes: Uint8Array,
  range: NlriRange,
  attributes: PathAttributes | undefined,
): KeyedRoute[] {
  // A route that is only treated as withdrawn is still written as an announced one.
  const withdrawn = codeAt(bytes, attributeAround(bytes, range)) === ATTRIBUTE.MP_UNREACH_NLRI;
  const received = bytes.subarray(range.start, range.end);
  // The format gets a copy, so that it can neither alter nor pin the message.
  const copy = new Uint8Array(received);
  const routes: KeyedRoute[] = [];
  for (let offset = 0, end = 0; offset < received.length; offset = end) {
    const start = range.addPath ? offset + PATH_ID_LENGTH : offset;
    end = endOf(format, copy, start);
    const route = copy.subarray(start, end);
    routes.push({
      key: keyOf(format, route, withdrawn),
      pathId: range.addPath ? readUint(received, offset, PATH_ID_LENGTH) : undefined,
      nlri: withdrawn ? '' : binaryOf(received.subarray(start, end)),
      objection: attributes && objectionTo(format, route, attributes),
    });
  }
  return routes;
}

/** What `hasMalformedNlri` has read, so that a RIB with the same format need not read it again. */
const readAhead = new WeakMap<NlriRange, KeyedRoute[]>();

/** All of the range's routes. Throws if one is malformed (RFC 7606 section 5.3). */
export function keyedRoutes(format: NlriFormat, update: Update, range: NlriRange): KeyedRoute[] {
  const known = readAhead.get(range);
  if (known && readAhead.delete(range) && format === builtInFormat(range.family)) return known;
  const layout = Update.layoutOf(update);
  const attributes =
    format.check && layout.announced.includes(range)
      ? readAttributes(attributeBytes(update, layout, range), update.encoding)
      : undefined;
  return readRange(format, update.bytes, range, attributes);
}

function rangesOf(update: Update): NlriRange[] {
  const { withdrawn, announced } = Update.layoutOf(update);
  return [...withdrawn, ...announced];
}

/** It has routes that `checkUpdate` did not read. */
export const hasOpaqueNlri = (update: Update): boolean =>
  rangesOf(update).some(({ family }) => addressLengthOf(family) === 0);

/** As far as the built-in formats can tell. */
export function hasMalformedNlri(update: Update): boolean {
  try {
    for (const range of rangesOf(update)) {
      const format = builtInFormat(range.family);
      if (format) readAhead.set(range, keyedRoutes(format, update, range));
    }
    return false;
  } catch {
    return true;
  }
}
