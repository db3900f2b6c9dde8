// Routing has no clock, so it cuts its work into steps by counting. A unit is about 0.1 µs.

export const COST = {
  route: 1,
  encoding: 3,
  policyCall: 4,
  decoding: 40,
  task: 20,
  event: 200,
  rewriting: 200,
} as const;

const STEP = 16_000;

/** What is left of the step in hand. Steps never overlap, so all routings share it. */
export const budget = {
  left: 0,
  renew(): void {
    this.left = STEP;
  },
};

/** Long work. It yields whenever the budget is spent. */
export type Job = Generator<void, void>;

/** Gives `job` a step out of turn, perhaps inside another. True if that finishes it. */
export function stepNow(job: Job): boolean {
  const { left } = budget;
  budget.renew();
  const { done = false } = job.next();
  budget.left = left;
  return done;
}
