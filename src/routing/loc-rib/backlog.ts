import { NO_WORDS, resized, word } from '../../rib/words.js';
import { budget } from '../budget.js';

export const NO_SLOT = -1;

/** Words that are passed over for one unit of the budget. */
const WORDS_IN_A_UNIT = 64;

const firstIn = (index: number, bits: number): number =>
  (index << 5) | (31 - Math.clz32(bits & -bits));

function bitsIn(bits: number): number {
  const pairs = bits - ((bits >>> 1) & 0x55555555);
  const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
  return Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
}

/** The slots that have changed since a follower last looked: a bit for each, however often it changed. */
export class Backlog {
  size = 0;
  #words = NO_WORDS;
  /** It goes round, so that no slot waits for good. */
  #cursor = 0;

  add(slot: number): void {
    this.addWord(slot >> 5, 1 << slot);
  }

  /** Any of the 32 slots from 32 x `index` on. */
  addWord(index: number, bits: number): void {
    if (index >= this.#words.length) this.#words = resized(this.#words, index + 1 + (index >> 1));
    const before = word(this.#words, index);
    this.#words[index] = before | bits;
    if (this.size === 0) this.#cursor = firstIn(index, bits);
    this.size += bitsIn(bits & ~before);
  }

  /** All of the first `count`, to be taken from the first on. */
  addAll(count: number): void {
    const whole = count >> 5;
    if (whole >= this.#words.length) this.#words = resized(this.#words, whole + 1);
    let had = 0;
    for (let index = 0; index < whole && had < this.size; index++) {
      had += bitsIn(word(this.#words, index));
    }
    this.#words.fill(-1, 0, whole);
    this.size += 32 * whole - had;
    for (let slot = whole << 5; slot < count; slot++) this.add(slot);
    this.#cursor = 0;
  }

  has(slot: number): boolean {
    return slot >> 5 < this.#words.length && (word(this.#words, slot >> 5) & (1 << slot)) !== 0;
  }

  /** False if it was not there. */
  delete(slot: number): boolean {
    if (!this.has(slot)) return false;
    this.#words[slot >> 5] = word(this.#words, slot >> 5) & ~(1 << slot);
    this.size--;
    return true;
  }

  forEach(visit: (slot: number) => void): void {
    for (let index = 0, left = this.size; left > 0; index++) {
      for (let bits = word(this.#words, index); bits !== 0; bits &= bits - 1, left--) {
        visit(firstIn(index, bits));
      }
    }
  }

  take(): number {
    if (this.size === 0) return NO_SLOT;
    const words = this.#words;
    let index = this.#cursor >> 5;
    let bits = index < words.length ? word(words, index) & (-1 << this.#cursor) : 0;
    while (bits === 0) {
      if (++index >= words.length) index = 0;
      if (index % WORDS_IN_A_UNIT === 0) budget.left--;
      bits = word(words, index);
    }
    const slot = firstIn(index, bits);
    words[index] = word(words, index) & ~(1 << slot);
    this.size--;
    this.#cursor = slot + 1;
    return slot;
  }
}
