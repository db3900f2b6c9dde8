// The rows of a lane. The left column says in words what the bar shows at the cursor.
import type { ComponentChildren } from 'preact';
import { useMemo } from 'preact/hooks';
import { isRestless } from '../../frame.js';
import type { Run, Span, TimerRow } from '../model/lane.js';
import { clamp } from '../model/scale.js';
import { type Cursor, compare, cursorAt, durationText, itemAt, timeText } from '../model/time.js';
import { fitting, type Ruler, shortened } from './measure.js';
import type { Phase } from './phases.js';

/** Pixels. What is narrower is widened, and what begins under it is left out. */
const MIN_WIDTH = 2;

export interface Shared {
  readonly ruler: Ruler;
  readonly cursor: Cursor;
  /** Changes when the record has grown. */
  readonly size: number;
}

interface RowProps {
  readonly name: string;
  readonly value: string | undefined;
  readonly kind: string;
  readonly family?: string | undefined;
  readonly children: ComponentChildren;
}

const Row = ({ name, value, kind, family, children }: RowProps) => (
  <div class={`row ${kind}`} data-row={name} data-family={family}>
    <div class="gutter" title={value}>
      <span class="name">{name}</span>
      <span class="value">{value}</span>
    </div>
    <div class="track">{children}</div>
  </div>
);

/** The part of each item that is on the axis, with no two on the same pixels. */
function placed<Item extends { readonly step: Cursor }>(
  items: readonly Item[],
  { x, width }: Ruler,
  endOf: (item: Item) => number = () => width,
) {
  let taken = 0;
  return items.flatMap((item, index) => {
    const next = items[index + 1];
    const left = Math.max(x(item.step), taken);
    const right = Math.min(endOf(item), next ? x(next.step) : width, width);
    if (right < left || (next && x(next.step) === left)) return [];
    taken = Math.max(right, left + MIN_WIDTH);
    return { item, index, left, width: taken - left };
  });
}

const px = (left: number, width: number) => ({ left: `${left}px`, width: `${width}px` });

interface StateProps extends Shared {
  readonly name: string;
  readonly family?: string | undefined;
  readonly spans: readonly Span[];
  readonly phaseOf: (value: string) => Phase;
}

export function StateRow({ name, family, spans, phaseOf, ruler, cursor, size }: StateProps) {
  const bars = useMemo(() => {
    return placed(spans, ruler).map(({ item: { step, value }, index, left, width }) => {
      if (value === null) return null;
      const { look, names, cut } = phaseOf(value);
      return (
        <span
          key={index}
          class={`bar ${look}`}
          style={px(left, width)}
          title={`${names[0]} from ${timeText(step.at)}`}
        >
          <i>{cut ? shortened(value, width) : fitting(names, width)}</i>
        </span>
      );
    });
  }, [spans, phaseOf, ruler, size]);
  const value = itemAt(spans, cursor)?.value;
  return (
    <Row
      kind="states"
      name={name}
      family={family}
      value={value ? phaseOf(value).names[0] : undefined}
    >
      {bars}
    </Row>
  );
}

function outcomeOf({ due, end, expired }: Run): string | undefined {
  if (!end) return undefined;
  return expired ? 'ran out' : `stopped with ${durationText(due - end.at)} left`;
}

function RunBar({ run, left, width, x }: { run: Run; left: number; width: number; x: Ruler['x'] }) {
  const { from, due, end } = run;
  const [length, outcome] = [durationText(due - from), outcomeOf(run)];
  const whole = outcome ? `${length}, ${outcome}` : length;
  const brief = end && end.at < due ? `${durationText(due - end.at)} left` : length;
  const used = clamp(x(end ?? cursorAt(due)) - left, MIN_WIDTH, width);
  // The label goes in the part that was used, unless only what was left has room.
  const texts = [whole, ...(end && end.at < due ? [`stopped, ${brief}`] : []), brief];
  const inside = fitting(texts, used) !== undefined;
  const label = <i>{fitting(texts, inside ? used : width - used)}</i>;
  return (
    <span class="run" style={px(left, width)} title={`${run.name}: ${whole}`}>
      <span class={run.expired ? 'used expired' : 'used'} style={{ width: `${used}px` }}>
        {inside && label}
      </span>
      {used < width && <span class="left">{!inside && label}</span>}
    </span>
  );
}

function timeLeft(runs: readonly Run[], cursor: Cursor): string | undefined {
  const run = itemAt(runs, cursor);
  if (!run) return undefined;
  if (!run.end || compare(run.end, cursor) > 0) return `${durationText(run.due - cursor.at)} left`;
  // It may be running again, which the journal does not tell.
  if (isRestless(run) && cursor.at > run.end.at) return undefined;
  return run.expired ? 'ran out' : 'stopped';
}

export function TimerBars({ row, ruler, cursor, size }: Shared & { readonly row: TimerRow }) {
  const { name, family, runs } = row;
  const bars = useMemo(() => {
    const endOf = ({ due, end }: Run): number =>
      ruler.x(end && end.at >= due ? end : cursorAt(due));
    return placed(runs, ruler, endOf).map(({ item, index, left, width }) => (
      <RunBar key={index} run={item} left={left} width={width} x={ruler.x} />
    ));
  }, [runs, ruler, size]);
  return (
    <Row kind="timer" name={name} family={family} value={timeLeft(runs, cursor)}>
      {bars}
    </Row>
  );
}
