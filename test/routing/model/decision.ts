// RFC 4271 section 9.1.2.2 as it is written: each step removes routes from consideration.
import { LOCAL_AS } from '../rig.js';

const lowest = (routes, measure) => {
  const least = Math.min(...routes.map(measure));
  return routes.filter((route) => measure(route) === least);
};

const outsideConfederation = (asPath) => asPath.filter(({ type }) => !type?.startsWith('confed'));

function neighborAs({ attributes }) {
  const [first] = outsideConfederation(attributes.asPath);
  return typeof first === 'number' ? first : LOCAL_AS;
}

const med = ({ attributes }) => attributes.med ?? 0;

const quad = (text) => text.split('.').reduce((sum, part) => 256 * sum + Number(part), 0);

/** The rig's addresses differ in their last part, and its IPv6 ones have the lower first octet. */
const addressOf = ({ overIpv6, n }) => (overIpv6 ? n : 1000 + n);

function preferredBy(compare, routes) {
  const order = (a, b) => {
    try {
      return compare(a, b);
    } catch {
      return 0;
    }
  };
  const first = routes.reduce((best, route) => (order(route, best) < 0 ? route : best));
  return routes.filter((route) => order(first, route) === 0);
}

/** Those that are left after step (e). */
export function equalCostOf(paths, compare, sessions) {
  if (paths.length < 2) return paths;
  const from = ({ peer }) => sessions.get(peer);
  // RFC 9494 section 4.4.
  let left = lowest(paths, ({ leastPreferred }) => Number(leastPreferred));
  if (compare) left = preferredBy(compare, left);
  left = lowest(left, ({ peer }) => Number(peer !== null));
  left = lowest(left, ({ attributes }) => -(attributes.localPref ?? 100));
  left = lowest(left, ({ undrained = 0 }) => -undrained);
  left = lowest(left, ({ attributes }) => outsideConfederation(attributes.asPath).length);
  left = lowest(left, ({ attributes }) => ['igp', 'egp', 'incomplete'].indexOf(attributes.origin));
  left = [...new Set(left.map(neighborAs))].flatMap((as) =>
    lowest(
      left.filter((route) => neighborAs(route) === as),
      med,
    ),
  );
  left = lowest(left, (route) => Number(from(route)?.internal ?? false));
  return lowest(left, ({ cost = 0 }) => cost);
}

/** Steps (f) and (g). */
export function tieBreak(equals, sessions) {
  if (equals.length < 2) return equals[0];
  const from = ({ peer }) => sessions.get(peer);
  let left = equals;
  if (left[0].peer !== null) {
    // RFC 4456 section 9.
    left = lowest(left, (route) =>
      quad(route.attributes.originatorId ?? from(route).negotiated.remoteId),
    );
    left = lowest(left, ({ attributes }) => attributes.clusterList?.length ?? 0);
    left = lowest(left, (route) => addressOf(from(route).remote));
  }
  return lowest(left, ({ pathId }) => pathId ?? -1)[0];
}

export const bestOf = (paths, compare, sessions) =>
  tieBreak(equalCostOf(paths, compare, sessions), sessions);

/** Takes the one that `pick` picks, again and again. */
export function* inTurn(paths, pick) {
  for (let left = paths; left.length > 0; ) {
    const next = pick(left);
    yield next;
    left = left.filter((path) => path !== next);
  }
}
