import type { Family } from '../protocol/family.js';
import { addressLengthOf } from '../wire/prefix.js';
import type { Update } from '../wire/update.js';
import { type ChangeLog, UpdateLog } from './changes.js';
import { Directory } from './directory.js';
import type { Hasher } from './hasher.js';
import { PeerTable, type Shared } from './peer-table.js';
import { PrefixKeys } from './prefix-keys.js';
import { PrefixSet } from './prefix-set.js';
import type { Route } from './rib.js';
import { UpdateRun } from './update-run.js';
import { word } from './words.js';

/** A first guess, to size a log. */
const ROUTES_IN_AN_UPDATE = 5;

/** Every peer's routes in one family. */
export class FamilyRib {
  /** None is empty. */
  readonly tables = new Map<string, PeerTable>();
  /** The tables that are too large for the directory, and therefore few. */
  readonly #unlisted = new Set<PeerTable>();
  readonly #shared: Shared;
  readonly #keys: PrefixKeys;

  constructor(family: Family, hasher: Hasher) {
    const width = addressLengthOf(family) / 4;
    this.#shared = { family, width, hasher, directory: new Directory() };
    this.#keys = new PrefixKeys(width, hasher);
  }

  /** Applies this family's part of the UPDATEs. */
  update(peer: string, updates: readonly Update[]): ChangeLog {
    const table = this.tables.get(peer) ?? new PeerTable(peer, this.#shared);
    const { family, width } = this.#shared;
    const log = new UpdateLog(peer, family, width, ROUTES_IN_AN_UPDATE * updates.length);
    new UpdateRun(table, this.#keys, log).apply(updates);
    this.settle(table);
    return log;
  }

  /** Must follow whatever adds routes to a table or removes them. */
  settle(table: PeerTable): void {
    table.tidy();
    if (table.count === 0) this.tables.delete(table.peer);
    else this.tables.set(table.peer, table);
    if (table.count === 0 || table.isListed) this.#unlisted.delete(table);
    else this.#unlisted.add(table);
  }

  get(peer: string, prefix: string): Route | undefined {
    this.#keys.parse(prefix);
    return this.tables.get(peer)?.get(this.#keys);
  }

  /** Takes only the prefixes from the rows, which the table may have left behind meanwhile. */
  *routes(peer: string): Generator<Route> {
    const rows = this.tables.get(peer)?.rows;
    for (let row = 0, end = rows?.size ?? 0; row < end; row++) {
      rows?.loadInto(this.#keys, row);
      const route = this.tables.get(peer)?.get(this.#keys);
      if (route) yield route;
    }
  }

  peers(): string[] {
    return [...this.tables.keys()].sort();
  }

  /** Like `routes`, for one peer after another. */
  *prefixes(): Generator<string> {
    const keys = this.#keys;
    const given = new PrefixSet(keys.width);
    for (const peer of this.peers()) {
      const rows = this.tables.get(peer)?.rows;
      for (let row = 0, end = rows?.size ?? 0; rows && row < end; row++) {
        rows.loadInto(keys, row);
        if (this.tables.get(peer)?.has(keys) && given.add(keys, 0)) yield rows.format(row);
      }
    }
  }

  candidates(prefix: string): Route[] {
    this.#keys.parse(prefix);
    const listed = this.#shared.directory.tablesWith(word(this.#keys.hashes, 0));
    const routes: Route[] = [];
    for (const table of [...listed, ...this.#unlisted]) {
      const route = table.get(this.#keys);
      if (route) routes.push(route);
    }
    return routes.sort((a, b) => (a.peer < b.peer ? -1 : 1));
  }
}
