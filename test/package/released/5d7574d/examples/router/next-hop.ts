import { BlockList } from 'node:net';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import type { Family } from 'graceful-bgp';
import type { PathAttributes } from 'graceful-bgp/wire';

export const isLinkLocal = (address: string): boolean => /^fe[89ab][\da-f]:/.test(address);

/** The name and the addresses of the first interface that has a `matching` address. */
const findInterface = (
  matching: (entry: NetworkInterfaceInfo) => boolean,
): [string, NetworkInterfaceInfo[] | undefined] | undefined =>
  Object.entries(networkInterfaces()).find(([, entries]) => entries?.some(matching));

/** The interface that a directly connected peer is on. */
export function interfaceTowards(peer: string): string | undefined {
  const [address = peer, zone] = peer.split('%');
  const onLink = ({ cidr, family }: NetworkInterfaceInfo): boolean => {
    const [network = '', bits] = cidr?.split('/') ?? [];
    const version = family === 'IPv4' ? 'ipv4' : 'ipv6';
    const subnet = new BlockList();
    if (bits) subnet.addSubnet(network, Number(bits), version);
    return subnet.check(address, version);
  };
  return zone ?? findInterface(onLink)?.[0];
}

/**
 * Where a route's packets go. A peer with no global address on the link sends `::` beside its
 * link-local one, or that one alone, and then the kernel needs the interface too.
 */
export function gatewayOf(
  { nextHop, linkLocalNextHop }: PathAttributes,
  link: string | undefined,
): string | undefined {
  const address = nextHop === '::' ? linkLocalNextHop : nextHop;
  if (address === undefined || !isLinkLocal(address)) return address;
  return link && `${address}%${link}`;
}

/** One session carries both families, so ours may be another address on the session's interface. */
export function nextHopSelf(localAddress: string, family: Family): string {
  const version = family === 'ipv4-unicast' ? 'IPv4' : 'IPv6';
  if (localAddress.includes(':') === (version === 'IPv6')) return localAddress;
  const [, link] = findInterface(({ address }) => address === localAddress) ?? [];
  const other = link?.find((entry) => entry.family === version && !entry.scopeid);
  if (!other) throw new Error(`The interface of ${localAddress} needs an ${version} address`);
  return other.address;
}
