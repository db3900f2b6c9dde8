// A table as a peer would send it. The bytes are written here, not by the package under test.
import { Random } from '../../src/speaker/time/random.js';

export type TableFamily = 'ipv4-unicast' | 'ipv6-unicast';

export interface Workload {
  /** UPDATEs for nine tenths of the prefixes, which come back after the restart. */
  readonly kept: Uint8Array;
  /** UPDATEs for the rest. */
  readonly lost: Uint8Array;
  readonly updates: number;
  readonly attributeSets: number;
}

export interface Variant {
  /** The number of the first prefix. */
  readonly first?: number;
  /** Which neighbour sends it. Each has the same prefixes and origins, by paths of its own. */
  readonly sender?: number;
  /** One prefix to an UPDATE, and nine sets of attributes for every ten. */
  readonly distinct?: boolean;
}

export const FULL_TABLE = 1_000_000;
/** Of the first neighbour. The next has the next number, and the next address. */
export const PEER_AS = 65002;
export const addressOf = (family: TableFamily, neighbour: number): string =>
  family === 'ipv4-unicast'
    ? `192.0.2.${2 + neighbour}`
    : `2001:db8::${(2 + neighbour).toString(16)}`;
export const keptOf = (prefixes: number): number => Math.floor(0.9 * prefixes);

const MARKER = Array(16).fill(0xff);
const IPV6_LINK = [0x20, 0x01, 0x0d, 0xb8, ...Array(11).fill(0)];
const LONGEST_UPDATE = 160;

const uint16 = (value: number): number[] => [(value >> 8) & 0xff, value & 0xff];
const uint32 = (value: number): number[] => [...uint16(value >>> 16), ...uint16(value)];
const attribute = (flags: number, code: number, value: number[]): number[] =>
  [flags, code, value.length].concat(value);

/** Its own origin AS, a path of 3 to 6, up to 4 communities, and for every third a MED. */
function attributeSet(
  family: TableFamily,
  sender: number,
  index: number,
  random: Random,
): number[] {
  const below = (limit: number): number => Math.floor(random.between(0, limit));
  const transit = Array.from({ length: 1 + below(4) }, () => 1000 + below(19_000));
  const as = PEER_AS + sender;
  const path = [as, ...transit, 200_000 + index];
  const tags = Array.from({ length: below(5) }, (_, n) => (as << 16) | (50 * n + below(50)));
  return attribute(0x40, 1, [0]).concat(
    attribute(0x40, 2, [2, path.length, ...path.flatMap(uint32)]),
    family === 'ipv4-unicast' ? attribute(0x40, 3, [192, 0, 2, 2 + sender]) : [],
    index % 3 === 0 ? attribute(0x80, 4, uint32(below(100))) : [],
    tags.length > 0 ? attribute(0xc0, 8, tags.flatMap(uint32)) : [],
  );
}

/** /24s from 16.0.0.0, or /48s from 3fff::. They are payload, and nothing is routed to them. */
const nlriOf = (family: TableFamily, n: number): number[] =>
  family === 'ipv4-unicast'
    ? [24, 16 + (n >> 16), (n >> 8) & 0xff, n & 0xff]
    : [48, 0x3f, 0xff, ...uint32(n)];

/** The reverse of `nlriOf`, for the NLRI at `at`. NaN for a prefix that it cannot have made. */
export function numberAt(family: TableFamily, bytes: Uint8Array, at: number): number {
  if (family === 'ipv4-unicast') {
    const isOurs = bytes[at] === 24 && bytes[at + 1] >= 16;
    return isOurs
      ? ((bytes[at + 1] - 16) << 16) | (bytes[at + 2] << 8) | bytes[at + 3]
      : Number.NaN;
  }
  const isOurs =
    bytes[at] === 48 && bytes[at + 1] === 0x3f && bytes[at + 2] === 0xff && bytes[at + 3] === 0;
  return isOurs ? (bytes[at + 4] << 16) | (bytes[at + 5] << 8) | bytes[at + 6] : Number.NaN;
}

