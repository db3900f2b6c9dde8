import type { Family } from '../../protocol/family.js';
import { readUint } from '../../protocol/octets.js';
import { formatIpv6, IPV4_LENGTH, IPV6_LENGTH } from '../address.js';
import { uint8 } from '../header.js';
import { RD_LENGTH } from '../next-hop.js';
import { clearTrailingBits } from '../prefix.js';
import { flowLengthSize, nextFlowRule } from '../split-nlri.js';
import { Cursor } from './cursor.js';
import type { BuiltInFormat } from './format.js';
import { hexAt, prefixAt, rdAt } from './text.js';

// Flow Specification for IPv4 (RFC 8955 sections 4 and 8) and IPv6 (RFC 8956 section 3).

/** By the lt, gt and eq bits. */
const COMPARISONS = ['false', '==', '>', '>=', '<', '<=', '!=', 'true'] as const;
/** By the not and match bits: how many of the value's bits the packet has. */
const BIT_TESTS = ['any', 'all', 'none', 'not-all'] as const;
const BIT_TEST_SIGNS = ['', '=', '!', '!='];

interface Term {
  /** Joined to the term before by AND, which binds tighter than OR. */
  readonly and: boolean;
  readonly operator: (typeof COMPARISONS)[number] | (typeof BIT_TESTS)[number];
  readonly value: number;
}

/** What a flow rule matches. A component that it lacks has no key. */
export interface FlowspecFields {
  /** In the VPN families only. */
  readonly rd?: string;
  /** A prefix. An IPv6 pattern with an offset is written `'::1234:0:0/64-96'`. */
  readonly destination?: string;
  readonly source?: string;
  readonly protocol?: readonly Term[];
  readonly port?: readonly Term[];
  readonly destinationPort?: readonly Term[];
  readonly sourcePort?: readonly Term[];
  readonly icmpType?: readonly Term[];
  readonly icmpCode?: readonly Term[];
  readonly tcpFlags?: readonly Term[];
  readonly packetLength?: readonly Term[];
  readonly dscp?: readonly Term[];
  readonly fragment?: readonly Term[];
  readonly flowLabel?: readonly Term[];
}

interface Component {
  readonly field: keyof FlowspecFields;
  /** Its name in a key. */
  readonly word: string;
  /** Returns its text in a key. One that is a list also adds its terms to `terms`. */
  read(cursor: Cursor, word: string, terms?: Term[]): string;
  /** Clears the bits that `read` ignores. Returns why it cannot be sent even so, if it cannot. */
  mend(cursor: Cursor, word: string): string | undefined;
}

function ipv4Prefix(cursor: Cursor, word: string): string {
  const bits = cursor.uint(1, word);
  if (bits > 8 * IPV4_LENGTH) cursor.fail(`has a ${word} of ${bits} bits`);
  return prefixAt(cursor.bytes, cursor.take((bits + 7) >> 3, word), bits, IPV4_LENGTH);
}

function ipv6Pattern(cursor: Cursor, word: string): string {
  const bits = cursor.uint(1, word);
  const skipped = cursor.uint(1, word);
  if (bits > 8 * IPV6_LENGTH || (skipped > 0 && skipped >= bits)) {
    cursor.fail(`has a ${word} of ${bits} bits with an offset of ${skipped}`);
  }
  const start = cursor.take((bits - skipped + 7) >> 3, word);
  if (skipped === 0) return prefixAt(cursor.bytes, start, bits, IPV6_LENGTH);
  const address = new Uint8Array(IPV6_LENGTH);
  for (let from = 0, to = skipped; to < bits; from++, to++) {
    const bit = (uint8(cursor.bytes, start + (from >> 3)) >> (7 - (from & 7))) & 1;
    address[to >> 3] = uint8(address, to >> 3) | (bit << (7 - (to & 7)));
  }
  return `${formatIpv6(address)}/${skipped}-${bits}`;
}

