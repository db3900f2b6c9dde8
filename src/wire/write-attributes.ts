import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import type { UpdateEncoding } from '../protocol/messages.js';
import { type Octets, uintToOctets } from '../protocol/octets.js';
import { expectIpv4, fromHex, IPV4_LENGTH } from './address.js';
import {
  as4PathFor,
  asSizeOf,
  expectAs,
  expectAsPath,
  fitAs,
  withoutConfedSegments,
  writeAsPath,
} from './as-path.js';
import {
  ATTRIBUTE,
  attributeHeader,
  attributeName,
  CATEGORY,
  isInternalOnly,
  OPTIONAL,
  OPTIONAL_TRANSITIVE,
  ORIGINS,
  PARTIAL,
  RAW_ATTRIBUTE,
  TRANSITIVE,
} from './attribute.js';
import { parseDecimals } from './decimal.js';
import {
  expectBoolean,
  expectInteger,
  expectObject,
  expectOctets,
  expectOneOf,
  mapArray,
  refuse,
} from './expect.js';
import { appendUint } from './header.js';
import { afiSafiOctets } from './multiprotocol.js';
import { OTC_LENGTH, type Sender, takesOtc, withOtc } from './otc.js';
import { IPV6_EXTENDED_COMMUNITY_LENGTH, MIN_PMSI_TUNNEL_LENGTH } from './raw-forms.js';
import type { PathAttributes, RawAttribute } from './routes.js';
import { writeNextHop, writeSnpas } from './write-next-hop.js';

/** What the receiving peer changes about how attributes are written. */
export interface Receiver {
  readonly encoding: UpdateEncoding;
  readonly internal: boolean | undefined;
  /** The IPv4 families in which it takes an IPv6 next hop (RFC 8950). */
  readonly extendedNextHop: readonly Family[];
  /** What we are to it, if the session has a role (RFC 9234). */
  readonly sender: Sender | undefined;
}

/** Attributes in wire form, ready for NLRI to be added. */
export interface WrittenAttributes {
  /** The value of MP_REACH_NLRI up to its NLRI. Undefined where the NLRI field is used. */
  readonly reach: Octets | undefined;
  /** All the others, in ascending order of type (RFC 4271 section 5). */
  readonly others: Octets;
}

const KEYS = Object.keys({
  origin: true,
  asPath: true,
  nextHop: true,
  linkLocalNextHop: true,
  rawNextHop: true,
  snpas: true,
  med: true,
  localPref: true,
  atomicAggregate: true,
  aggregator: true,
  communities: true,
  extendedCommunities: true,
  largeCommunities: true,
  originatorId: true,
  clusterList: true,
  partial: true,
  unknown: true,
  custom: true,
} satisfies Record<keyof PathAttributes, true>);

const DEFAULT_LOCAL_PREF = 100;

/** Attribute values by type code. */
type Values = Map<number, Octets>;

const writeUint32 = (value: unknown, field: string): Octets =>
  uintToOctets(expectInteger(value, field, 0, 0xffffffff), 4);

/** Decimal numbers of `size` octets each, joined by colons as in `example`. */
function colonWriter(example: string, size: number): (text: unknown, field: string) => Octets {
  const { length } = example.split(':');
  const limit = 256 ** size;
  const expected = `a community such as "${example}", with parts below ${limit}`;
  return (text, field) => {
    const parts =
      typeof text === 'string' ? parseDecimals(text, ':', length, limit - 1) : undefined;
    const octets: number[] = [];
    for (const part of parts ?? refuse(field, expected, text)) appendUint(octets, part, size);
    return octets;
  };
}

const writeCommunity = colonWriter('64496:100', 2);
const writeLargeCommunity = colonWriter('64496:1:2', 4);

const writeExtendedCommunity = (text: unknown, field: string): Octets =>
  typeof text === 'string' && /^[\da-f]{16}$/i.test(text)
    ? fromHex(text)
    : refuse(field, '16 hex digits', text);

