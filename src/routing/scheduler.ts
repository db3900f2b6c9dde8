import { budget, COST, type Job } from './budget.js';
import type { FlowControlledHost } from './flow-control.js';
import { Jobs, type Owner } from './jobs.js';
import { reading } from './paths/views.js';
import { Reporter } from './reporter.js';
import type { RoutingHost } from './routing.js';
import { PRIORITY, type Priority, WorkQueue } from './work-queue.js';

/** Work that waits for its turn. */
export interface Task {
  /** Does some of it, within the budget. It adds itself again if more is left. */
  step(host: RoutingHost): void;
  /** It tells a peer or the user of routes, which must wait while a policy is half applied. */
  readonly tellsOthers?: boolean;
}

/** When routing works: in steps of a millisecond or two, and never inside its own work. */
export class Scheduler {
  readonly reporter = new Reporter();
  readonly jobs = new Jobs();
  host: FlowControlledHost | undefined;
  readonly #queue = new WorkQueue<Task>();
  readonly #afterStep: () => void;
  readonly #tableJobs = this.#taskFor(null);
  /** What the user's functions asked for while they were being called. */
  #postponed: (() => void)[] | undefined;
  #cancel: (() => void) | undefined;
  /** Counts of jobs: up to the end of the last change of policy, and of the one that others wait for. */
  #lastPolicy = 0;
  #awaitedPolicy = 0;
  readonly #awaitingPolicy = new Set<Task>();

  constructor(afterStep: () => void) {
    this.#afterStep = afterStep;
  }

  get isBusy(): boolean {
    return this.#postponed !== undefined;
  }

  add(task: Task, priority: Priority): void {
    this.#queue.add(task, priority);
    this.plan();
  }

  addJob(job: Job | undefined, owner: Owner = null): void {
    if (!job) return;
    const hasTask = this.jobs.has(owner);
    this.jobs.add(job, owner);
    if (hasTask) return;
    this.add(owner === null ? this.#tableJobs : this.#taskFor(owner), PRIORITY.forwarding);
  }

  /** Behind the jobs that are added between now and the next step. */
  addJobLast(job: Job): void {
    this.add({ step: () => this.addJob(job) }, PRIORITY.forwarding);
  }

  /** Does `change` now, or if the tables are being worked on, right after that. */
  exclusively(change: () => void): void {
    if (this.#postponed) {
      this.#postponed.push(change);
      return;
    }
    const changes = [change];
    // We may have been called by the policy of another routing.
    const { parts } = reading;
    this.#postponed = changes;
    try {
      for (const next of changes) next();
    } finally {
      this.#postponed = undefined;
      reading.parts = parts;
    }
    if (this.host) this.reporter.tell(this.host);
  }

  /**
   * As `exclusively`, and nobody is told of routes until the jobs of `change` are done. A change that
   * finds another under way cannot have that, or a stream of them would silence us for good.
   */
  changePolicy(change: () => void): void {
    this.exclusively(() => {
      const { jobs } = this;
      const before = jobs.count;
      change();
      if (jobs.count === before) return;
      if (jobs.areDone(this.#lastPolicy)) this.#awaitedPolicy = jobs.count;
      this.#lastPolicy = jobs.count;
    });
  }

  plan(): void {
    this.#cancel ??= this.host?.setTimer(0, () => this.#step());
  }

  stop(): void {
    this.#cancel?.();
    this.host = undefined;
  }

  #taskFor(owner: Owner): Task {
    const step = (): void => {
      const { jobs } = this;
      jobs.work(owner);
      if (jobs.canWork(owner)) this.add(task, PRIORITY.forwarding);
      if (jobs.canWork(null)) this.add(this.#tableJobs, PRIORITY.forwarding);
      if (!jobs.areDone(this.#awaitedPolicy)) return;
      for (const other of this.#awaitingPolicy) this.add(other, PRIORITY.changes);
      this.#awaitingPolicy.clear();
    };
    const task = { step: () => this.exclusively(step) };
    return task;
  }

  #step(): void {
    const queue = this.#queue;
    try {
      for (let steps = 0; steps < 1 / 2 && this.host; ) {
        const task = queue.take();
        if (!task) break;
        if (task.tellsOthers && !this.jobs.areDone(this.#awaitedPolicy)) {
          this.#awaitingPolicy.add(task);
          continue;
        }
        // Each gets all of it, so that peers which follow one another make the same batches.
        budget.renew();
        const { left } = budget;
        task.step(this.host);
        const spent = (COST.task + left - budget.left) / left;
        queue.charge(spent);
        steps += spent;
      }
      this.#afterStep();
    } finally {
      this.#cancel = undefined;
      if (!queue.isEmpty) this.plan();
    }
  }
}
