import { UsageError } from '../../protocol/errors.js';
import { isThenable, show } from '../../speaker/input/validation.js';
import type { Binary } from '../../wire/pack.js';
import { budget, COST } from '../budget.js';
import { addressTextIn, nextHopField } from '../paths/next-hop-field.js';
import type { PathSet } from '../paths/path-set.js';
import type { Reporter } from '../reporter.js';
import type { Policy } from '../routing.js';
import { interiorCostOf } from './decision.js';

/** A peer may name ever more next hops. */
const MOST_REMEMBERED = 1024;
/** A function that fails has not called the next hop unreachable, so its routes stay, as the farthest. */
const FARTHEST = Number.MAX_VALUE;

/** Where the user's function is. */
export interface Measuring {
  readonly interiorCost: Policy['interiorCost'];
  readonly reporter: Reporter;
}

/** The costs that the routes of one peer in one family were given (RFC 4271 section 9.1.2.2 (e)). */
export class InteriorCosts {
  readonly #measuring: Measuring;
  readonly #byNextHop = new Map<Binary, number | undefined>();

  constructor(measuring: Measuring) {
    this.#measuring = measuring;
  }

  /** Gives a set its cost, before it enters the Loc-RIB. False if its next hop is unreachable. */
  measure(set: PathSet): boolean {
    // The order of the Loc-RIB may rest on it already.
    if (interiorCostOf.has(set)) return true;
    const known = this.#byNextHop;
    const field = nextHopField(set);
    const cost = known.has(field) ? known.get(field) : this.#ask(field);
    if (known.size < MOST_REMEMBERED) known.set(field, cost);
    if (cost !== undefined) interiorCostOf.set(set, cost);
    return cost !== undefined;
  }

  /** Whether the present function gives every one of those routes the cost that it has. */
  stillHold(): boolean {
    if (this.#byNextHop.size >= MOST_REMEMBERED) return false;
    return [...this.#byNextHop].every(([field, cost]) => this.#ask(field) === cost);
  }

  #ask(field: Binary): number | undefined {
    const { interiorCost, reporter } = this.#measuring;
    const nextHop = addressTextIn(field);
    if (!interiorCost || nextHop === undefined) return 0;
    budget.left -= COST.policyCall + COST.encoding;
    try {
      const cost: unknown = interiorCost(nextHop);
      if (cost === undefined) return undefined;
      if (typeof cost === 'number' && cost >= 0) return Math.min(cost, FARTHEST);
      // Left alone, the rejection of an async function would end the process.
      if (isThenable(cost)) cost.then(undefined, () => {});
      throw new UsageError(
        'interiorCost',
        `must return a number from 0 up, or undefined, not ${show(cost)}`,
      );
    } catch (error) {
      reporter.report(error, 'interiorCost');
      return FARTHEST;
    }
  }
}
