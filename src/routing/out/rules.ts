// What one session does to the routes of one family, whatever the policy says.
import { readExtendedNextHop } from '../../protocol/capabilities.js';
import type { Family } from '../../protocol/family.js';
import type { UpdateEncoding } from '../../protocol/messages.js';
import type { Octets } from '../../protocol/octets.js';
import { isLinkLocal, parseIpv4, parseIpv6 } from '../../wire/address.js';
import { isFlowspec } from '../../wire/next-hop.js';
import { isAbove, isBelow, takesOtc } from '../../wire/otc.js';
import { writeNextHop } from '../../wire/write-next-hop.js';
import { hasLabels, namesRouter, type Scope, scopeOf } from '../paths/next-hops.js';
import {
  LEAST_PREFERRED,
  NO_ADVERTISE,
  NO_EXPORT,
  ONLY_TO_CUSTOMER,
  type PathSet,
} from '../paths/path-set.js';
import type { Peer, PeerTerms } from '../routing.js';

/** All that decides how attributes are written. Sessions with the same `key` share the work. */
export interface Wording {
  readonly key: string;
  readonly family: Family;
  readonly fourOctetAs: boolean;
  readonly internal: boolean;
  /** An external peer that is no route server's client: we put our AS first, and keep the MED back. */
  readonly outside: boolean;
  readonly localAs: number;
  readonly clusterId: number;
  /** Our own next hop. Undefined if we have no address that the peer takes for the family. */
  readonly self: Octets | undefined;
  /** `'able'`: ours, only where the route's own is of no use to the peer. */
  readonly usesSelf: 'always' | 'able' | 'never';
  /** That of our address. Undefined in a family whose next hop we do not judge. */
  readonly scope: Scope | undefined;
  /** The peer is given the link-local next hops of the sources on this link. */
  readonly link: string | undefined;
  readonly takesIpv6NextHop: boolean;
  readonly isOverIpv6: boolean;
  readonly addsOtc: boolean;
  readonly draining: boolean;
  /** Ours, for a client in the family of `membership.ts`. */
  readonly originatorId?: number;
}

export interface Rules {
  readonly peer: Peer;
  readonly wording: Wording;
  readonly encoding: UpdateEncoding;
  readonly maxMessageLength: number;
  /** The same for sessions that can be sent the same UPDATEs. */
  readonly framing: string;
  readonly reflectorClient: boolean;
  readonly nextBest: boolean;
  readonly allowOwnAs: number;
  /** A learned route with one of these flags does not go there. */
  readonly barred: number;
  /** The next hop that it is never given. */
  readonly address: Octets | undefined;
}

export const octetsOf = (address: string): Octets | undefined =>
  parseIpv4(address) ?? parseIpv6(address);

/** On a loopback address, the peer's next hop is ours too. */
export const isSelfPeering = ({ address, localAddress }: Peer): boolean => address === localAddress;

export function scopeOfSession({ localAddress }: Peer): Scope {
  const octets = octetsOf(localAddress);
  return octets ? scopeOf(Uint8Array.from(octets), 0, octets.length) : 'global';
}

/**
 * A name for the link that a peer is on. Without a zone, our address tells only of a peer that is
 * `adjacent`, and a link-local one may be ours on every link.
 */
export function linkOf(
  peer: Peer,
  zone: string | undefined,
  adjacent: boolean,
): string | undefined {
  if (zone !== undefined) return `%${zone}`;
  return adjacent && scopeOfSession(peer) !== 'link-local' ? peer.localAddress : undefined;
}

/** As the name of a property, equal text is one string, and is compared at no cost. */
const keyOf = (parts: unknown[]): string => Object.keys({ [JSON.stringify(parts)]: 0 })[0] ?? '';

