import { LENGTH_BITS, LENGTH_MASK, type PrefixKey, type PrefixList } from './prefix-key.js';
import { capacityFor, copyWords, resized, sameWords, word } from './words.js';

// The words of a row. NEXT, like a bucket, holds a row's number plus one, or 0 to end the chain.
const HASH = 0;
const NEXT = 1;
const VALUE = 2;
const HEAD = 3;
const ADDRESS = 4;

const MIN_CAPACITY = 2;

export const NO_ROW = -1;

/**
 * A hash table from a prefix to a 32-bit value and 24 bits of state. Its rows are dense, and their
 * order follows from the calls alone, never from the hash.
 */
export class PrefixTable {
  size = 0;
  readonly #stride: number;
  #words: Int32Array;
  /** One for each row that there is room for. */
  #buckets = new Int32Array(MIN_CAPACITY);

  constructor(addressWords: number) {
    this.#stride = ADDRESS + addressWords;
    this.#words = new Int32Array(MIN_CAPACITY * this.#stride);
  }

  /** The rows as they lie, for `offsetOf`. Any change may replace the array. */
  get words(): Int32Array {
    return this.#words;
  }

  /** Where the row's stored prefix is in `words`. */
  offsetOf(row: number): number {
    return row * this.#stride + HEAD;
  }

  hashAt(row: number): number {
    return word(this.#words, row * this.#stride + HASH);
  }

  valueAt(row: number): number {
    return word(this.#words, row * this.#stride + VALUE);
  }

  stateAt(row: number): number {
    return word(this.#words, row * this.#stride + HEAD) >>> LENGTH_BITS;
  }

  set(row: number, value: number, state: number): void {
    const words = this.#words;
    const at = row * this.#stride;
    words[at + VALUE] = value;
    words[at + HEAD] = (state << LENGTH_BITS) | (word(words, at + HEAD) & LENGTH_MASK);
  }

  find({ hash, length, address }: PrefixKey): number {
    const words = this.#words;
    let link = word(this.#buckets, hash & (this.#buckets.length - 1));
    while (link !== 0) {
      const at = (link - 1) * this.#stride;
      const isMatch =
        words[at + HASH] === hash &&
        (word(words, at + HEAD) & LENGTH_MASK) === length &&
        sameWords(words, at + ADDRESS, address, 0, address.length);
      if (isMatch) return link - 1;
      link = word(words, at + NEXT);
    }
    return NO_ROW;
  }

  /** Appends a row for the prefix, for `set` to fill in. */
  add({ hash, length, address }: PrefixKey): number {
    if (this.size === this.#buckets.length) this.#rebuild(2 * this.size);
    const row = this.size++;
    const at = row * this.#stride;
    this.#words[at + HASH] = hash;
    this.#words[at + HEAD] = length;
    copyWords(address, 0, this.#words, at + ADDRESS, address.length);
    this.#link(row);
    return row;
  }

  /** The last row takes its place. */
  remove(row: number): void {
    const last = --this.size;
    this.#unlink(row);
    if (row !== last) {
      this.#unlink(last);
      this.#move(last, row);
      this.#link(row);
    }
    if (this.#isSparse()) this.#rebuild(this.#buckets.length / 2);
  }

  /** Keeps the rows that pass, in order. One sequential pass beats a `remove` for each of many. */
  retain(keep: (row: number) => boolean): void {
    const before = this.size;
    let kept = 0;
    for (let row = 0; row < before; row++) {
      if (!keep(row)) continue;
      if (kept !== row) this.#move(row, kept);
      kept++;
    }
    if (kept === before) return;
    this.size = kept;
    this.#rebuild(this.#isSparse() ? capacityFor(2 * kept) : this.#buckets.length);
  }

  /** A copy of the prefixes. */
  list(): PrefixList {
    return this.#listOf(this.#words.slice(0, this.size * this.#stride));
  }

  /** The prefixes without a copy, from a table that is not used again. */
  surrender(): PrefixList {
    return this.#listOf(this.#words);
  }

  #listOf(words: Int32Array): PrefixList {
    return { words, start: HEAD, stride: this.#stride, count: this.size };
  }

  #isSparse(): boolean {
    return 4 * this.size < this.#buckets.length && this.size > 0;
  }

  #move(from: number, to: number): void {
    copyWords(this.#words, from * this.#stride, this.#words, to * this.#stride, this.#stride);
  }

  #link(row: number): void {
    const bucket = this.hashAt(row) & (this.#buckets.length - 1);
    this.#words[row * this.#stride + NEXT] = word(this.#buckets, bucket);
    this.#buckets[bucket] = row + 1;
  }

  #unlink(row: number): void {
    let holder: Int32Array = this.#buckets;
    let at = this.hashAt(row) & (holder.length - 1);
    while (holder[at] !== row + 1) {
      at = (word(holder, at) - 1) * this.#stride + NEXT;
      holder = this.#words;
    }
    holder[at] = word(this.#words, row * this.#stride + NEXT);
  }

  #rebuild(capacity: number): void {
    if (capacity === this.#buckets.length) {
      this.#buckets.fill(0);
    } else {
      this.#words = resized(this.#words, this.size * this.#stride, capacity * this.#stride);
      this.#buckets = new Int32Array(capacity);
    }
    for (let row = 0; row < this.size; row++) this.#link(row);
  }
}
