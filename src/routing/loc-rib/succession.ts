import { NONE } from './candidates.js';

/** A route in its place. No other route of the same succession has had its `serial`. */
export interface Successor {
  readonly node: number;
  readonly serial: number;
}

/**
 * The routes of a prefix that has many, in the order in which each would be the best if those before it
 * were gone. It is worked out only as far as a peer asks, and once for all peers.
 */
export class Succession {
  /** How many serials it has given out. */
  serials = 0;
  readonly #inOrder: () => Iterator<number, void>;
  readonly #byNode = new Map<number, Successor>();
  #known: Successor[] = [];
  #rest: Iterator<number, void> | undefined;

  constructor(inOrder: () => Iterator<number, void>) {
    this.#inOrder = inOrder;
  }

  /** How many places can be read at no cost. */
  get known(): number {
    return this.#known.length;
  }

  /** Ask for each place in turn. Undefined after the last. */
  at(place: number): Successor | undefined {
    if (place < this.#known.length) return this.#known[place];
    this.#rest ??= this.#inOrder();
    const node = this.#rest.next().value ?? NONE;
    if (node === NONE) return undefined;
    const successor = this.#byNode.get(node) ?? { node, serial: this.serials++ };
    this.#byNode.set(node, successor);
    this.#known.push(successor);
    return successor;
  }

  /** The node has another route, or none. */
  changed(node: number): void {
    this.#byNode.delete(node);
    this.#known = [];
    this.#rest = undefined;
  }
}
