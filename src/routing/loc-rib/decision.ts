// The decision process: RFC 4271 section 9.1.2, with RFC 4456 section 9 and RFC 9494 section 4.4.
import { LEAST_PREFERRED, type PathSet } from '../paths/path-set.js';

/** One route to the prefix in hand. */
export interface Contender {
  node: number;
  set: PathSet;
  /** -1 for none. */
  pathId: number;
}

/** Negative if the first is better. */
export type Preference = (a: Contender, b: Contender) => number;

const isOwn = ({ source }: PathSet): number => Number(source.peer === null);

/** What a drained route's LOCAL_PREF was. Such routes keep their order, or a drain would move them. */
export const undrainedPreference = new WeakMap<PathSet, number>();

const undrained = (set: PathSet): number =>
  (set.source.draining && undrainedPreference.get(set)) || 0;

/** Our own routes, and then LOCAL_PREF. */
export const byPreference = (a: PathSet, b: PathSet): number =>
  isOwn(b) - isOwn(a) || (b.localPref >>> 0) - (a.localPref >>> 0) || undrained(b) - undrained(a);

/** Long-lived stale routes last, the user's `compare`, our own routes, LOCAL_PREF, and steps (a) and (b). */
export function beforeMed(first: Contender, second: Contender, compare?: Preference): number {
  const a = first.set;
  const b = second.set;
  return (
    (a.flags & LEAST_PREFERRED) - (b.flags & LEAST_PREFERRED) ||
    compare?.(first, second) ||
    byPreference(a, b) ||
    a.distance - b.distance
  );
}

/** Step (c). MED is no order, as it counts only between routes from the same AS. */
function withLowestMed(tied: readonly Contender[]): readonly Contender[] {
  const [first] = tied;
  if (tied.every(({ set }) => set.med === first?.set.med)) return tied;
  const lowest = new Map<number, number>();
  for (const { set } of tied) {
    const med = set.med >>> 0;
    lowest.set(set.neighborAs, Math.min(lowest.get(set.neighborAs) ?? med, med));
  }
  return tied.filter(({ set }) => set.med >>> 0 === lowest.get(set.neighborAs));
}

const identifierOf = ({ reflection, source }: PathSet): number =>
  reflection?.originator ?? source.routerId;

const clustersOf = ({ reflection }: PathSet): number => reflection?.clusters ?? 0;

export const byText = (a: string | null, b: string | null): number =>
  a === b ? 0 : `${a}` < `${b}` ? -1 : 1;

/** The interior cost of a set's next hop. Without `interiorCost`, a set takes no memory for it. */
export const interiorCostOf = new WeakMap<PathSet, number>();

/** Steps (d) and (e). */
const byExit = (a: PathSet, b: PathSet): number =>
  Number(a.source.internal) - Number(b.source.internal) ||
  (interiorCostOf.get(a) ?? 0) - (interiorCostOf.get(b) ?? 0);

/** Steps (d) to (g). */
const afterMed: Preference = ({ set: a, pathId: aId }, { set: b, pathId: bId }) =>
  byExit(a, b) ||
  identifierOf(a) - identifierOf(b) ||
  clustersOf(a) - clustersOf(b) ||
  byText(a.source.address, b.source.address) ||
  byText(a.source.peer, b.source.peer) ||
  aId - bId;

/** The order of routes from one neighbouring AS. */
export const withinAs = (a: Contender, b: Contender, compare?: Preference): number =>
  beforeMed(a, b, compare) || (a.set.med >>> 0) - (b.set.med >>> 0) || afterMed(a, b);

/** The order of routes that are each the best of their neighbouring AS. */
export const acrossAses = (a: Contender, b: Contender, compare?: Preference): number =>
  beforeMed(a, b, compare) || afterMed(a, b);

/** For two routes that MED has left in the running: whether they tie up to step (e). */
export const haveEqualCost = (a: Contender, b: Contender, compare?: Preference): boolean =>
  byExit(a.set, b.set) === 0 && beforeMed(a, b, compare) === 0;

/** Those that tie with `best` up to step (e), the better first. */
export function equalTo(
  best: Contender,
  contenders: readonly Contender[],
  compare: Preference | undefined,
): Contender[] {
  const tied = contenders.filter(
    (other) => other.node === best.node || beforeMed(other, best, compare) === 0,
  );
  return withLowestMed(tied)
    .filter(({ set }) => byExit(set, best.set) === 0)
    .sort(afterMed);
}

/** The best of at least one. The order in which they came plays no part. */
export function decide(
  contenders: readonly Contender[],
  compare: Preference | undefined,
): Contender {
  let tied: Contender[] = [];
  for (const contender of contenders) {
    const leader = tied[0];
    const order = leader ? beforeMed(contender, leader, compare) : -1;
    if (order < 0) tied = [contender];
    else if (order === 0) tied.push(contender);
  }
  const left = tied.length === 1 ? tied : withLowestMed(tied);
  return left.reduce((best, other) => (afterMed(other, best) < 0 ? other : best));
}
