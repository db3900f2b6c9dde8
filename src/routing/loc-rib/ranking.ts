import type { PathId } from '../../rib/prefix-keys.js';
import { budget, COST } from '../budget.js';
import { type Candidates, NONE } from './candidates.js';
import { acrossAses, type Contender, type Preference, withinAs } from './decision.js';
import { Succession } from './succession.js';

/** Nodes that are searched or moved in a list for one unit of the budget. */
const NODES_IN_A_UNIT = 128;

/** The index of the first node that is not `isBefore`. */
function search(nodes: readonly number[], isBefore: (node: number) => boolean): number {
  let low = 0;
  for (let high = nodes.length; low < high; budget.left -= COST.route) {
    const middle = (low + high) >> 1;
    if (isBefore(nodes[middle] ?? NONE)) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Where it was, or -1. It compares no routes, so a `compare` that contradicts itself loses none. */
function remove(nodes: number[], node: number): number {
  const index = nodes.indexOf(node);
  if (index >= 0) nodes.splice(index, 1);
  budget.left -= (nodes.length / NODES_IN_A_UNIT) | 0;
  return index;
}

function insert(nodes: number[], index: number, node: number): void {
  nodes.splice(index, 0, node);
  budget.left -= (nodes.length / NODES_IN_A_UNIT) | 0;
}

/**
 * The routes of one prefix that has many, kept in order, so that a change takes a few binary searches.
 * MED counts only within a neighbouring AS, so no one order holds for all routes. But those of each
 * AS have one, and so have the winners of the ASes.
 */
export class Ranking {
  /** Nodes that have lost their route. They may have been freed or filled since. */
  readonly emptied: number[] = [];
  readonly #candidates: Candidates;
  /** By peer, and then Path Identifier. */
  readonly #bySource: number[] = [];
  /** By neighbouring AS, and then best first. */
  #byAs: number[] = [];
  /** The first of each AS, best first. */
  #winners: number[] = [];
  /** In neither of those two yet. */
  #unranked: number[] = [];
  #compare: Preference | undefined;
  #succession: Succession | undefined;

  constructor(candidates: Candidates) {
    this.#candidates = candidates;
  }

  get size(): number {
    return this.#bySource.length;
  }

  /** True only after `rank` has finished. */
  get best(): number {
    return this.#winners[0] ?? NONE;
  }

  /** Only after `rank` has finished. Peers keep a bit for each serial, so it begins anew when most are spent. */
  get succession(): Succession {
    if (!this.#succession || this.#succession.serials > 4 * this.size)
      this.#succession = new Succession(() => this.inOrder(false));
    return this.#succession;
  }

  /**
   * Each route as it would be the best if those before it were gone: a merge of the ASes' lists. With
   * `lowestMedOnly`, none that MED puts out of the running. It holds from `rank` to the next change.
   */
  *inOrder(lowestMedOnly: boolean): Generator<number, void> {
    const candidates = this.#candidates;
    const isBetter = (a: number, b: number): boolean =>
      acrossAses(candidates.contenderAt(a), candidates.contenderAt(b), this.#compare) < 0;
    /** The next of each AS whose winner is gone, best first. */
    const heirs: number[] = [];
    for (let taken = 0; ; budget.left -= COST.route) {
      const winner = this.#winners[taken] ?? NONE;
      const heir = heirs[0] ?? NONE;
      const node = heir !== NONE && (winner === NONE || isBetter(heir, winner)) ? heir : winner;
      if (node === NONE) return;
      if (node === heir) heirs.shift();
      else taken++;
      yield node;
      const { neighborAs, med } = candidates.setAt(node);
      const next = this.#nodeOfAs(this.#byAs.indexOf(node) + 1, neighborAs);
      budget.left -= (this.size / NODES_IN_A_UNIT) | 0;
      if (next === NONE || (lowestMedOnly && candidates.setAt(next).med !== med)) continue;
      insert(
        heirs,
        search(heirs, (other) => isBetter(other, next)),
        next,
      );
    }
  }

  find(peer: string | null, pathId: PathId): number {
    const candidates = this.#candidates;
    const node = this.#bySource[this.#placeOf(peer, pathId)] ?? NONE;
    const isIt =
      node !== NONE && candidates.peerAt(node) === peer && candidates.pathIdAt(node) === pathId;
    return isIt ? node : NONE;
  }

  /** The order is void if the user's `compare` is another than before. */
  orderBy(compare: Preference | undefined): void {
    if (compare === this.#compare) return;
    this.#compare = compare;
    this.#unranked = this.#bySource.slice();
    this.#byAs = [];
    this.#winners = [];
    this.#succession = undefined;
  }

  add(node: number): void {
    const candidates = this.#candidates;
    insert(this.#bySource, this.#placeOf(candidates.peerAt(node), candidates.pathIdAt(node)), node);
    this.#unranked.push(node);
    this.#succession?.changed(node);
  }

  /** While the node still has its route. */
  remove(node: number): void {
    this.#succession?.changed(node);
    remove(this.#bySource, node);
    const index = remove(this.#byAs, node);
    if (index < 0) remove(this.#unranked, node);
    if (index < 0 || remove(this.#winners, node) < 0) return;
    const { neighborAs } = this.#candidates.setAt(node);
    const next = this.#nodeOfAs(index, neighborAs);
    if (next !== NONE) this.#addWinner(this.#candidates.contenderAt(next));
  }

  /** Puts what was added in its place. False if `isBounded`, and the budget has run out first. */
  rank(isBounded: boolean): boolean {
    for (let node = this.#unranked.pop(); node !== undefined; node = this.#unranked.pop()) {
      this.#rankOne(this.#candidates.contenderAt(node));
      if (isBounded && budget.left <= 0) break;
    }
    return this.#unranked.length === 0;
  }

  #placeOf(peer: string | null, pathId: PathId): number {
    const candidates = this.#candidates;
    return search(this.#bySource, (node) => {
      const other = candidates.peerAt(node);
      if (other === peer) return (candidates.pathIdAt(node) ?? -1) < (pathId ?? -1);
      return other === null || (peer !== null && other < peer);
    });
  }

  /** The node at `index` of `#byAs`, if it is of that AS. */
  #nodeOfAs(index: number, as: number): number {
    const node = index >= 0 && index < this.#byAs.length ? (this.#byAs[index] ?? NONE) : NONE;
    return node !== NONE && this.#candidates.setAt(node).neighborAs === as ? node : NONE;
  }

  #rankOne(route: Contender): void {
    const candidates = this.#candidates;
    const { neighborAs } = route.set;
    const index = search(this.#byAs, (node) => {
      const other = candidates.setAt(node).neighborAs;
      if (other !== neighborAs) return other < neighborAs;
      return withinAs(candidates.contenderAt(node), route, this.#compare) < 0;
    });
    insert(this.#byAs, index, route.node);
    if (this.#nodeOfAs(index - 1, neighborAs) !== NONE) return;
    const beaten = this.#nodeOfAs(index + 1, neighborAs);
    if (beaten !== NONE) remove(this.#winners, beaten);
    this.#addWinner(route);
  }

  #addWinner(route: Contender): void {
    const isBetter = (node: number): boolean =>
      acrossAses(this.#candidates.contenderAt(node), route, this.#compare) < 0;
    insert(this.#winners, search(this.#winners, isBetter), route.node);
  }
}
