import type { Family } from '../protocol/family.js';
import { AttributePool } from './attribute-pool.js';
import { HAS_LLGR_STALE, HAS_NO_LLGR } from './attribute-set.js';
import { ADDED, type ChangeLog, REMOVED, REPLACED, UNCHANGED } from './changes.js';
import { isWorthCompacting } from './compaction.js';
import { type Directory, type Listing, MAX_LISTED_ROWS } from './directory.js';
import { HashIndex, NOT_FOUND } from './hash-index.js';
import type { Hasher } from './hasher.js';
import type { PrefixKeys } from './prefix-keys.js';
import { PrefixRows } from './prefix-rows.js';
import type { Route } from './rib.js';
import { word } from './words.js';

// A row's value is the id of its route's attributes, or VACANT once the route has gone. Its state
// is the generation that it was last announced in, and whether LLGR_STALE was attached since.
const VACANT = -1;
const GENERATION_MASK = 0xffff;
const TAGGED = 0x10000;
/** Routes that have lived through more drops than this may count as one generation. */
const MAX_AGE = 0x8000;

/** What the tables of one family have in common. */
export interface Shared {
  readonly family: Family;
  /** The words in an address. */
  readonly width: number;
  readonly hasher: Hasher;
  readonly directory: Directory<PeerTable>;
}

const isLeastPreferred = (state: number, received: number): boolean =>
  (state & TAGGED) !== 0 || (received & HAS_LLGR_STALE) !== 0;

// Made out here, so that a log that is kept does not keep the whole table in its closure.
const removalsIn =
  (rows: PrefixRows): ChangeLog['typeOf'] =>
  (row) =>
    rows.valueAt(row) === VACANT ? UNCHANGED : REMOVED;
const typesIn =
  (types: Uint8Array): ChangeLog['typeOf'] =>
  (row) =>
    types[row] ?? UNCHANGED;

/** One peer's routes in one family. It has its own attributes, so a purge just lets go of it. */
export class PeerTable {
  readonly peer: string;
  rows: PrefixRows;
  index = new HashIndex();
  attributes: AttributePool;
  count = 0;
  staleCount = 0;
  readonly #shared: Shared;
  /** A route of any other generation is stale. */
  #generation = 0;
  /** What the speaker calls the generation before that one. */
  #lastStale: number | undefined;
  #peakCount = 0;
  #listing: Listing<PeerTable> | undefined;

  constructor(peer: string, shared: Shared) {
    this.peer = peer;
    this.rows = new PrefixRows(shared.width);
    this.attributes = new AttributePool(shared.hasher);
    this.#shared = shared;
  }

  /** The directory knows its prefixes. */
  get isListed(): boolean {
    return this.#listing !== undefined;
  }

  /** Whether there is a route to key 0. */
  has(keys: PrefixKeys): boolean {
    return this.#find(keys, 0) !== NOT_FOUND;
  }

  /** The route to key 0. */
  get(keys: PrefixKeys): Route | undefined {
    const row = this.#find(keys, 0);
    if (row === NOT_FOUND) return undefined;
    const id = this.rows.valueAt(row);
    const state = this.rows.stateAt(row);
    const received = this.attributes.llgrCommunitiesOf(id);
    return {
      peer: this.peer,
      family: this.#shared.family,
      prefix: this.rows.format(row),
      attributes: this.attributes.decode(id, (state & TAGGED) !== 0),
      stale: this.#isStale(state),
      leastPreferred: isLeastPreferred(state, received),
    };
  }

