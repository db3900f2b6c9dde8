// All that the journal says of one peer, or of the speaker itself.
import { SESSION_STATES } from '../../../../protocol/states.js';
import type { MachineKind } from '../../chart.js';
import { type Counts, type Fate, isTold, type Move, type TimerRun } from '../../frame.js';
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
  readonly fate: Fate;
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

const isListed = ({ lines, fates, timers, moves }: Step): boolean =>
  lines.length > 0 || Boolean(fates ?? timers) || (moves?.some(isTold) ?? true);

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
  /** Routes that we deleted. Those that the peer withdrew are no trouble. */
  deleted = 0;
  /** We also deleted routes that were not counted, if there were any. */
  deletedUncounted = false;
  /** How often an Established session ended. */
  drops = 0;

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
    for (const fate of step.fates ?? []) {
      this.happenings.push({ step, fate });
      if (fate.kind !== 'deleted') continue;
      this.deleted += fate.count ?? 0;
      this.deletedUncounted ||= fate.count === null;
    }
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
    const { name, family, from, due, stopped } = run;
    const row = this.timers.find((each) => each.name === name && each.family === family);
    const runs = row?.runs ?? [];
    if (!row) this.timers.push({ name, family, runs });
    // A peer has two connections at most, so the run is one of the last two.
    const open = runs.slice(-2).find((each) => !each.end && each.due === due);
    if (stopped && open) open.end = step;
    else if (stopped) runs.push({ ...run, step: { at: from, order: 0 }, end: step });
    else runs.push({ ...run, step });
  }
}
