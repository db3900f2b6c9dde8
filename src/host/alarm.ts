import { PRIORITY } from '../routing/work-queue.js';
import { clockOf, type Scheduler, type Timers } from './scheduler.js';

/** Milliseconds from a look at the sockets, after which the process must have been frozen or blocked. */
const FROZEN = 250;

/**
 * The speaker's one timer. It waits for no other work, but only for the event loop to look at the
 * sockets, so that we know which peers have sent something.
 */
export class Alarm {
  readonly #timers: Timers;
  readonly #scheduler: Scheduler;
  readonly #ring: (now: number) => void;
  #at: number | null = null;
  #cancel: (() => void) | undefined;
  #isAboutToRing = false;
  #waiting: (() => void)[] = [];

  constructor(timers: Timers, scheduler: Scheduler, ring: (now: number) => void) {
    this.#timers = timers;
    this.#scheduler = scheduler;
    this.#ring = ring;
  }

  isDue(now: number): boolean {
    return this.#at !== null && this.#at <= now;
  }

  set(at: number | null): void {
    this.#at = at;
    this.#cancel?.();
    if (at === null) this.#endWaiting();
    if (at === null || this.#isAboutToRing) return;
    const wait = Math.max(Math.ceil(at - clockOf(this.#timers)), 0);
    this.#cancel = this.#timers.setTimer(wait, () =>
      clockOf(this.#timers) < at ? this.set(at) : this.#ringAfterInput(true),
    );
  }

  /** Calls `action` just before it next rings, or when it is cancelled. */
  atNextRing(action: () => void): void {
    this.#waiting.push(action);
  }

  #endWaiting(): void {
    const waiting = this.#waiting;
    this.#waiting = [];
    for (const action of waiting) action();
  }

  #ringAfterInput(mayLookAgain: boolean): void {
    const lookedAt = clockOf(this.#timers);
    const ring = (): void => {
      const now = clockOf(this.#timers);
      if (mayLookAgain && now - lookedAt > FROZEN) {
        this.#ringAfterInput(false);
        return;
      }
      this.#isAboutToRing = false;
      this.#endWaiting();
      if (this.isDue(now)) this.#ring(now);
      else this.set(this.#at);
    };
    this.#isAboutToRing = true;
    this.#timers.setTimer(0, () => this.#scheduler.call(ring, PRIORITY.timers));
  }
}