  /** Returns the type of the change. */
  announce(keys: PrefixKeys, key: number, id: number): number {
    const { rows, attributes } = this;
    let row = rows.find(this.index, keys, key);
    if (row === NOT_FOUND) row = this.#addRow(keys, key);
    const oldId = rows.valueAt(row);
    const state = rows.stateAt(row);
    rows.set(row, id, this.#generation);
    if (oldId !== id) attributes.hold(id);
    if (oldId === VACANT) {
      if (++this.count > this.#peakCount) this.#peakCount = this.count;
      return ADDED;
    }
    if (oldId !== id) attributes.release(oldId);
    if (this.#isStale(state)) this.staleCount--;
    return state & TAGGED || !attributes.same(oldId, id) ? REPLACED : UNCHANGED;
  }

  /** Returns the type of the change. */
  withdraw(keys: PrefixKeys, key: number): number {
    const row = this.#find(keys, key);
    if (row === NOT_FOUND) return UNCHANGED;
    return this.#vacate(row, this.rows.valueAt(row), this.rows.stateAt(row));
  }

  markStale(generation: number | undefined): void {
    const { rows } = this;
    this.staleCount = this.count;
    this.#lastStale = generation;
    if (this.#generation++ < GENERATION_MASK) return;
    // Before the numbers run out, move them all down.
    for (let row = 0; row < rows.size; row++) {
      const state = rows.stateAt(row);
      rows.set(row, rows.valueAt(row), (state & TAGGED) | Math.max(MAX_AGE - this.#age(state), 0));
    }
    this.#generation = MAX_AGE;
  }

  markLongLived(upTo?: number): ChangeLog {
    return this.#sweep(true, this.#spared(upTo));
  }

  purgeStale(upTo?: number): ChangeLog {
    const spared = this.#spared(upTo);
    return spared === 0 && this.staleCount === this.count
      ? this.purge()
      : this.#sweep(false, spared);
  }

  /** Its rows become the log, so only `tidy` may follow. */
  purge(): ChangeLog {
    const counts = [0, 0, 0, 0];
    counts[REMOVED] = this.count;
    this.count = 0;
    const { peer, rows } = this;
    return { peer, family: this.#shared.family, rows, typeOf: removalsIn(rows), counts };
  }

  /** After an effect: gives back memory, and keeps the directory up to date. */
  tidy(): void {
    if (this.count === 0) {
      this.#unlist();
      return;
    }
    if (isWorthCompacting(this.rows.size, this.count, this.#peakCount)) this.#compactRows();
    if (this.attributes.isWasteful(this.count)) this.#compactAttributes();
    if (this.rows.size <= MAX_LISTED_ROWS) this.#list();
    else this.#unlist();
  }

  /** How many drops a route has lived through since it was announced. */
  #age(state: number): number {
    return this.#generation - (state & GENERATION_MASK);
  }

  #isStale(state: number): boolean {
    return this.#age(state) > 0;
  }

  /** How many stale generations are newer than `upTo`. */
  #spared(upTo: number | undefined): number {
    if (upTo === undefined || this.#lastStale === undefined) return 0;
    return Math.min(Math.max(this.#lastStale - upTo, 0), MAX_AGE - 1);
  }

  /** The row with a route to the prefix. */
  #find(keys: PrefixKeys, key: number): number {
    const row = this.rows.find(this.index, keys, key);
    return row === NOT_FOUND || this.rows.valueAt(row) === VACANT ? NOT_FOUND : row;
  }

  #addRow(keys: PrefixKeys, key: number): number {
    this.index.add(word(keys.hashes, key));
    return this.rows.add(keys, key, VACANT);
  }

  #vacate(row: number, id: number, state: number): typeof REMOVED {
    if (this.#isStale(state)) this.staleCount--;
    this.count--;
    this.attributes.release(id);
    this.rows.set(row, VACANT, 0);
    return REMOVED;
  }

  /** RFC 9494 section 4.2. A route that came with LLGR_STALE has nothing to gain. */
  #makeLongLived(row: number, id: number, state: number): number {
    const received = this.attributes.llgrCommunitiesOf(id);
    if (received & HAS_NO_LLGR) return this.#vacate(row, id, state);
    if (isLeastPreferred(state, received)) return UNCHANGED;
    this.rows.set(row, id, state | TAGGED);
    return REPLACED;
  }

  /** Removes each stale route but those of the `spared` newest generations, or makes it long-lived. */
  #sweep(longLived: boolean, spared: number): ChangeLog {
    const { peer, rows } = this;
    const counts = [0, 0, 0, 0];
    const types = new Uint8Array(this.staleCount === 0 ? 0 : rows.size);
    for (let row = 0; row < types.length; row++) {
      const state = rows.stateAt(row);
      const id = this.#age(state) > spared ? rows.valueAt(row) : VACANT;
      if (id === VACANT) continue;
      const type = longLived ? this.#makeLongLived(row, id, state) : this.#vacate(row, id, state);
      types[row] = type;
      counts[type] = (counts[type] ?? 0) + 1;
    }
    return { peer, family: this.#shared.family, rows, typeOf: typesIn(types), counts };
  }

  #compactRows(): void {
    const { rows, index } = this;
    this.#unlist();
    this.#peakCount = this.count;
    this.rows = new PrefixRows(rows.width);
    this.index = new HashIndex();
    for (let row = 0; row < rows.size; row++) {
      if (rows.valueAt(row) === VACANT) continue;
      this.rows.adopt(rows, row);
      this.index.reserve(index.hashOf(row));
    }
    this.index.rebuild();
  }

  #compactAttributes(): void {
    const { rows } = this;
    const { pool, newIds } = this.attributes.compacted();
    this.attributes = pool;
    for (let row = 0; row < rows.size; row++) {
      const id = rows.valueAt(row);
      if (id !== VACANT) rows.set(row, word(newIds, id), rows.stateAt(row));
    }
  }

  /** Enters the rows that the directory does not have yet. */
  #list(): void {
    const { directory } = this.#shared;
    this.#listing ??= directory.open(this);
    const listing = this.#listing;
    while (listing && listing.size < this.rows.size) {
      directory.add(listing, this.index.hashOf(listing.size));
    }
  }

  #unlist(): void {
    if (this.#listing) this.#shared.directory.close(this.#listing);
    this.#listing = undefined;
  }
}
