import { budget, type Job } from './budget.js';

/** The peer whose routes a job takes from the RIB, or null for a job on whole tables. */
export type Owner = string | null;

interface Queued {
  readonly job: Job;
  readonly number: number;
}

/**
 * The long work that brings the Loc-RIBs up to date. One peer's jobs are done in order, and wait for
 * no other peer's. A job on whole tables, such as a selection, waits for every job before it.
 */
export class Jobs {
  /** How many there have been. */
  count = 0;
  readonly #unfinished = new Set<Queued>();
  readonly #byOwner = new Map<Owner, Queued[]>();

  has(owner: Owner): boolean {
    return this.#byOwner.has(owner);
  }

  /** Whether the first `count` are done. */
  areDone(count = this.count): boolean {
    if (count === 0 || this.#unfinished.size === 0) return true;
    const [oldest] = this.#unfinished;
    return !oldest || oldest.number > count;
  }

  add(job: Job, owner: Owner): void {
    const queued = { job, number: ++this.count };
    this.#unfinished.add(queued);
    const others = this.#byOwner.get(owner);
    if (others) others.push(queued);
    else this.#byOwner.set(owner, [queued]);
  }

  canWork(owner: Owner): boolean {
    const first = this.#byOwner.get(owner)?.[0];
    return first !== undefined && (owner !== null || this.areDone(first.number - 1));
  }

  /** A step's worth. */
  work(owner: Owner): void {
    const queue = this.#byOwner.get(owner) ?? [];
    for (let first = queue[0]; first && budget.left > 0 && this.canWork(owner); first = queue[0]) {
      if (!first.job.next().done) return;
      this.#unfinished.delete(first);
      queue.shift();
      if (queue.length === 0) this.#byOwner.delete(owner);
    }
  }
}
