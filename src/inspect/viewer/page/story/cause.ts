// How routes that were deleted or became long-lived had come to be stale.
import type { Happening, Lane } from '../model/lane.js';
import { indexAt, type Step } from '../model/time.js';

export interface Cause {
  /** The drop or refresh since which some routes have been stale without a break. */
  readonly first: Happening;
  /** The last one that made more of them stale, if there was another. */
  readonly last: Happening | undefined;
  /** Not all the routes in question went stale in `first`. */
  readonly partly: boolean;
}

export function retainedAfter(step: Step | undefined, family: string): number {
  const counts = step?.counts?.find((each) => each.family === family);
  return counts ? counts.stale + counts.longLived : 0;
}

export function causeOf({ happenings, samples }: Lane, happening: Happening): Cause | undefined {
  const { kind, family, count } = happening.change;
  if (kind !== 'deleted' && kind !== 'longLived') return undefined;
  const earlier = happenings
    .slice(0, happenings.indexOf(happening))
    .filter(({ change }) => change.family === family);
  const retained = retainedAfter(samples[indexAt(samples, happening.step) - 1]?.step, family);
  // Where routes are not counted, only the order of what happened tells.
  const previous = earlier.at(-1)?.change.kind;
  if (count === null ? previous !== 'stale' && previous !== 'longLived' : retained === 0) {
    return undefined;
  }
  const drops = earlier.filter(({ change }) => change.kind === 'stale');
  const first = drops.findLast(
    ({ step, change }) => change.count === null || change.count >= retainedAfter(step, family),
  );
  const last = drops.at(-1) === first ? undefined : drops.at(-1);
  return first && { first, last, partly: last !== undefined || (count ?? 0) > retained };
}
