import { budget, type Job } from './budget.js';
import type { Follower } from './loc-rib/follower.js';
import type { Scheduler, Task } from './scheduler.js';
import { PRIORITY } from './work-queue.js';

/** The followers of ended sessions, each of which has yet to let go of the routes that it was told. */
export class ClosedFollowers implements Task {
  readonly #scheduler: Scheduler;
  readonly #releases: Job[] = [];

  constructor(scheduler: Scheduler) {
    this.#scheduler = scheduler;
  }

  add(follower: Follower): void {
    const release = follower.close();
    if (!release) return;
    this.#releases.push(release);
    this.#scheduler.add(this, PRIORITY.tidying);
  }

  /** Works on the oldest. True if that is gone, or there is none. */
  releaseOne(): boolean {
    if (this.#releases[0]?.next().done === false) return false;
    this.#releases.shift();
    return true;
  }

  step(): void {
    while (budget.left > 0 && this.#releases.length > 0) this.releaseOne();
    if (this.#releases.length > 0) this.#scheduler.add(this, PRIORITY.tidying);
  }
}
