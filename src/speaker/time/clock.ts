import type { TimerName } from '../../protocol/states.js';
import type { Effect } from '../effects.js';
import type { Session } from '../session/session.js';
import type { SpeakerOptions } from '../speaker.js';
import { type Interpreter, interpreterFor } from '../statechart/actors.js';
import { Random } from './random.js';
import { type Deadline, TimerQueue } from './timer-queue.js';

export interface Timer extends Deadline {
  readonly name: TimerName;
  readonly owner: { expire(timer: Timer): void };
}

/** The prefix of the connection ids that the speaker makes. */
export const DIAL_PREFIX = 'dial:';

/** What a snapshot keeps of a `Runtime`. */
export interface RuntimeState {
  readonly now: number | null;
  readonly armedAt: number | null;
  readonly random: number;
  readonly dials: number;
  readonly timersSet: number;
}

/** What all parts of one speaker share: the time, the timers, the connections and the effects. */
export class Runtime {
  readonly interpret: Interpreter;
  readonly random: Random;
  readonly timers = new TimerQueue<Timer>();
  /** By connection id, dials included. */
  readonly connections = new Map<string, Session>();
  /** The time of the last event. */
  now = Number.NEGATIVE_INFINITY;
  #effects: Effect[] = [];
  /** When the host's one timer fires. */
  #armedAt: number | null = null;
  #dials = 0;
  #timersSet = 0;

  constructor(seed: number, inspect: SpeakerOptions['inspect']) {
    this.random = new Random(seed);
    this.interpret = interpreterFor(inspect);
  }

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  nextDialId(): string {
    return `${DIAL_PREFIX}${++this.#dials}`;
  }

  schedule(timer: Timer, at: number): void {
    timer.at = at;
    timer.order = ++this.#timersSet;
    this.timers.set(timer);
  }

  fireTimers(): void {
    for (let due = this.timers.first; due && due.at <= this.now; due = this.timers.first) {
      due.owner.expire(due);
    }
    this.#arm();
  }

  /** The effects of the event just handled. A deadline that moves back costs the host nothing. */
  takeEffects(): Effect[] {
    const next = this.timers.first?.at ?? null;
    const armed = this.#armedAt;
    if (next === null ? armed !== null : armed === null || next < armed) this.#arm();
    const effects = this.#effects;
    this.#effects = [];
    return effects;
  }

  #arm(): void {
    this.#armedAt = this.timers.first?.at ?? null;
    this.emit({ type: 'timer.set', at: this.#armedAt });
  }

  save(): RuntimeState {
    return {
      now: Number.isFinite(this.now) ? this.now : null,
      armedAt: this.#armedAt,
      random: this.random.state,
      dials: this.#dials,
      timersSet: this.#timersSet,
    };
  }

  restore(state: RuntimeState): void {
    this.now = state.now ?? Number.NEGATIVE_INFINITY;
    this.#armedAt = state.armedAt;
    this.random.state = state.random;
    this.#dials = state.dials;
    this.#timersSet = state.timersSet;
  }
}
