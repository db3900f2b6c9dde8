import { Records } from './records.js';
import { capacityFor, word } from './words.js';

export const NOT_FOUND = -1;

const MIN_SLOTS = 8;
/** Enough reads to keep the memory busy, and few enough to stay in the nearest cache. */
export const PREFETCH_BATCH = 64;

const batch = new Int32Array(PREFETCH_BATCH);

/**
 * Finds entries, numbered from 0 as they are added, by their hash. Nothing is ever removed.
 * A slot has an entry's number plus one in its low bits and the rest of the hash above that,
 * so a search seldom reads more than one cache line, or offers an entry in vain.
 */
export class HashIndex {
  readonly #hashes = new Records(1);
  /** At most half full. */
  #slots = new Int32Array(MIN_SLOTS);
  #cursor = 0;

  hashOf(entry: number): number {
    return this.#hashes.get(entry, 0);
  }

  /** An entry that may have this hash. */
  first(hash: number): number {
    this.#cursor = hash & (this.#slots.length - 1);
    return this.next(hash);
  }

  /** Another, after `first` with the same hash. */
  next(hash: number): number {
    const slots = this.#slots;
    const mask = slots.length - 1;
    for (let at = this.#cursor; slots[at] !== 0; at = (at + 1) & mask) {
      const slot = word(slots, at);
      if (((slot ^ hash) & ~mask) !== 0) continue;
      this.#cursor = (at + 1) & mask;
      return (slot & mask) - 1;
    }
    return NOT_FOUND;
  }

  /** The number of the new entry. */
  add(hash: number): number {
    const entry = this.reserve(hash);
    if (2 * entry < this.#slots.length) this.#insert(entry, hash);
    else this.rebuild();
    return entry;
  }

  /** Like `add`, but the entry is not found until `rebuild`, which is faster for many. */
  reserve(hash: number): number {
    const entry = this.#hashes.append();
    this.#hashes.set(entry, 0, hash);
    return entry;
  }

  rebuild(): void {
    const { size } = this.#hashes;
    this.#slots = new Int32Array(Math.max(MIN_SLOTS, capacityFor(2 * size)));
    for (let start = 0; start < size; start += PREFETCH_BATCH) {
      const count = Math.min(PREFETCH_BATCH, size - start);
      for (let index = 0; index < count; index++) batch[index] = this.hashOf(start + index);
      this.prefetch(batch, count);
      for (let index = 0; index < count; index++) this.#insert(start + index, word(batch, index));
    }
  }

  /**
   * Reads the slots of these hashes ahead of their use. In a large table each read misses the cache,
   * and in a loop this tight the processor waits for them all at once.
   */
  prefetch(hashes: Int32Array, count: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let sum = 0;
    for (let index = 0; index < count; index++) sum ^= word(slots, word(hashes, index) & mask);
    // Kept, or the compiler would drop the reads.
    this.#cursor = sum & mask;
  }

  #insert(entry: number, hash: number): void {
    const slots = this.#slots;
    const mask = slots.length - 1;
    let at = hash & mask;
    while (slots[at] !== 0) at = (at + 1) & mask;
    slots[at] = (hash & ~mask) | (entry + 1);
  }
}
