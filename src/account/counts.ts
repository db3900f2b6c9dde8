// What the account says of a peer's routes, as plain JSON. It holds no route.

export interface Counts {
  readonly family: string;
  readonly fresh: number;
  readonly stale: number;
  readonly longLived: number;
}

export const total = ({ fresh, stale, longLived }: Omit<Counts, 'family'>): number =>
  fresh + stale + longLived;

/** A peer's table, in each family that it has had routes in. */
export interface PeerCounts {
  readonly counts: readonly Counts[];
  /** The peer may have routes that `counts` leave out. */
  readonly uncounted?: true;
}

/** What became of some routes, and why. */
export interface RouteChange {
  /** `'forgotten'`: they went with our own process. */
  readonly kind: 'stale' | 'longLived' | 'deleted' | 'withdrawn' | 'forgotten';
  readonly family: string;
  /** Null where it is unknown, as for opaque routes, the host's own, and those before a snapshot. */
  readonly count: number | null;
  readonly why: string;
}

/** What a run of UPDATEs did to the routes of one family. */
export interface Churn {
  readonly family: string;
  readonly added: number;
  readonly replaced: number;
  readonly removed: number;
  /** How many are stale now. Absent if none was. */
  readonly stale?: number;
}
