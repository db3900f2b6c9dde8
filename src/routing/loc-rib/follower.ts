import { word } from '../../rib/words.js';
import { budget, COST, type Job } from '../budget.js';
import type { Entry } from '../paths/path-set.js';
import { Backlog, NO_SLOT } from './backlog.js';
import { Column } from './column.js';
import { NOTHING, PRIVATE, type Versions } from './versions.js';

/** The routes of a Loc-RIB, each in a numbered slot: the best of each prefix, or all. */
export interface View {
  readonly size: number;
  readonly versions: Versions;
  /** Each hears of every change, through `changedAll`. */
  readonly followers: Follower[];
  /** Where a slot is a prefix: these hear of a change to any of its routes, the best or not. */
  readonly followersOfRivals?: Follower[];
  /** These hear only of `ownSlots`, so a learned route costs nothing for a peer that cannot get it. */
  readonly followersOfOwn: Follower[];
  /** The slots in which a route of our own stands, or competes. */
  readonly ownSlots: Backlog;
  entryAt(slot: number): Entry | undefined;
  destinationOf(slot: number): number;
  /** A follower has let go of the slot, which may now serve another route. */
  released(slot: number): void;
}

// A slot's state: the number of its version, whether catching up waits for it, and whether it is to be
// told even if that is unchanged.
const VERSION_MASK = 0x3f;
const DUE = 0x40;
const OWED = 0x80;
const SLOTS_IN_A_UNIT = 64;

/** Whoever is kept up to date with a view: a peer, or the forwarding table. It costs nine bits a slot. */
export class Follower {
  readonly view: View;
  readonly backlog = new Backlog();
  /** The slot that `take` gave last must be told, changed or not. */
  isOwed = false;
  /** How many slots it has a route in. */
  size = 0;
  readonly #onWork: () => void;
  #states = new Uint8Array(0);
  #private: Column<Entry> | undefined;
  /** How many slots are owed, and how many are due. */
  #owed = 0;
  #due = 0;
  #hearsAll = true;
  #hearsRivals = false;

  /** `onWork` is called when the backlog is no longer empty. */
  constructor(view: View, onWork: () => void) {
    this.view = view;
    this.#onWork = onWork;
    view.followers.push(this);
  }

  /** All that was due at the last `oweAll` or `catchUp` is taken, and what changed meanwhile too. */
  get hasCaughtUp(): boolean {
    return this.#owed === 0 && this.#due === 0;
  }

  changed(slot: number): void {
    const wasIdle = this.backlog.size === 0;
    this.backlog.add(slot);
    if (wasIdle) this.#onWork();
  }

  /** The slots are the bits of those `words` that `indices` name. */
  changedAll(words: Int32Array, indices: readonly number[]): void {
    const wasIdle = this.backlog.size === 0;
    for (const index of indices) this.backlog.addWord(index, word(words, index));
    if (wasIdle) this.#onWork();
  }

