import type { Family } from '../protocol/family.js';
import { attributeBytes } from '../wire/attribute-bytes.js';
import { addressLengthOf } from '../wire/prefix.js';
import { Update } from '../wire/update.js';
import { formOf } from './attribute-set.js';
import { type ChangeLog, UpdateLog } from './changes.js';
import { Directory } from './directory.js';
import { HashIndex, NOT_FOUND } from './hash-index.js';
import type { Hasher } from './hasher.js';
import { PeerTable, type Shared } from './peer-table.js';
import { PrefixKeys } from './prefix-keys.js';
import { PrefixRows } from './prefix-rows.js';
import type { Route } from './rib.js';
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
    for (const update of updates) {
      this.#withdraw(table, update, log);
      this.#announce(table, update, log);
    }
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

  #withdraw(table: PeerTable, update: Update, log: UpdateLog): void {
    const keys = this.#keys;
    for (const { family, start, end } of Update.layoutOf(update).withdrawn) {
      if (family !== this.#shared.family) continue;
      // RFC 4271 section 4.3: a prefix that the same UPDATE announces is not withdrawn.
      const isAnnounced = this.#announcedIn(update);
      for (let offset = start; offset < end; ) {
        offset = keys.read(update.bytes, offset, end);
        table.index.prefetch(keys.hashes, keys.count);
        for (let key = 0; key < keys.count; key++) {
          if (!isAnnounced?.(key)) log.record(table.withdraw(keys, key), keys, key);
        }
      }
    }
  }

  /** A test for the keys in hand, unless the UPDATE announces nothing. */
  #announcedIn(update: Update): ((key: number) => boolean) | undefined {
    const { announced } = Update.layoutOf(update);
    if (announced.length === 0) return undefined;
    const keys = this.#keys;
    const rows = new PrefixRows(keys.width);
    const index = new HashIndex();
    const has = (key: number): boolean => rows.find(index, keys, key) !== NOT_FOUND;
    for (const { family, start, end } of announced) {
      if (family !== this.#shared.family) continue;
      for (let offset = start; offset < end; ) {
        offset = keys.read(update.bytes, offset, end);
        for (let key = 0; key < keys.count; key++) {
          if (has(key)) continue;
          index.add(word(keys.hashes, key));
          rows.add(keys, key, 0);
        }
      }
    }
    return has;
  }

  #announce(table: PeerTable, update: Update, log: UpdateLog): void {
    const keys = this.#keys;
    const layout = Update.layoutOf(update);
    for (const range of layout.announced) {
      if (range.family !== this.#shared.family) continue;
      const form = formOf(update.encoding, range.multiprotocol);
      const id = table.attributes.intern(attributeBytes(update, layout, range), form);
      for (let offset = range.start; offset < range.end; ) {
        offset = keys.read(update.bytes, offset, range.end);
        table.index.prefetch(keys.hashes, keys.count);
        for (let key = 0; key < keys.count; key++) {
          log.record(table.announce(keys, key, id), keys, key);
        }
      }
    }
  }
}
