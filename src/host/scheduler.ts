import type { Platform } from './platform.js';

/** How long a turn of the event loop goes on taking up work, in milliseconds. */
const TURN = 5;

export type Timers = Pick<Platform, 'now' | 'setTimer'>;

/** The speaker's time: whole milliseconds. */
export const clockOf = (timers: Timers): number => Math.floor(timers.now());

/** Long work, cut up. */
export interface Task {
  /** Does a few milliseconds of it. True if more is left. */
  step(): boolean;
}

/** Gives each task a step in rotation, and hands the event loop back every few milliseconds. */
export class Scheduler {
  readonly #tasks = new Set<Task>();
  readonly #timers: Timers;
  #planned = false;

  constructor(timers: Timers) {
    this.#timers = timers;
  }

  /** A task that waits already keeps its place. */
  add(task: Task): void {
    this.#tasks.add(task);
    this.#plan();
  }

  /** Calls `action` after each task that now waits has had a step. */
  after(action: () => void): void {
    this.add({
      step() {
        action();
        return false;
      },
    });
  }

  #plan(): void {
    if (this.#planned || this.#tasks.size === 0) return;
    this.#planned = true;
    this.#timers.setTimer(0, () => this.#turn());
  }

  #turn(): void {
    const end = this.#timers.now() + TURN;
    try {
      for (const task of this.#tasks) {
        this.#tasks.delete(task);
        if (task.step()) this.#tasks.add(task);
        if (this.#timers.now() >= end) break;
      }
    } finally {
      this.#planned = false;
      this.#plan();
    }
  }
}
