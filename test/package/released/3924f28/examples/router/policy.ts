import type { Feed } from 'graceful-bgp/node';
import type { Route } from 'graceful-bgp/rib';
import type { AsPath, PathAttributes } from 'graceful-bgp/wire';

/** NO_EXPORT, NO_ADVERTISE and NO_EXPORT_SUBCONFED (RFC 1997): none may go to an external peer. */
const STAYS_HERE = ['65535:65281', '65535:65282', '65535:65283'];

const contains = (path: AsPath, as: number): boolean =>
  path.some((hop) => (typeof hop === 'number' ? hop === as : hop.members.includes(as)));

/**
 * The shortest AS path that has no loop; of equals, the first. A stale route counts like any other
 * (RFC 4724 section 4.2), and a long-lived stale one comes last (RFC 9494 section 4.4).
 */
export function bestOf(candidates: readonly Route[], localAs: number): Route | undefined {
  return candidates
    .filter(({ attributes }) => !contains(attributes.asPath, localAs))
    .sort(
      (a, b) =>
        Number(a.leastPreferred) - Number(b.leastPreferred) ||
        a.attributes.asPath.length - b.attributes.asPath.length,
    )[0];
}

export function mayAdvertise(route: Route | undefined, feed: Feed): route is Route {
  if (!route || route.peer === feed.peer) return false;
  if (route.leastPreferred && !feed.negotiated.longLived) return false;
  return !route.attributes.communities?.some((community) => STAYS_HERE.includes(community));
}

/** A route's attributes as they go to an external peer (RFC 4271 section 5.1). */
export function outbound(route: Route, localAs: number, nextHop: string): PathAttributes {
  const { med: _med, linkLocalNextHop: _linkLocal, ...attributes } = route.attributes;
  return { ...attributes, asPath: [localAs, ...attributes.asPath], nextHop };
}
