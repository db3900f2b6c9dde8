import type { Family } from '../protocol/family.js';
import { AttributePool } from './attribute-pool.js';
import { HAS_LLGR_STALE, HAS_NO_LLGR } from './attribute-set.js';
import { ADDED, type ChangeLog, REMOVED, REPLACED, UNCHANGED, type UpdateLog } from './changes.js';
import { isWorthCompacting } from './compaction.js';
import { type Directory, type Listing, MAX_LISTED_ROWS } from './directory.js';
import { NOT_FOUND } from './hash-index.js';
import type { Hasher } from './hasher.js';
import type { PathId, PrefixKeys } from './prefix-keys.js';
import { type PrefixRows, VACANT } from './prefix-rows.js';
import type { Route } from './rib.js';
import { RowIndex } from './row-index.js';
import { word } from './words.js';

// A row's value is the id of its route's attributes, or VACANT once the route has gone. Its state
// is the generation that it was last announced in, and whether LLGR_STALE was attached since.
const GENERATION_MASK = 0xffff;
const TAGGED = 0x10000;
/** Routes that have lived through more drops than this may count as one generation. */
const MAX_AGE = 0x8000;

/** What the tables of one family have in common. */
export interface Shared {
  readonly family: Family;
  readonly keys: PrefixKeys;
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
  index: RowIndex;
  attributes: AttributePool;
  count = 0;
  staleCount = 0;
  /** The stale routes that LLGR_STALE was attached to. */
  taggedCount = 0;
  readonly #shared: Shared;
  /** A route of any other generation is stale. */
  #generation = 0;
  /** What the speaker calls the generation before that one. */
  #lastStale: number | undefined;
  #peakCount = 0;
  /** Each prefix is kept to the paths of one generation: see `dropSuperseded`. */
  #supersedes = false;
  #listing: Listing<PeerTable> | undefined;

  constructor(peer: string, shared: Shared) {
    this.peer = peer;
    this.index = new RowIndex(shared.keys);
    this.attributes = new AttributePool(shared.hasher);
    this.#shared = shared;
  }

  get rows(): PrefixRows {
    return this.index.rows;
  }

  /** The directory knows its prefixes. */
  get isListed(): boolean {
    return this.#listing !== undefined;
  }

  /** Whether there is a route to key 0, with any Path Identifier or none. */
  has(keys: PrefixKeys): boolean {
    return this.index.firstPath(this.index.leaderOf(keys, 0)) !== NOT_FOUND;
  }

  /** The route to key 0. */
  get(keys: PrefixKeys, pathId: PathId): Route | undefined {
    const row = this.index.find(keys, 0, pathId);
    return row === NOT_FOUND ? undefined : this.#routeAt(row);
  }

  /** LLGR_STALE is attached to the route in `row`. */
  isTagged(row: number): boolean {
    return (this.rows.stateAt(row) & TAGGED) !== 0;
  }