export const ipv4PrefixOf = (n: number): string =>
  `${nlriOf('ipv4-unicast', n).slice(1).join('.')}.0/24`;

function update(family: TableFamily, sender: number, set: number[], nlri: number[]): number[] {
  const isClassic = family === 'ipv4-unicast';
  const attributes = isClassic
    ? set
    : attribute(0x80, 14, [0, 2, 1, 16].concat(IPV6_LINK, 2 + sender, 0, nlri)).concat(set);
  const body = [0, 0].concat(uint16(attributes.length), attributes, isClassic ? nlri : []);
  return MARKER.concat(uint16(19 + body.length), 2, body);
}

/** Client `n` of a route server or a reflector is at 198.18.4.0 + `n`. */
export const clientAddressOf = (n: number): string => `198.18.${4 + (n >> 8)}.${n & 0xff}`;

/** A client's UPDATEs, of up to 50 prefixes. Each has a path of its own, and every third a MED. */
export function clientTable(
  n: number,
  isInternal: boolean,
  first: number,
  size: number,
): Uint8Array {
  const random = new Random(1 + n);
  const below = (limit: number): number => Math.floor(random.between(0, limit));
  const bytes: number[] = [];
  for (let at = 0; at < size; at += 50) {
    const path = [PEER_AS + n, ...Array.from({ length: below(3) }, () => 1000 + below(19_000))];
    const set = attribute(0x40, 1, [0]).concat(
      attribute(0x40, 2, [2, path.length, ...path.flatMap(uint32)]),
      attribute(0x40, 3, clientAddressOf(n).split('.').map(Number)),
      below(3) === 0 ? attribute(0x80, 4, uint32(below(100))) : [],
      isInternal ? attribute(0x40, 5, uint32(100)) : [],
    );
    const numbers = Array.from({ length: Math.min(50, size - at) }, (_, k) => first + at + k);
    const nlri = numbers.flatMap((number) => nlriOf('ipv4-unicast', number));
    bytes.push(...update('ipv4-unicast', n, set, nlri));
  }
  return Uint8Array.from(bytes);
}

function shuffled(length: number, random: Random): Int32Array {
  const numbers = new Int32Array(length);
  for (let n = 0; n < length; n++) {
    const other = Math.floor(random.between(0, n + 1));
    numbers[n] = numbers[other];
    numbers[other] = n;
  }
  return numbers;
}

/** Shuffled prefixes, four or five to an UPDATE, with a tenth as many attribute sets. */
export function workload(
  family: TableFamily,
  prefixes: number,
  { first = 0, sender = 0, distinct = false }: Variant = {},
): Workload {
  const random = new Random(2 + first + sender);
  const attributeSets = Math.ceil(((distinct ? 9 : 1) * prefixes) / 10);
  const sets = Array.from({ length: attributeSets }, (_, n) =>
    attributeSet(family, sender, n, random),
  );
  const order = shuffled(prefixes, new Random(1 + first));
  let updates = 0;
  const write = (part: Int32Array): Uint8Array => {
    const bytes = new Uint8Array(Math.ceil(part.length / (distinct ? 1 : 4)) * LONGEST_UPDATE);
    let filled = 0;
    for (let at = 0; at < part.length; updates++) {
      const nlri: number[] = [];
      const end = Math.min(at + (distinct ? 1 : 4 + (updates % 2)), part.length);
      while (at < end) nlri.push(...nlriOf(family, first + part[at++]));
      const message = update(family, sender, sets[updates % attributeSets], nlri);
      bytes.set(message, filled);
      filled += message.length;
    }
    return bytes.slice(0, filled);
  };
  const kept = write(order.subarray(0, keptOf(prefixes)));
  const lost = write(order.subarray(keptOf(prefixes)));
  return { kept, lost, updates, attributeSets };
}
