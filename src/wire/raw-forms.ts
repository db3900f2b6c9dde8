// The forms of the optional attributes that have no field in `PathAttributes`, and that other routers parse.
import type { Family } from '../protocol/family.js';
import { readUint } from '../protocol/octets.js';
import { IPV4_LENGTH, IPV6_LENGTH } from './address.js';
import { codeAt, isMultiprotocol, RAW_ATTRIBUTE, valueEnd } from './attribute.js';
import { checkFlags, checkValue } from './check-attribute.js';
import { uint8 } from './header.js';
import { isVpn } from './next-hop.js';
import { OTC_LENGTH } from './otc.js';

/** An optional transitive attribute. A malformed one withdraws its route, unless it may be discarded. */
interface RawForm {
  readonly name: string;
  isWellFormed(value: Uint8Array): boolean;
  mayBeDiscarded?(family: Family): boolean;
}

/** Flags, tunnel type and label (RFC 6514 section 5). */
export const MIN_PMSI_TUNNEL_LENGTH = 5;
/** RFC 5701 section 2. */
export const IPV6_EXTENDED_COMMUNITY_LENGTH = 20;

/** By type, the lengths that a value may have. A type that is not listed may have any. */
type Lengths = Readonly<Record<number, readonly number[]>>;

const allows = (lengths: Lengths, type: number, length: number): boolean =>
  lengths[type]?.includes(length) ?? true;

const withAddresses = (count: number, more = 0): number[] =>
  [IPV4_LENGTH, IPV6_LENGTH].map((size) => count * size + more);

/** By tunnel type, the lengths of an identifier (RFC 6514 section 5, RFC 6515). */
const IDENTIFIER_LENGTHS: Lengths = {
  0: [0],
  1: withAddresses(1, 8),
  3: withAddresses(2),
  4: withAddresses(2),
  5: withAddresses(2),
  6: withAddresses(1),
};

const isPmsiTunnel = (value: Uint8Array): boolean =>
  value.length >= MIN_PMSI_TUNNEL_LENGTH &&
  allows(IDENTIFIER_LENGTHS, uint8(value, 1), value.length - MIN_PMSI_TUNNEL_LENGTH);

/** Whether `bytes` divide into a type of `typeSize` octets, a length and a value, over and over. */
function areTlvs(
  bytes: Uint8Array,
  typeSize: number,
  lengthSizeOf: (type: number) => number,
  isValue: (type: number, value: Uint8Array) => boolean,
): boolean {
  for (let at = 0, end = 0; at < bytes.length; at = end) {
    const type = readUint(bytes, at, typeSize);
    const start = at + typeSize + lengthSizeOf(type);
    if (start > bytes.length) return false;
    end = start + readUint(bytes, at + typeSize, lengthSizeOf(type));
    if (end > bytes.length || !isValue(type, bytes.subarray(start, end))) return false;
  }
  return true;
}

const two = (): number => 2;

/** By sub-TLV type, the lengths in an SR Policy, and in its Segment List (RFC 9830 section 2.4). */
const POLICY_LENGTHS: Lengths = { 12: [6], 13: [2, 6, 18], 14: [3], 15: [2], 20: [18, 26] };
const SEGMENT_LENGTHS: Lengths = { 1: [6], 9: [6], 13: [18, 26] };
const SEGMENT_LIST = 128;
const NAMES = [129, 130];

function isTunnelSubTlv(type: number, value: Uint8Array): boolean {
  if (NAMES.includes(type)) return value.length > 0;
  if (type !== SEGMENT_LIST) return allows(POLICY_LENGTHS, type, value.length);
  const isSegment = (kind: number, { length }: Uint8Array): boolean =>
    allows(SEGMENT_LENGTHS, kind, length);
  return value.length > 0 && areTlvs(value.subarray(1), 1, () => 1, isSegment);
}

/** RFC 9012 sections 2 and 13. */
const isTunnelEncapsulation = (value: Uint8Array): boolean =>
  value.length > 0 &&
  areTlvs(value, 2, two, (_, tunnel) =>
    areTlvs(tunnel, 1, (type) => (type < 128 ? 1 : 2), isTunnelSubTlv),
  );

/** The fixed fields of an SRv6 SID Information Sub-TLV, and a SID Structure (RFC 9252 section 3). */
const SID_INFORMATION_LENGTH = 21;
const SID_STRUCTURE_LENGTH = 6;

const isSidInformation = (value: Uint8Array): boolean =>
  value.length >= SID_INFORMATION_LENGTH &&
  areTlvs(
    value.subarray(SID_INFORMATION_LENGTH),
    1,
    two,
    (type, { length }) => type !== 1 || length === SID_STRUCTURE_LENGTH,
  );

function isPrefixSidTlv(type: number, value: Uint8Array): boolean {
  // The Label-Index and the Originator SRGB (RFC 8669 section 3).
  if (type === 1) return value.length === 7;
  if (type === 3) return value.length > 2 && value.length % 6 === 2;
  // Two that are deprecated, and that routers still parse as an IPv6 SID with its flags.
  if (type === 2 || type === 4) return value.length === 19;
  // The SRv6 services (RFC 9252 section 2).
  if (type !== 5 && type !== 6) return true;
  return (
    value.length > 0 &&
    areTlvs(value.subarray(1), 1, two, (sub, inner) => sub !== 1 || isSidInformation(inner))
  );
}

/** RFC 6368 section 5: an AS number, and attributes. */
function isAttributeSet(value: Uint8Array): boolean {
  let offset = 4;
  for (; valueEnd(value, offset) <= value.length; offset = valueEnd(value, offset)) {
    if (isMultiprotocol(codeAt(value, offset))) return false;
    if (checkFlags(value, offset, false) ?? checkValue(value, offset, 4)) return false;
  }
  return offset === value.length;
}

/** By code. */
export const RAW_FORMS: ReadonlyMap<number, RawForm> = new Map<number, RawForm>([
  [RAW_ATTRIBUTE.PMSI_TUNNEL, { name: 'PMSI Tunnel', isWellFormed: isPmsiTunnel }],
  [23, { name: 'Tunnel Encapsulation', isWellFormed: isTunnelEncapsulation }],
  [
    RAW_ATTRIBUTE.IPV6_EXTENDED_COMMUNITIES,
    {
      name: 'IPv6 Address Specific Extended Community',
      isWellFormed: ({ length }) => length > 0 && length % IPV6_EXTENDED_COMMUNITY_LENGTH === 0,
    },
  ],
  [
    RAW_ATTRIBUTE.OTC,
    {
      name: 'Only to Customer',
      // No AS has the number 0 (RFC 7607).
      isWellFormed: (value) => value.length === OTC_LENGTH && value.some((octet) => octet > 0),
    },
  ],
  [
    40,
    {
      name: 'Prefix-SID',
      isWellFormed: (value) => value.length > 0 && areTlvs(value, 1, two, isPrefixSidTlv),
      // RFC 8669 section 6. A service's SID takes the place of its label (RFC 9252 section 7).
      mayBeDiscarded: (family) => !isVpn(family) && family !== 'l2vpn-evpn',
    },
  ],
  [128, { name: 'ATTR_SET', isWellFormed: isAttributeSet }],
]);

/**
 * Codes that may not be passed on: the reserved 0, Traffic Engineering (RFC 5543), AIGP (RFC 7311), the
 * deprecated Entropy Label Capability (RFC 7447), BGP-LS (RFC 9552) and BGPsec_PATH (RFC 8205).
 */
export const NOT_TRANSITIVE: ReadonlySet<number> = new Set([0, 24, 26, 28, 29, 33]);
