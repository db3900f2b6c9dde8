// The steps round the cursor, with their messages.
import { Fragment } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { printable } from '../../../../protocol/text.js';
import { isTold, type Line, type Move } from '../../frame.js';
import { type Step, timeText } from '../model/time.js';
import { headline, STYLES } from '../route-changes.js';
import type { View } from '../view.js';

/** So many steps are listed on either side of the cursor. */
const REACH = 40;

const WAYS = { in: 'receives', out: 'sends' } as const;

/** For a step that has no words of its own. */
function describeMove({ event, waits, family }: Move): string {
  const released = waits?.find(([, wait]) => wait === 'released');
  if (released) return `no longer waits for the ${family} routes of ${printable(released[0])}`;
  if (event) return `takes the event ${event.type}${family ? ` for ${family}` : ''}`;
  return `starts a machine${family ? ` for ${family}` : ''}`;
}

/** When a run of UPDATEs came, unless that was the time of its step. */
function duringText({ during }: Line, step: Step): string {
  const [first, last] = (during ?? [step.at, step.at]).map(timeText);
  if (first !== last) return `, from ${first} to ${last}`;
  return first === timeText(step.at) ? '' : `, at ${first}`;
}

export function StepLines({ step }: { readonly step: Step }) {
  const { lines, changes = [], moves = [] } = step;
  const quiet = lines.length + changes.length === 0;
  const changesBefore = (index: number) =>
    changes
      .filter(({ kind, line }) => line === index && kind !== 'withdrawn')
      .map((change, key) => (
        <span key={key} class={`change ${change.kind}`}>
          <span class="sign">{STYLES[change.kind].sign}</span> {headline(change)}
        </span>
      ));
  return (
    <span class="lines">
      {lines.map((line, index) => (
        <Fragment key={index}>
          {changesBefore(index)}
          <span class={line.way && `message ${line.way}`}>
            {line.way && <b>{WAYS[line.way]} </b>}
            {line.text}
            {duringText(line, step)}
          </span>
        </Fragment>
      ))}
      {changesBefore(lines.length)}
      {quiet &&
        moves.filter(isTold).map((move) => <span key={move.actor}>{describeMove(move)}</span>)}
    </span>
  );
}

export function Steps({ view }: { readonly view: View }) {
  const { steps, index } = view;
  const list = useRef<HTMLOListElement>(null);
  const current = steps[index];
  useLayoutEffect(() => {
    const item = list.current?.querySelector<HTMLElement>('[aria-current=true]');
    if (!list.current || !item) return;
    const room = Math.max(list.current.clientHeight - item.offsetHeight, 0);
    // The list begins with a whole step, and leaves some room for those that follow.
    const first = [...list.current.querySelectorAll('li')].find(
      ({ offsetTop }) =>
        item.offsetTop - offsetTop <= room * (index === steps.length - 1 ? 1 : 0.85),
    );
    list.current.scrollTop = (first ?? item).offsetTop;
  }, [current]);
  return (
    <ol ref={list} class="steps">
      {steps.slice(Math.max(index - REACH, 0), index + REACH + 1).map((step) => (
        <li key={step.order} aria-current={step === current}>
          <button type="button" class="link" onClick={() => view.goTo(step)}>
            {timeText(step.at)}
            <time>{view.record.dayTimeAt(step.at)}</time>
          </button>
          <StepLines step={step} />
        </li>
      ))}
    </ol>
  );
}
