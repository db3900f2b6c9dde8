import { networkInterfaces } from 'node:os';
import type { Feed } from 'graceful-bgp/node';

const known = new WeakMap<Feed, string>();

/** Our address towards a peer. Looked up once, since the system hides a link that has gone down. */
export function nextHopSelf(feed: Feed): string {
  const address = known.get(feed) ?? lookUp(feed);
  known.set(feed, address);
  return address;
}

/** One session carries both families, so it may be another address on the session's interface. */
function lookUp({ family, localAddress }: Feed): string {
  const version = family === 'ipv4-unicast' ? 'IPv4' : 'IPv6';
  if (localAddress.includes(':') === (version === 'IPv6')) return localAddress;
  const link = Object.values(networkInterfaces()).find((addresses) =>
    addresses?.some(({ address }) => address === localAddress),
  );
  const other = link?.find((entry) => entry.family === version && !entry.scopeid);
  if (!other) throw new Error(`The interface of ${localAddress} needs an ${version} address`);
  return other.address;
}
