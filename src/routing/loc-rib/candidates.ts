import { isWorthCompacting } from '../../rib/compaction.js';
import { HashIndex, NOT_FOUND } from '../../rib/hash-index.js';
import type { PathId, PrefixKeys } from '../../rib/prefix-keys.js';
import { type PrefixRows, VACANT } from '../../rib/prefix-rows.js';
import { Records } from '../../rib/records.js';
import { RowIndex } from '../../rib/row-index.js';
import { budget, COST } from '../budget.js';
import { type Entry, type PathSet, setOf } from '../paths/path-set.js';
import { Backlog } from './backlog.js';
import { Column } from './column.js';
import type { Contender } from './decision.js';

/** No node has this number, and no destination. */
export const NONE = 0;

// A destination: its row in the index, and its first node. A free one has the next free one as its row.
const ROW = 0;
const HEAD = 1;
// A node: the next of its destination or the next free one, and its destination with a flag.
const NEXT = 0;
const OWNER = 1;
const HAS_PATH_ID = 1;

/** There is one such index for a family, so on the way to a full table it may waste some. */
const FULL_TABLE_SLOTS = 2 ** 21;

const ID_MASK = 0x7fffffff;

/**
 * A path's identifier follows from where it came from, by FNV-1a. So after our restart it replaces
 * itself at the peer, and neither takes another's place nor stands beside its stale self.
 */
function preferredId(peer: string | null, pathId: PathId): number {
  if (peer === null) return (pathId ?? 1) & ID_MASK;
  let hash = 0x811c9dc5;
  for (let at = 0; at < peer.length; at++) hash = Math.imul(hash ^ peer.charCodeAt(at), 0x01000193);
  return (hash + (pathId ?? 0)) & ID_MASK;
}

/** Records whose numbers are used again. A free one is chained by its first word, which is then negative. */
class Pool extends Records {
  live = 0;
  #free = NONE;

  constructor(width: number) {
    super(width);
    this.append();
  }

  take(): number {
    this.live++;
    const record = this.#free;
    if (record === NONE) return this.append();
    this.#free = ~this.get(record, 0);
    return record;
  }

  give(record: number): void {
    this.live--;
    this.set(record, 0, ~this.#free);
    this.#free = record;
  }

  isLive(record: number): boolean {
    return record !== NONE && record < this.size && this.get(record, 0) >= 0;
  }
}

/**
 * The storage of a Loc-RIB: destinations, each with a list of nodes, one for each route. Both keep
 * their numbers for as long as they live. A node without an entry waits for its withdrawal to be sent.
 */
export class Candidates {
  readonly #destinations = new Pool(2);
  readonly #nodes = new Pool(2);
  /** By node, as far as the last that came with one. */
  readonly #pathIds = new Records(1);
  readonly #entries = new Column<Entry>();
  /** By node, the Path Identifier that we send it with, or 0. Only ADD-PATH makes it grow. */
  readonly #sentIds = new Records(1);
  /** The destinations whose routes all have one of those. */
  readonly #numbered = new Backlog();
  /** By node, the one before it. It holds only in a list that `linkBackwards` was called for. */
  #previous: Records | undefined;
  #index: RowIndex;
  #peak = 0;

  constructor(keys: PrefixKeys) {
    this.#index = new RowIndex(keys, new HashIndex(FULL_TABLE_SLOTS));
  }

  get isEmpty(): boolean {
    return this.#destinations.live === 0;
  }

  /** One more than the highest number so far. */
  get destinations(): number {
    return this.#destinations.size;
  }

  get nodes(): number {
    return this.#nodes.size;
  }

  /** With `rowOf`, the prefix of a destination. Ask for both again after `tidy`. */
  get rows(): PrefixRows {
    return this.#index.rows;
  }

  rowOf(destination: number): number {
    return this.#destinations.get(destination, ROW);
  }

  find(keys: PrefixKeys, key: number): number {
    const row = this.#index.find(keys, key, undefined);
    return row === NOT_FOUND ? NONE : this.rows.valueAt(row);
  }

  place(keys: PrefixKeys, key: number): number {
    const { rows } = this;
    const row = this.#index.place(keys, key, undefined);
    const known = rows.valueAt(row);
    if (known !== VACANT) return known;
    const destination = this.#destinations.take();
    this.#destinations.set(destination, ROW, row);
    rows.set(row, destination, 0);
    this.#peak = Math.max(this.#peak, this.#destinations.live);
    return destination;
  }

  prefetch(hashes: Int32Array, count: number): void {
    this.#index.hashes.prefetch(hashes, 0, count);
  }

  /** It lives, and has no node. */
  isBare(destination: number): boolean {
    return this.#destinations.isLive(destination) && this.head(destination) === NONE;
  }

  drop(destination: number): void {
    this.#index.vacate(this.rowOf(destination));
    this.#destinations.give(destination);
  }

  head(destination: number): number {
    return destination < this.#destinations.size ? this.#destinations.get(destination, HEAD) : NONE;
  }

