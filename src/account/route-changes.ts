// Why routes went, went stale or became long-lived.
import { describeReason, type SessionReason } from '../protocol/reason.js';
import type { Effect } from '../speaker/effects.js';
import { type Counts, type PeerCounts, type RouteChange, total } from './counts.js';

/** The effects that act on all of a peer's routes in one family, or on all that are stale. */
export type TableEffect = Extract<
  Effect,
  { type: `routes.${'markStale' | 'markLongLived' | 'purgeStale' | 'expire' | 'purge'}` }
>;

export const makesLongLived = (effect: TableEffect): boolean =>
  effect.type === 'routes.markLongLived' || (effect.type === 'routes.expire' && effect.longLived);

const LONG_LIVED =
  'The peer was not back within its Restart Time, and a Long-Lived Stale Time applies. The routes are now least preferred (RFC 9494 section 4.2).';
const LONG_LIVED_EARLIER =
  'No End-of-RIB came for the routes of an earlier session, and a Long-Lived Stale Time applies. They are now least preferred (RFC 9494 section 4.2).';
const NO_LLGR =
  'The long-lived period began, and these routes had the NO_LLGR community (RFC 9494 section 4.2).';
const REFRESH = 'The peer began to send its routes again in a route refresh (RFC 7313 section 4).';
const RETAINED = 'Graceful Restart kept the routes in use (RFC 4724 section 4.2).';
const WITHDRAWN = 'The peer sent a withdrawal in an UPDATE (RFC 4271 section 4.3).';
const PROCESS_ENDED =
  'Our own speaker ended after this step, its last. The next one starts with an empty RIB, and has to learn the routes again.';

/** `error` is what was wrong with an UPDATE that was treated as a withdrawal. */
export function withdrawn(family: string, count: number | null, error?: string): RouteChange {
  const why = `The peer sent a malformed UPDATE, which counts as a withdrawal: ${error} (RFC 7606 section 2).`;
  return { kind: 'withdrawn', family, count, why: error === undefined ? WITHDRAWN : why };
}

export const forgotten = ({ counts, uncounted }: PeerCounts): RouteChange[] =>
  counts.flatMap((each) => {
    const count = uncounted ? null : total(each);
    return count === 0 ? [] : { kind: 'forgotten', family: each.family, count, why: PROCESS_ENDED };
  });

/** `ending` is why the session ended, if it has. */
export function changesBy(
  effect: TableEffect,
  counts: readonly [before: Counts, after: Counts] | undefined,
  ending: SessionReason | undefined,
): RouteChange[] {
  const change = (
    kind: RouteChange['kind'],
    why: string,
    count: (a: Counts, b: Counts) => number,
  ) => {
    const counted = counts ? count(...counts) : null;
    return counted === 0 ? [] : [{ kind, family: effect.family, count: counted, why }];
  };
  const gone = (before: Counts, after: Counts): number => total(before) - total(after);

  if (effect.type === 'routes.markStale') {
    const why = ending ? `${describeReason(ending)} ${RETAINED}` : RETAINED;
    return change('stale', effect.refresh ? REFRESH : why, ({ fresh }) => fresh);
  }
  if (effect.type !== 'routes.markLongLived' && !makesLongLived(effect)) {
    return change('deleted', describeReason(effect.reason), gone);
  }
  const why = 'upTo' in effect && effect.upTo !== undefined ? LONG_LIVED_EARLIER : LONG_LIVED;
  return [
    ...change('longLived', why, (before, after) => after.longLived - before.longLived),
    ...(counts ? change('deleted', NO_LLGR, gone) : []),
  ];
}
