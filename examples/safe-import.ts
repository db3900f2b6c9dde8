import { createRouting, type Path, type Peer, type Routing } from 'graceful-bgp/routing';
import type { FlowspecFields } from 'graceful-bgp/wire';

const UNICAST = 'ipv4-unicast';

const lengthOf = (prefix: string): number => Number(prefix.split('/')[1]);

/** The IPv4 prefix of `length` bits that holds `prefix`. */
function shortened(prefix: string, length: number): string {
  const octets = prefix.split(/[./]/, 4).map((octet, at) => {
    const bits = Math.min(Math.max(length - 8 * at, 0), 8);
    return Number(octet) & (0xff00 >> bits);
  });
  return `${octets.join('.')}/${length}`;
}

// #region flow
/** RFC 8955 section 6, for an IPv4 rule from an external peer. */
function isFeasible(routing: Routing, rule: Path): boolean {
  const { destination } = rule.fields as FlowspecFields;
  if (!destination) return false;
  let match: Path | undefined;
  for (let length = lengthOf(destination); length >= 0 && !match; length--) {
    match = routing.paths(UNICAST, shortened(destination, length))[0];
  }
  const neighborAs = match?.attributes.asPath[0];
  if (match?.peer !== rule.peer || neighborAs !== rule.attributes.asPath[0]) return false;
  return [...routing.routes(UNICAST)].every(
    ({ prefix, attributes }) =>
      lengthOf(prefix) <= lengthOf(destination) ||
      shortened(prefix, lengthOf(destination)) !== destination ||
      attributes.asPath[0] === neighborAs,
  );
}
// #endregion

// #region policy
/** `filters` has the import policy of each external peer, by its id. */
export function safeRouting(filters: ReadonlyMap<string, (route: Path) => boolean>): Routing {
  function accepts(route: Path, from: Peer): boolean {
    if (from.internal) return true;
    // RFC 8212: an external peer without a policy gets no route in.
    if (!filters.get(from.id)?.(route)) return false;
    return route.family !== 'ipv4-flowspec' || isFeasible(routing, route);
  }
  const routing = createRouting({
    families: ['ipv4-flowspec'],
    import: accepts,
    // The verdict on a flow rule depends on the unicast routes.
    onBest(changes) {
      if (changes[0]?.family === UNICAST) routing.setPolicy({ import: accepts });
    },
  });
  return routing;
}
// #endregion
