import type { Family } from '../protocol/family.js';
import { AttributePool } from './attribute-pool.js';
import { HAS_LLGR_STALE, HAS_NO_LLGR } from './attribute-set.js';
import { ADDED, type ChangeLog, REMOVED, REPLACED } from './changes.js';
import { type Directory, type Listing, MAX_LISTED_ROWS } from './directory.js';
import type { Hasher } from './hasher.js';
import { formatStored, type PrefixKey } from './prefix-key.js';
import { NO_ROW, PrefixTable } from './prefix-table.js';
import type { Route } from './rib.js';

// A row's value is the id of its attributes. Its state is the generation that it was last announced
// in, and whether LLGR_STALE has been attached since.
const GENERATION_MASK = 0xffff;
const TAGGED = 0x10000;

/** What the tables of one family have in common. */
export interface Shared {
  readonly family: Family;
  readonly addressLength: number;
  readonly hasher: Hasher;
  readonly directory: Directory<PeerTable>;
}

/** One peer's routes in one family. It has its own attributes, so a purge just lets go of it. */
export class PeerTable {
  readonly peer: string;
  readonly prefixes: PrefixTable;
  readonly attributes: AttributePool;
  staleCount = 0;
  readonly #shared: Shared;
  /** A route of any other generation is stale. */
  #generation = 0;
  #listing: Listing<PeerTable> | undefined;

  constructor(peer: string, shared: Shared) {
    this.peer = peer;
    this.prefixes = new PrefixTable(shared.addressLength / 4);
    this.attributes = new AttributePool(shared.hasher);
    this.#shared = shared;
  }

  /** The directory knows its prefixes. */
  get isListed(): boolean {
    return this.#listing !== undefined;
  }

  get(key: PrefixKey): Route | undefined {
    const { prefixes, attributes } = this;
    const row = prefixes.find(key);
    if (row === NO_ROW) return undefined;
    const id = prefixes.valueAt(row);
    return {
      peer: this.peer,
      family: this.#shared.family,
      prefix: formatStored(prefixes.words, prefixes.offsetOf(row), this.#shared.addressLength),
      attributes: attributes.decode(id, this.#isTagged(row)),
      stale: this.#isStale(row),
      leastPreferred: this.#isLeastPreferred(row),
    };
  }

  announce(key: PrefixKey, id: number, log: ChangeLog): void {
    const { prefixes, attributes } = this;
    let row = prefixes.find(key);
    if (row === NO_ROW) {
      if (prefixes.size === MAX_LISTED_ROWS) this.#unlist();
      row = prefixes.add(key);
      if (this.#listing) this.#shared.directory.add(this.#listing, key.hash);
      log.record(ADDED, prefixes.words, prefixes.offsetOf(row));
    } else {
      const oldId = prefixes.valueAt(row);
      if (this.#isStale(row)) this.staleCount--;
      if (this.#isTagged(row) || !attributes.same(oldId, id)) {
        log.record(REPLACED, prefixes.words, prefixes.offsetOf(row));
      }
      attributes.release(oldId);
    }
    attributes.hold(id);
    prefixes.set(row, id, this.#generation);
  }

  withdraw(key: PrefixKey, log: ChangeLog): void {
    const row = this.prefixes.find(key);
    if (row === NO_ROW) return;
    this.#forget(row, log);
    this.prefixes.remove(row);
    if (this.#listing) this.#shared.directory.remove(this.#listing, row);
  }

  markStale(): void {
    const { prefixes } = this;
    this.staleCount = prefixes.size;
    if (this.#generation++ < GENERATION_MASK) return;
    // Before a number is used again, no route may have it. All are stale, so one will do for all.
    for (let row = 0; row < prefixes.size; row++) {
      prefixes.set(row, prefixes.valueAt(row), prefixes.stateAt(row) & TAGGED);
    }
    this.#generation = 1;
  }

  /** RFC 9494 section 4.2. A route that came with LLGR_STALE has nothing to gain. */
  markLongLived(log: ChangeLog): void {
    const { prefixes, attributes } = this;
    this.#sweep(log, (row) => {
      const id = prefixes.valueAt(row);
      if (attributes.llgrCommunitiesOf(id) & HAS_NO_LLGR) return false;
      if (this.#isLeastPreferred(row)) return true;
      prefixes.set(row, id, prefixes.stateAt(row) | TAGGED);
      log.record(REPLACED, prefixes.words, prefixes.offsetOf(row));
      return true;
    });
  }

  purgeStale(log: ChangeLog): void {
    this.#sweep(log, () => false);
  }

  /** The table must not be used again. */
  purge(log: ChangeLog): void {
    this.#unlist();
    log.recordPurge(this.prefixes.surrender());
  }

  /** After an effect: frees attributes, and lists a small table or takes an empty one off. */
  tidy(): void {
    const { prefixes, attributes } = this;
    if (prefixes.size === 0) {
      this.#unlist();
      return;
    }
    // Half the limit, so that a table at the limit does not go on and off with every route.
    if (!this.#listing && prefixes.size <= MAX_LISTED_ROWS / 2) this.#list();
    if (!attributes.isWasteful(prefixes.size)) return;
    const newIdOf = attributes.compact();
    for (let row = 0; row < prefixes.size; row++) {
      prefixes.set(row, newIdOf(prefixes.valueAt(row)), prefixes.stateAt(row));
    }
  }

  #isStale(row: number): boolean {
    return (this.prefixes.stateAt(row) & GENERATION_MASK) !== this.#generation;
  }

  #isTagged(row: number): boolean {
    return (this.prefixes.stateAt(row) & TAGGED) !== 0;
  }

  #isLeastPreferred(row: number): boolean {
    const received = this.attributes.llgrCommunitiesOf(this.prefixes.valueAt(row));
    return this.#isTagged(row) || (received & HAS_LLGR_STALE) !== 0;
  }

  /** All of a removal but the row itself. */
  #forget(row: number, log: ChangeLog): void {
    if (this.#isStale(row)) this.staleCount--;
    this.attributes.release(this.prefixes.valueAt(row));
    log.record(REMOVED, this.prefixes.words, this.prefixes.offsetOf(row));
  }

  #sweep(log: ChangeLog, keepStale: (row: number) => boolean): void {
    if (this.staleCount === 0) return;
    const before = this.prefixes.size;
    this.prefixes.retain((row) => {
      if (!this.#isStale(row) || keepStale(row)) return true;
      this.#forget(row, log);
      return false;
    });
    // The rows have moved. `tidy` lists them again.
    if (this.prefixes.size < before) this.#unlist();
  }

  #list(): void {
    const { directory } = this.#shared;
    this.#listing = directory.open(this);
    for (let row = 0; this.#listing && row < this.prefixes.size; row++) {
      directory.add(this.#listing, this.prefixes.hashAt(row));
    }
  }

  #unlist(): void {
    if (this.#listing) this.#shared.directory.close(this.#listing);
    this.#listing = undefined;
  }
}
