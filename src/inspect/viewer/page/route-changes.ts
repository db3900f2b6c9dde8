// How changes to routes are named and marked.
import type { RouteChange } from '../../../account/counts.js';
import { grouped } from '../wording.js';
import type { Happening } from './model/lane.js';
import { timeText } from './model/time.js';

interface Style {
  readonly sign: string;
  readonly word: string;
  /** What one route did, and what several did. */
  readonly verbs: readonly [string, string];
}

/** The one that matters most comes first. */
export const STYLES: Readonly<Record<RouteChange['kind'], Style>> = {
  deleted: { sign: '✕', word: 'deleted', verbs: ['was deleted', 'were deleted'] },
  longLived: { sign: '◆', word: 'long-lived', verbs: ['became long-lived', 'became long-lived'] },
  stale: { sign: '◐', word: 'stale', verbs: ['went stale', 'went stale'] },
  forgotten: { sign: '○', word: 'forgotten', verbs: ['was forgotten', 'were forgotten'] },
  withdrawn: { sign: '▽', word: 'withdrawn', verbs: ['was withdrawn', 'were withdrawn'] },
};

export const rankOf = ({ kind }: RouteChange): number => Object.keys(STYLES).indexOf(kind);

/** Null if any of the counts is unknown. */
export const sumOf = (happenings: readonly Happening[]): number | null =>
  happenings.some(({ change }) => change.count === null)
    ? null
    : happenings.reduce((sum, { change }) => sum + (change.count ?? 0), 0);

/** For happenings in order of time. */
export function whenText(happenings: readonly Happening[]): string {
  const [first, last] = [happenings[0], happenings.at(-1)].map((it) => timeText(it?.step.at ?? 0));
  // The record does not say when our own process ended.
  if (happenings[0]?.change.kind === 'forgotten') return `after ${first}`;
  return first === last ? `at ${first}` : `from ${first} to ${last}`;
}

/** Such as `2 ipv4-unicast routes of edge were deleted`. */
export function headline({ kind, family, count }: RouteChange, peer?: string): string {
  const [one, several] = STYLES[kind].verbs;
  const amount = count === null ? 'An unknown number of' : grouped(count);
  const owner = peer === undefined ? '' : ` of ${peer}`;
  return `${amount} ${family} ${count === 1 ? `route${owner} ${one}` : `routes${owner} ${several}`}`;
}
