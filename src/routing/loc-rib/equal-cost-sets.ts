import { budget, COST } from '../budget.js';
import { nextHopField } from '../paths/next-hop-field.js';
import { type Entry, nlriOf, setOf } from '../paths/path-set.js';
import type { Path } from '../routing.js';
import { NONE } from './candidates.js';
import { Column } from './column.js';
import type { LocRib } from './loc-rib.js';

const ALONE: readonly Entry[] = [];

/** What a forwarding table was last told of each prefix besides its best route. */
export class EqualCostSets {
  readonly #table: LocRib;
  readonly #most: number;
  readonly #saysTheSame: (a: Entry | undefined, b: Entry | undefined) => boolean;
  readonly #told = new Column<readonly Entry[]>();
  /** The nodes of those, for the destination in hand. */
  #others: number[] = [];

  constructor(
    table: LocRib,
    most: number,
    saysTheSame: (a: Entry | undefined, b: Entry | undefined) => boolean,
  ) {
    this.#table = table;
    this.#most = most;
    this.#saysTheSame = saysTheSame;
  }

  /** Takes a destination in hand. True if the others of its set have changed. */
  update(destination: number): boolean {
    const { candidates } = this.#table;
    const told = this.#told.get(destination) ?? ALONE;
    this.#others = this.#othersOf(destination);
    if (told.length === 0 && this.#others.length === 0) return false;
    const entries = this.#others.flatMap((node) => candidates.entryAt(node) ?? []);
    this.#told.set(destination, entries.length > 0 ? entries : undefined);
    return (
      entries.length !== told.length ||
      entries.some((entry, index) => !this.#saysTheSame(entry, told[index]))
    );
  }

  /** The set of the destination in hand. */
  routes(best: Path | undefined): Path[] {
    budget.left -= COST.task * this.#others.length;
    return best ? [best, ...this.#others.map((node) => this.#table.viewOf(node).toJSON())] : [];
  }

  #othersOf(destination: number): number[] {
    const { candidates, selector } = this.#table;
    const best = candidates.head(destination);
    const others: number[] = [];
    if (this.#most === 1 || !candidates.entryAt(best) || candidates.next(best) === NONE)
      return others;
    const ways = new Set<string>();
    this.#isNewWay(best, ways);
    for (const node of selector.equalToBest(destination)) {
      if (node !== best && this.#isNewWay(node, ways) && others.push(node) === this.#most - 1)
        break;
    }
    return others;
  }

  /**
   * A peer that restarts may give its paths other identifiers (RFC 7911 section 2). Each then stands
   * beside its stale self for a while, and must not take another member's place.
   */
  #isNewWay(node: number, ways: Set<string>): boolean {
    const { candidates } = this.#table;
    const entry = candidates.entryAt(node);
    if (!entry || candidates.pathIdAt(node) === undefined) return true;
    const set = setOf(entry);
    const { size } = ways;
    return (
      ways.add(JSON.stringify([set.source.peer, nextHopField(set), nlriOf(entry)])).size > size
    );
  }
}
