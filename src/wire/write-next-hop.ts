import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import type { Octets } from '../protocol/octets.js';
import { fromHex, IPV4_LENGTH, IPV6_LENGTH, isIpv4Host, parseIpv4, parseIpv6 } from './address.js';
import { expectOctets, mapArray, refuse } from './expect.js';
import { addressLengthOf } from './prefix.js';
import type { PathAttributes } from './routes.js';

function writeAddress(
  { nextHop }: PathAttributes,
  field: string,
  family: Family,
  extendedNextHop: boolean,
): Octets {
  const address =
    parseIpv4(nextHop) ?? parseIpv6(nextHop) ?? refuse(field, 'an IP address', nextHop);
  const addressLength = addressLengthOf(family);
  if (addressLength === IPV6_LENGTH && address.length !== IPV6_LENGTH) {
    refuse(field, `an IPv6 address for ${family}`, nextHop);
  }
  if (addressLength !== IPV4_LENGTH) return address;
  if (address.length === IPV6_LENGTH && !extendedNextHop) {
    refuse(field, `an IPv4 address for ${family}, as the peer lacks RFC 8950`, nextHop);
  }
  if (address.length === IPV4_LENGTH && !isIpv4Host(address, 0)) {
    refuse(field, 'the address of a host', nextHop);
  }
  return address;
}

/** The Network Address of Next Hop for routes of `family`. An opaque family may have none. */
export function writeNextHop(
  attributes: PathAttributes,
  field: string,
  family: Family,
  extendedNextHop: boolean,
): Octets {
  const { nextHop, linkLocalNextHop, rawNextHop } = attributes;
  const isRaw = addressLengthOf(family) === 0 && nextHop === undefined;
  if (isRaw && linkLocalNextHop === undefined) {
    return expectOctets(rawNextHop ?? [], `${field}.rawNextHop`, 0xff);
  }
  if (rawNextHop !== undefined) {
    throw new UsageError(`${field}.rawNextHop`, 'it is for an opaque family, in place of nextHop');
  }
  const address = writeAddress(attributes, `${field}.nextHop`, family, extendedNextHop);
  if (linkLocalNextHop === undefined) return address;
  const linkLocal = address.length === IPV6_LENGTH ? parseIpv6(linkLocalNextHop) : undefined;
  if (linkLocal) return [...address, ...linkLocal];
  return refuse(
    `${field}.linkLocalNextHop`,
    'an IPv6 address beside an IPv6 nextHop',
    linkLocalNextHop,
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
