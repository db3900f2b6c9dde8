import type { AnyActorScope, EventObject } from 'xstate';
import { demand, isObject } from '../input/validation.js';

/** What a persisted `speakerLogic` keeps of an `ActorTime`. */
export interface ActorTimeState {
  readonly now: number;
  readonly offset: number;
  readonly timerAt: number | null;
}

const TIMER_ID = 'timer';
/** Milliseconds. `setTimeout` fires at once for a wait past 2 ** 31, and a stale time may be longer. */
const LONGEST_WAIT = 2 ** 30;

/** It never steps back within a process, and means the same in the next one. */
// biome-ignore lint/style/noRestrictedGlobals: an actor is its speaker's host, and XState's own clock tells no time.
const realTime = (): number => performance.timeOrigin + performance.now();

/** The time and the one timer of a speaker that is an actor, on that actor's clock. */
export class ActorTime {
  readonly #scope: AnyActorScope;
  /** What we add to the clock, so that the speaker's time never goes back. */
  #offset: number;
  #last: number;
  #timerAt: number | null;
  #pending: { readonly event: EventObject; readonly due: number } | undefined;

  constructor(scope: AnyActorScope, saved?: ActorTimeState) {
    const isWhole =
      isObject(saved) && [saved.now, saved.offset, saved.timerAt ?? 0].every(Number.isFinite);
    demand(saved === undefined || isWhole, 'snapshot.time', 'is damaged');
    this.#scope = scope;
    this.#offset = saved?.offset ?? 0;
    this.#last = saved?.now ?? Number.NEGATIVE_INFINITY;
    this.#timerAt = saved?.timerAt ?? null;
  }

  /** A clock that is behind, such as a new `SimulatedClock`, goes on from where the last one was. */
  now(): number {
    const { clock } = this.#scope.self as { clock?: { now?(): number } };
    const now = Math.floor(clock?.now?.() ?? realTime()) + this.#offset;
    this.#offset += Math.max(this.#last - now, 0);
    this.#last = Math.max(this.#last, now);
    return this.#last;
  }

  /** If our timer has fired then its time has come, even on a clock that only runs timers. */
  of(event: EventObject): number {
    if (event === this.#pending?.event) this.#last = Math.max(this.#last, this.#pending.due);
    return this.now();
  }

  start(): void {
    this.setTimer(this.#timerAt);
  }

  /** XState cancels the timer when the actor stops or fails. */
  setTimer(at: number | null): void {
    const { self, system } = this.#scope;
    this.#timerAt = at;
    system.scheduler.cancel(self, TIMER_ID);
    if (at === null) return;
    const now = this.now();
    const wait = Math.min(Math.max(at - now, 0), LONGEST_WAIT);
    this.#pending = { event: { type: 'timer.expired' }, due: now + wait };
    system.scheduler.schedule(self, self, this.#pending.event, wait, TIMER_ID);
  }

  save(): ActorTimeState {
    return { now: this.now(), offset: this.#offset, timerAt: this.#timerAt };
  }
}
