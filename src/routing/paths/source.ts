import type { Octets } from '../../protocol/octets.js';
import type { Scope } from './next-hops.js';

export interface Ends {
  readonly remote: Octets | undefined;
  readonly local: Octets | undefined;
  readonly scope: Scope;
}

/** Where routes came from, as far as selection and the rules for passing them on ask. */
export interface Source {
  /** Null for our own routes. */
  readonly peer: string | null;
  readonly internal: boolean;
  readonly reflectorClient: boolean;
  /** How often our AS may be in its paths. */
  readonly allowOwnAs: number;
  /** Its BGP Identifier. */
  readonly routerId: number;
  /** In hex, so that the lower one sorts first. */
  readonly address: string;
  /** Our AS towards it. */
  readonly localAs: number;
  /** The two ends of the session, where the family's next hop names a router. */
  readonly ends?: Ends | undefined;
  /** The link that its link-local next hops are on, if we can tell. */
  readonly link?: string | undefined;
  /** Its routes are to be avoided, as the session is about to end (RFC 8326). */
  readonly draining: boolean;
}

export const OURSELVES: Source = {
  peer: null,
  internal: false,
  reflectorClient: false,
  allowOwnAs: 0,
  routerId: 0,
  address: '',
  localAs: 0,
  draining: false,
};
