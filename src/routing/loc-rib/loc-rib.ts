import type { Family } from '../../protocol/family.js';
import type { PathId, PrefixKeys } from '../../rib/prefix-keys.js';
import type { NlriFormat } from '../../wire/nlri/format.js';
import { budget, COST, type Job } from '../budget.js';
import { type Entry, isSameEntry, nlriOf, setOf } from '../paths/path-set.js';
import { type Kind, PathView } from '../paths/views.js';
import { Backlog } from './backlog.js';
import { Candidates, NONE } from './candidates.js';
import type { Preference } from './decision.js';
import type { Follower, View } from './follower.js';
import { News } from './news.js';
import { type Selecting, Selector } from './selector.js';
import { Versions } from './versions.js';

/** A slot for each destination, with its best route. */
class BestPaths implements View {
  versions = new Versions();
  readonly followers: Follower[] = [];
  readonly news = new News(this.followers);
  readonly followersOfRivals: Follower[] = [];
  readonly newsOfRivals = new News(this.followersOfRivals);
  readonly followersOfOwn: Follower[] = [];
  readonly ownSlots = new Backlog();
  readonly #table: LocRib;

  constructor(table: LocRib) {
    this.#table = table;
  }

  get size(): number {
    return this.#table.candidates.destinations;
  }

  entryAt(slot: number): Entry | undefined {
    const { candidates } = this.#table;
    return candidates.entryAt(candidates.head(slot));
  }

  destinationOf(slot: number): number {
    return slot;
  }

  released(slot: number): void {
    const { candidates } = this.#table;
    if (candidates.isBare(slot) && !this.versions.isHeld(slot)) candidates.drop(slot);
  }
}

/** A slot for each route, for the peers that get all of them (RFC 7911). */
class AllPaths implements View {
  versions = new Versions();
  readonly followers: Follower[] = [];
  readonly news = new News(this.followers);
  readonly followersOfOwn: Follower[] = [];
  readonly ownSlots = new Backlog();
  readonly #table: LocRib;

  constructor(table: LocRib) {
    this.#table = table;
  }

  get size(): number {
    return this.#table.candidates.nodes;
  }

  entryAt(slot: number): Entry | undefined {
    return this.#table.candidates.entryAt(slot);
  }

  destinationOf(slot: number): number {
    return this.#table.candidates.ownerOf(slot);
  }

  released(slot: number): void {
    const { candidates, best } = this.#table;
    const destination = candidates.ownerOf(slot);
    if (destination === NONE || candidates.entryAt(slot) || this.versions.isHeld(slot)) return;
    candidates.remove(slot);
    best.released(destination);
  }
}

function tell({ news, followersOfOwn, ownSlots }: BestPaths | AllPaths, slot: number): void {
  news.add(slot);
  if (followersOfOwn.length === 0 || !ownSlots.has(slot)) return;
  for (const follower of followersOfOwn) follower.changed(slot);
}

/** The routes of one family that import took, with the best of each prefix at the head of its list. */
export class LocRib implements Kind, Selecting {
  readonly family: Family;
  readonly format: NlriFormat | undefined;
  readonly best = new BestPaths(this);
  readonly all = new AllPaths(this);
  candidates: Candidates;
  selector: Selector;
  /** We have restarted, so routes come in and none is selected (RFC 4724 section 4.1). */
  deferred = false;
  /** The user's, and in EVPN MAC mobility. */
  compare: Preference | undefined;
  readonly #keys: PrefixKeys;
  #awaitsReselection = false;
  /** How often every selection was made void, and how often as of the last whole one. */
  #voided = 0;
  #selectedAfter = 0;

  constructor({ family, format }: Kind, keys: PrefixKeys) {
    this.family = family;
    this.format = format;
    this.#keys = keys;
    this.candidates = new Candidates(keys);
    this.selector = new Selector(this.candidates, this);
  }

  get isSelected(): boolean {
    return this.#selectedAfter === this.#voided;
  }

  defer(): void {
    this.deferred = true;
    this.#voided++;
  }

  /**
   * Sets the route that `peer` has to a key under `pathId`, or without an entry removes it. `publish`
   * must follow, before a follower next works.
   */
  put(
    keys: PrefixKeys,
    key: number,
    peer: string | null,
    pathId: PathId,
    entry: Entry | undefined,
  ): void {
    const { candidates } = this;
    const destination = entry ? candidates.place(keys, key) : candidates.find(keys, key);
    if (destination === NONE) return;
    const head = candidates.head(destination);
    const before = candidates.entryAt(head);
    const node = this.selector.nodeFor(destination, peer, pathId, entry !== undefined);
    if (isSameEntry(candidates.entryAt(node), entry)) return;
    this.selector.fill(destination, node, pathId, entry);
    if (peer === null) {
      this.best.ownSlots.add(destination);
      this.all.ownSlots.add(node);
    }
    if (!this.deferred) {
      this.#selected(destination, head, before);
      tell(this.all, node);
    }
    if (entry) return;
    if (peer === null) this.#disown(destination, node);
    this.all.released(node);
  }

  /** Tells the followers of all that has changed. */
  publish(): void {
    this.best.news.publish();
    this.best.newsOfRivals.publish();
    this.all.news.publish();
  }

  #disown(destination: number, gone: number): void {
    const { candidates, all, best } = this;
    all.ownSlots.delete(gone);
    for (let node = candidates.head(destination); node !== NONE; node = candidates.next(node)) {
      if (all.ownSlots.has(node)) return;
    }
    best.ownSlots.delete(destination);
  }

  /** For another `compare`. Undefined if such a job has yet to begin. */
  reselect(): Job | undefined {
    this.#voided++;
    if (this.#awaitsReselection) return undefined;
    this.#awaitsReselection = true;
    return this.#reselection();
  }

  *#reselection(): Job {
    this.#awaitsReselection = false;
    yield* this.selectAll();
  }

  *selectAll(): Job {
    const voided = this.#voided;
    for (let destination = 1; destination < this.best.size && !this.deferred; ) {
      const head = this.candidates.head(destination);
      const before = this.candidates.entryAt(head);
      const isDone = this.selector.select(destination, true);
      if (isDone) this.#selected(destination++, head, before);
      if (budget.left > 0) continue;
      this.publish();
      yield;
    }
    this.publish();
    if (!this.deferred) this.#selectedAfter = voided;
  }

  viewOf(node: number, outside = false): PathView {
    const { candidates } = this;
    const entry = candidates.entryAt(node);
    if (!entry) throw new Error('The node has no route');
    const row = candidates.rowOf(candidates.ownerOf(node));
    const pathId = candidates.pathIdAt(node);
    return new PathView(this, candidates.rows, row, pathId, nlriOf(entry), setOf(entry), outside);
  }

  /** Between steps: gives back memory. */
  tidy(): void {
    if (!this.candidates.isEmpty) {
      this.candidates.tidy(this.#keys);
    } else if (this.best.size > 1) {
      this.candidates = new Candidates(this.#keys);
      this.selector = new Selector(this.candidates, this);
      this.best.versions = new Versions();
      this.all.versions = new Versions();
    }
  }

  /** `head` was the best, with the entry `before`. */
  #selected(destination: number, head: number, before: Entry | undefined): void {
    budget.left -= COST.route;
    this.best.newsOfRivals.add(destination);
    // Another node may differ in its Path Identifier alone, which export can read.
    const isAnother = this.candidates.head(destination) !== head;
    if (isAnother || !isSameEntry(this.best.entryAt(destination), before))
      tell(this.best, destination);
  }
}