  /** Whether it hears of learned routes too. What it was told of them before is the caller's to review. */
  hearAll(hearsAll: boolean): void {
    if (hearsAll === this.#hearsAll) return;
    this.#leave();
    this.#hearsAll = hearsAll;
    this.#company.push(this);
  }

  /** Whether it hears of the routes that are not the best. */
  hearRivals(hearsRivals: boolean): void {
    if (hearsRivals === this.#hearsRivals) return;
    this.#leave();
    this.#hearsRivals = hearsRivals;
    this.#company.push(this);
  }

  get #company(): Follower[] {
    const { followers, followersOfRivals, followersOfOwn } = this.view;
    if (this.#hearsRivals && followersOfRivals) return followersOfRivals;
    return this.#hearsAll ? followers : followersOfOwn;
  }

  #leave(): void {
    this.#company.splice(this.#company.lastIndexOf(this), 1);
  }

  reviewAll(): void {
    if (this.#hearsAll) this.backlog.addAll(this.view.size);
    else this.view.ownSlots.forEach((slot) => void this.backlog.add(slot));
    this.#onWork();
  }

  oweAll(): void {
    if (this.#hearsAll) this.#oweEach();
    else this.#oweOwn();
    this.reviewAll();
    if (!this.#hearsAll) this.catchUp();
  }

  #oweOwn(): void {
    budget.left -= (this.view.ownSlots.size / SLOTS_IN_A_UNIT) | 0;
    this.view.ownSlots.forEach((slot) => {
      this.#reach(slot, slot >> 1);
      const state = this.#stateOf(slot);
      if (state < OWED) this.#owed++;
      this.#states[slot] = state | OWED;
    });
  }

  #oweEach(): void {
    const { size } = this.view;
    this.#reach(size - 1, 0);
    const states = this.#states;
    // Four at a time, unless those that are owed already must be counted.
    const words = new Int32Array(states.buffer, 0, this.#owed === 0 ? size >> 2 : 0);
    for (let at = 0; at < words.length; at++) words[at] = (words[at] ?? 0) | (OWED * 0x01010101);
    this.#owed += 4 * words.length;
    budget.left -= (size / SLOTS_IN_A_UNIT) | 0;
    for (let slot = 4 * words.length; slot < size; slot++) {
      const state = states[slot] ?? 0;
      if (state < OWED) this.#owed++;
      states[slot] = state | OWED;
    }
  }

  catchUp(): void {
    // The last slot that is owed brings this call again.
    if (this.#owed > 0) return;
    this.backlog.forEach((slot) => {
      this.#reach(slot, slot >> 1);
      const state = this.#stateOf(slot);
      if (!(state & DUE)) this.#due++;
      this.#states[slot] = state | DUE;
    });
  }

  take(): number {
    const slot = this.backlog.take();
    if (slot === NO_SLOT) return slot;
    this.#taken(slot);
    return slot;
  }

  /** Out of turn. False if it is not in the backlog. */
  takeSlot(slot: number): boolean {
    if (!this.backlog.delete(slot)) return false;
    this.#taken(slot);
    return true;
  }

  /** The slot that was taken last needs another step. Catching up waits for it. */
  putBack(slot: number): void {
    this.#reach(slot, slot >> 1);
    this.#states[slot] = this.#stateOf(slot) | (this.isOwed ? OWED : DUE);
    if (this.isOwed) this.#owed++;
    else this.#due++;
    this.backlog.add(slot);
  }

  get owesAny(): boolean {
    return this.#owed > 0;
  }

  /** It has not been taken since the last `oweAll`. */
  owes(slot: number): boolean {
    return this.#stateOf(slot) >= OWED;
  }

  /** What it was last told. */
  told(slot: number): Entry | undefined {
    const version = this.#stateOf(slot) & VERSION_MASK;
    if (version === NOTHING) return undefined;
    return version === PRIVATE ? this.#private?.get(slot) : this.view.versions.get(slot, version);
  }

  /** For a slot that has just been taken. */
  tell(slot: number, entry: Entry | undefined): void {
    const { view } = this;
    const before = this.#stateOf(slot) & VERSION_MASK;
    if (before !== NOTHING) view.versions.release(slot, before);
    else this.size++;
    if (before === PRIVATE) this.#private?.set(slot, undefined);
    const version = entry ? view.versions.hold(slot, entry) : NOTHING;
    if (slot >= this.#states.length) this.#reach(slot, slot >> 1);
    this.#states[slot] = version;
    if (version === PRIVATE) {
      this.#private ??= new Column();
      this.#private.set(slot, entry);
    }
    if (entry) return;
    this.size--;
    view.released(slot);
  }

  /** It hears of nothing more. The job lets go of its slots, if it ever had any. */
  close(): Job | undefined {
    this.#leave();
    return this.#states.length > 0 ? this.#releaseAll() : undefined;
  }

  *#releaseAll(): Job {
    for (let slot = 0; slot < this.#states.length; slot++) {
      if (this.#stateOf(slot) & VERSION_MASK) this.tell(slot, undefined);
      budget.left -= COST.route;
      if (budget.left <= 0) yield;
    }
  }

  #stateOf(slot: number): number {
    return slot < this.#states.length ? (this.#states[slot] ?? 0) : 0;
  }

  #taken(slot: number): void {
    const state = this.#stateOf(slot);
    this.isOwed = state >= OWED;
    if (state <= VERSION_MASK) return;
    this.#states[slot] = state & VERSION_MASK;
    if (state & DUE) this.#due--;
    if (this.isOwed && --this.#owed === 0) this.catchUp();
  }

  #reach(slot: number, spare: number): void {
    if (slot < this.#states.length) return;
    const states = new Uint8Array(slot + 1 + spare);
    states.set(this.#states);
    this.#states = states;
  }
}