const LISTS = [
  ['communities', ATTRIBUTE.COMMUNITIES, writeCommunity],
  ['clusterList', ATTRIBUTE.CLUSTER_LIST, expectIpv4],
  ['extendedCommunities', ATTRIBUTE.EXTENDED_COMMUNITIES, writeExtendedCommunity],
  ['largeCommunities', ATTRIBUTE.LARGE_COMMUNITY, writeLargeCommunity],
] as const;

const SCALARS = [
  ['med', ATTRIBUTE.MULTI_EXIT_DISC, writeUint32],
  ['localPref', ATTRIBUTE.LOCAL_PREF, writeUint32],
  ['originatorId', ATTRIBUTE.ORIGINATOR_ID, expectIpv4],
] as const;

/** The attributes that hold AS numbers, with RFC 6793 section 4.2.2 for a two-octet peer. */
function setPath(
  values: Values,
  attributes: PathAttributes,
  field: string,
  receiver: Receiver,
): void {
  const asSize = asSizeOf(receiver.encoding);
  const given = expectAsPath(attributes.asPath, `${field}.asPath`);
  // RFC 5065 section 4.1 (c).
  const path = receiver.internal === false ? withoutConfedSegments(given) : given;
  values.set(ATTRIBUTE.AS_PATH, writeAsPath(path, asSize));
  const as4Path = asSize === 2 && as4PathFor(path);
  if (as4Path) values.set(ATTRIBUTE.AS4_PATH, writeAsPath(as4Path, 4));
  const { aggregator } = attributes;
  if (aggregator === undefined) return;
  expectObject(aggregator, `${field}.aggregator`, ['as', 'address']);
  const as = expectAs(aggregator.as, `${field}.aggregator.as`);
  const address = expectIpv4(aggregator.address, `${field}.aggregator.address`);
  const shown = fitAs(as, asSize);
  values.set(ATTRIBUTE.AGGREGATOR, [...uintToOctets(shown, asSize), ...address]);
  if (shown !== as) values.set(ATTRIBUTE.AS4_AGGREGATOR, [...uintToOctets(as, 4), ...address]);
}

const distinct = (items: readonly Octets[]): Iterable<Octets> =>
  new Map(items.map((item) => [item.join(), item])).values();

function knownValues(attributes: PathAttributes, field: string, receiver: Receiver): Values {
  const values: Values = new Map();
  const origin = expectOneOf(attributes.origin, `${field}.origin`, ORIGINS);
  values.set(ATTRIBUTE.ORIGIN, [ORIGINS.indexOf(origin)]);
  setPath(values, attributes, field, receiver);
  // RFC 4271 section 5.1.5: every route to an internal peer has one.
  if (receiver.internal) values.set(ATTRIBUTE.LOCAL_PREF, uintToOctets(DEFAULT_LOCAL_PREF, 4));
  if (expectBoolean(attributes.atomicAggregate ?? false, `${field}.atomicAggregate`)) {
    values.set(ATTRIBUTE.ATOMIC_AGGREGATE, []);
  }
  for (const [key, code, write] of SCALARS) {
    if (attributes[key] !== undefined) values.set(code, write(attributes[key], `${field}.${key}`));
  }
  for (const [key, code, write] of LISTS) {
    if (attributes[key] === undefined) continue;
    const items = mapArray(attributes[key], `${field}.${key}`, write);
    const octets: number[] = [];
    // RFC 8092 section 3: duplicates are not sent.
    for (const item of key === 'largeCommunities' ? distinct(items) : items) octets.push(...item);
    if (octets.length > 0) values.set(code, octets);
  }
  return values;
}

