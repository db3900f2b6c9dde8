import fc from 'fast-check';
import { PLANS } from './plans.js';
import { play } from './play.js';

/** For each kind of plan: the least share of its runs that must meet each situation. */
const FLOORS = {
  restart: {},
  visits: {},
  loop: {},
  longLoop: {},
};

/** How many runs of each kind of plan met each situation. */
export class Coverage {
  steps = 0;
  #kinds = new Map();

  get runs() {
    return [...this.#kinds.values()].reduce((sum, { runs }) => sum + runs, 0);
  }

  /** Plays `counts[kind]` plans of each kind. A failure is shrunk, and thrown with its plan. */
  play(counts, seed) {
    for (const [kind, numRuns] of Object.entries(counts)) {
      const property = fc.property(PLANS[kind], (plan) => this.#add(kind, play(plan)));
      fc.assert(property, { seed, numRuns, unbiased: true, includeErrorInReport: true });
    }
    return this;
  }

  /** One for each kind of plan and each situation that it met or has a floor for. */
  rows() {
    return [...this.#kinds].flatMap(([kind, { runs, reach }]) =>
      Object.keys({ ...FLOORS[kind], ...reach })
        .sort()
        .map((situation) => ({
          kind,
          situation,
          reached: reach[situation] ?? 0,
          floor: Math.floor((FLOORS[kind][situation] ?? 0) * runs),
          runs,
        })),
    );
  }

  tooRare() {
    return this.rows()
      .filter(({ reached, floor }) => reached < floor)
      .map(({ kind, situation }) => `${situation} (${kind})`);
  }

  #add(kind, { steps, reached }) {
    const tally = this.#kinds.get(kind) ?? { runs: 0, reach: {} };
    this.#kinds.set(kind, tally);
    this.steps += steps;
    tally.runs++;
    for (const name of reached) tally.reach[name] = (tally.reach[name] ?? 0) + 1;
  }
}
