// The steps round the cursor, with their messages.
import { useLayoutEffect, useRef } from 'preact/hooks';
import { printable } from '../../../../protocol/text.js';
import { isTold, type Move } from '../../frame.js';
import { FATES, headline } from '../fates.js';
import { type Step, timeText } from '../model/time.js';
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

export function StepLines({ step }: { readonly step: Step }) {
  const { lines, fates = [], moves = [] } = step;
  const quiet = lines.length + fates.length === 0;
  return (
    <span class="lines">
      {lines.map(({ text, way }, index) => (
        <span key={index} class={way && `message ${way}`}>
          {way && <b>{WAYS[way]} </b>}
          {text}
        </span>
      ))}
      {fates
        .filter(({ kind }) => kind !== 'withdrawn')
        .map((fate, index) => (
          <span key={index} class={`fate ${fate.kind}`}>
            <span class="sign">{FATES[fate.kind].sign}</span> {headline(fate)}
          </span>
        ))}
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
          </button>
          <StepLines step={step} />
        </li>
      ))}
    </ol>
  );
}
