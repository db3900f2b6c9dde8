import { afiSafiOf, type Family } from '../protocol/family.js';
import { type Octets, readUint } from '../protocol/octets.js';
import {
  IPV4_LENGTH,
  IPV4_MAPPED,
  IPV6_LENGTH,
  isIpv4Host,
  isIpv6Host,
  isLinkLocal,
} from './address.js';

// The Network Address of Next Hop of MP_REACH_NLRI: which forms a family takes.

/** The Route Distinguisher before each address of a VPN family's next hop. */
export const RD_LENGTH = 8;

/** RFC 8950 section 3: the families that take an IPv6 next hop only by capability. */
export const EXTENDED_NEXT_HOP_FAMILIES: readonly Family[] = [
  'ipv4-unicast',
  'ipv4-multicast',
  'ipv4-labeled-unicast',
  'ipv4-vpn',
  '1/129',
];

const VPN_FAMILIES: readonly Family[] = ['ipv4-vpn', 'ipv6-vpn', '1/129', '2/129'];

export const isVpn = (family: Family): boolean => VPN_FAMILIES.includes(family);

const FLOWSPEC_FAMILIES: readonly Family[] = ['ipv4-flowspec', 'ipv6-flowspec', '1/134', '2/134'];

export const isFlowspec = (family: Family): boolean => FLOWSPEC_FAMILIES.includes(family);

/** The type of the extended community by which a flow rule redirects to its route's next hop. */
export const REDIRECT_TO_NEXT_HOP = '0800';

const ZERO_RD: Octets = new Array<number>(RD_LENGTH).fill(0);

/** The field with one address or two (RFC 4364 section 4.3.2, RFC 4659 section 3.2.1). */
export const nextHopField = (addresses: readonly Octets[], family: Family): Octets =>
  addresses.flatMap((address) => [
    ...(isVpn(family) ? ZERO_RD : []),
    ...(address.length === IPV4_LENGTH && mapsIpv4(family) ? IPV4_MAPPED : []),
    ...address,
  ]);

/** RFC 4798 section 2 and RFC 4659 section 3.2.1.2: an IPv4 next hop goes as an IPv6 one. */
export const mapsIpv4 = (family: Family): boolean =>
  family === 'ipv6-labeled-unicast' || (isVpn(family) && afiSafiOf(family)[0] === 2);

/** One IPv6 address or two, each after an RD of `rdLength` octets. */
export const isIpv6Length = (length: number, rdLength = 0): boolean =>
  length === rdLength + IPV6_LENGTH || length === 2 * (rdLength + IPV6_LENGTH);

/** A next hop of `length` octets is for a peer whose capability lists `family` (RFC 8950). */
export const isExtendedNextHop = (family: Family, length: number): boolean =>
  (isIpv6Length(length) || (isVpn(family) && isIpv6Length(length, RD_LENGTH))) &&
  EXTENDED_NEXT_HOP_FAMILIES.includes(family);

/**
 * Whether the 4, 16 or 32 octets at `offset` name a host to forward to. On a link with no global
 * address, the unspecified one stands before the link-local one.
 */
export function isUsableNextHop(
  octets: ArrayLike<number>,
  offset: number,
  length: number,
): boolean {
  if (length === IPV4_LENGTH) return isIpv4Host(octets, offset);
  if (isIpv6Host(octets, offset)) return true;
  return (
    length === 2 * IPV6_LENGTH &&
    readUint(octets, offset, IPV6_LENGTH) === 0 &&
    isLinkLocal(octets, offset + IPV6_LENGTH)
  );
}
