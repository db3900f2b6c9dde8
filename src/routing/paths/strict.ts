// The speaker reads leniently, and another router may end its session over what we only tolerated.
// So each set of attributes passes here once, on its way in: a peer's, a policy's and our own.
import type { Family } from '../../protocol/family.js';
import type { Octets } from '../../protocol/octets.js';
import { IPV4_LENGTH, IPV6_LENGTH, isLinkLocal, toHex } from '../../wire/address.js';
import {
  ATTRIBUTE,
  attributeHeader,
  codeAt,
  EXTENDED_LENGTH,
  OPTIONAL_TRANSITIVE,
  TRANSITIVE,
  valueEnd,
  valueStart,
} from '../../wire/attribute.js';
import { uint8 } from '../../wire/header.js';
import { AFI_SAFI_LENGTH, NEXT_HOP_OFFSET, nextHopEnd } from '../../wire/multiprotocol.js';
import {
  isFlowspec,
  isIpv6Length,
  isVpn,
  nextHopField,
  RD_LENGTH,
  REDIRECT_TO_NEXT_HOP,
} from '../../wire/next-hop.js';
import { isVpnNextHopLength } from '../../wire/nlri/next-hop.js';
import { type Binary, binaryOf, bytesOf } from '../../wire/pack.js';
import { addressLengthOf } from '../../wire/prefix.js';
import { NOT_TRANSITIVE, RAW_FORMS } from '../../wire/raw-forms.js';
import { addressEnd, namesRouter, scopeOf } from './next-hops.js';

/** What is wrong with one attribute. */
interface Flaw {
  readonly problem: string;
  /** The RFC has it mended in silence. */
  readonly isSilent?: true;
  /** Its mended value, or what goes for it: the attribute or the route. */
  readonly remedy: Octets | 'discard' | 'withhold';
}

const LARGE_COMMUNITY_LENGTH = 12;

/** A list that is no longer than this is searched pair by pair, which makes no strings. */
const SHORT_LIST = 32 * LARGE_COMMUNITY_LENGTH;

function hasEqualPair(bytes: Uint8Array, start: number, end: number): boolean {
  for (let a = start; a < end; a += LARGE_COMMUNITY_LENGTH) {
    for (let b = start; b < a; b += LARGE_COMMUNITY_LENGTH) {
      let last = LARGE_COMMUNITY_LENGTH - 1;
      while (last >= 0 && bytes[a + last] === bytes[b + last]) last--;
      if (last < 0) return true;
    }
  }
  return false;
}

/** RFC 8092 section 3. */
function repeatedCommunities(bytes: Uint8Array, start: number, end: number): Flaw | undefined {
  if (end - start <= SHORT_LIST && !hasEqualPair(bytes, start, end)) return undefined;
  const distinct = new Set<Binary>();
  for (let at = start; at < end; at += LARGE_COMMUNITY_LENGTH) {
    distinct.add(binaryOf(bytes.subarray(at, at + LARGE_COMMUNITY_LENGTH)));
  }
  if (distinct.size * LARGE_COMMUNITY_LENGTH === end - start) return undefined;
  return {
    problem: 'a large community is repeated',
    isSilent: true,
    remedy: [...bytesOf([...distinct].join(''))],
  };
}

function redirectsToNextHop(bytes: Uint8Array): boolean {
  for (let offset = 0; offset < bytes.length; offset = valueEnd(bytes, offset)) {
    if (codeAt(bytes, offset) !== ATTRIBUTE.EXTENDED_COMMUNITIES) continue;
    for (let at = valueStart(bytes, offset); at < valueEnd(bytes, offset); at += 8) {
      if (toHex(bytes.subarray(at, at + 2)) === REDIRECT_TO_NEXT_HOP) return true;
    }
  }
  return false;
}