const END_OF_LIST = 0x80;
const AND = 0x40;
const sizeIn = (op: number): number => 1 << ((op >> 4) & 3);

/** Reads the value of `size` octets at `start`, under the operator octet `op`. */
type ReadTerm = (
  op: number,
  bytes: Uint8Array,
  start: number,
  size: number,
) => [operator: Term['operator'], value: number, text: string];

const fewestOctets = (value: number): number =>
  value <= 0xff ? 1 : value <= 0xffff ? 2 : value <= 0xffffffff ? 4 : 8;

// A router tells rules apart by their octets (RFC 8955 section 5.1), so the same value in
// another width is another rule. The key shows a width that is not the usual one.
const list =
  (readTerm: ReadTerm, usualSize = 1): Component['read'] =>
  (cursor, word, terms) => {
    let text = '';
    for (let op = 0; !(op & END_OF_LIST); ) {
      op = cursor.uint(1, word);
      const size = sizeIn(op);
      const [operator, value, term] = readTerm(op, cursor.bytes, cursor.take(size, word), size);
      const and = text !== '' && (op & AND) !== 0;
      if (text !== '') text += and ? '&' : ' ';
      text += size === Math.max(usualSize, fewestOctets(value)) ? term : `${term}/${size}`;
      terms?.push({ and, operator, value });
    }
    return text;
  };

const comparison: ReadTerm = (op, bytes, start, size) => {
  const operator = COMPARISONS[op & 7] ?? 'false';
  const value = readUint(bytes, start, size);
  const exact = Number.isSafeInteger(value) ? value : BigInt(`0x${hexAt(bytes, start, size)}`);
  const isConstant = operator === 'true' || operator === 'false';
  return [operator, value, isConstant ? `${operator}(${exact})` : `${operator}${exact}`];
};

/** `names` begins with the lowest bit. The `reserved` bits of a single octet are ignored. */
const bitTest =
  (names: readonly string[], reserved = 0): ReadTerm =>
  (op, bytes, start, size) => {
    const sent = readUint(bytes, start, size);
    const value = size === 1 ? sent & ~reserved : sent;
    const bits =
      value >= 1 << names.length
        ? `0x${hexAt(bytes, start, size)}`
        : names.filter((_, bit) => value & (1 << bit)).join('+') || '0';
    return [BIT_TESTS[op & 3] ?? 'any', value, `${BIT_TEST_SIGNS[op & 3]}${bits}`];
  };

const mendPrefix =
  (hasOffset: boolean): Component['mend'] =>
  (cursor, word) => {
    const bits = cursor.uint(1, word) - (hasOffset ? cursor.uint(1, word) : 0);
    const size = (bits + 7) >> 3;
    const start = cursor.take(size, word);
    clearTrailingBits(cursor.bytes, start, start + size, bits);
    return undefined;
  };

/** RFC 8955 section 4.2.1: the bits of an operator that must be zero. */
const RESERVED = { numeric: 0x08, bitmask: 0x0c };

// In fewer octets it would be another rule, which some other peer may announce and withdraw.
const mendList =
  (kind: keyof typeof RESERVED, widest: number, reserved = 0): Component['mend'] =>
  (cursor, word) => {
    const { bytes } = cursor;
    for (let op = 0, unset = AND; !(op & END_OF_LIST); unset = 0) {
      const at = cursor.take(1, word);
      op = uint8(bytes, at) & ~(RESERVED[kind] | unset);
      const size = sizeIn(op);
      if (size > widest) return `a value of its ${word} is wider than that field (RFC 8955)`;
      const first = uint8(bytes, cursor.take(size, word));
      // Only TCP flags can be such a mask.
      if (kind === 'bitmask' && size === 2 && first & 0xf0) {
        return 'it tests the data offset as a TCP flag (RFC 8955 section 4.2.2.9)';
      }
      bytes[at] = op;
      bytes[at + 1] = first & ~reserved;
    }
    return undefined;
  };

