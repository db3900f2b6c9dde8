// The buttons over the plot, one for each change to routes. A click on one says why it happened.
import { useMemo } from 'preact/hooks';
import { grouped } from '../../wording.js';
import type { Happening } from '../model/lane.js';
import { clamp } from '../model/scale.js';
import { rankOf, STYLES, sumOf, whenText } from '../route-changes.js';
import type { View } from '../view.js';
import { fitting, type Ruler, widthOf } from './measure.js';

/** Pixels for a mark that shows only its sign. */
const SIGN_WIDTH = 22;
const PADDING = 18;
const REASONS_NAMED = 5;

interface Mark {
  readonly left: number;
  /** The worst kind first, and each kind in order of time. */
  readonly members: [Happening, ...Happening[]];
}

/** Marks that would cover each other are one, which keeps them all. */
function marksOf(happenings: readonly Happening[], { x, width }: Ruler): Mark[] {
  const marks: Mark[] = [];
  for (const happening of [...happenings].sort((a, b) => rankOf(a.change) - rankOf(b.change))) {
    const place = x(happening.step);
    if (place < 0 || place > width) continue;
    const left = clamp(place - SIGN_WIDTH / 2, 0, width - SIGN_WIDTH);
    const near = marks.find((mark) => Math.abs(mark.left - left) < SIGN_WIDTH);
    if (near) near.members.push(happening);
    else marks.push({ left, members: [happening] });
  }
  return marks.sort((a, b) => a.left - b.left);
}

function described({ left, members }: Mark) {
  const [first] = members;
  const alike = members.filter(({ change }) => change.kind === first.change.kind);
  return {
    left,
    members,
    count: sumOf(alike) ?? 0,
    when: whenText(alike),
    also: members.filter(
      ({ step, change }) => step === first.step && change.kind !== first.change.kind,
    ),
    reasons: [...new Set(members.map(({ change }) => change.why))].slice(0, REASONS_NAMED),
  };
}

export function Marks({ view, ruler }: { readonly view: View; readonly ruler: Ruler }) {
  const { happenings, record } = view;
  const marks = useMemo(
    () => marksOf(happenings, ruler).map(described),
    [happenings, ruler, record.size],
  );
  let taken = 0;
  return marks.map(({ left: wanted, members, count, when, also, reasons }, index) => {
    const [{ step, change }] = members;
    const { sign, word } = STYLES[change.kind];
    const amount = count > 0 ? ` ${grouped(count)}` : '';
    const others = also.map(
      ({ change: { kind, count } }) =>
        `, ${STYLES[kind].sign} ${count ? `${grouped(count)} ` : ''}${STYLES[kind].word}`,
    );
    const texts = [
      `${sign}${amount} ${word}${others.join('')}`,
      `${sign}${amount} ${word}`,
      `${sign}${amount}`,
    ];
    // The last may lean to the left, as the axis ends close behind it.
    const next = marks[index + 1]?.left;
    const leaning = Math.max(taken, ruler.width - widthOf(texts[0] ?? '') - PADDING);
    const left = next === undefined ? Math.min(wanted, leaning) : wanted;
    const text = fitting(texts, (next ?? ruler.width) - left - 6) ?? sign;
    const width = text === sign ? SIGN_WIDTH - 1 : widthOf(text) + PADDING - 3;
    taken = left + width + 1;
    return (
      <button
        type="button"
        key={`${step.order} ${change.kind}`}
        class={`mark ${change.kind}`}
        style={{ left: `${left}px`, width: `${width}px` }}
        aria-label={`${amount} ${word} ${when}`.trim()}
        title={reasons.join('\n')}
        onClick={() =>
          view.choose({ peer: step.peer, cursor: step, family: change.family, marked: members })
        }
      >
        {text}
      </button>
    );
  });
}
