// All that the journal says of one peer, or of the speaker itself.

import { type Counts, type RouteChange, total } from '../../../../account/counts.js';
import { SESSION_STATES } from '../../../../protocol/states.js';
import type { MachineKind } from '../../chart.js';
import { type Frame, isTold, type Move, type TimerRun } from '../../frame.js';
import { type Cursor, indexAt, itemAt, type Step } from './time.js';

/** A value that holds from one step until the next span. Null is none. */
export interface Span {
  readonly step: Step;
  readonly value: string | null;
}

export interface Entry {
  readonly step: Step;
  readonly move: Move;
}

/** One row of states. A machine takes over the row of one that has ended. */
export interface Track {
  readonly machine: MachineKind;
  readonly family: string | undefined;
  readonly entries: Entry[];
  readonly spans: Span[];
}

export interface Run extends TimerRun {
  /** The step that started it, or for a HoldTimer only its time. */
  readonly step: Cursor;
  end?: Step;
}

export interface TimerRow {
  readonly name: string;
  readonly family: string | undefined;
  readonly runs: Run[];
}

export interface Totals extends Omit<Counts, 'family'> {
  /** How many peers may have routes that these leave out. */
  readonly uncounted: number;
}

export interface Sample extends Totals {
  readonly step: Step;
}

export interface Happening {
  readonly step: Step;
  readonly change: RouteChange;
}

export const NO_ROUTES: Totals = { fresh: 0, stale: 0, longLived: 0, uncounted: 0 };

export const plus = (a: Totals, b: Totals, sign = 1): Totals => ({
  fresh: a.fresh + sign * b.fresh,
  stale: a.stale + sign * b.stale,
  longLived: a.longLived + sign * b.longLived,
  uncounted: a.uncounted + sign * b.uncounted,
});

/** Before the first sample there are no routes, unless it says that we do not see them. */
export const totalsAt = (samples: readonly Sample[], cursor: Cursor): Totals =>
  itemAt(samples, cursor) ?? { ...NO_ROUTES, uncounted: samples[0]?.uncounted ?? 0 };

export const stateOf = ({ spans }: Pick<Track, 'spans'>): string | null =>
  spans.at(-1)?.value ?? null;

export function extend(spans: Span[], step: Step, value: string | null): void {
  if (stateOf({ spans }) !== value) spans.push({ step, value });
}

/** What the machine that had the track last has done, up to the cursor. */
export function lifeAt({ entries }: Track, cursor: Cursor): Entry[] {
  const past = entries.slice(0, indexAt(entries, cursor) + 1);
  const actor = past.at(-1)?.move.actor;
  return past.slice(past.findLastIndex(({ move }) => move.actor !== actor) + 1);
}

const isListed = ({ merged, lines, changes, timers, moves, counts }: Step): boolean =>
  !merged && (lines.length > 0 || Boolean(changes ?? timers) || (moves?.some(isTold) ?? !counts));

export class Lane {
  readonly peer: string | null;
  readonly steps: Step[] = [];
  readonly tracks: Track[] = [];
  /** The state of the most advanced connection. */
  readonly session: Span[] = [];
  readonly timers: TimerRow[] = [];
  /** Summed over its families. */
  readonly samples: Sample[] = [];
  readonly happenings: Happening[] = [];
  /** Routes that we deleted. */
  deleted = 0;
  /** We also deleted routes that were not counted, if there were any. */
  deletedUncounted = false;
  withdrawn = 0;
  /** The last withdrawal that left a family with half the routes that it once had, or fewer. */
  drained: Happening | undefined;
  /** How often an Established session ended. */
  drops = 0;
  /** By family. */
  readonly #peaks = new Map<string, number>();

  constructor(peer: string | null) {
    this.peer = peer;
  }

  tracksOf(machine: MachineKind, family?: string): Track[] {
    return this.tracks.filter(
      (track) => track.machine === machine && (!family || track.family === family),
    );
  }

  add(step: Step): void {
    if (isListed(step)) this.steps.push(step);
    for (const move of step.moves ?? []) {
      const track = this.#trackFor(move);
      track.entries.push({ step, move });
      extend(track.spans, step, move.state);
    }
    if (step.moves) this.#followSession(step);
    for (const run of step.timers ?? []) this.#time(step, run);
    if (step.counts) {
      const none = { ...NO_ROUTES, uncounted: step.uncounted ? 1 : 0 };
      const sum = step.counts.reduce((a: Totals, b) => plus(a, { ...b, uncounted: 0 }), none);
      this.samples.push({ step, ...sum });
    }
    for (const change of step.changes ?? []) this.#count({ step, change });
    for (const counts of step.counts ?? []) {
      this.#peaks.set(counts.family, Math.max(this.#peaks.get(counts.family) ?? 0, total(counts)));
    }
  }

  /** The frame that ends all its machines and timers, and leaves its routes unknown. */
  ending(at: number): Frame {
    const moves = this.tracks.flatMap(({ entries }) => {
      const { actor, machine, family, state } = (entries.at(-1) as Entry).move;
      return state === null ? [] : { actor, machine, family, state: null, taken: [] };
    });
    const timers = this.timers.flatMap(({ name, family, runs }) =>
      runs.flatMap(({ from, due, end }) =>
        end ? [] : { name, family, from, due, stopped: true as const },
      ),
    );
    return {
      at,
      peer: this.peer,
      merged: true,
      lines: [],
      moves,
      timers,
      counts: [],
      uncounted: true,
    };
  }

  #count(happening: Happening): void {
    const { kind, family, count } = happening.change;
    this.happenings.push(happening);
    if (kind === 'deleted') this.deleted += count ?? 0;
    if (kind === 'deleted') this.deletedUncounted ||= count === null;
    if (kind !== 'withdrawn' || count === null) return;
    this.withdrawn += count;
    const counts = happening.step.counts?.find((each) => each.family === family);
    const left = counts ? total(counts) : 0;
    if (2 * left <= Math.max(this.#peaks.get(family) ?? 0, left + count)) this.drained = happening;
  }

  #trackFor({ actor, machine, family }: Move): Track {
    const alike = this.tracksOf(machine, family);
    const track =
      alike.find(({ entries }) => entries.at(-1)?.move.actor === actor) ??
      alike.find((each) => stateOf(each) === null);
    if (track) return track;
    const added = { machine, family, entries: [], spans: [] };
    this.tracks.push(added);
    return added;
  }

  #followSession(step: Step): void {
    const states = this.tracksOf('session').map(stateOf);
    const leading = SESSION_STATES.findLast((state) => states.includes(state)) ?? null;
    const wasUp = this.session.at(-1)?.value === 'Established';
    if (wasUp && leading !== null && leading !== 'Established') this.drops++;
    extend(this.session, step, leading);
  }

  #time(step: Step, run: TimerRun): void {
    const { name, family, from, due, stopped, expired } = run;
    const row = this.timers.find((each) => each.name === name && each.family === family);
    const runs = row?.runs ?? [];
    if (!row) this.timers.push({ name, family, runs });
    // A peer has two connections at most, so the run is one of the last two.
    const open = runs.slice(-2).find((each) => !each.end && each.due === due);
    if (stopped && open) Object.assign(open, { end: step, expired });
    else if (stopped) runs.push({ ...run, step: { at: from, order: 0 }, end: step });
    else runs.push({ ...run, step });
  }
}
