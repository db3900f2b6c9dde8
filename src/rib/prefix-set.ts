import { HashIndex, NOT_FOUND } from './hash-index.js';
import type { PrefixKeys } from './prefix-keys.js';
import { PrefixRows } from './prefix-rows.js';
import { word } from './words.js';

/** Prefixes, and nothing about them. */
export class PrefixSet {
  readonly #rows: PrefixRows;
  readonly #index = new HashIndex();

  constructor(width: number) {
    this.#rows = new PrefixRows(width);
  }

  has(keys: PrefixKeys, key: number): boolean {
    return this.#rows.find(this.#index, keys, key) !== NOT_FOUND;
  }

  /** False if it was there already. */
  add(keys: PrefixKeys, key: number): boolean {
    if (this.has(keys, key)) return false;
    this.#index.add(word(keys.hashes, key));
    this.#rows.add(keys, key, 0);
    return true;
  }
}
