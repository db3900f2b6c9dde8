// The next hop that a route goes out with: RFC 4271 section 5.1.3, RFC 2545 section 3, RFC 8950.
import type { Family } from '../../protocol/family.js';
import { EXTENDED_NEXT_HOP_FAMILIES, isExtendedNextHop } from '../../wire/next-hop.js';
import { addressEnd, outOfScope, scopeOf } from '../paths/next-hops.js';
import { NEXT_HOP_GIVEN, NEXT_HOP_SELF, type PathSet } from '../paths/path-set.js';
import type { Wording } from './rules.js';

/** We pass a route from one internal peer to another. */
export const isReflected = ({ source }: PathSet, { internal }: Wording): boolean =>
  internal && source.internal;

const notTaken = (family: Family): Error =>
  new Error(`the peer does not accept an IPv6 next hop for ${family} (RFC 8950)`);

function self({ self: octets, family, isOverIpv6 }: Wording): ArrayLike<number> {
  if (octets) return octets;
  if (isOverIpv6 && EXTENDED_NEXT_HOP_FAMILIES.includes(family)) throw notTaken(family);
  throw new Error(
    `the session's local address cannot be the next hop for ${family}: set nextHop in terms, or in the route`,
  );
}

/** The route's own next hop is from `start` to `end`. Throws if the peer can be given none. */
export function nextHopFor(
  set: PathSet,
  wording: Wording,
  bytes: Uint8Array,
  start: number,
  end: number,
): ArrayLike<number> {
  const { family, usesSelf, link } = wording;
  const isGiven = (set.flags & NEXT_HOP_GIVEN) !== 0;
  // RFC 4456 section 10: a reflector leaves it alone.
  const mayChange = !isGiven && !isReflected(set, wording);
  if (set.flags & NEXT_HOP_SELF || (mayChange && usesSelf === 'always')) return self(wording);
  const scope =
    wording.scope === undefined || start === end ? 'global' : scopeOf(bytes, start, end);
  // The user who gives a link-local address knows its link. A learned one is on that of its sender.
  const isOnLink = isGiven || (link !== undefined && link === set.source.link);
  const isInScope =
    scope === 'global' || (scope === 'link-local' && !isGiven ? isOnLink : scope === wording.scope);
  const isTaken = wording.takesIpv6NextHop || !isExtendedNextHop(family, end - start);
  if (mayChange && usesSelf === 'able' && !(isInScope && isTaken)) return self(wording);
  if (!isTaken) throw notTaken(family);
  if (!isInScope) throw new Error(outOfScope(scope));
  return bytes.subarray(start, isOnLink || !wording.scope ? end : addressEnd(start, end));
}
