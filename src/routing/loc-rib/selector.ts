import type { PathId } from '../../rib/prefix-keys.js';
import { budget, COST } from '../budget.js';
import type { Entry } from '../paths/path-set.js';
import { type Candidates, NONE } from './candidates.js';
import { Column } from './column.js';
import {
  beforeMed,
  type Contender,
  decide,
  equalTo,
  haveEqualCost,
  type Preference,
} from './decision.js';
import { Ranking } from './ranking.js';
import type { Succession } from './succession.js';

/** Up to this many routes of a prefix, a list does: it takes no memory, and little time to go through. */
const FEW = 32;

/** What selection needs to know of its table. */
export interface Selecting {
  readonly compare: Preference | undefined;
  readonly deferred: boolean;
  /** Each prefix has been selected since the last deferral, and with the present `compare`. */
  readonly isSelected: boolean;
}

/** Keeps the best route of each prefix at the head of its list, as routes come and go. */
export class Selector {
  readonly #candidates: Candidates;
  readonly #table: Selecting;
  /** By destination, for those with more than a few routes. */
  readonly #rankings = new Column<Ranking>();

  constructor(candidates: Candidates, table: Selecting) {
    this.#candidates = candidates;
    this.#table = table;
  }

  /** The node with the route of `peer` under `pathId`. Failing that NONE, or with `makes` an empty node. */
  nodeFor(destination: number, peer: string | null, pathId: PathId, makes: boolean): number {
    const candidates = this.#candidates;
    const head = candidates.head(destination);
    const ranking = this.#rankingOf(destination);
    let empty = NONE;
    if (ranking) {
      const node = ranking.find(peer, pathId);
      if (node !== NONE || !makes) return node;
      empty = this.#emptyNode(destination, ranking);
    } else {
      let count = 0;
      for (let node = head; node !== NONE; node = candidates.next(node), count++) {
        if (!candidates.entryAt(node)) empty = node;
        else if (candidates.peerAt(node) === peer && candidates.pathIdAt(node) === pathId)
          return node;
        budget.left -= COST.route;
      }
      if (!makes) return NONE;
      if (count >= FEW) this.#beginRanking(destination);
    }
    return empty === NONE ? candidates.insert(destination, head) : empty;
  }

  /** Gives `node` its route, or without an entry takes it away. */
  fill(destination: number, node: number, pathId: PathId, entry: Entry | undefined): void {
    const candidates = this.#candidates;
    const { compare, deferred, isSelected } = this.#table;
    const ranking = this.#rankings.get(destination);
    if (ranking) {
      ranking.orderBy(compare);
      if (candidates.entryAt(node)) ranking.remove(node);
      candidates.fill(node, pathId, entry);
      if (entry) ranking.add(node);
      else if (ranking.emptied.at(-1) !== node) ranking.emptied.push(node);
      if (!deferred) this.select(destination, false);
      return;
    }
    const best = candidates.head(destination);
    // Only a route that ties with the best as far as MED can have put a third out of the running.
    const bestHolds =
      isSelected &&
      node !== best &&
      candidates.entryAt(best) !== undefined &&
      (!candidates.entryAt(node) || this.#order(node, best) > 0);
    candidates.fill(node, pathId, entry);
    if (deferred || (bestHolds && !entry)) return;
    const order = bestHolds ? this.#order(node, best) : 0;
    if (order < 0) candidates.moveToHead(destination, node);
    else if (order === 0) this.#selectFromList(destination);
  }

  /** Trusts no earlier selection. False if `isBounded`, and it needs another step. */
  select(destination: number, isBounded: boolean): boolean {
    const ranking = this.#rankings.get(destination);
    if (!ranking) {
      this.#selectFromList(destination);
      return true;
    }
    ranking.orderBy(this.#table.compare);
    if (!ranking.rank(isBounded)) return false;
    if (ranking.best !== NONE) this.#candidates.moveToHead(destination, ranking.best);
    return true;
  }

  /** The routes that tie with the best up to step (e), the better first. The prefix must have a route. */
  *equalToBest(destination: number): Generator<number, void> {
    const candidates = this.#candidates;
    const { compare } = this.#table;
    const best = candidates.contenderAt(candidates.head(destination));
    const ranking = this.#finishedRanking(destination);
    if (!ranking) {
      for (const { node } of equalTo(best, this.#contenders(destination), compare)) yield node;
      return;
    }
    for (const node of ranking.inOrder(true)) {
      if (node !== best.node && !haveEqualCost(candidates.contenderAt(node), best, compare)) return;
      yield node;
    }
  }

  /** Undefined for a prefix with few routes, where `afterBest` serves. */
  successionOf(destination: number): Succession | undefined {
    return this.#finishedRanking(destination)?.succession;
  }

  /** The other routes, each as it would be the best if those before it were gone. */
  *afterBest(destination: number): Generator<number, void> {
    const left = this.#contenders(destination).slice(1);
    while (left.length > 0) {
      const next = decide(left, this.#table.compare);
      yield next.node;
      left.splice(left.indexOf(next), 1);
      budget.left -= COST.route * left.length;
    }
  }

  /** It has work to do only if one `compare` has followed another before that was applied. */
  #finishedRanking(destination: number): Ranking | undefined {
    const ranking = this.#rankings.get(destination);
    ranking?.orderBy(this.#table.compare);
    ranking?.rank(false);
    return ranking;
  }

  #order(a: number, b: number): number {
    const candidates = this.#candidates;
    budget.left -= COST.route;
    return beforeMed(candidates.contenderAt(a), candidates.contenderAt(b), this.#table.compare);
  }

  #selectFromList(destination: number): void {
    const candidates = this.#candidates;
    const head = candidates.head(destination);
    if (head === NONE || candidates.next(head) === NONE) return;
    const contenders = this.#contenders(destination);
    if (contenders.length > 0)
      candidates.moveToHead(destination, decide(contenders, this.#table.compare).node);
  }

  #contenders(destination: number): Contender[] {
    const candidates = this.#candidates;
    const contenders: Contender[] = [];
    for (let node = candidates.head(destination); node !== NONE; node = candidates.next(node)) {
      if (candidates.entryAt(node)) contenders.push(candidates.contenderAt(node));
    }
    budget.left -= 2 * COST.route * contenders.length;
    return contenders;
  }

  #beginRanking(destination: number): void {
    const candidates = this.#candidates;
    const ranking = new Ranking(candidates);
    for (let node = candidates.head(destination); node !== NONE; node = candidates.next(node)) {
      if (candidates.entryAt(node)) ranking.add(node);
      else ranking.emptied.push(node);
    }
    candidates.linkBackwards(destination);
    this.#rankings.set(destination, ranking);
  }

  /** It ends one whose list has become short again. */
  #rankingOf(destination: number): Ranking | undefined {
    const candidates = this.#candidates;
    const ranking = this.#rankings.get(destination);
    if (!ranking || ranking.size > FEW / 2) return ranking;
    let node = candidates.head(destination);
    for (let left = FEW / 2; left > 0 && node !== NONE; left--) node = candidates.next(node);
    if (node !== NONE) return ranking;
    this.#rankings.set(destination, undefined);
    return undefined;
  }

  #emptyNode(destination: number, { emptied }: Ranking): number {
    const candidates = this.#candidates;
    for (let node = emptied.pop(); node !== undefined; node = emptied.pop()) {
      if (candidates.ownerOf(node) === destination && !candidates.entryAt(node)) return node;
    }
    return NONE;
  }
}
