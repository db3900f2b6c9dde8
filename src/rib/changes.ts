import type { Family } from '../protocol/family.js';
import type { PrefixKeys } from './prefix-keys.js';
import { PrefixRows } from './prefix-rows.js';

/** A prefix whose selection must run again. The RIB has its routes as they are now. */
export interface RibChange {
  /** `'replaced'`: the route has other attributes, if only by gaining or losing LLGR_STALE. */
  readonly type: 'added' | 'replaced' | 'removed';
  readonly peer: string;
  readonly family: Family;
  readonly prefix: string;
}

/**
 * What one effect changed. It stays valid for good, and can be iterated any number of times: only
 * that makes an object for each change. Within a family, changes come in the order they were made.
 */
export interface RibChanges extends Iterable<RibChange> {
  /** The sum of the next three. */
  readonly size: number;
  readonly added: number;
  readonly replaced: number;
  readonly removed: number;
  /** The effect's families that the RIB does not store. For these, the host must execute it. */
  readonly unstored: readonly Family[];
}

export const UNCHANGED = 0;
export const ADDED = 1;
export const REPLACED = 2;
export const REMOVED = 3;
const TYPES = [undefined, 'added', 'replaced', 'removed'] as const;

/** The changes to one table. Neither these rows' prefixes nor what `typeOf` says may change. */
export interface ChangeLog {
  readonly peer: string;
  readonly family: Family;
  readonly rows: PrefixRows;
  /** By type. */
  readonly counts: readonly number[];
  typeOf(row: number): number;
}

/** A log with its own copy of each prefix, which keeps nothing of the table alive. */
export class UpdateLog implements ChangeLog {
  readonly peer: string;
  readonly family: Family;
  readonly rows: PrefixRows;
  readonly counts = [0, 0, 0, 0];

  constructor(peer: string, family: Family, width: number, expected: number) {
    this.peer = peer;
    this.family = family;
    this.rows = new PrefixRows(width, expected);
  }

  record(type: number, keys: PrefixKeys, key: number): void {
    if (type === UNCHANGED) return;
    this.rows.add(keys, key, type);
    this.counts[type] = (this.counts[type] ?? 0) + 1;
  }

  typeOf(row: number): number {
    return this.rows.valueAt(row);
  }
}

export class Changes implements RibChanges {
  readonly size: number;
  readonly added: number = 0;
  readonly replaced: number = 0;
  readonly removed: number = 0;
  readonly unstored: readonly Family[];
  readonly #logs: readonly ChangeLog[];

  constructor(logs: readonly ChangeLog[], unstored: readonly Family[]) {
    for (const { counts } of logs) {
      this.added += counts[ADDED] ?? 0;
      this.replaced += counts[REPLACED] ?? 0;
      this.removed += counts[REMOVED] ?? 0;
    }
    this.size = this.added + this.replaced + this.removed;
    this.unstored = unstored;
    this.#logs = logs;
  }

  *[Symbol.iterator](): Generator<RibChange> {
    for (const log of this.#logs) {
      const { peer, family, rows } = log;
      for (let row = 0; row < rows.size; row++) {
        const type = TYPES[log.typeOf(row)];
        if (type) yield { type, peer, family, prefix: rows.format(row) };
      }
    }
  }
}

export const NO_CHANGES: RibChanges = Object.freeze(new Changes([], Object.freeze([])));
