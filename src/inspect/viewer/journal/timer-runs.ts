// Turns the timers in a status into runs that start and stop.
import type { PeerTimer } from '../../../account/timers.js';
import { isRestless, type TimerRun } from '../frame.js';

export const rounded = (seconds: number): number => Math.round(seconds * 1000) / 1000;

/** The timers of one peer, or our own. */
export class TimerRuns {
  #running = new Map<string, TimerRun>();

  /** What changed. `now` on the speaker's clock is `at` in the journal. */
  update(timers: readonly PeerTimer[], at: number, now: number): TimerRun[] {
    const before = this.#running;
    this.#running = new Map();
    const started: TimerRun[] = [];
    for (const { name, family, at: deadline } of timers) {
      const key = `${name} ${family} ${deadline}`;
      const run = before.get(key) ?? {
        name,
        family,
        from: at,
        due: rounded(at + (deadline - now) / 1000),
      };
      if (!before.delete(key) && !isRestless(run)) started.push(run);
      this.#running.set(key, run);
    }
    const stopped = [...before.values()]
      .filter((run) => !isRestless(run) || !timers.some(({ name }) => name === run.name))
      .map((run): TimerRun => ({ ...run, stopped: true }));
    return [...stopped, ...started];
  }

  recap(): TimerRun[] {
    return [...this.#running.values()].filter((run) => !isRestless(run));
  }
}
