// What the drill's peers announce, in virtual and in real time.
import { isIpv4, isLinkLocal } from '../host/address.js';
import type { Family } from '../protocol/family.js';
import { parseAnnounce } from '../speaker/input/announce.js';
import { demand } from '../speaker/input/validation.js';
import type { PathAttributes } from '../wire/routes.js';

type Attribute =
  'nextHop' | 'origin' | 'asPath' | 'med' | 'localPref' | 'communities' | 'largeCommunities';

/** A peer that the drill plays. */
export interface DrillPeer {
  readonly address: string;
  readonly as: number;
  /**
   * Its routes: prefixes, or prefixes with attributes. An external peer puts its AS before
   * `asPath`. Default: two prefixes of each family, from the ranges for benchmarking.
   */
  readonly announce?: readonly (
    | string
    | ({ readonly prefixes: readonly string[] } & Partial<Pick<PathAttributes, Attribute>>)
  )[];
}

export interface Route {
  readonly family: Family;
  readonly prefix: string;
  /** Without the peer's own AS. */
  readonly attributes: PathAttributes;
}

export const familyOfAddress = (address: string): Family =>
  isIpv4(address) ? 'ipv4-unicast' : 'ipv6-unicast';

/** The peer's own address, if that can be the next hop. */
export const ownNextHop = (address: string, family: Family): string | undefined =>
  familyOfAddress(address) === family && !isLinkLocal(address) ? address : undefined;

/** From the ranges that are kept for tests (RFC 2544, RFC 5180). */
function defaultPrefixes(family: Family, peer: number): string[] {
  const numbers = [2 * peer + 1, 2 * peer + 2];
  if (family === 'ipv4-unicast') return numbers.map((number) => `198.18.${number}.0/24`);
  return family === 'ipv6-unicast' ? numbers.map((number) => `2001:2:0:${number}::/64`) : [];
}

/**
 * The routes of each peer. `families` are those of the default routes, and `nextHopOf` serves a
 * route that has no next hop. `root` names `peers` in a `UsageError`.
 */
export function routesOf(
  peers: readonly DrillPeer[],
  families: readonly Family[],
  nextHopOf: (address: string, family: Family, peer: number) => string | undefined,
  root: string,
): Route[][] {
  const taken = new Set<string>();
  return peers.map(({ address, announce }, index) => {
    const given = announce ?? families.flatMap((family) => defaultPrefixes(family, index));
    const groups = parseAnnounce(given, `${root}[${index}].announce`);
    return groups.flatMap(({ path, family, prefixes, attributes, peers: takers }) => {
      demand(!takers, `${path}.peers`, 'does not apply: the peer announces to the router alone');
      const { nextHop = nextHopOf(address, family, index), ...rest } = attributes;
      const fix = 'write it as { prefixes: [...], nextHop: ADDRESS }';
      demand(!!nextHop, path, `${address} cannot be the next hop for ${family}: ${fix}`);
      return [...new Set(prefixes)].map((prefix) => {
        demand(!taken.has(prefix), path, `another peer has ${prefix}: give each peer its own`);
        taken.add(prefix);
        const whole = { origin: 'igp', asPath: [], nextHop, ...rest } as PathAttributes;
        return { family, prefix, attributes: whole };
      });
    });
  });
}

/** From the range for documentation (RFC 5398). */
const FILLER_AS = 64511;

/**
 * A second peer's route to the prefix of `route`, made from one of its `own`. With `worse` its path
 * is longer, whichever of the two peers is external. `as` is that of an external second peer.
 */
export function rivalOf(
  route: Route,
  own: readonly Route[],
  worse: boolean,
  as = FILLER_AS,
): Route | undefined {
  const model = own.find(({ family }) => family === route.family)?.attributes;
  const asPath = Array<number>(route.attributes.asPath.length + (worse ? 2 : 0)).fill(as);
  return model && { ...route, attributes: { ...model, asPath } };
}
