// The record of a peer's last restart, which only the status reads.
import type { Family } from '../../protocol/family.js';
import type { PurgeReason, SessionReason } from '../../protocol/reason.js';
import type { Effect } from '../effects.js';

export interface LastRestart {
  readonly at: number;
  readonly reason: SessionReason;
  backAt: number | null;
  readonly families: readonly {
    readonly family: Family;
    end: { readonly at: number; readonly reason: PurgeReason } | null;
  }[];
}

/** After `effect`, the family has no route left that is retained from an earlier session. */
export const endsRetention = (effect: Effect): effect is Extract<Effect, { reason: PurgeReason }> =>
  effect.type === 'routes.purge' ||
  (effect.type === 'routes.purgeStale' &&
    effect.upTo === undefined &&
    // The routes of the session that has just ended are retained in their place.
    effect.reason.kind !== 'consecutiveRestart');