  next(node: number): number {
    return this.#nodes.get(node, NEXT);
  }

  entryAt(node: number): Entry | undefined {
    return this.#entries.get(node);
  }

  setAt(node: number): PathSet {
    const entry = this.entryAt(node);
    if (!entry) throw new Error('The node has no route');
    return setOf(entry);
  }

  peerAt(node: number): string | null {
    return this.setAt(node).source.peer;
  }

  contenderAt(node: number): Contender {
    return { node, set: this.setAt(node), pathId: this.pathIdAt(node) ?? -1 };
  }

  /** NONE for a node that is free. */
  ownerOf(node: number): number {
    return this.#nodes.isLive(node) ? this.#nodes.get(node, OWNER) >>> 1 : NONE;
  }

  pathIdAt(node: number): PathId {
    return this.#nodes.get(node, OWNER) & HAS_PATH_ID
      ? this.#pathIds.get(node, 0) >>> 0
      : undefined;
  }

  sentIdOf(node: number): number {
    const ids = this.#sentIds;
    if (node >= ids.size || ids.get(node, 0) === 0) this.giveSentIds(this.ownerOf(node));
    return ids.get(node, 0);
  }

  /** Gives one to each route of a prefix that has none (RFC 7911). */
  giveSentIds(destination: number): void {
    if (this.#numbered.has(destination)) return;
    this.#numbered.add(destination);
    const ids = this.#sentIds;
    const taken = new Set([0]);
    ids.reach(this.nodes - 1);
    for (let at = this.head(destination); at !== NONE; at = this.next(at))
      taken.add(ids.get(at, 0));
    budget.left -= COST.route * taken.size;
    for (let at = this.head(destination); at !== NONE; at = this.next(at)) {
      const entry = this.entryAt(at);
      if (!entry || ids.get(at, 0) !== 0) continue;
      let id = preferredId(setOf(entry).source.peer, this.pathIdAt(at));
      while (taken.has(id)) id = (id + 1) & ID_MASK;
      taken.add(id);
      ids.set(at, 0, id);
    }
  }

  /** A new node after `previous`, or at the head. */
  insert(destination: number, previous: number): number {
    const node = this.#nodes.take();
    this.#nodes.set(node, OWNER, destination << 1);
    this.#link(destination, previous, node);
    return node;
  }

  fill(node: number, pathId: PathId, entry: Entry | undefined): void {
    const nodes = this.#nodes;
    const owner = nodes.get(node, OWNER) & ~HAS_PATH_ID;
    nodes.set(node, OWNER, pathId === undefined ? owner : owner | HAS_PATH_ID);
    this.#entries.set(node, entry);
    if (entry && this.#numbered.size > 0 && this.#sentIds.get(node, 0) === 0) {
      this.#numbered.delete(owner >>> 1);
    }
    if (pathId === undefined) return;
    this.#pathIds.reach(node);
    this.#pathIds.set(node, 0, pathId);
  }

  remove(node: number): void {
    this.#unlink(this.ownerOf(node), node);
    this.#nodes.give(node);
    if (node < this.#sentIds.size) this.#sentIds.set(node, 0, 0);
  }

  moveToHead(destination: number, node: number): void {
    if (this.head(destination) === node) return;
    this.#unlink(destination, node);
    this.#link(destination, NONE, node);
  }

  /** For a long list: from now on, taking a node out of it needs no search. */
  linkBackwards(destination: number): void {
    this.#previous ??= new Records(1);
    for (let node = this.head(destination); node !== NONE; node = this.next(node)) {
      this.#point(destination, node, this.next(node));
    }
  }

  /** Gives back the rows of prefixes that have gone. It loads other prefixes into `keys`. */
  tidy(keys: PrefixKeys): void {
    const { live } = this.#destinations;
    if (!isWorthCompacting(this.rows.size, live, this.#peak)) return;
    this.#peak = live;
    this.#index = this.#index.compacted(keys);
    const { rows } = this;
    for (let row = 0; row < rows.size; row++) this.#destinations.set(rows.valueAt(row), ROW, row);
  }

  #link(destination: number, previous: number, node: number): void {
    this.#point(
      destination,
      node,
      previous === NONE ? this.head(destination) : this.next(previous),
    );
    this.#point(destination, previous, node);
  }

  #unlink(destination: number, node: number): void {
    let previous = this.#previous?.get(node, 0) ?? NONE;
    if (this.ownerOf(previous) !== destination || this.next(previous) !== node) {
      previous = NONE;
      for (let at = this.head(destination); at !== node; at = this.next(at)) previous = at;
    }
    this.#point(destination, previous, this.next(node));
  }

  #point(destination: number, previous: number, node: number): void {
    if (previous === NONE) this.#destinations.set(destination, HEAD, node);
    else this.#nodes.set(previous, NEXT, node);
    this.#previous?.reach(node);
    this.#previous?.set(node, 0, previous);
  }
}
