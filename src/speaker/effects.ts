import type { Family } from '../protocol/family.js';
import type { Message, ParsedUpdate } from '../protocol/messages.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { Octets } from '../protocol/octets.js';
import type { PurgeReason, SelectionReason, SessionReason } from '../protocol/reason.js';
import type { SessionState } from '../protocol/states.js';
import type { Update } from '../wire/update.js';

/**
 * What a speaker asks its host to do. Execute effects in order, and ignore any type that you do not
 * know.
 */
export type Effect =
  /** Connect to the peer, then report `tcp.connected` or `tcp.closed`. */
  | { readonly type: 'tcp.connect'; readonly peer: string; readonly connection: string }
  /** Flush what was sent (unless `abort`) and close, or cancel the connection attempt. */
  | { readonly type: 'tcp.close'; readonly connection: string; readonly abort?: boolean }
  /** Write `encode(message)`. */
  | { readonly type: 'send'; readonly connection: string; readonly message: Message }
  /** Replace the speaker's single timer. At time `at`, on the clock of `now`, send `timer.expired`. */
  | { readonly type: 'timer.set'; readonly at: number | null }
  /** For information. This effect comes before every route effect of the session. */
  | {
      readonly type: 'session.established';
      readonly peer: string;
      readonly connection: string;
      readonly negotiated: Negotiated;
    }
  /** For information: the state of the peer's most advanced connection has changed. */
  | {
      readonly type: 'session.changed';
      readonly peer: string;
      readonly from: SessionState;
      readonly to: SessionState;
      readonly reason: SessionReason;
    }
  /** Apply these received UPDATEs. The speaker has checked them, and none is an End-of-RIB. */
  | {
      readonly type: 'routes.update';
      readonly peer: string;
      readonly connection: string;
      readonly updates: readonly Update[];
      /** An UPDATE that the host gave without `bytes`. `updates` is then empty. */
      readonly parsed?: ParsedUpdate;
    }
  /** Mark all the peer's routes in this family stale, and keep forwarding on them. */
  | {
      readonly type: 'routes.markStale';
      readonly peer: string;
      readonly family: Family;
      /**
       * The generation number of the routes that were fresh until now. While any route is stale,
       * each `routes.markStale` has a number one higher than the last.
       */
      readonly generation?: number;
      /**
       * The session is still up, and the peer is sending its routes again (RFC 7313). The host
       * marks the routes just the same.
       */
      readonly refresh?: boolean;
    }
  /** Delete the stale routes that have NO_LLGR, and attach LLGR_STALE to the other stale routes. */
  | {
      readonly type: 'routes.markLongLived';
      readonly peer: string;
      readonly family: Family;
      /** If present, the effect applies only to stale routes of this generation or older. */
      readonly upTo?: number;
    }
  /** Delete the routes that are still stale. */
  | {
      readonly type: 'routes.purgeStale';
      readonly peer: string;
      readonly family: Family;
      readonly reason: PurgeReason;
      /** If present, the effect applies only to stale routes of this generation or older. */
      readonly upTo?: number;
    }
  /**
   * As `routes.purgeStale` with `upTo`, or with `longLived` as `routes.markLongLived`. A host that
   * keeps no generations must ignore it.
   */
  | {
      readonly type: 'routes.expire';
      readonly peer: string;
      readonly family: Family;
      readonly upTo: number;
      readonly longLived: boolean;
      readonly reason: PurgeReason;
    }
  /** Delete all the peer's routes in this family. */
  | {
      readonly type: 'routes.purge';
      readonly peer: string;
      readonly family: Family;
      readonly reason: PurgeReason;
    }
  /** For information: the peer has sent End-of-RIB. */
  | { readonly type: 'routes.endOfRib'; readonly peer: string; readonly family: Family }
  /** Send the table, with `routes.send` or by yourself. Then send `routes.advertised`. */
  | {
      readonly type: 'routes.advertise';
      readonly peer: string;
      readonly connection: string;
      readonly family: Family;
      readonly negotiated: Negotiated;
      /**
       * This session has had the table of this family before. The host sends the table just the
       * same.
       */
      readonly refresh?: boolean;
      /**
       * The peer did not ask for the table. A host that has sent the peer every change need not
       * send the table again.
       */
      readonly changesOnly?: boolean;
    }
  /** The peer's Outbound Route Filters (RFC 5291), for a host that advertised that capability. */
  | {
      readonly type: 'routes.filter';
      readonly peer: string;
      readonly connection: string;
      readonly family: Family;
      /** The octets of the ROUTE-REFRESH from When-to-refresh on, not decoded. */
      readonly orf: Octets;
    }
  /** We have restarted: mark the forwarding entries stale, and keep using them. */
  | { readonly type: 'forwarding.markStale'; readonly family: Family }
  /** Delete the forwarding entries that selection did not renew. */
  | { readonly type: 'forwarding.purgeStale'; readonly family: Family }
  /** Select routes, update forwarding, then send `selection.done`. This can come twice in a restart. */
  | { readonly type: 'selection.start'; readonly family: Family; readonly reason: SelectionReason };
