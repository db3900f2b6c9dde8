import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { Octets } from '../protocol/octets.js';
import type { RibChanges } from '../rib/changes.js';
import type { Rib, RibOptions } from '../rib/rib.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { OutgoingRoutes } from '../wire/build-updates.js';
import type { PathAttributes } from '../wire/routes.js';

/** One route to one prefix: a peer's, or our own. */
export interface Path {
  /** The peer that announced the route. Null for a route of our own. */
  readonly peer: string | null;
  readonly family: Family;
  /** In canonical text. In a family with a format, its key. */
  readonly prefix: string;
  /** The Path Identifier that it came with (RFC 7911). */
  readonly pathId?: number | undefined;
  /** In a family with a format: the route's octets. `fields` has them decoded. */
  readonly nlri?: Octets | undefined;
  readonly fields?: object | undefined;
  /** Frozen. To change them in a policy, return a copy. */
  readonly attributes: PathAttributes;
  /** The route is long-lived stale, so every other route is preferred (RFC 9494 section 4.4). */
  readonly leastPreferred: boolean;
}

/** A peer, as of its present or last session. */
export interface Peer {
  readonly id: string;
  readonly address: string;
  readonly localAddress: string;
  readonly remoteAs: number;
  readonly localAs: number;
  readonly internal: boolean;
  readonly negotiated: Negotiated;
}

/** How we treat a peer in one family. */
export interface PeerTerms {
  /**
   * The internal peer is a route reflector client: we reflect routes to it and from it (RFC 4456).
   */
  readonly reflectorClient?: boolean;
  /**
   * The external peer is a route server client: routes keep their AS path, next hop and MED (RFC
   * 7947).
   */
  readonly routeServerClient?: boolean;
  /**
   * `'self'`, `'unchanged'`, or the address to use as our own. Default: `'self'` towards an external
   * peer, unless it is a route server's client. A learned route with a label keeps its next hop.
   */
  readonly nextHop?: string | undefined;
  /** The link-local address to send together with an IPv6 address in `nextHop`. */
  readonly linkLocalNextHop?: string | undefined;
  /** If the peer may not have the best route, it gets the best that it may have (RFC 7947 section 2.3). */
  readonly nextBest?: boolean | undefined;
  /** How often our AS may be in a path from the peer. Default: 0. */
  readonly allowOwnAs?: number | undefined;
}

/**
 * True accepts the route unchanged, and false rejects it. Attributes accept the route with those
 * attributes.
 */
export type Verdict = boolean | PathAttributes;

/**
 * Each function's result is cached, and reused for all routes that look the same to that function.
 * If a function would now return something else, pass it to `setPolicy` again.
 */
export interface Policy {
  /** Which of a peer's routes may be selected. Default: all. */
  readonly import?: ((route: Path, from: Peer) => Verdict) | undefined;
  /** Which selected routes go to a peer, our own included. Default: only our own. */
  readonly export?: ((route: Path, to: Peer) => Verdict) | undefined;
  /**
   * Return a negative number if `a` is better, and a positive number if `b` is better. With 0, RFC
   * 4271 section 9.1.2 decides.
   */
  readonly compare?: ((a: Path, b: Path) => number) | undefined;
  /**
   * The distance to the next hop of a learned route, for step (e) of RFC 4271 section 9.1.2.2.
   * Undefined means that it is unreachable, and the route is not used.
   */
  readonly interiorCost?: ((nextHop: string) => number | undefined) | undefined;
  /** Called for each family when a session comes up. */
  readonly terms?: ((peer: Peer, family: Family) => PeerTerms | undefined) | undefined;
}

/** The best route to a prefix has changed, or with `multipath` its equal-cost set. */
export interface BestChange {
  readonly family: Family;
  readonly prefix: string;
  /** The new best route. Undefined if no route to the prefix is left. */
  readonly route: Path | undefined;
  /** Only with `multipath`: the equal-cost set, with `route` first. Empty if no route is left. */
  readonly routes?: readonly Path[];
}

