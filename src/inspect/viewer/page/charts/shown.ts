// Which machines the charts show, and what is lit in each at the cursor.
import type { Chart, Charts, MachineKind, Transition } from '../../chart.js';
import { type Entry, lifeAt, type Track } from '../model/lane.js';
import { type Cursor, compare, itemAt, type Step } from '../model/time.js';
import type { View } from '../view.js';

/** The build puts them here. */
declare const LAID_OUT_CHARTS: Charts;

export interface Shown {
  readonly kind: MachineKind;
  readonly title: string;
  readonly chart: Chart;
  /** A peer with two connections has two session machines. */
  readonly tracks: readonly Track[];
}

export function machinesOf({ record, lane, family }: View): Shown[] {
  const machines = [
    ['session', 'Session', lane.tracksOf('session')],
    ['receiving', 'Receiving Speaker', lane.tracksOf('receiving', family)],
    ['advertising', 'Advertising', lane.tracksOf('advertising', family)],
    ['restarting', 'Restarting Speaker', record.own.tracksOf('restarting', family)],
  ] as const;
  return machines.map(([kind, title, tracks]) => ({
    kind,
    title,
    tracks,
    chart: LAID_OUT_CHARTS[kind],
  }));
}

/** Such as `KeepAliveMsg (26)`. */
export const eventName = ({ event, number }: Transition): string =>
  number ? `${event} (${number})` : event;

/** Such as `connection 2, inbound`. */
export function connectionName(track: Track, index: number, cursor: Cursor): string {
  const dialled = lifeAt(track, cursor).findLast(({ move }) => move.context?.initiator);
  const way = dialled?.move.context?.initiator === 'local' ? 'ours' : 'theirs';
  return `connection ${index + 1}${dialled ? `, ${way}` : ''}`;
}

export interface Taken {
  readonly transition: Transition;
  readonly step: Step;
  /** Which connection it was, where there are two. */
  readonly connection: string | undefined;
}

export interface Lit {
  /** By track. */
  readonly states: readonly (string | null)[];
  readonly taken: readonly Taken[];
}

/** The transitions of the last step that changed a state. `current` may add one that stayed for a stated reason. */
export function litAt({ chart, tracks }: Shown, cursor: Cursor, current: Step | undefined): Lit {
  const transitionsOf = ({ move }: Entry) =>
    move.taken.flatMap((each) => chart.transitions[each] ?? []);
  const lives = tracks.map((track) => {
    const life = lifeAt(track, cursor);
    const last = life.at(-1);
    // A machine that has ended shows only in the step that ended it.
    return last?.move.state === null && last.step !== current ? [] : life;
  });
  const moves = lives.map((life) =>
    life.findLast((entry) => transitionsOf(entry).some(({ to }) => to)),
  );
  const latest = moves
    .flatMap((entry) => entry?.step ?? [])
    .sort(compare)
    .at(-1);
  const several = lives.filter((life) => life.length > 0).length > 1;

  const taken = tracks.flatMap((track, index) => {
    const connection = several ? connectionName(track, index, cursor) : undefined;
    const pick = (
      entry: Entry | undefined,
      wanted: (transition: Transition) => unknown,
    ): Taken[] =>
      entry
        ? transitionsOf(entry)
            .filter(wanted)
            .map((transition) => ({ transition, step: entry.step, connection }))
        : [];
    const [move, last] = [moves[index], lives[index]?.at(-1)];
    return [
      ...pick(move, ({ to }) => to && move?.step === latest),
      ...pick(last, ({ notable }) => last !== move && last?.step === current && notable).slice(-1),
    ];
  });
  return { states: tracks.map(({ spans }) => itemAt(spans, cursor)?.value ?? null), taken };
}
