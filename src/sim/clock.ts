import { type Deadline, TimerQueue } from '../speaker/time/timer-queue.js';

/** Something to do at a virtual time. It can be set again, or cancelled. */
export interface Alarm extends Deadline {
  readonly ring: () => void;
}

export const alarm = (ring: () => void): Alarm => ({ at: 0, order: 0, index: -1, ring });

export const milliseconds = (seconds: number): number => Math.round(seconds * 1000);

/** Virtual time, in milliseconds. Alarms for the same time ring in the order they were set. */
export class Clock {
  now = 0;
  readonly #alarms = new TimerQueue<Alarm>();
  #set = 0;

  set(entry: Alarm, at: number): void {
    entry.at = Math.max(at, this.now);
    entry.order = ++this.#set;
    this.#alarms.set(entry);
  }

  cancel(entry: Alarm): void {
    if (entry.index >= 0) this.#alarms.delete(entry);
  }

  /** Rings the next alarm. If none is due by `limit`, goes there and returns false. */
  tick(limit: number): boolean {
    const next = this.#alarms.first;
    if (!next || next.at > limit) {
      this.now = limit;
      return false;
    }
    this.now = next.at;
    this.#alarms.delete(next);
    next.ring();
    return true;
  }
}
