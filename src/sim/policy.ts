// The documented choices of the simulator's routers.
import { readExtendedNextHop } from '../protocol/capabilities.js';
import type { Family } from '../protocol/family.js';
import { DEFAULT_LOCAL_PREF } from '../routing/paths/path-set.js';
import { FOR_OWN_ROUTES_ONLY } from '../routing/paths/verdicts.js';
import type { Path, Peer, Policy } from '../routing/routing.js';
import { LLGR_STALE } from '../wire/routes.js';

/** Who a router is, to its policy. */
export interface Identity {
  readonly routerId: string;
  readonly transit: boolean;
  /** By peer, the `localAs` of those that have one. */
  readonly aliases: ReadonlyMap<string, number>;
}

const FORWARDED: readonly Family[] = ['ipv4-unicast', 'ipv6-unicast'];

export const nextHopOf = ({ routerId }: Pick<Identity, 'routerId'>, family: Family): string =>
  family.startsWith('ipv4') ? routerId : `2001:db8::${routerId.replaceAll('.', ':')}`;

const localPrefOf = ({ attributes }: Path): number => attributes.localPref ?? DEFAULT_LOCAL_PREF;

const byText = (a: string, b: string): number => (a === b ? 0 : a < b ? -1 : 1);

const compare = (a: Path, b: Path): number =>
  Number(b.peer === null) - Number(a.peer === null) ||
  localPrefOf(b) - localPrefOf(a) ||
  a.attributes.asPath.length - b.attributes.asPath.length ||
  byText(`${a.peer}`, `${b.peer}`) ||
  byText(`${a.attributes.asPath}`, `${b.attributes.asPath}`);

/** A route that we sent under one of our other AS numbers may come back on any session. */
function hasAlias({ attributes }: Path, aliases: readonly number[]): boolean {
  const members = attributes.asPath.flatMap((item) =>
    typeof item === 'number' ? item : item.members,
  );
  return members.some((as) => aliases.includes(as));
}

/** An IPv6 next hop for an IPv4 route needs the peer's consent (RFC 8950 section 4). */
const takesNextHop = ({ family, attributes }: Path, to: Peer): boolean =>
  family !== 'ipv4-unicast' ||
  !attributes.nextHop?.includes(':') ||
  readExtendedNextHop(to.negotiated.capabilities).includes(family);

export function importPolicyOf({ aliases }: Identity): Policy['import'] {
  const ours = [...aliases.values()];
  return (route) =>
    FORWARDED.includes(route.family) && (ours.length === 0 || !hasAlias(route, ours));
}

function exportPolicyOf({ routerId, transit }: Identity): Policy['export'] {
  const policy: Policy['export'] = (route, to) => {
    if (route.peer !== null) return transit;
    const { linkLocalNextHop: _, ...attributes } = route.attributes;
    if (attributes.communities?.includes(LLGR_STALE) && !to.negotiated.longLived) return false;
    return takesNextHop(route, to) || { ...attributes, nextHop: routerId };
  };
  if (!transit) FOR_OWN_ROUTES_ONLY.add(policy);
  return policy;
}

export const policyOf = (identity: Identity): Policy => ({
  import: importPolicyOf(identity),
  compare,
  export: exportPolicyOf(identity),
  terms: (_, family) => ({ nextHop: nextHopOf(identity, family) }),
});
