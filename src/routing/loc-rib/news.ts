import { NO_WORDS, resized, word } from '../../rib/words.js';
import { budget } from '../budget.js';
import type { Follower } from './follower.js';

/** Followers that are told of 32 slots for one unit of the budget. */
const FOLLOWERS_IN_A_UNIT = 16;

/** The slots that one piece of work has changed. Followers hear of them together, 32 at a time. */
export class News {
  readonly #followers: readonly Follower[];
  #words = NO_WORDS;
  /** Those of the words that are not zero. */
  readonly #indices: number[] = [];

  constructor(followers: readonly Follower[]) {
    this.#followers = followers;
  }

  add(slot: number): void {
    const { length } = this.#followers;
    if (length === 0) return;
    const index = slot >> 5;
    if (index >= this.#words.length) this.#words = resized(this.#words, index + 1 + (index >> 1));
    const bits = word(this.#words, index);
    this.#words[index] = bits | (1 << slot);
    if (bits !== 0) return;
    this.#indices.push(index);
    budget.left -= (length / FOLLOWERS_IN_A_UNIT) | 0;
  }

  publish(): void {
    const indices = this.#indices;
    if (indices.length === 0) return;
    for (const follower of this.#followers) follower.changedAll(this.#words, indices);
    for (const index of indices) this.#words[index] = 0;
    indices.length = 0;
  }
}