/** The next hop from `start` to `end` in the form of its family. Undefined if it is no address. */
function wellFormed(
  bytes: Uint8Array,
  start: number,
  end: number,
  family: Family,
): Octets | undefined {
  // RFC 8955 section 4.
  if (isFlowspec(family) && (start === end || !redirectsToNextHop(bytes))) return [];
  const length = end - start;
  const hasRd = isVpn(family) && isVpnNextHopLength(length);
  if (!hasRd && length !== IPV4_LENGTH && !isIpv6Length(length)) return undefined;
  if (isFlowspec(family) && scopeOf(bytes, start, end) === 'none') return undefined;
  const firstEnd = addressEnd(start, end);
  const addresses = [[...bytes.subarray(hasRd ? start + RD_LENGTH : start, firstEnd)]];
  // RFC 2545 section 3: only a link-local address may follow.
  if (firstEnd < end && isLinkLocal(bytes, end - IPV6_LENGTH)) {
    addresses.push([...bytes.subarray(end - IPV6_LENGTH, end)]);
  }
  return nextHopField(addresses, family);
}

/** For the value of MP_REACH_NLRI, which has no NLRI here. */
function nextHopFlaw(
  bytes: Uint8Array,
  value: number,
  valueEnds: number,
  family: Family,
): Flaw | undefined {
  const start = value + NEXT_HOP_OFFSET;
  const end = nextHopEnd(bytes, value);
  const length = end - start;
  if (addressLengthOf(family) > 0) {
    // The speaker has checked all but a second address.
    if (length <= IPV6_LENGTH || isLinkLocal(bytes, start + IPV6_LENGTH)) return undefined;
  } else if (!namesRouter(family) && !isFlowspec(family)) {
    return undefined;
  }
  const field = wellFormed(bytes, start, end, family);
  if (!field) return { problem: 'the next hop is no address of this family', remedy: 'withhold' };
  if (field.length === length && field.every((octet, at) => octet === bytes[start + at])) {
    return undefined;
  }
  const afiSafi = bytes.subarray(value, value + AFI_SAFI_LENGTH);
  return {
    problem: 'the next hop is not in the form of this family',
    remedy: [...afiSafi, field.length, ...field, ...bytes.subarray(end, valueEnds)],
  };
}

function flawAt(bytes: Uint8Array, offset: number, family: Family): Flaw | undefined {
  const code = codeAt(bytes, offset);
  const start = valueStart(bytes, offset);
  const end = valueEnd(bytes, offset);
  if (code === ATTRIBUTE.MP_REACH_NLRI) return nextHopFlaw(bytes, start, end, family);
  if (code === ATTRIBUTE.LARGE_COMMUNITY) return repeatedCommunities(bytes, start, end);
  const flags = uint8(bytes, offset);
  if (flags & TRANSITIVE && NOT_TRANSITIVE.has(code)) {
    return { problem: `attribute ${code} cannot be transitive`, remedy: 'discard' };
  }
  const form = RAW_FORMS.get(code);
  if (!form) return undefined;
  const hasItsFlags = (flags & OPTIONAL_TRANSITIVE) === OPTIONAL_TRANSITIVE;
  if (hasItsFlags && form.isWellFormed(bytes.subarray(start, end))) return undefined;
  return {
    problem: `attribute ${code} (${form.name}) is malformed`,
    remedy: form.mayBeDiscarded?.(family) ? 'discard' : 'withhold',
  };
}

/**
 * The attributes as we may send them, or undefined if we may not. That is `bytes` itself if
 * nothing is wrong. The speaker or `writeAttributes` has checked those that have a field.
 */
export function strictAttributes(
  bytes: Uint8Array,
  family: Family,
  onFlaw: (flaw: Flaw) => void,
): Uint8Array | undefined {
  let mended: Octets[] | undefined;
  for (let offset = 0, end = 0; offset < bytes.length; offset = end) {
    const code = codeAt(bytes, offset);
    end = valueEnd(bytes, offset);
    const isPlain = code > 0 && code <= ATTRIBUTE.CLUSTER_LIST;
    const flaw = isPlain ? undefined : flawAt(bytes, offset, family);
    if (!flaw) {
      mended?.push([...bytes.subarray(offset, end)]);
      continue;
    }
    if (!flaw.isSilent) onFlaw(flaw);
    const { remedy } = flaw;
    if (remedy === 'withhold') return undefined;
    mended ??= [[...bytes.subarray(0, offset)]];
    if (remedy === 'discard') continue;
    const flags = uint8(bytes, offset) & ~EXTENDED_LENGTH;
    mended.push(attributeHeader(flags, code, remedy.length), remedy);
  }
  return mended ? Uint8Array.from(mended.flat()) : bytes;
}
