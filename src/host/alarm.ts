import { clockOf, type Scheduler, type Timers } from './scheduler.js';

/** Milliseconds past the deadline from which the process may have been frozen or blocked. */
const LATE = 250;
/** One step nearly always gets through a connection's first message. These make sure of it. */
const LATE_ROUNDS = 6;

/**
 * The speaker's one timer. It rings only after waiting input has been read, so that a hold timer
 * does not expire on a peer whose KEEPALIVE sits in our socket.
 */
export class Alarm {
  readonly #timers: Timers;
  readonly #scheduler: Scheduler;
  readonly #ring: (now: number) => void;
  #at: number | null = null;
  #cancel: (() => void) | undefined;
  #reading = false;

  constructor(timers: Timers, scheduler: Scheduler, ring: (now: number) => void) {
    this.#timers = timers;
    this.#scheduler = scheduler;
    this.#ring = ring;
  }

  set(at: number | null): void {
    this.#at = at;
    this.#cancel?.();
    if (at === null || this.#reading) return;
    const wait = Math.max(Math.ceil(at - clockOf(this.#timers)), 0);
    this.#cancel = this.#timers.setTimer(wait, () =>
      clockOf(this.#timers) < at ? this.set(at) : this.#read(1),
    );
  }

  /** One round: the event loop polls the sockets, and each connection with input has a step. */
  #read(round: number, lateSince?: number): void {
    this.#reading = true;
    this.#timers.setTimer(0, () => this.#scheduler.after(() => this.#decide(round, lateSince)));
  }

  #decide(round: number, lateSince: number | undefined): void {
    const at = this.#at;
    const now = clockOf(this.#timers);
    // Under load rounds are slow, and our own KEEPALIVEs must not wait for all of them.
    const enough = round >= LATE_ROUNDS || now - (lateSince ?? now) > LATE;
    if (at !== null && now - at > LATE && !enough) {
      this.#read(round + 1, lateSince ?? now);
      return;
    }
    this.#reading = false;
    if (at === null || now < at) this.set(at);
    else this.#ring(now);
  }
}
