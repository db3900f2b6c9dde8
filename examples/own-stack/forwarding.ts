// Keeps the forwarding table in step with the RIB, and through our restart (RFC 4724 section 4.1).
import type { Rib } from './rib.js';

/** The next hop of each prefix. A `Map` is one, and so are a file and the kernel's table. */
export interface ForwardingTable {
  keys(): Iterable<string>;
  set(prefix: string, nextHop: string): void;
  delete(prefix: string): void;
}

export class Forwarding {
  readonly #table: ForwardingTable;
  readonly #rib: Rib;
  /** The entries from before our restart that no route has replaced. */
  #stale = new Set<string>();
  #deferring = false;

  constructor(table: ForwardingTable, rib: Rib) {
    this.#table = table;
    this.#rib = rib;
  }

  /** Nothing is selected from now until `selectAll`, because routes are still missing. */
  markStale(): void {
    this.#stale = new Set(this.#table.keys());
    this.#deferring = true;
  }

  select(prefix: string): void {
    if (this.#deferring) return;
    const best = this.#rib.best(prefix);
    if (best) {
      this.#table.set(prefix, best.nextHop);
      this.#stale.delete(prefix);
    } else if (!this.#stale.has(prefix)) {
      this.#table.delete(prefix);
    }
  }

  selectAll(): void {
    this.#deferring = false;
    for (const prefix of this.#rib.prefixes()) this.select(prefix);
  }

  purgeStale(): void {
    for (const prefix of this.#stale) this.#table.delete(prefix);
    this.#stale.clear();
  }
}