  /** Adds every route to key 0 to `routes`. */
  collect(keys: PrefixKeys, routes: Route[]): void {
    const { index } = this;
    const first = index.firstPath(index.leaderOf(keys, 0));
    for (let row = first; row !== NOT_FOUND; row = index.nextPath(row)) {
      routes.push(this.#routeAt(row));
    }
  }

  announce(keys: PrefixKeys, key: number, pathId: PathId, id: number, log: UpdateLog): void {
    const { index } = this;
    const { rows } = index;
    const { size } = rows;
    const row = index.place(keys, key, pathId);
    const type = row < size ? this.#replace(row, keys, id) : this.#fill(row, id);
    if (type !== UNCHANGED) log.record(type, rows, row);
    if (this.#supersedes) this.#supersede(index.leaderOf(keys, key), row, log);
  }

  /** Gives a vacant row its route. */
  #fill(row: number, id: number): typeof ADDED {
    this.rows.set(row, id, this.#generation);
    this.attributes.hold(id);
    if (++this.count > this.#peakCount) this.#peakCount = this.count;
    return ADDED;
  }

  /** Returns the type of the change. The row may be vacant. */
  #replace(row: number, keys: PrefixKeys, id: number): number {
    const { rows, attributes } = this;
    const oldId = rows.valueAt(row);
    const isRenewed = rows.renew(row, keys);
    if (oldId === VACANT) return this.#fill(row, id);
    const state = rows.stateAt(row);
    rows.set(row, id, this.#generation);
    if (oldId !== id) {
      attributes.hold(id);
      attributes.release(oldId);
    }
    if (this.#isStale(state)) this.staleCount--;
    if (state & TAGGED) this.taggedCount--;
    return isRenewed || state & TAGGED || !attributes.same(oldId, id) ? REPLACED : UNCHANGED;
  }

  /**
   * Without a Path Identifier, the peer says that the prefix is unreachable, so the paths of an
   * earlier session go too. With one, it says nothing of any other route to the prefix.
   */
  withdraw(keys: PrefixKeys, key: number, pathId: PathId, log: UpdateLog): void {
    const { index } = this;
    if (pathId !== undefined) {
      const row = index.find(keys, key, pathId);
      if (row !== NOT_FOUND) this.#remove(row, log);
      return;
    }
    const first = index.firstPath(index.leaderOf(keys, key));
    for (let row = first; row !== NOT_FOUND; row = index.nextPath(row)) this.#remove(row, log);
  }

  /**
   * Removes each stale path whose prefix has a path of a newer generation, so no prefix is lost.
   * Announcements then do the same until nothing is stale, so a peer cannot cause pass after pass.
   */
  dropSuperseded(log: UpdateLog): void {
    const { index, rows } = this;
    if (this.#supersedes) return;
    this.#supersedes = true;
    for (let leader = 0; index.hasFollowers && leader < rows.size; leader++) {
      if (rows.isFollower(leader)) continue;
      const first = index.firstPath(leader);
      let newest = GENERATION_MASK;
      for (let row = first; row !== NOT_FOUND; row = index.nextPath(row)) {
        newest = Math.min(newest, this.#age(rows.stateAt(row)));
      }
      for (let row = first; row !== NOT_FOUND; row = index.nextPath(row)) {
        if (this.#age(rows.stateAt(row)) > newest) this.#remove(row, log);
      }
    }
  }

  markStale(generation: number | undefined): void {
    const { rows } = this;
    if (this.staleCount === 0) this.#supersedes = false;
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
  tidy(isOneOfFew: boolean): void {
    if (this.count === 0) {
      this.#unlist();
      return;
    }
    if (isWorthCompacting(this.rows.size, this.count, this.#peakCount)) this.#compactRows();
    if (this.attributes.isWasteful(this.count)) this.#compactAttributes();
    if (this.rows.size > MAX_LISTED_ROWS) this.#unlist();
    else if (this.isListed || !isOneOfFew) this.#list();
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

  #routeAt(row: number): Route {
    const { peer, rows } = this;
    const { family } = this.#shared;
    const id = rows.valueAt(row);
    const state = rows.stateAt(row);
    const attributes = this.attributes.decode(id, (state & TAGGED) !== 0);
    const stale = this.#isStale(state);
    const leastPreferred = isLeastPreferred(state, this.attributes.llgrCommunitiesOf(id));
    const destination = rows.destinationAt(row);
    // Spreading is slow, and most routes have nothing but a prefix.
    if (destination.pathId === undefined && !destination.nlri) {
      return { peer, family, prefix: destination.prefix, attributes, stale, leastPreferred };
    }
    const fields = rows.fieldsAt(row);
    const named = fields ? { ...destination, fields } : destination;
    return { peer, family, ...named, attributes, stale, leastPreferred };
  }

  /** The other paths of the prefix are of one generation, so the first tells for all. */
  #supersede(leader: number, fresh: number, log: UpdateLog): void {
    const { index, rows } = this;
    for (let row = index.firstPath(leader); row !== NOT_FOUND; row = index.nextPath(row)) {
      if (row === fresh) continue;
      if (!this.#isStale(rows.stateAt(row))) return;
      this.#remove(row, log);
    }
  }

  #remove(row: number, log: UpdateLog): void {
    const { rows } = this;
    log.record(this.#vacate(row, rows.valueAt(row), rows.stateAt(row)), rows, row);
  }

  #vacate(row: number, id: number, state: number): typeof REMOVED {
    if (this.#isStale(state)) this.staleCount--;
    if (state & TAGGED) this.taggedCount--;
    this.count--;
    this.attributes.release(id);
    this.index.vacate(row);
    return REMOVED;
  }

  /** RFC 9494 section 4.2. A route that came with LLGR_STALE has nothing to gain. */
  #makeLongLived(row: number, id: number, state: number): number {
    const received = this.attributes.llgrCommunitiesOf(id);
    if (received & HAS_NO_LLGR) return this.#vacate(row, id, state);
    if (isLeastPreferred(state, received)) return UNCHANGED;
    this.rows.set(row, id, state | TAGGED);
    this.taggedCount++;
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
    const { family } = this.#shared;
    return { peer, family, rows: rows.snapshot(), typeOf: typesIn(types), counts };
  }

  #compactRows(): void {
    this.#unlist();
    this.#peakCount = this.count;
    this.index = this.index.compacted(this.#shared.keys);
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
      directory.add(listing, this.index.hashes.hashOf(listing.size));
    }
  }

  #unlist(): void {
    if (this.#listing) this.#shared.directory.close(this.#listing);
    this.#listing = undefined;
  }
}