function expectRaw(attribute: RawAttribute, field: string): RawAttribute {
  expectObject(attribute, field, ['code', 'flags', 'value']);
  const code = expectInteger(attribute.code, `${field}.code`, 0, 0xff);
  if (code in CATEGORY) {
    throw new UsageError(
      `${field}.code`,
      `${attributeName(code)} has its own field in the attributes: set that field instead`,
    );
  }
  const flags = expectInteger(attribute.flags, `${field}.flags`, 0, 0xff);
  if (!(flags & OPTIONAL)) refuse(`${field}.flags`, 'the Optional bit (0x80) to be set', flags);
  const value = expectOctets(attribute.value, `${field}.value`, 0xffff);
  return { code, flags: flags & (OPTIONAL_TRANSITIVE | PARTIAL), value };
}

/** We do not vouch for a malformed one: Partial tells the peer that it came from further away. */
export function isRecognized(code: number, length: number): boolean {
  switch (code) {
    case RAW_ATTRIBUTE.PMSI_TUNNEL:
      return length >= MIN_PMSI_TUNNEL_LENGTH;
    case RAW_ATTRIBUTE.IPV6_EXTENDED_COMMUNITIES:
      return length > 0 && length % IPV6_EXTENDED_COMMUNITY_LENGTH === 0;
    default:
      return code === RAW_ATTRIBUTE.OTC && length === OTC_LENGTH;
  }
}

/** RFC 4271 section 5: only the transitive go on, marked as partial unless we recognize them. */
function rawAttributes({ unknown, custom }: PathAttributes, field: string): RawAttribute[] {
  if (unknown === undefined && custom === undefined) return [];
  const raw = [
    ...mapArray(unknown ?? [], `${field}.unknown`, expectRaw)
      .filter(({ flags }) => flags & TRANSITIVE)
      .map((one) =>
        isRecognized(one.code, one.value.length) ? one : { ...one, flags: one.flags | PARTIAL },
      ),
    ...mapArray(custom ?? [], `${field}.custom`, expectRaw),
  ];
  const codes = raw.map(({ code }) => code);
  const twice = codes.find((code, index) => codes.indexOf(code) < index);
  if (twice === undefined) return raw;
  throw new UsageError(field, `attribute ${twice} is given twice in unknown and custom`);
}

/** Undefined for a route that would be a leak (RFC 9234 section 5). */
export function writeAttributes(
  attributes: PathAttributes,
  field: string,
  family: Family,
  receiver: Receiver,
): WrittenAttributes | undefined {
  expectObject(attributes, field, KEYS);
  const values = knownValues(attributes, field, receiver);
  const nextHop = writeNextHop(attributes, field, family, receiver.extendedNextHop);
  // Under RFC 4760 an empty list makes the reserved octet.
  const snpas = (receiver.encoding.multiprotocol === 'rfc2283' && attributes.snpas) || [];
  const snpaOctets = writeSnpas(snpas, `${field}.snpas`);
  const isClassic = family === 'ipv4-unicast' && nextHop.length === IPV4_LENGTH && !snpas.length;
  if (isClassic) values.set(ATTRIBUTE.NEXT_HOP, nextHop);

  const partial = mapArray(attributes.partial ?? [], `${field}.partial`, (code, at) =>
    CATEGORY[code] === OPTIONAL_TRANSITIVE
      ? code
      : refuse(at, 'the code of an optional transitive attribute that has a field', code),
  );
  const raw = rawAttributes(attributes, field);
  const all = receiver.sender && takesOtc(family) ? withOtc(raw, receiver.sender) : raw;
  if (!all) return undefined;
  for (const [code, value] of values) {
    if (receiver.internal === false && isInternalOnly(code)) continue;
    all.push({
      code,
      flags: (CATEGORY[code] ?? 0) | (partial.includes(code) ? PARTIAL : 0),
      value,
    });
  }
  const others: number[] = [];
  for (const { code, flags, value } of all.sort((a, b) => a.code - b.code)) {
    others.push(...attributeHeader(flags, code, value.length));
    for (const octet of value) others.push(octet);
  }
  if (isClassic) return { reach: undefined, others };
  return { reach: [...afiSafiOctets(family), nextHop.length, ...nextHop, ...snpaOctets], others };
}
