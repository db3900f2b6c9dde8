import type { NlriRange } from '../wire/layout.js';
import { Update } from '../wire/update.js';
import type { UpdateLog } from './changes.js';
import { PREFETCH_BATCH } from './hash-index.js';
import type { PeerTable } from './peer-table.js';
import type { PrefixKeys } from './prefix-keys.js';
import { PrefixSet } from './prefix-set.js';
import { word } from './words.js';

const WITHDRAWN = -1;

/** For each key in hand, the id of its attributes, or WITHDRAWN. */
const ids = new Int32Array(PREFETCH_BATCH);

/**
 * Applies the part of some UPDATEs that is in the log's family. Prefixes are gathered across
 * UPDATEs, since a full batch waits for memory hardly longer than a single prefix does.
 */
export class UpdateRun {
  readonly #table: PeerTable;
  readonly #keys: PrefixKeys;
  readonly #log: UpdateLog;
  /** The prefixes that are not to be withdrawn after all. */
  #announced: PrefixSet | undefined;

  constructor(table: PeerTable, keys: PrefixKeys, log: UpdateLog) {
    this.#table = table;
    this.#keys = keys;
    this.#log = log;
  }

  apply(updates: readonly Update[]): void {
    this.#keys.count = 0;
    for (const update of updates) {
      const layout = Update.layoutOf(update);
      if (layout.withdrawn.length > 0) this.#withdraw(update);
      for (const range of layout.announced) {
        if (range.family !== this.#log.family) continue;
        this.#gather(update.bytes, range, this.#table.attributes.intern(update, range));
      }
    }
    this.#flush();
  }

  #withdraw(update: Update): void {
    const { withdrawn, announced } = Update.layoutOf(update);
    // RFC 4271 section 4.3: a prefix that the same UPDATE announces is not withdrawn.
    if (announced.length > 0) {
      this.#flush();
      this.#announced = this.#prefixesIn(update.bytes, announced);
    }
    for (const range of withdrawn) {
      if (range.family === this.#log.family) this.#gather(update.bytes, range, WITHDRAWN);
    }
    if (this.#announced) this.#flush();
    this.#announced = undefined;
  }

  /** Needs the hand empty. */
  #prefixesIn(bytes: Uint8Array, ranges: readonly NlriRange[]): PrefixSet {
    const keys = this.#keys;
    const prefixes = new PrefixSet(keys.width);
    for (const { family, start, end } of ranges) {
      for (let offset = start; family === this.#log.family && offset < end; keys.count = 0) {
        offset = keys.read(bytes, offset);
        prefixes.add(keys, 0);
      }
    }
    return prefixes;
  }

  #gather(bytes: Uint8Array, { start, end }: NlriRange, id: number): void {
    const keys = this.#keys;
    for (let offset = start; offset < end; offset = keys.read(bytes, offset)) {
      if (keys.count === PREFETCH_BATCH) this.#flush();
      ids[keys.count] = id;
    }
  }

  #flush(): void {
    const keys = this.#keys;
    const table = this.#table;
    table.index.prefetch(keys.hashes, 0, keys.count);
    for (let key = 0; key < keys.count; key++) {
      const id = word(ids, key);
      if (id !== WITHDRAWN) this.#log.record(table.announce(keys, key, id), keys, key);
      else if (!this.#announced?.has(keys, key))
        this.#log.record(table.withdraw(keys, key), keys, key);
    }
    keys.count = 0;
  }
}
