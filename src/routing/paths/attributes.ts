// A set's attributes as the user reads and writes them.

import { UsageError } from '../../protocol/errors.js';
import type { Family } from '../../protocol/family.js';
import { MAX_EXTENDED_MESSAGE_LENGTH } from '../../protocol/messages.js';
import { freeze } from '../../rib/attribute-set.js';
import { copyOf } from '../../speaker/peer/copy.js';
import {
  ATTRIBUTE,
  attributeHeader,
  OPTIONAL,
  RAW_ATTRIBUTE,
  TRANSITIVE,
} from '../../wire/attribute.js';
import { DEFAULT_ENCODING } from '../../wire/check-update.js';
import { EXTENDED_NEXT_HOP_FAMILIES } from '../../wire/next-hop.js';
import type { Binary } from '../../wire/pack.js';
import { IPV6_EXTENDED_COMMUNITY_LENGTH } from '../../wire/raw-forms.js';
import { readAttributes } from '../../wire/read-attributes.js';
import type { PathAttributes, RawAttribute } from '../../wire/routes.js';
import { type Receiver, writeAttributes } from '../../wire/write-attributes.js';
import { budget, COST } from '../budget.js';
import {
  NEXT_HOP_SELF,
  NON_TRANSITIVE,
  PathSet,
  PINNED,
  STAYS_INSIDE,
  WRITTEN,
} from './path-set.js';
import type { Source } from './source.js';
import { strictAttributes } from './strict.js';

/** Enough for the peers that follow one another through a table to share the decoding. */
const KEPT = 1024;
const recent = new Array<PathSet | undefined>(KEPT);
let oldest = 0;

const loaded = new Uint8Array(MAX_EXTENDED_MESSAGE_LENGTH);

/** The octets of `binary`, at the start of an array that the next call fills again. */
export function load(binary: Binary): Uint8Array {
  for (let at = 0; at < binary.length; at++) loaded[at] = binary.charCodeAt(at);
  return loaded;
}

export function attributesOf(set: PathSet): PathAttributes {
  if (set.decoded) return set.decoded;
  budget.left -= COST.decoding;
  const forgotten = recent[oldest];
  if (forgotten) forgotten.decoded = undefined;
  recent[oldest] = set;
  oldest = (oldest + 1) % KEPT;
  const bytes = load(set.bytes).subarray(0, set.bytes.length);
  set.decoded = freeze(readAttributes(bytes, DEFAULT_ENCODING));
  return set.decoded;
}

const isTransitive = (community: string): boolean =>
  (Number.parseInt(community.slice(0, 2), 16) & NON_TRANSITIVE) === 0;

/** RFC 5701 section 2. */
function transitivePart(raw: RawAttribute): RawAttribute[] {
  if (raw.code !== RAW_ATTRIBUTE.IPV6_EXTENDED_COMMUNITIES) return [raw];
  const typeAt = (at: number): number => raw.value[at - (at % IPV6_EXTENDED_COMMUNITY_LENGTH)] ?? 0;
  const value = raw.value.filter((_, at) => !(typeAt(at) & NON_TRANSITIVE));
  return value.length > 0 ? [{ ...raw, value }] : [];
}

/** Without what stays inside our AS (RFC 4271 section 5.1.4, RFC 4360 section 6). */
export function outsideAttributesOf(set: PathSet): PathAttributes {
  if (!(set.flags & STAYS_INSIDE)) return attributesOf(set);
  const { med: _, extendedCommunities = [], unknown = [], ...rest } = attributesOf(set);
  const transitive = extendedCommunities.filter(isTransitive);
  const raw = unknown.flatMap(transitivePart);
  return freeze({
    ...rest,
    ...(transitive.length > 0 && { extendedCommunities: transitive }),
    ...(raw.length > 0 && { unknown: raw }),
  });
}

/** It is told everything, as the rules of each session are applied later. */
const ANYONE: Receiver = {
  encoding: DEFAULT_ENCODING,
  internal: undefined,
  extendedNextHop: EXTENDED_NEXT_HOP_FAMILIES,
  sender: undefined,
};

function bytesFor(attributes: PathAttributes, field: string, family: Family): Uint8Array {
  const { reach, others = [] } = writeAttributes(attributes, field, family, ANYONE) ?? {};
  const lead = reach
    ? [...attributeHeader(OPTIONAL, ATTRIBUTE.MP_REACH_NLRI, reach.length), ...reach]
    : [];
  if (lead.length + others.length > MAX_EXTENDED_MESSAGE_LENGTH) {
    throw new UsageError(field, 'the attributes are too large for any UPDATE: shorten them');
  }
  const bytes = Uint8Array.from(lead.concat(others));
  const strict = strictAttributes(bytes, family, ({ problem, remedy }) => {
    if (typeof remedy === 'string') throw new UsageError(field, problem);
  });
  return strict ?? bytes;
}

/** Throws a UsageError for `field` if a peer would refuse `attributes`. */
export function writeSet(
  source: Source,
  attributes: PathAttributes,
  field: string,
  family: Family,
  made: number,
): PathSet {
  budget.left -= COST.rewriting;
  const standIn = made & NEXT_HOP_SELF && {
    nextHop: family.startsWith('ipv6') ? '2001:db8::1' : '192.0.2.1',
  };
  const bytes = bytesFor(standIn ? { ...attributes, ...standIn } : attributes, field, family);
  const saysMore =
    standIn || attributes.custom || attributes.unknown?.some(({ flags }) => !(flags & TRANSITIVE));
  const set = new PathSet(source, bytes, made | WRITTEN | (saysMore ? PINNED : 0));
  if (saysMore) set.decoded = freeze(copyOf(attributes));
  return set;
}
