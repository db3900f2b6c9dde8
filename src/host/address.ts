import { BlockList, isIPv4 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { formatIpv6, IPV4_LENGTH, IPV6_LENGTH, parseIpv6 } from '../wire/address.js';
import { parsePrefix } from '../wire/prefix.js';

const MAPPED = /^::ffff:(?=.*\.)/;

export const isLinkLocal = (address: string): boolean => /^fe[89ab][\da-f]:/.test(address);

export const withoutZone = (address: string): string => address.replace(/%.*/, '');

/** Outside Windows, Node writes and reads a zone by the name of its interface alone. */
function zoneName(zone: string): string {
  if (process.platform === 'win32' || !/^\d+$/.test(zone)) return zone;
  const named = Object.entries(networkInterfaces()).find(([, addresses]) =>
    addresses?.some(({ scopeid }) => scopeid === Number(zone)),
  );
  return named?.[0] ?? zone;
}

/** The one spelling of an IP address, so that addresses compare with `===`. Undefined if it is none. */
export function canonicalAddress(text: string): string | undefined {
  if (isIPv4(text)) return text;
  const [bare, zone, extra] = text.split('%');
  const octets = parseIpv6(bare);
  if (!octets || zone === '' || extra !== undefined) return undefined;
  const address = formatIpv6(octets).replace(MAPPED, '');
  if (zone === undefined) return address;
  return isLinkLocal(address) ? `${address}%${zoneName(zone)}` : undefined;
}

/** The addresses under one prefix. */
export interface AddressRange {
  readonly bits: number;
  /** Takes a canonical address. */
  includes(address: string): boolean;
}

/** Undefined if `text` is no prefix, or has a bit set past its length. */
export function parseRange(text: string): AddressRange | undefined {
  const ipv4 = !text.includes(':');
  const [bits] = parsePrefix(text, ipv4 ? IPV4_LENGTH : IPV6_LENGTH) ?? [];
  if (bits === undefined) return undefined;
  const version = ipv4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  list.addSubnet(text.slice(0, text.indexOf('/')), bits, version);
  return {
    bits,
    includes: (address) => isIPv4(address) === ipv4 && list.check(withoutZone(address), version),
  };
}