const TCP_FLAGS = ['fin', 'syn', 'rst', 'psh', 'ack', 'urg', 'ece', 'cwr'];
const FRAGMENT_BITS = ['dont-fragment', 'is-fragment', 'first-fragment', 'last-fragment'];

/** In the order of their types, from 1. */
function componentsOf(isIpv6: boolean): Component[] {
  const prefix = { read: isIpv6 ? ipv6Pattern : ipv4Prefix, mend: mendPrefix(isIpv6) };
  const oneOctet = { read: list(comparison), mend: mendList('numeric', 1) };
  const twoOctets = { read: list(comparison), mend: mendList('numeric', 2) };
  const tcpFlags = { read: list(bitTest(TCP_FLAGS)), mend: mendList('bitmask', 2) };
  const reserved = isIpv6 ? 0xf1 : 0xf0;
  const fragment = {
    read: list(bitTest(FRAGMENT_BITS, reserved)),
    mend: mendList('bitmask', 1, reserved),
  };
  const flowLabel = { read: list(comparison, 4), mend: mendList('numeric', 4) };
  const components: Component[] = [
    { field: 'destination', word: 'destination', ...prefix },
    { field: 'source', word: 'source', ...prefix },
    { field: 'protocol', word: 'protocol', ...oneOctet },
    { field: 'port', word: 'port', ...twoOctets },
    { field: 'destinationPort', word: 'destination-port', ...twoOctets },
    { field: 'sourcePort', word: 'source-port', ...twoOctets },
    { field: 'icmpType', word: 'icmp-type', ...oneOctet },
    { field: 'icmpCode', word: 'icmp-code', ...oneOctet },
    { field: 'tcpFlags', word: 'tcp-flags', ...tcpFlags },
    { field: 'packetLength', word: 'packet-length', ...twoOctets },
    { field: 'dscp', word: 'dscp', ...oneOctet },
    { field: 'fragment', word: 'fragment', ...fragment },
  ];
  if (isIpv6) components.push({ field: 'flowLabel', word: 'label', ...flowLabel });
  return components;
}

export function flowspec(family: Family, addressLength: number, hasRd: boolean): BuiltInFormat {
  const components = componentsOf(addressLength === IPV6_LENGTH);

  /** Returns the key, and fills in `fields` if they are wanted. */
  function read(route: Uint8Array, fields?: Record<string, string | Term[]>): string {
    const cursor = new Cursor(route, flowLengthSize(route, 0), 'a flow rule');
    let key = '';
    if (hasRd) {
      const rd = rdAt(route, cursor.take(RD_LENGTH, 'RD'));
      key = `[rd:${rd}]`;
      if (fields) fields.rd = rd;
    }
    if (cursor.left <= 0) cursor.fail('has no component');
    for (let last = 0; cursor.left > 0; ) {
      const type = cursor.uint(1, 'component type');
      const component = components[type - 1] ?? cursor.fail(`has the unknown component ${type}`);
      if (type <= last) cursor.fail(`has component ${type} after component ${last}`);
      last = type;
      const terms: Term[] | undefined = fields && [];
      const text = component.read(cursor, component.word, terms);
      key += `[${component.word}:${text}]`;
      if (fields) fields[component.field] = terms?.length ? terms : text;
    }
    return key;
  }

  return {
    family,
    end: nextFlowRule,
    key: (route) => read(route),
    fields(route): FlowspecFields {
      const fields = {};
      read(route, fields);
      return fields;
    },
    sendable(route) {
      const lengthSize = flowLengthSize(route, 0);
      const cursor = new Cursor(route, lengthSize + (hasRd ? RD_LENGTH : 0), 'a flow rule');
      while (cursor.left > 0) {
        const component = components[cursor.uint(1, 'component type') - 1];
        const problem = component?.mend(cursor, component.word);
        if (problem) return problem;
      }
      // RFC 8955 section 4.1: a length below 240 takes one octet.
      return lengthSize === 2 && route.length - 2 < 0xf0 ? route.subarray(1) : route;
    },
  };
}
