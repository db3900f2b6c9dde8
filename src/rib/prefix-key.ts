import { IPV4_LENGTH, IPV6_LENGTH } from '../wire/address.js';
import { refuse } from '../wire/expect.js';
import { uint8 } from '../wire/header.js';
import { formatPrefix, nextPrefix, parsePrefix } from '../wire/prefix.js';
import type { Hasher } from './hasher.js';
import { copyWords, word } from './words.js';

// A stored prefix is a head word and then its address. The low octet of the head is the prefix's
// length, and the rest of it is for whoever stores the prefix.

export const LENGTH_BITS = 8;
export const LENGTH_MASK = 0xff;

/** Stored prefixes at even distances in an array that nothing writes to any more. */
export interface PrefixList {
  readonly words: Int32Array;
  readonly start: number;
  readonly stride: number;
  readonly count: number;
}

const tuple = new Uint8Array(1 + IPV6_LENGTH);

/** The prefix in hand. It is loaded again and again, so that no route needs an object. */
export class PrefixKey {
  readonly address: Int32Array;
  length = 0;
  hash = 0;
  readonly #hasher: Hasher;

  constructor(addressLength: number, hasher: Hasher) {
    this.address = new Int32Array(addressLength / 4);
    this.#hasher = hasher;
  }

  /** Loads the NLRI at `offset` less its trailing bits, and returns the offset of the next. */
  read(bytes: Uint8Array, offset: number): number {
    const length = uint8(bytes, offset);
    const end = nextPrefix(bytes, offset);
    for (let index = 0, at = offset + 1; index < this.address.length; index++) {
      let value = 0;
      for (let shift = 24; shift >= 0 && at < end; shift -= 8) value |= uint8(bytes, at++) << shift;
      const bits = length - 32 * index;
      this.address[index] = bits > 0 && bits < 32 ? value & (-1 << (32 - bits)) : value;
    }
    this.#finish(length);
    return end;
  }

  /** Loads the stored prefix at `offset`. */
  load(words: Int32Array, offset: number): void {
    copyWords(words, offset + 1, this.address, 0, this.address.length);
    this.#finish(word(words, offset) & LENGTH_MASK);
  }

  /** Loads a host's text. */
  parse(text: string): void {
    const addressLength = 4 * this.address.length;
    const example = addressLength === IPV4_LENGTH ? '192.0.2.0/24' : '2001:db8::/32';
    tuple.set(
      parsePrefix(text, addressLength) ??
        refuse('prefix', `a prefix such as "${example}", with no bit set past its length`, text),
    );
    this.read(tuple, 0);
  }

  #finish(length: number): void {
    this.length = length;
    this.hash = this.#hasher.hash(length, this.address, 0, (length + 31) >> 5);
  }
}

/** The stored prefix at `offset` as text. */
export function formatStored(words: Int32Array, offset: number, addressLength: number): string {
  tuple[0] = word(words, offset) & LENGTH_MASK;
  for (let index = 0; index < addressLength; index++) {
    tuple[1 + index] = word(words, offset + 1 + (index >> 2)) >> (24 - 8 * (index & 3));
  }
  return formatPrefix(tuple, 0, addressLength);
}
