// The last thing that happened to the chosen peer's routes, and why.
import { printable } from '../../../../protocol/text.js';
import { FATES, headline, rankOf } from '../fates.js';
import { type Happening, totalsAt } from '../model/lane.js';
import { itemAt, timeText } from '../model/time.js';
import type { View } from '../view.js';
import { causeOf, retainedAfter } from './cause.js';

/** Of the fates of one step, the worst. Between equals, that of the chosen family. */
function lastHappening({ lane: { happenings }, cursor, family }: View): Happening | undefined {
  const step = itemAt(happenings, cursor)?.step;
  const isOther = ({ fate }: Happening): number => Number(fate.family !== family);
  return happenings
    .filter((each) => each.step === step)
    .sort((a, b) => rankOf(a.fate) - rankOf(b.fate) || isOther(a) - isOther(b))[0];
}

function Since({ words, drop, view }: { words: string; drop: Happening; view: View }) {
  return (
    <p class="before">
      <button type="button" class="link" onClick={() => view.goTo(drop.step)}>
        {words} {timeText(drop.step.at)}.
      </button>{' '}
      {drop.fate.why}
    </p>
  );
}

export function Why({ view }: { readonly view: View }) {
  const { lane, cursor, record } = view;
  if (record.speaker === undefined || lane.peer === null) return null;
  const happening = lastHappening(view);
  if (!happening) {
    return (
      <div class="why">
        <p>
          {totalsAt(lane.samples, cursor).uncounted > 0
            ? `Routes of ${printable(lane.peer)} are not counted. The lanes show what the speaker has done with them.`
            : `No route of ${printable(lane.peer)} has gone stale or been deleted up to here.`}
          {lane.happenings.length > 0 && ' Click a mark over the plot to see why some did later.'}
        </p>
      </div>
    );
  }
  const { step, fate } = happening;
  const cause = causeOf(lane, happening);
  const wereRetained = (fate.kind === 'stale' || fate.kind === 'longLived') && fate.count !== null;
  const areBack =
    wereRetained && retainedAfter(itemAt(lane.samples, cursor)?.step, fate.family) === 0;
  return (
    <div class={`why ${fate.kind}`} aria-live="polite">
      <h2>
        <span class="sign">{FATES[fate.kind].sign}</span> {headline(fate, printable(lane.peer))} at{' '}
        {timeText(step.at)}
      </h2>
      <p>{fate.why}</p>
      {step.fates?.map(
        (other, index) =>
          other !== fate && (
            <p key={index} class="before">
              <b>{headline(other)}.</b> {other.why !== fate.why && other.why}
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
      {areBack && (
        <p class="before">The peer has announced them again since, and none was deleted.</p>
      )}
    </div>
  );
}
