import { type Octets, readUint } from '../protocol/octets.js';
import { parseDecimals } from './decimal.js';
import { refuse } from './expect.js';

export const IPV4_LENGTH = 4;
export const IPV6_LENGTH = 16;
const IPV6_GROUPS = 8;

export const formatIpv4 = (octets: ArrayLike<number>, offset = 0): string =>
  `${octets[offset]}.${octets[offset + 1]}.${octets[offset + 2]}.${octets[offset + 3]}`;

/** The canonical text of RFC 5952. */
export function formatIpv6(octets: ArrayLike<number>, offset = 0): string {
  const groups: string[] = [];
  let longest = { start: 0, length: 0 };
  for (let index = 0, run = 0; index < IPV6_GROUPS; index++) {
    const group = readUint(octets, offset + 2 * index, 2);
    groups.push(group.toString(16));
    run = group === 0 ? run + 1 : 0;
    if (run > longest.length) longest = { start: index + 1 - run, length: run };
  }
  const { start, length } = longest;
  if (length < 2) return groups.join(':');
  if (start === 0 && length === 5 && groups[5] === 'ffff') {
    return `::ffff:${formatIpv4(octets, offset + 12)}`;
  }
  return `${groups.slice(0, start).join(':')}::${groups.slice(start + length).join(':')}`;
}

export const parseIpv4 = (text: unknown): number[] | undefined =>
  typeof text === 'string' ? parseDecimals(text, '.', IPV4_LENGTH, 0xff) : undefined;

function parseGroups(text: string, mayEndInIpv4: boolean): number[] | undefined {
  const octets: number[] = [];
  const groups = text === '' ? [] : text.split(':');
  for (const [index, group] of groups.entries()) {
    if (/^[\da-f]{1,4}$/i.test(group)) {
      const value = Number.parseInt(group, 16);
      octets.push(value >> 8, value & 0xff);
      continue;
    }
    const ipv4 = mayEndInIpv4 && index === groups.length - 1 ? parseIpv4(group) : undefined;
    if (!ipv4) return undefined;
    octets.push(...ipv4);
  }
  return octets;
}

/** Any text form of RFC 4291 section 2.2. */
export function parseIpv6(text: unknown): number[] | undefined {
  if (typeof text !== 'string') return undefined;
  const [before = '', after, extra] = text.split('::');
  const head = parseGroups(before, after === undefined);
  if (after === undefined) return head?.length === IPV6_LENGTH ? head : undefined;
  const tail = parseGroups(after, true);
  if (!head || !tail || extra !== undefined) return undefined;
  const gap = IPV6_LENGTH - head.length - tail.length;
  return gap > 0 ? head.concat(new Array<number>(gap).fill(0), tail) : undefined;
}

export const expectIpv4 = (text: unknown, field: string): Octets =>
  parseIpv4(text) ?? refuse(field, 'a dotted quad such as "192.0.2.1"', text);

/** False for what no host can have: 0.0.0.0, a multicast group, the broadcast address. */
export function isIpv4Host(octets: ArrayLike<number>, offset: number): boolean {
  const first = octets[offset] ?? 0;
  if (first !== 0 && first !== 0xff) return first >> 4 !== 0xe;
  const address = readUint(octets, offset, IPV4_LENGTH);
  return address !== 0 && address !== 0xffffffff;
}

/** What precedes the IPv4 address in an IPv4-mapped one (RFC 4291 section 2.5.5.2). */
export const IPV4_MAPPED: Octets = [0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff];

/** False for the unspecified address, a multicast group, and the mapped form of no IPv4 host. */
export function isIpv6Host(octets: ArrayLike<number>, offset: number): boolean {
  if (octets[offset] !== 0) return octets[offset] !== 0xff;
  return IPV4_MAPPED.every((octet, index) => octets[offset + index] === octet)
    ? isIpv4Host(octets, offset + IPV4_MAPPED.length)
    : readUint(octets, offset, IPV6_LENGTH) !== 0;
}

/** In fe80::/10. */
export const isLinkLocal = (octets: ArrayLike<number>, offset: number): boolean =>
  (readUint(octets, offset, 2) & 0xffc0) === 0xfe80;

export const toHex = (bytes: Uint8Array): string =>
  Array.from(bytes, (octet) => octet.toString(16).padStart(2, '0')).join('');

/** An odd digit at the end is the high half of its octet. */
export const fromHex = (text: string): number[] =>
  (text.match(/..?/g) ?? []).map((pair) => Number.parseInt(pair.padEnd(2, '0'), 16));
