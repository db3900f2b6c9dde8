// The best route that a peer may have, where it may not have the best of all (RFC 7947 section 2.3).
import { budget } from '../budget.js';
import { Backlog } from '../loc-rib/backlog.js';
import { NONE } from '../loc-rib/candidates.js';
import type { LocRib } from '../loc-rib/loc-rib.js';
import type { Succession } from '../loc-rib/succession.js';

/** Routes that are passed over for one unit of the budget. */
const PASSED_IN_A_UNIT = 16;

/** For one peer, under one export policy and one set of rules. */
export class NextBest {
  readonly #table: LocRib;
  /** For each prefix with many routes, the serials of those that the peer may not have. */
  readonly #refused = new WeakMap<Succession, Backlog>();

  constructor(table: LocRib) {
    this.#table = table;
  }

  /** Offers the routes after the best in turn, until the peer `takes` one. */
  offer(destination: number, takes: (node: number) => boolean): 'taken' | 'none' | 'unfinished' {
    const { candidates, selector } = this.#table;
    const best = candidates.head(destination);
    if (candidates.next(best) === NONE) return 'none';
    const succession = selector.successionOf(destination);
    if (succession) return this.#offerOfMany(succession, best, takes);
    for (const node of selector.afterBest(destination)) if (takes(node)) return 'taken';
    return 'none';
  }

  /** Each route is offered once, so a change costs no more calls of the policy than it has routes. */
  #offerOfMany(
    succession: Succession,
    best: number,
    takes: (node: number) => boolean,
  ): 'taken' | 'none' | 'unfinished' {
    const refused = this.#refused.get(succession) ?? new Backlog();
    this.#refused.set(succession, refused);
    for (let place = 0; ; place++) {
      let hasAdvanced = place >= succession.known;
      const route = succession.at(place);
      if (!route) return 'none';
      if (route.node !== best && !refused.has(route.serial)) {
        if (takes(route.node)) return 'taken';
        refused.add(route.serial);
        hasAdvanced = true;
      }
      if (place % PASSED_IN_A_UNIT === 0) budget.left--;
      if (hasAdvanced && budget.left <= 0) return 'unfinished';
    }
  }
}
