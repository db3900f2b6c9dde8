// The last thing that happened to the chosen peer's routes, and why.

import { printable } from '../../../../protocol/text.js';
import { counted } from '../../wording.js';
import { type Happening, totalsAt } from '../model/lane.js';
import { compare, itemAt, type Step, timeText } from '../model/time.js';
import { headline, rankOf, STYLES, sumOf, whenText } from '../route-changes.js';
import type { View } from '../view.js';
import { causeOf, retainedAfter } from './cause.js';

const GROUPS_NAMED = 10;
/** Seconds. Withdrawals that follow each other so closely are one, which took several reads. */
const BURST = 0.1;

/** Of the changes of one step, the worst. Between equals, that of the chosen family. */
function lastHappening({ lane: { happenings }, cursor, family }: View): Happening | undefined {
  const step = itemAt(happenings, cursor)?.step;
  const isOther = ({ change }: Happening): number => Number(change.family !== family);
  return happenings
    .filter((each) => each.step === step)
    .sort((a, b) => rankOf(a.change) - rankOf(b.change) || isOther(a) - isOther(b))[0];
}

function burstOf(happenings: readonly Happening[], happening: Happening): Happening[] {
  const { kind, family, why } = happening.change;
  if (kind !== 'withdrawn') return [happening];
  const alike = happenings.filter(({ change }) => change.family === family && change.why === why);
  const follows = (index: number): boolean =>
    (alike[index]?.step.at ?? Infinity) - (alike[index - 1]?.step.at ?? -Infinity) <= BURST;
  let first = alike.indexOf(happening);
  let end = first + 1;
  while (follows(first)) first--;
  while (follows(end)) end++;
  return alike.slice(first, end);
}

function Since({ words, drop, view }: { words: string; drop: Happening; view: View }) {
  return (
    <p class="before">
      <button type="button" class="link" onClick={() => view.goTo(drop.step)}>
        {words} {timeText(drop.step.at)}.
      </button>{' '}
      {drop.change.why}
    </p>
  );
}

/** Where the clicked mark stands for more than `step` and `told`: the rest, by reason. */
function Beside({ step, told, view }: { step: Step; told: ReadonlySet<Happening>; view: View }) {
  const { marked = [] } = view;
  if (marked[0]?.step !== step) return null;
  const groups = new Map<string, [Happening, ...Happening[]]>();
  for (const happening of marked.filter((each) => each.step !== step && !told.has(each))) {
    const { kind, family, why } = happening.change;
    const key = `${kind} ${family} ${why}`;
    if (!groups.get(key)?.push(happening)) groups.set(key, [happening]);
  }
  const unnamed = groups.size - GROUPS_NAMED;
  return (
    <>
      {[...groups].slice(0, GROUPS_NAMED).map(([key, group]) => {
        const [{ step: first, change }] = group;
        const peers = new Set(group.map(({ step }) => step.peer)).size;
        const owner = peers > 1 ? counted(peers, 'peer') : printable(first.peer ?? '');
        return (
          <p key={key} class="before">
            <button type="button" class="link" onClick={() => view.goTo(first)}>
              Also, {headline({ ...change, count: sumOf(group) }, owner)} {whenText(group)}.
            </button>{' '}
            {change.why}
          </p>
        );
      })}
      {unnamed > 0 && <p class="before">Zoom in for {counted(unnamed, 'more reason')}.</p>}
    </>
  );
}

/** `gap` is where the record last lacks something. */
function nothingYet({ lane, cursor }: View, peer: string, gap: Step | undefined): string {
  const { uncounted, stale, longLived } = totalsAt(lane.samples, cursor);
  if (uncounted > 0) {
    return `Routes of ${peer} are not counted. The lanes show what the speaker has done with them.`;
  }
  if (!gap) return `No route of ${peer} has gone stale or been deleted up to here.`;
  const retained = stale + longLived;
  const already =
    retained > 0 ? `${counted(retained, 'route')} of ${peer} went stale before then. ` : '';
  return `This page does not show all that happened before ${timeText(gap.at)}. ${already}Since then, no route of ${peer} has gone stale or been deleted.`;
}

export function Why({ view }: { readonly view: View }) {
  const { lane, cursor, record } = view;
  if (record.speaker === undefined || lane.peer === null) return null;
  const happening = lastHappening(view);
  const gap = record.warnings.findLast((step) => step.gap && compare(step, cursor) <= 0);
  if (!happening) {
    return (
      <div class="why">
        <p>
          {nothingYet(view, printable(lane.peer), gap)}
          {lane.happenings.length > 0 && ' Click a mark over the plot to see why some did later.'}
        </p>
      </div>
    );
  }
  const { step, change } = happening;
  const burst = burstOf(lane.happenings, happening);
  const cause = causeOf(lane, happening);
  const wereRetained =
    (change.kind === 'stale' || change.kind === 'longLived') && change.count !== null;
  const areBack =
    wereRetained &&
    !(gap && compare(gap, step) > 0) &&
    retainedAfter(itemAt(lane.samples, cursor)?.step, change.family) === 0;
  return (
    <div class={`why ${change.kind}`} aria-live="polite">
      <h2>
        <span class="sign">{STYLES[change.kind].sign}</span>{' '}
        {headline({ ...change, count: sumOf(burst) }, printable(lane.peer))} {whenText(burst)}{' '}
        <time>{record.dayTimeAt((burst[0]?.step ?? step).at)}</time>
      </h2>
      <p>{change.why}</p>
      {step.changes?.map(
        (other, index) =>
          !burst.some((each) => each.change === other) && (
            <p key={index} class="before">
              <b>{headline(other)}.</b> {other.why !== change.why && other.why}
            </p>
          ),
      )}
      {cause && (
        <Since
          words={cause.partly ? 'Some were stale since' : 'Stale since'}
          drop={cause.first}
          view={view}
        />
      )}
      {cause?.last && <Since words="More went stale at" drop={cause.last} view={view} />}
      <Beside step={step} told={new Set(burst)} view={view} />
      {areBack && (
        <p class="before">The peer has announced them again since, and none was deleted.</p>
      )}
    </div>
  );
}
