import { MAX_EXTENDED_MESSAGE_LENGTH } from '../protocol/messages.js';
import type { PathAttributes } from '../wire/routes.js';
import { type AttributeSet, decodeSet, llgrCommunitiesIn, sameMeaning } from './attribute-set.js';
import type { Hasher } from './hasher.js';
import { capacityFor, copyWords, NO_WORDS, resized, sameWords, word } from './words.js';

// The words of a record, whose offset is its id. NEXT, like a bucket, holds an id plus one, or 0.
const HASH = 0;
const NEXT = 1;
const REFERENCES = 2;
const INFO = 3;
const BYTES = 4;

// INFO holds the length in octets, then the form, then what `llgrCommunitiesIn` found.
const FORM_SHIFT = 16;
const LLGR_SHIFT = 24;
const LENGTH_MASK = (1 << FORM_SHIFT) - 1;
const IDENTITY_MASK = (1 << LLGR_SHIFT) - 1;

const NO_ID = -1;

const wordsIn = (info: number): number => ((info & LENGTH_MASK) + 3) >> 2;

/** The set in hand, aligned so that it is hashed and compared a word at a time. */
const staged = new Int32Array(wordsIn(MAX_EXTENDED_MESSAGE_LENGTH));
const stagedBytes = new Uint8Array(staged.buffer);

/**
 * One table's attribute sets, each stored once, with a count of the routes that use it. A set that
 * none uses stays, and can be used again, until `compact`.
 */
export class AttributePool {
  readonly #hasher: Hasher;
  #words = NO_WORDS;
  #buckets = new Int32Array(2);
  #records = 0;
  #end = 0;
  #liveWords = 0;
  // The routes of an UPDATE come and are read together, so the last answer is worth keeping.
  #comparedOld = NO_ID;
  #comparedNew = NO_ID;
  #comparedSame = false;
  #decodedId = NO_ID;
  #decodedTagged = false;
  #decoded: PathAttributes | undefined;

  constructor(hasher: Hasher) {
    this.#hasher = hasher;
  }

  /** The id of a copy of the set. */
  intern(bytes: Uint8Array, form: number): number {
    const info = bytes.length | (form << FORM_SHIFT);
    const count = wordsIn(info);
    staged[count - 1] = 0;
    stagedBytes.set(bytes);
    const hash = this.#hasher.hash(info, staged, 0, count);
    const words = this.#words;
    let id = word(this.#buckets, hash & (this.#buckets.length - 1)) - 1;
    for (; id !== NO_ID; id = word(words, id + NEXT) - 1) {
      const isMatch =
        words[id + HASH] === hash &&
        (word(words, id + INFO) & IDENTITY_MASK) === info &&
        sameWords(words, id + BYTES, staged, 0, count);
      if (isMatch) return id;
    }
    return this.#append(hash, info | (llgrCommunitiesIn(bytes) << LLGR_SHIFT));
  }

  hold(id: number): void {
    const references = word(this.#words, id + REFERENCES);
    this.#words[id + REFERENCES] = references + 1;
    if (references === 0) this.#liveWords += this.#sizeOf(id);
  }

  release(id: number): void {
    const references = word(this.#words, id + REFERENCES) - 1;
    this.#words[id + REFERENCES] = references;
    if (references === 0) this.#liveWords -= this.#sizeOf(id);
  }

  llgrCommunitiesOf(id: number): number {
    return word(this.#words, id + INFO) >>> LLGR_SHIFT;
  }

  same(oldId: number, newId: number): boolean {
    if (oldId === newId) return true;
    if (oldId !== this.#comparedOld || newId !== this.#comparedNew) {
      this.#comparedOld = oldId;
      this.#comparedNew = newId;
      this.#comparedSame = sameMeaning(this.#setOf(oldId), this.#setOf(newId));
    }
    return this.#comparedSame;
  }

  decode(id: number, tagged: boolean): PathAttributes {
    if (!this.#decoded || id !== this.#decodedId || tagged !== this.#decodedTagged) {
      this.#decodedId = id;
      this.#decodedTagged = tagged;
      this.#decoded = decodeSet(this.#setOf(id), tagged);
    }
    return this.#decoded;
  }

  /** Whether enough is unused to pay for a `compact`, which visits every set and every route. */
  isWasteful(routes: number): boolean {
    return this.#end - this.#liveWords > this.#liveWords + routes;
  }

  /** Drops the unused sets. Every id changes: the result gives the new one for an old one. */
  compact(): (id: number) => number {
    const old = this.#words;
    const words = new Int32Array(capacityFor(this.#liveWords));
    let end = 0;
    this.#records = 0;
    for (let id = 0; id < this.#end; id += this.#sizeOf(id)) {
      if (old[id + REFERENCES] === 0) continue;
      copyWords(old, id, words, end, this.#sizeOf(id));
      old[id + NEXT] = end;
      end += this.#sizeOf(id);
      this.#records++;
    }
    this.#words = words;
    this.#end = end;
    this.#comparedOld = NO_ID;
    this.#decoded = undefined;
    this.#rehash();
    return (id) => word(old, id + NEXT);
  }

  #sizeOf(id: number): number {
    return BYTES + wordsIn(word(this.#words, id + INFO));
  }

  #setOf(id: number): AttributeSet {
    const info = word(this.#words, id + INFO);
    return {
      bytes: new Uint8Array(this.#words.buffer, 4 * (id + BYTES), info & LENGTH_MASK),
      form: (info & IDENTITY_MASK) >> FORM_SHIFT,
    };
  }

  #append(hash: number, info: number): number {
    const id = this.#end;
    const end = id + BYTES + wordsIn(info);
    if (end > this.#words.length) this.#words = resized(this.#words, id, capacityFor(end));
    this.#end = end;
    this.#words[id + HASH] = hash;
    this.#words[id + INFO] = info;
    copyWords(staged, 0, this.#words, id + BYTES, wordsIn(info));
    if (++this.#records > this.#buckets.length) this.#rehash();
    else this.#link(id);
    return id;
  }

  #link(id: number): void {
    const bucket = word(this.#words, id + HASH) & (this.#buckets.length - 1);
    this.#words[id + NEXT] = word(this.#buckets, bucket);
    this.#buckets[bucket] = id + 1;
  }

  #rehash(): void {
    this.#buckets = new Int32Array(capacityFor(this.#records));
    for (let id = 0; id < this.#end; id += this.#sizeOf(id)) this.#link(id);
  }
}
