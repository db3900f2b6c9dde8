import { afiSafiOf, type Family, familyOf } from '../protocol/family.js';
import type { UpdateEncoding } from '../protocol/messages.js';
import { uintToOctets } from '../protocol/octets.js';
import { uint8, uint16 } from './header.js';

// The fields of MP_REACH_NLRI and MP_UNREACH_NLRI. `start` is the offset of the value.

export const AFI_SAFI_LENGTH = 3;
/** Where the next hop begins in MP_REACH_NLRI, after its length. */
export const NEXT_HOP_OFFSET = 4;
const SAFI_UNICAST_AND_MULTICAST = 3;

export const familyAt = (bytes: Uint8Array, start: number): Family =>
  familyOf(uint16(bytes, start), uint8(bytes, start + 2));

export function afiSafiOctets(family: Family): number[] {
  const [afi, safi] = afiSafiOf(family);
  return [...uintToOctets(afi, 2), safi];
}

/** The families that the routes belong to. Under RFC 2283 (section 7), SAFI 3 names two. */
export function familiesAt(bytes: Uint8Array, start: number, encoding: UpdateEncoding): Family[] {
  if (encoding.multiprotocol === 'rfc2283' && bytes[start + 2] === SAFI_UNICAST_AND_MULTICAST) {
    const afi = uint16(bytes, start);
    return [familyOf(afi, 1), familyOf(afi, 2)];
  }
  return [familyAt(bytes, start)];
}

export const nextHopEnd = (bytes: Uint8Array, start: number): number =>
  start + NEXT_HOP_OFFSET + uint8(bytes, start + AFI_SAFI_LENGTH);

/** RFC 2283 section 4: an SNPA's length is in semi-octets. */
export const nextSnpa = (bytes: Uint8Array, offset: number): number =>
  offset + 1 + ((uint8(bytes, offset) + 1) >> 1);

/** The Number of SNPAs. RFC 4760 section 3 made that octet reserved, to be ignored. */
export const snpaCount = (bytes: Uint8Array, start: number, encoding: UpdateEncoding): number =>
  encoding.multiprotocol === 'rfc2283' ? uint8(bytes, nextHopEnd(bytes, start)) : 0;

/** Where the NLRI of MP_REACH_NLRI begins. Past the value's end if the attribute is cut short. */
export function reachNlriStart(bytes: Uint8Array, start: number, encoding: UpdateEncoding): number {
  let offset = nextHopEnd(bytes, start) + 1;
  for (let left = snpaCount(bytes, start, encoding); left > 0; left--) {
    offset = nextSnpa(bytes, offset);
  }
  return offset;
}
