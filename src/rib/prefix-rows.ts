import { IPV6_LENGTH } from '../wire/address.js';
import { formatPrefix } from '../wire/prefix.js';
import { type HashIndex, NOT_FOUND } from './hash-index.js';
import type { PrefixKeys } from './prefix-keys.js';
import { Records } from './records.js';
import { copyWords, sameWords, word } from './words.js';

// The words of a row. HEAD has the prefix's length in its low octet, and the state above that.
const VALUE = 0;
const HEAD = 1;
const ADDRESS = 2;
const LENGTH_BITS = 8;
const LENGTH_MASK = 0xff;

const tuple = new Uint8Array(1 + IPV6_LENGTH);

/**
 * Prefixes, each with a value and 24 bits of state. A row never moves and its prefix never changes,
 * so a walk or a change set can refer to it for good.
 */
export class PrefixRows {
  /** The words in an address. */
  readonly width: number;
  readonly #records: Records;

  constructor(width: number, expected?: number) {
    this.width = width;
    this.#records = new Records(ADDRESS + width, expected);
  }

  get size(): number {
    return this.#records.size;
  }

  valueAt(row: number): number {
    return this.#records.get(row, VALUE);
  }

  stateAt(row: number): number {
    return this.#records.get(row, HEAD) >>> LENGTH_BITS;
  }

  set(row: number, value: number, state: number): void {
    const page = this.#records.pageOf(row);
    const at = this.#records.offsetOf(row);
    page[at + VALUE] = value;
    page[at + HEAD] = (state << LENGTH_BITS) | (word(page, at + HEAD) & LENGTH_MASK);
  }

  add(keys: PrefixKeys, key: number, value: number): number {
    const row = this.#records.append();
    const page = this.#records.pageOf(row);
    const at = this.#records.offsetOf(row);
    page[at + VALUE] = value;
    page[at + HEAD] = word(keys.lengths, key);
    copyWords(keys.addresses, key * this.width, page, at + ADDRESS, this.width);
    return row;
  }

  /** Adds a copy of another's row. */
  adopt(other: PrefixRows, otherRow: number): void {
    const from = other.#records;
    const to = this.#records;
    const row = to.append();
    const count = ADDRESS + this.width;
    copyWords(
      from.pageOf(otherRow),
      from.offsetOf(otherRow),
      to.pageOf(row),
      to.offsetOf(row),
      count,
    );
  }

  /** The row with the prefix, where `index` has an entry for each row. */
  find(index: HashIndex, keys: PrefixKeys, key: number): number {
    const hash = word(keys.hashes, key);
    index.seek(hash);
    for (;;) {
      const row = index.next(hash);
      if (row === NOT_FOUND || this.#holds(row, keys, key)) return row;
    }
  }

  #holds(row: number, keys: PrefixKeys, key: number): boolean {
    const page = this.#records.pageOf(row);
    const at = this.#records.offsetOf(row);
    return (
      (word(page, at + HEAD) & LENGTH_MASK) === keys.lengths[key] &&
      sameWords(page, at + ADDRESS, keys.addresses, key * this.width, this.width)
    );
  }

  loadInto(keys: PrefixKeys, row: number): void {
    const records = this.#records;
    const length = records.get(row, HEAD) & LENGTH_MASK;
    keys.load(length, records.pageOf(row), records.offsetOf(row) + ADDRESS);
  }

  format(row: number): string {
    const page = this.#records.pageOf(row);
    const at = this.#records.offsetOf(row);
    tuple[0] = word(page, at + HEAD) & LENGTH_MASK;
    for (let index = 0; index < 4 * this.width; index++) {
      tuple[1 + index] = word(page, at + ADDRESS + (index >> 2)) >> (24 - 8 * (index & 3));
    }
    return formatPrefix(tuple, 0, 4 * this.width);
  }
}
