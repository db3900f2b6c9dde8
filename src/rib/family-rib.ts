import type { Family } from '../protocol/family.js';
import { attributeBytes } from '../wire/attribute-bytes.js';
import { addressLengthOf } from '../wire/prefix.js';
import { Update } from '../wire/update.js';
import { formOf } from './attribute-set.js';
import { ChangeLog } from './changes.js';
import { Directory } from './directory.js';
import type { Hasher } from './hasher.js';
import { PeerTable, type Shared } from './peer-table.js';
import { PrefixKey, type PrefixList } from './prefix-key.js';
import { NO_ROW, PrefixTable } from './prefix-table.js';
import type { Route } from './rib.js';

/** A first guess, to size a log. */
const ROUTES_IN_AN_UPDATE = 8;

/** Every peer's routes in one family. */
export class FamilyRib {
  /** None is empty. */
  readonly tables = new Map<string, PeerTable>();
  /** The tables that are too large for the directory, and therefore few. */
  readonly #unlisted = new Set<PeerTable>();
  readonly #shared: Shared;
  readonly #key: PrefixKey;

  constructor(family: Family, hasher: Hasher) {
    const addressLength = addressLengthOf(family);
    this.#shared = { family, addressLength, hasher, directory: new Directory() };
    this.#key = new PrefixKey(addressLength, hasher);
  }

  /** Applies this family's part of the UPDATEs. */
  update(peer: string, updates: readonly Update[]): ChangeLog {
    const table = this.tables.get(peer) ?? new PeerTable(peer, this.#shared);
    const log = new ChangeLog(peer, this.#shared.family, ROUTES_IN_AN_UPDATE * updates.length);
    for (const update of updates) {
      this.#withdraw(table, update, log);
      this.#announce(table, update, log);
    }
    this.#settle(table);
    return log;
  }

  markLongLived(table: PeerTable): ChangeLog {
    const log = this.#logForStale(table);
    table.markLongLived(log);
    this.#settle(table);
    return log;
  }

  purgeStale(table: PeerTable): ChangeLog {
    if (table.staleCount === table.prefixes.size) return this.purge(table);
    const log = this.#logForStale(table);
    table.purgeStale(log);
    this.#settle(table);
    return log;
  }

  purge(table: PeerTable): ChangeLog {
    const log = new ChangeLog(table.peer, this.#shared.family, 0);
    table.purge(log);
    this.tables.delete(table.peer);
    this.#unlisted.delete(table);
    return log;
  }

  get(peer: string, prefix: string): Route | undefined {
    this.#key.parse(prefix);
    return this.tables.get(peer)?.get(this.#key);
  }

  /** The peer's routes to these prefixes, each as it is when it is reached. */
  *routes(peer: string, prefixes: PrefixList | undefined): Generator<Route> {
    for (let index = 0; prefixes && index < prefixes.count; index++) {
      this.#key.load(prefixes.words, prefixes.start + index * prefixes.stride);
      const route = this.tables.get(peer)?.get(this.#key);
      if (route) yield route;
    }
  }

  candidates(prefix: string): Route[] {
    this.#key.parse(prefix);
    const routes: Route[] = [];
    for (const tables of [this.#shared.directory.tablesWith(this.#key.hash), this.#unlisted]) {
      for (const table of tables) {
        const route = table.get(this.#key);
        if (route) routes.push(route);
      }
    }
    return routes.sort((a, b) => (a.peer < b.peer ? -1 : 1));
  }

  #logForStale({ peer, staleCount }: PeerTable): ChangeLog {
    return new ChangeLog(peer, this.#shared.family, staleCount);
  }

  #withdraw(table: PeerTable, update: Update, log: ChangeLog): void {
    const key = this.#key;
    for (const { family, start, end } of Update.layoutOf(update).withdrawn) {
      if (family !== this.#shared.family) continue;
      // RFC 4271 section 4.3: a prefix that the same UPDATE announces is not withdrawn.
      const announced = this.#announcedIn(update);
      for (let offset = start; offset < end; ) {
        offset = key.read(update.bytes, offset);
        if (!announced || announced.find(key) === NO_ROW) table.withdraw(key, log);
      }
    }
  }

  #announcedIn(update: Update): PrefixTable | undefined {
    const key = this.#key;
    let prefixes: PrefixTable | undefined;
    for (const { family, start, end } of Update.layoutOf(update).announced) {
      if (family !== this.#shared.family) continue;
      prefixes ??= new PrefixTable(key.address.length);
      for (let offset = start; offset < end; ) {
        offset = key.read(update.bytes, offset);
        if (prefixes.find(key) === NO_ROW) prefixes.add(key);
      }
    }
    return prefixes;
  }

  #announce(table: PeerTable, update: Update, log: ChangeLog): void {
    const key = this.#key;
    const layout = Update.layoutOf(update);
    for (const range of layout.announced) {
      if (range.family !== this.#shared.family) continue;
      const form = formOf(update.encoding, range.multiprotocol);
      const id = table.attributes.intern(attributeBytes(update, layout, range), form);
      for (let offset = range.start; offset < range.end; ) {
        offset = key.read(update.bytes, offset);
        table.announce(key, id, log);
      }
    }
  }

  #settle(table: PeerTable): void {
    table.tidy();
    const isEmpty = table.prefixes.size === 0;
    if (isEmpty) this.tables.delete(table.peer);
    else this.tables.set(table.peer, table);
    if (isEmpty || table.isListed) this.#unlisted.delete(table);
    else this.#unlisted.add(table);
  }
}