/** With no global address on the link, the link-local one stands in both places. */
function ownNextHop(
  peer: Peer,
  family: Family,
  terms: PeerTerms,
  takes: readonly Family[],
): Octets | undefined {
  const isGiven =
    terms.nextHop !== undefined && terms.nextHop !== 'self' && terms.nextHop !== 'unchanged';
  const nextHop = isGiven ? terms.nextHop : peer.localAddress;
  const { linkLocalNextHop = isLinkLocal(parseIpv6(nextHop) ?? [], 0) ? nextHop : undefined } =
    terms;
  try {
    return writeNextHop(
      { origin: 'igp', asPath: [], nextHop, linkLocalNextHop },
      'terms',
      family,
      takes,
    );
  } catch (error) {
    if (isGiven || terms.linkLocalNextHop !== undefined) throw error;
    return undefined;
  }
}

function useOfSelf(
  family: Family,
  { nextHop }: PeerTerms,
  outside: boolean,
  internal: boolean,
): Wording['usesSelf'] {
  // We have no labels to give, and a flow rule's next hop is its action.
  if (hasLabels(family) || isFlowspec(family)) return 'never';
  if (nextHop !== undefined) return nextHop === 'unchanged' ? 'never' : 'always';
  if (!namesRouter(family)) return 'never';
  if (outside) return 'always';
  return internal ? 'able' : 'never';
}

/** Throws a UsageError for a next hop in `terms` that the session cannot carry. */
export function rulesFor(
  peer: Peer,
  family: Family,
  terms: PeerTerms,
  clusterId: number,
  draining: boolean,
  zone?: string,
): Rules {
  const { internal, localAs, negotiated } = peer;
  const role = takesOtc(family) ? negotiated.role : undefined;
  const extended = readExtendedNextHop(negotiated.capabilities);
  const outside = !internal && !terms.routeServerClient;
  const usesSelf = useOfSelf(family, terms, outside, internal);
  const wording = {
    family,
    fourOctetAs: negotiated.encoding.fourOctetAs,
    internal,
    outside,
    localAs,
    clusterId,
    self: ownNextHop(peer, family, terms, extended),
    usesSelf,
    scope: namesRouter(family) || isFlowspec(family) ? scopeOfSession(peer) : undefined,
    link: outside && usesSelf === 'always' ? undefined : linkOf(peer, zone, !internal && !outside),
    takesIpv6NextHop: extended.includes(family),
    isOverIpv6: peer.localAddress.includes(':'),
    addsOtc: role !== undefined && !isBelow(role),
    draining,
  };
  return {
    peer,
    wording: { key: keyOf(Object.values(wording)), ...wording },
    encoding: negotiated.encoding,
    maxMessageLength: negotiated.maxMessageLength,
    framing: keyOf([family, negotiated.encoding, negotiated.maxMessageLength]),
    reflectorClient: internal && terms.reflectorClient === true,
    nextBest: terms.nextBest === true,
    allowOwnAs: terms.allowOwnAs ?? 0,
    barred:
      NO_ADVERTISE |
      (internal ? 0 : NO_EXPORT) |
      (negotiated.longLived ? 0 : LEAST_PREFERRED) |
      (role === undefined || isAbove(role) ? 0 : ONLY_TO_CUSTOMER),
    address: isSelfPeering(peer) ? undefined : octetsOf(peer.address),
  };
}

/**
 * RFC 4271 section 9.2 and RFC 4456 section 6, with the communities of RFCs 1997 and 9494 and the
 * Only-to-Customer attribute. On our own routes, a community is meant for the peer.
 */
export function mayOffer(
  { source, flags }: PathSet,
  { peer, barred, reflectorClient }: Rules,
): boolean {
  if (source.peer === null) return true;
  if (flags & barred || source.peer === peer.id) return false;
  return !(source.internal && peer.internal) || source.reflectorClient || reflectorClient;
}

/** RFC 9234 section 5, for our own routes too, and whatever the policy has added. */
export const wouldLeak = ({ flags }: PathSet, { barred }: Rules): boolean =>
  (flags & barred & ONLY_TO_CUSTOMER) !== 0;
