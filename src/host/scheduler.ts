import { type Priority, WorkQueue } from '../routing/work-queue.js';
import type { Platform } from './platform.js';

/** Milliseconds: how long a task works at a time, and how long a turn of the event loop takes up tasks. */
export const STEP = 2;
const TURN = 5;

export type Timers = Pick<Platform, 'now' | 'setTimer'>;

/** The speaker's time: whole milliseconds. */
export const clockOf = (timers: Timers): number => Math.floor(timers.now());

/** Work that waits for its turn. */
export interface Task {
  /** Does some of it, for about `STEP`. It adds itself again if more is left. */
  step(): void;
}

/** When the host works: in the order of `WorkQueue`, a few milliseconds in each turn of the event loop. */
export class Scheduler {
  readonly #queue = new WorkQueue<Task>();
  readonly #timers: Timers;
  #planned = false;

  constructor(timers: Timers) {
    this.#timers = timers;
  }

  /** A task that waits already keeps its place. */
  add(task: Task, priority: Priority): void {
    this.#queue.add(task, priority);
    this.#plan();
  }

  call(step: () => void, priority: Priority): void {
    this.add({ step }, priority);
  }

  #plan(): void {
    if (this.#planned || this.#queue.isEmpty) return;
    this.#planned = true;
    this.#timers.setTimer(0, () => this.#turn());
  }

  #turn(): void {
    const queue = this.#queue;
    let now = this.#timers.now();
    try {
      for (const end = now + TURN; now < end && !queue.isEmpty; ) {
        const began = now;
        queue.take()?.step();
        now = this.#timers.now();
        queue.charge((now - began) / STEP);
      }
    } finally {
      this.#planned = false;
      this.#plan();
    }
  }
}
