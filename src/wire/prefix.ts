import type { Family } from '../protocol/family.js';
import { formatIpv6, IPV4_LENGTH, IPV6_LENGTH, parseIpv4, parseIpv6 } from './address.js';
import { parseDecimal } from './decimal.js';
import { uint8 } from './header.js';
import { PATH_ID_LENGTH } from './path-id.js';

// The <length, prefix> tuples of RFC 4271 section 4.3 and RFC 4760 section 5.

/** The octets in an address of `family`, or 0 where its NLRI is opaque to us. */
export function addressLengthOf(family: Family): number {
  if (family === 'ipv4-unicast' || family === 'ipv4-multicast') return IPV4_LENGTH;
  return family === 'ipv6-unicast' || family === 'ipv6-multicast' ? IPV6_LENGTH : 0;
}

/** The offset of the tuple that follows the one at `offset`. */
export const nextPrefix = (bytes: Uint8Array, offset: number): number =>
  offset + 1 + (((bytes[offset] ?? 0) + 7) >> 3);

/** RFC 7606 section 5.3. */
export function arePrefixes(
  bytes: Uint8Array,
  start: number,
  end: number,
  addressLength: number,
  addPath: boolean,
): boolean {
  const lead = addPath ? PATH_ID_LENGTH : 0;
  let offset = start;
  while (offset < end) {
    const bits = bytes[offset + lead] ?? 0;
    if (bits > 8 * addressLength) return false;
    offset += lead + 1 + ((bits + 7) >> 3);
  }
  return offset === end;
}

/** The part of octet `index` that a prefix of `bits` covers. */
const maskOf = (bits: number, index: number): number =>
  (0xff00 >> Math.max(0, Math.min(8, bits - 8 * index))) & 0xff;

/** Clears what follows the first `bits` of the octets from `start` to `end`. */
export function clearTrailingBits(
  bytes: Uint8Array,
  start: number,
  end: number,
  bits: number,
): void {
  for (let at = start + (bits >> 3); at < end; at++) {
    bytes[at] = uint8(bytes, at) & maskOf(bits, at - start);
  }
}

const octets = new Uint8Array(IPV6_LENGTH);
const DOT = 0x2e;
const SLASH = 0x2f;
const ZERO = 0x30;

/** The tuple at `offset` as text. Its trailing bits are irrelevant, so they are cleared. */
export function formatPrefix(bytes: Uint8Array, offset: number, addressLength: number): string {
  const bits = uint8(bytes, offset);
  for (let index = 0; index < addressLength; index++) {
    octets[index] = 8 * index < bits ? uint8(bytes, offset + 1 + index) & maskOf(bits, index) : 0;
  }
  if (addressLength !== IPV4_LENGTH) return `${formatIpv6(octets)}/${bits}`;
  // In one piece. Joined text is copied again when it is first compared or hashed.
  const codes: number[] = [];
  for (let index = 0; index <= IPV4_LENGTH; index++) {
    const value = index < IPV4_LENGTH ? uint8(octets, index) : bits;
    if (index > 0) codes.push(index < IPV4_LENGTH ? DOT : SLASH);
    if (value >= 100) codes.push(ZERO + ((value / 100) | 0));
    if (value >= 10) codes.push(ZERO + (((value / 10) | 0) % 10));
    codes.push(ZERO + (value % 10));
  }
  return String.fromCharCode.apply(null, codes);
}

/** The tuple for `text`. Undefined if that is no prefix, or has a bit set past its length. */
export function parsePrefix(text: unknown, addressLength: number): number[] | undefined {
  if (typeof text !== 'string') return undefined;
  const slash = text.indexOf('/');
  const bits = slash < 0 ? -1 : parseDecimal(text, slash + 1, text.length, 8 * addressLength);
  const address = (addressLength === IPV4_LENGTH ? parseIpv4 : parseIpv6)(text.slice(0, slash));
  if (!address || bits < 0) return undefined;
  const tuple = [bits];
  for (let index = 0; index < addressLength; index++) {
    const octet = address[index] ?? 0;
    if (octet & ~maskOf(bits, index)) return undefined;
    if (8 * index < bits) tuple.push(octet);
  }
  return tuple;
}
