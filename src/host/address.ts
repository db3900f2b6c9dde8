import { formatIpv6, IPV4_LENGTH, IPV6_LENGTH, parseIpv4, parseIpv6 } from '../wire/address.js';
import { formatPrefix, parsePrefix } from '../wire/prefix.js';
import type { Platform } from './platform.js';

const MAPPED = /^::ffff:(?=.*\.)/;

export const isIpv4 = (address: string): boolean => !address.includes(':');

export const isLinkLocal = (address: string): boolean => /^fe[89ab][\da-f]:/.test(address);

export const withoutZone = (address: string): string => address.replace(/%.*/, '');

/** The one spelling of an IP address, so that addresses compare with `===`. Undefined if it is none. */
export function canonicalAddress(text: string): string | undefined {
  if (parseIpv4(text)) return text;
  const [bare, zone, extra] = text.split('%');
  const octets = parseIpv6(bare);
  if (!octets || zone === '' || extra !== undefined) return undefined;
  const address = formatIpv6(octets).replace(MAPPED, '');
  if (zone === undefined) return address;
  return isLinkLocal(address) ? `${address}%${zone}` : undefined;
}

/** A canonical address, with its zone as the platform reports it. */
export const onPlatform = (address: string, platform: Pick<Platform, 'zoneName'>): string =>
  address.replace(/(?<=%).*/, (zone) => platform.zoneName?.(zone) ?? zone);

/** The addresses under one prefix. */
export interface AddressRange {
  /** The prefix in its one spelling. */
  readonly prefix: string;
  readonly bits: number;
  /** Takes a canonical address. */
  includes(address: string): boolean;
}

/** Undefined if `text` is no prefix, or has a bit set past its length. */
export function parseRange(text: string): AddressRange | undefined {
  const length = isIpv4(text) ? IPV4_LENGTH : IPV6_LENGTH;
  const tuple = parsePrefix(text, length);
  const [bits, ...network] = tuple ?? [];
  if (!tuple || bits === undefined) return undefined;
  const maskAt = (index: number): number => 0xff00 >> Math.min(bits - 8 * index, 8);
  return {
    prefix: formatPrefix(Uint8Array.from(tuple), 0, length),
    bits,
    includes(address) {
      const octets = parseIpv4(address) ?? parseIpv6(withoutZone(address));
      if (octets?.length !== length) return false;
      return network.every((octet, index) => ((octets[index] ?? 0) & maskAt(index)) === octet);
    },
  };
}
