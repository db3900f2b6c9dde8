import { capacityFor, NO_WORDS, resized, word } from './words.js';

// An entry mirrors one row of a table. Its name is its listing's number and then that row's.
const ROW_BITS = 12;
const MAX_LISTINGS = 2 ** (31 - ROW_BITS);
export const MAX_LISTED_ROWS = 2 ** ROW_BITS;

// The words of an entry. PREVIOUS and NEXT, like a bucket, hold a name, or 0 for none.
const HASH = 0;
const PREVIOUS = 1;
const NEXT = 2;
const STRIDE = 3;

const MIN_BUCKETS = 16;

/** One table's entries in a directory. */
export interface Listing<Table> {
  readonly table: Table;
  readonly number: number;
  entries: Int32Array;
  size: number;
}

const offsetOf = (name: number): number => (name & (MAX_LISTED_ROWS - 1)) * STRIDE;

/**
 * Which small tables may hold a prefix, so that finding its routes does not ask thousands of peers.
 * Chains are doubly linked, since all of those peers may have the same prefix.
 */
export class Directory<Table> {
  /** By number, from 1. */
  readonly #listings: (Listing<Table> | undefined)[] = [undefined];
  readonly #freeNumbers: number[] = [];
  #buckets = new Int32Array(MIN_BUCKETS);
  #size = 0;

  /** An empty listing, unless the numbers have run out. */
  open(table: Table): Listing<Table> | undefined {
    const number = this.#freeNumbers.pop() ?? this.#listings.length;
    if (number === MAX_LISTINGS) return undefined;
    this.#listings[number] = { table, number, entries: NO_WORDS, size: 0 };
    return this.#listings[number];
  }

  close(listing: Listing<Table>): void {
    for (let row = 0; row < listing.size; row++) this.#unlink(listing, row);
    this.#listings[listing.number] = undefined;
    this.#freeNumbers.push(listing.number);
    this.#recount(-listing.size);
  }

  /** Enters the table's next row. */
  add(listing: Listing<Table>, hash: number): void {
    const row = listing.size++;
    if (row * STRIDE === listing.entries.length) {
      listing.entries = resized(listing.entries, Math.max(4, 2 * row) * STRIDE);
    }
    this.#link(listing, row, hash);
    this.#recount(1);
  }

  /** The listed tables that have a prefix with this hash. */
  tablesWith(hash: number): Set<Table> {
    const tables = new Set<Table>();
    let name = word(this.#buckets, hash & (this.#buckets.length - 1));
    for (let at = this.#listings[name >> ROW_BITS]; at; at = this.#listings[name >> ROW_BITS]) {
      if (at.entries[offsetOf(name) + HASH] === hash) tables.add(at.table);
      name = word(at.entries, offsetOf(name) + NEXT);
    }
    return tables;
  }

  /** Does nothing for the name 0. */
  #write(name: number, field: number, value: number): void {
    const listing = this.#listings[name >> ROW_BITS];
    if (listing) listing.entries[offsetOf(name) + field] = value;
  }

  #link({ entries, number }: Listing<Table>, row: number, hash: number): void {
    const name = (number << ROW_BITS) | row;
    const bucket = hash & (this.#buckets.length - 1);
    const next = word(this.#buckets, bucket);
    entries[row * STRIDE + HASH] = hash;
    entries[row * STRIDE + PREVIOUS] = 0;
    entries[row * STRIDE + NEXT] = next;
    this.#write(next, PREVIOUS, name);
    this.#buckets[bucket] = name;
  }

  #unlink({ entries }: Listing<Table>, row: number): void {
    const previous = word(entries, row * STRIDE + PREVIOUS);
    const next = word(entries, row * STRIDE + NEXT);
    this.#write(next, PREVIOUS, previous);
    if (previous !== 0) this.#write(previous, NEXT, next);
    else this.#buckets[word(entries, row * STRIDE + HASH) & (this.#buckets.length - 1)] = next;
  }

  #recount(difference: number): void {
    this.#size += difference;
    const { length } = this.#buckets;
    if (this.#size <= length && (8 * this.#size >= length || length === MIN_BUCKETS)) return;
    this.#buckets = new Int32Array(Math.max(MIN_BUCKETS, capacityFor(this.#size + 1)));
    for (const listing of this.#listings) {
      for (let row = 0; listing && row < listing.size; row++) {
        this.#link(listing, row, word(listing.entries, row * STRIDE + HASH));
      }
    }
  }
}
