import type { TimerName } from '../../protocol/states.js';
import type { Effect } from '../effects.js';
import { Random } from './random.js';
import { type Deadline, TimerQueue } from './timer-queue.js';

export interface Timer extends Deadline {
  readonly name: TimerName;
  /** The machine that started it. The clock only keeps it, for whoever takes the timer when due. */
  readonly machine: object;
}

/** What a snapshot keeps of a `Clock`. */
export interface ClockState {
  readonly now: number | null;
  readonly armedAt: number | null;
  readonly random: number;
  readonly timersSet: number;
}

/** The time of one speaker, and all its timers, for which the host runs a single one. */
export class Clock {
  /** For the jitter. */
  readonly random: Random;
  readonly timers = new TimerQueue<Timer>();
  /** The time of the last event. */
  now: number;
  /** When the host's one timer fires. */
  #armedAt: number | null;
  #timersSet: number;

  constructor(seed: number, saved?: ClockState) {
    this.random = new Random(saved?.random ?? seed);
    this.now = saved?.now ?? Number.NEGATIVE_INFINITY;
    this.#armedAt = saved?.armedAt ?? null;
    this.#timersSet = saved?.timersSet ?? 0;
  }

  schedule(timer: Timer, at: number): void {
    timer.at = at;
    timer.order = ++this.#timersSet;
    this.timers.set(timer);
  }

  /** The first timer, if its time has come. */
  get due(): Timer | undefined {
    const { first } = this.timers;
    return first && first.at <= this.now ? first : undefined;
  }

  /** With `atOnce`, there is work for now that no timer stands for. */
  #next(atOnce: boolean): number | null {
    const first = this.timers.first?.at ?? null;
    return atOnce ? Math.min(first ?? this.now, this.now) : first;
  }

  /** A deadline that moves back costs the host nothing: its timer merely fires early. */
  needsArming(atOnce: boolean): boolean {
    const next = this.#next(atOnce);
    const armed = this.#armedAt;
    return next === null ? armed !== null : armed === null || next < armed;
  }

  /** The effect that sets the host's timer to the first deadline. */
  arm(atOnce: boolean): Effect {
    this.#armedAt = this.#next(atOnce);
    return { type: 'timer.set', at: this.#armedAt };
  }

  save(): ClockState {
    return {
      now: Number.isFinite(this.now) ? this.now : null,
      armedAt: this.#armedAt,
      random: this.random.state,
      timersSet: this.#timersSet,
    };
  }
}
