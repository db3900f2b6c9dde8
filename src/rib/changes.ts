import type { Family } from '../protocol/family.js';
import { addressLengthOf } from '../wire/prefix.js';
import { formatStored, LENGTH_BITS, LENGTH_MASK, type PrefixList } from './prefix-key.js';
import { copyWords, NO_WORDS, resized, word } from './words.js';

/** A prefix whose selection must run again. The RIB has its routes as they are now. */
export interface RibChange {
  /** `'replaced'`: the route has other attributes, if only by gaining or losing LLGR_STALE. */
  readonly type: 'added' | 'replaced' | 'removed';
  readonly peer: string;
  readonly family: Family;
  readonly prefix: string;
}

/**
 * What one effect changed. It stays valid for good, and can be iterated any number of times: only
 * that makes an object for each change. Within a family, changes come in the order they were made.
 */
export interface RibChanges extends Iterable<RibChange> {
  /** The sum of the next three. */
  readonly size: number;
  readonly added: number;
  readonly replaced: number;
  readonly removed: number;
  /** The effect's families that the RIB does not store. For these, the host must execute it. */
  readonly unstored: readonly Family[];
}

export const ADDED = 0;
export const REPLACED = 1;
export const REMOVED = 2;
const TYPES = ['added', 'replaced', 'removed'] as const;
type TypeCode = typeof ADDED | typeof REPLACED | typeof REMOVED;

/** The changes to one table, as stored prefixes with the type in their head. */
export class ChangeLog {
  readonly counts: [added: number, replaced: number, removed: number] = [0, 0, 0];
  readonly #peer: string;
  readonly #family: Family;
  readonly #stride: number;
  readonly #expected: number;
  #words = NO_WORDS;
  #end = 0;
  #purged: PrefixList | undefined;

  /** Room for `expected` changes is made at the first. */
  constructor(peer: string, family: Family, expected: number) {
    this.#peer = peer;
    this.#family = family;
    this.#stride = 1 + addressLengthOf(family) / 4;
    this.#expected = expected;
  }

  /** Copies the stored prefix at `offset`. */
  record(type: TypeCode, words: Int32Array, offset: number): void {
    const at = this.#end;
    if (at === this.#words.length) {
      this.#words = resized(this.#words, at, 2 * at || this.#expected * this.#stride);
    }
    this.#words[at] = (type << LENGTH_BITS) | (word(words, offset) & LENGTH_MASK);
    copyWords(words, offset + 1, this.#words, at + 1, this.#stride - 1);
    this.#end += this.#stride;
    this.counts[type]++;
  }

  /** The removal of a whole table, as the only entry. */
  recordPurge(prefixes: PrefixList): void {
    this.#purged = prefixes;
    this.counts[REMOVED] = prefixes.count;
  }

  *[Symbol.iterator](): Generator<RibChange> {
    const { words, start, stride, count } = this.#purged ?? {
      words: this.#words,
      start: 0,
      stride: this.#stride,
      count: this.#end / this.#stride,
    };
    const addressLength = addressLengthOf(this.#family);
    for (let at = start; at < count * stride; at += stride) {
      const type = TYPES[(this.#purged ? REMOVED : word(words, at) >> LENGTH_BITS) as TypeCode];
      const prefix = formatStored(words, at, addressLength);
      yield { type, peer: this.#peer, family: this.#family, prefix };
    }
  }
}

export class Changes implements RibChanges {
  readonly size: number;
  readonly added: number = 0;
  readonly replaced: number = 0;
  readonly removed: number = 0;
  readonly unstored: readonly Family[];
  readonly #logs: readonly ChangeLog[];

  constructor(logs: readonly ChangeLog[], unstored: readonly Family[]) {
    for (const { counts } of logs) {
      this.added += counts[ADDED];
      this.replaced += counts[REPLACED];
      this.removed += counts[REMOVED];
    }
    this.size = this.added + this.replaced + this.removed;
    this.unstored = unstored;
    this.#logs = logs;
  }

  *[Symbol.iterator](): Generator<RibChange> {
    for (const log of this.#logs) yield* log;
  }
}

export const NO_CHANGES: RibChanges = Object.freeze(new Changes([], Object.freeze([])));
