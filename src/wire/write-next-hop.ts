import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import type { Octets } from '../protocol/octets.js';
import { fromHex, IPV6_LENGTH, isLinkLocal, parseIpv4, parseIpv6 } from './address.js';
import { expectOctets, mapArray, refuse } from './expect.js';
import {
  isExtendedNextHop,
  isFlowspec,
  isUsableNextHop,
  nextHopField,
  REDIRECT_TO_NEXT_HOP,
} from './next-hop.js';
import { addressLengthOf } from './prefix.js';
import type { PathAttributes } from './routes.js';

/** The next hop's address, and perhaps the link-local one. */
function parseAddresses(
  { nextHop, linkLocalNextHop }: PathAttributes,
  field: string,
): [Octets] | [Octets, Octets] {
  const address =
    parseIpv4(nextHop) ??
    parseIpv6(nextHop) ??
    refuse(`${field}.nextHop`, 'an IP address', nextHop);
  if (linkLocalNextHop === undefined) return [address];
  const linkLocal = address.length === IPV6_LENGTH ? parseIpv6(linkLocalNextHop) : undefined;
  if (linkLocal) return [address, linkLocal];
  return refuse(
    `${field}.linkLocalNextHop`,
    'an IPv6 address, together with an IPv6 nextHop',
    linkLocalNextHop,
  );
}

/** For a family whose routes we read, with the checks that a peer's next hop gets. */
function writeChecked(attributes: PathAttributes, field: string, family: Family): Octets {
  const [address, linkLocal] = parseAddresses(attributes, field);
  if (addressLengthOf(family) === IPV6_LENGTH && address.length !== IPV6_LENGTH) {
    refuse(`${field}.nextHop`, `an IPv6 address for ${family}`, attributes.nextHop);
  }
  if (linkLocal && !isLinkLocal(linkLocal, 0)) {
    refuse(`${field}.linkLocalNextHop`, 'an address in fe80::/10', attributes.linkLocalNextHop);
  }
  const octets = linkLocal ? [...address, ...linkLocal] : address;
  if (isUsableNextHop(octets, 0, octets.length)) return octets;
  return refuse(`${field}.nextHop`, 'the address of a host', attributes.nextHop);
}

/** Only the form is ours here: whatever address a peer sent in such a family can be passed on. */
function writeOpaque(attributes: PathAttributes, field: string, family: Family): Octets {
  const addresses = parseAddresses(attributes, field);
  // RFC 8955 section 4: a flow rule has none, unless its action is to send traffic there.
  const redirects = attributes.extendedCommunities?.some((community) =>
    community.startsWith(REDIRECT_TO_NEXT_HOP),
  );
  return isFlowspec(family) && !redirects ? [] : nextHopField(addresses, family);
}

function writeField(attributes: PathAttributes, field: string, family: Family): Octets {
  const { nextHop, linkLocalNextHop, rawNextHop } = attributes;
  const isOpaque = addressLengthOf(family) === 0;
  if (isOpaque && nextHop === undefined && linkLocalNextHop === undefined) {
    return expectOctets(rawNextHop ?? [], `${field}.rawNextHop`, 0xff);
  }
  if (rawNextHop !== undefined) {
    throw new UsageError(
      `${field}.rawNextHop`,
      'is only for families other than IP unicast and multicast, and cannot be combined with nextHop',
    );
  }
  return (isOpaque ? writeOpaque : writeChecked)(attributes, field, family);
}

/** The Network Address of Next Hop for routes of `family`. An opaque family may have none. */
export function writeNextHop(
  attributes: PathAttributes,
  field: string,
  family: Family,
  extendedNextHop: readonly Family[],
): Octets {
  const octets = writeField(attributes, field, family);
  if (!isExtendedNextHop(family, octets.length) || extendedNextHop.includes(family)) return octets;
  throw new UsageError(
    `${field}.${attributes.nextHop === undefined ? 'rawNextHop' : 'nextHop'}`,
    `expected an IPv4 address, because the peer does not accept an IPv6 next hop for ${family} (RFC 8950)`,
  );
}

/** RFC 2283 section 4: the Number of SNPAs, and each with its length in semi-octets. */
export function writeSnpas(snpas: readonly string[], field: string): Octets {
  if (snpas.length === 0) return [0];
  const written = mapArray(snpas, field, (snpa, at) =>
    typeof snpa === 'string' && /^[\da-f]{0,255}$/i.test(snpa)
      ? [snpa.length, ...fromHex(snpa)]
      : refuse(at, 'at most 255 hex digits', snpa),
  );
  if (written.length > 0xff) refuse(field, 'at most 255 SNPAs', written.length);
  return [written.length, ...written.flat()];
}