/** Choices for `createRouting`. `families` and `seed` are those of its RIB. */
export interface RoutingOptions extends Policy, RibOptions {
  /**
   * Called when best routes of one family have changed: update the forwarding table here. The next
   * call waits for the promise that this call returns. If the function throws or rejects, it gets
   * the same prefixes again.
   */
  readonly onBest?: ((changes: readonly BestChange[]) => void | PromiseLike<void>) | undefined;
  /** The most routes in an equal-cost set. With it, each change that `onBest` gets has `routes`. */
  readonly multipath?: number | undefined;
  /** For route reflection, as a dotted quad. Default: the router id. */
  readonly clusterId?: string | undefined;
}

/** Routes of our own. `origin` defaults to IGP, `asPath` to none, and the next hop to ourselves. */
export interface OwnRoutes extends OutgoingRoutes {
  readonly attributes?: Partial<PathAttributes> | undefined;
}

/** What routing needs of a host. `createHost` provides it. */
export interface RoutingHost {
  /** The speaker's `localAs`. */
  readonly localAs: number;
  readonly routerId: string;
  /**
   * The two ends of a connection, without zones. `zone` names its interface, if you know that. Peers
   * in one zone are given each other's link-local next hops.
   */
  addressesOf(connection: string): {
    readonly local: string;
    readonly remote: string;
    readonly zone?: string | undefined;
  };
  /** Whether writes on the connection are blocked. Call `unblocked` when they can continue. */
  isBlocked(connection: string): boolean;
  /**
   * Gives the speaker an event, and executes the effects. The routing calls this only from a timer.
   */
  handle(event: SpeakerEvent): void;
  /**
   * Calls `ring` once, and never synchronously. With 0, calls `ring` as soon as pending input has
   * been read.
   */
  setTimer(milliseconds: number, ring: () => void): () => void;
  /** The user's function named by `source` has failed. */
  report(error: unknown, source: string): void;
  /**
   * Some routes cannot be sent to `peer`, or some that came from it are malformed, and `text` says
   * why. Without `notice`, the routing calls `report` for routes that it leaves out.
   */
  readonly notice?:
    | ((peer: string, text: string, kind: 'routeNotSent' | 'malformedRoute') => void)
    | undefined;
}

/** The host's side of `Routing`. */
export interface Attachment {
  /**
   * Pass every effect, in order. This also applies the effect to `rib`, and returns what changed
   * there.
   */
  apply(effect: Effect): RibChanges;
  unblocked(connection: string): void;
  /**
   * Call this after the speaker has stopped. Resolves once `onBest` has received all changes, or
   * has failed.
   */
  detach(): Promise<void>;
}

/** The Loc-RIB and the Adj-RIBs-Out of one speaker (RFC 4271 section 3.2). */
export interface Routing {
  /** The routes as they were received. Only read this RIB: the attachment calls its `apply`. */
  readonly rib: Rib;
  /** Adds or replaces routes of our own. Throws `UsageError` for a mistake, and then changes nothing. */
  announce(routes: OwnRoutes): void;
  withdraw(routes: OutgoingRoutes): void;
  /**
   * Replaces the functions that `policy` has, and sends peers only the routes that change as a
   * result.
   */
  setPolicy(policy: Policy): void;
  /**
   * Moves traffic away from one peer, or from all peers, before maintenance (RFC 8326). Pass false
   * to stop draining.
   */
  drain(draining: boolean, peer?: string): void;
  /**
   * The routes to a prefix that `import` accepted, best first. Empty while selection is deferred.
   */
  paths(family: Family, prefix: string): Path[];
  /** Walks the best route of each prefix. */
  routes(family: Family): IterableIterator<Path>;
  /**
   * Walks the routes that a peer has been sent on its present session, with the attributes and Path
   * Identifiers that it got. Each route's `peer` is where it came from.
   */
  advertised(peer: string, family: Family): IterableIterator<Path>;
  /** For a host of your own. A routing can be attached only once, to one speaker. */
  attach(host: RoutingHost): Attachment;
}
