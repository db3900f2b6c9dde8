// What a next hop names, and where that is of use. Each function takes the field from `start` to `end`.
import { afiSafiOf, type Family } from '../../protocol/family.js';
import type { Octets } from '../../protocol/octets.js';
import {
  IPV4_LENGTH,
  IPV4_MAPPED,
  IPV6_LENGTH,
  isIpv4Host,
  isLinkLocal,
} from '../../wire/address.js';
import { uint8 } from '../../wire/header.js';
import { isFlowspec, RD_LENGTH } from '../../wire/next-hop.js';
import { builtInFormat } from '../../wire/nlri/formats.js';
import { addressLengthOf } from '../../wire/prefix.js';

/** `'reserved'` is 0.0.0.0/8 and 240.0.0.0/4, which few routers take. `'none'` is no host at all. */
export type Scope = 'global' | 'link-local' | 'loopback' | 'reserved' | 'none';

/** We know the family's next hop to be the router that takes its traffic. */
export const namesRouter = (family: Family): boolean =>
  addressLengthOf(family) > 0 || (builtInFormat(family) !== undefined && !isFlowspec(family));

/** Labeled unicast, VPLS, EVPN and VPN. */
const LABELED_SAFIS = [4, 65, 70, 128];

/** A label is good only at the next hop that gave it out (RFC 8277 section 3.2.2). */
export const hasLabels = (family: Family): boolean => LABELED_SAFIS.includes(afiSafiOf(family)[1]);

function holds(bytes: ArrayLike<number>, start: number, octets: Octets): boolean {
  for (let index = octets.length - 1; index >= 0; index--) {
    if (bytes[start + index] !== octets[index]) return false;
  }
  return true;
}

/** 12, 24 and 48 octets are those of the VPN families. */
const rdLengthIn = (length: number): number =>
  length % (RD_LENGTH + IPV4_LENGTH) === 0 ? RD_LENGTH : 0;

/** Where the first address ends. A link-local one may follow. */
export const addressEnd = (start: number, end: number): number =>
  Math.min(end, start + rdLengthIn(end - start) + IPV6_LENGTH);

/** Where the first address begins, past an RD and the prefix of an IPv4-mapped address. */
export function addressStart(bytes: ArrayLike<number>, start: number, end: number): number {
  const first = start + rdLengthIn(end - start);
  const isMapped = end - first >= IPV6_LENGTH && holds(bytes, first, IPV4_MAPPED);
  return isMapped ? first + IPV4_MAPPED.length : first;
}

/** Whether the first address is `address`. */
export function namesAddress(
  bytes: Uint8Array,
  start: number,
  end: number,
  address: Octets | undefined,
): boolean {
  const first = addressStart(bytes, start, end);
  return addressEnd(start, end) - first === address?.length && holds(bytes, first, address);
}

function ipv4Scope(bytes: Uint8Array, at: number): Scope {
  const first = uint8(bytes, at);
  if (first > 0 && first < 224) return first === 127 ? 'loopback' : 'global';
  return isIpv4Host(bytes, at) ? 'reserved' : 'none';
}

const ZEROS: Octets = new Array<number>(IPV6_LENGTH - 1).fill(0);

export function scopeOf(bytes: Uint8Array, start: number, end: number): Scope {
  const at = addressStart(bytes, start, end);
  const firstEnd = addressEnd(start, end);
  if (firstEnd - at === IPV4_LENGTH) return ipv4Scope(bytes, at);
  if (firstEnd - at !== IPV6_LENGTH || bytes[at] === 0xff) return 'none';
  if (isLinkLocal(bytes, at)) return 'link-local';
  const last = uint8(bytes, firstEnd - 1);
  if (last > 1 || !holds(bytes, at, ZEROS)) return 'global';
  if (last === 1) return 'loopback';
  // On a link with no global address, the unspecified one stands before the link-local one.
  return firstEnd < end ? 'link-local' : 'none';
}

/** Why a next hop of this scope is of no use on a session of another. */
export const outOfScope = (scope: Scope): string =>
  scope === 'none'
    ? 'the next hop is not the address of a host'
    : `the next hop is a ${scope} address, which is of no use on this session`;
