import { notificationOf } from '../protocol/notification.js';
import { printable } from '../protocol/text.js';
import { valueEnd } from '../wire/attribute.js';
import type { NlriRange } from '../wire/layout.js';
import { problemIn } from '../wire/nlri/guarded-format.js';
import { attributeAround, type KeyedRoute, keyedRoutes } from '../wire/nlri/keyed-routes.js';
import { Update } from '../wire/update.js';
import type { UpdateLog } from './changes.js';
import type { PeerTable } from './peer-table.js';
import type { TextKey } from './text-key.js';

const nameOf = ({ key, pathId }: KeyedRoute): string => `${pathId} ${key}`;

/** Applies the part of some UPDATEs that is in the log's family, which has a format. */
export class KeyedRun {
  readonly #table: PeerTable;
  readonly #keys: TextKey;
  readonly #log: UpdateLog;

  constructor(table: PeerTable, keys: TextKey, log: UpdateLog) {
    this.#table = table;
    this.#keys = keys;
    this.#log = log;
  }

  apply(updates: readonly Update[]): void {
    const isOurs = ({ family }: NlriRange): boolean => family === this.#log.family;
    for (const update of updates) {
      const layout = Update.layoutOf(update);
      const withdrawn = layout.withdrawn
        .filter(isOurs)
        .flatMap((range) => this.#read(update, range));
      // An UPDATE has one MP_REACH_NLRI at most.
      const range = layout.announced.find(isOurs);
      const announced = range ? this.#read(update, range) : [];
      if (withdrawn.length > 0) {
        // RFC 4271 section 4.3: a route that the same UPDATE announces is not withdrawn.
        const kept = new Set(announced.map(nameOf));
        for (const route of withdrawn) if (!kept.has(nameOf(route))) this.#withdraw(route);
      }
      if (range && announced.length > 0) this.#announce(update, range, announced);
    }
  }

  /** All of the range's routes, or none if one is malformed (RFC 7606 section 5.3). */
  #read(update: Update, range: NlriRange): KeyedRoute[] {
    const { bytes } = update;
    try {
      return keyedRoutes(this.#keys.format, update, range);
    } catch (error) {
      // RFC 4760 section 7. The data is the attribute (RFC 4271 section 6.3).
      const offset = attributeAround(bytes, range);
      const data = [...bytes.subarray(offset, valueEnd(bytes, offset))];
      this.#log.report({
        family: range.family,
        detail: printable(problemIn(error)),
        notification: notificationOf('Optional Attribute Error', data),
      });
      return [];
    }
  }

  #withdraw({ key, pathId }: KeyedRoute): void {
    this.#keys.loadRoute(key, '');
    this.#table.withdraw(this.#keys, 0, pathId, this.#log);
  }

  #announce(update: Update, range: NlriRange, routes: readonly KeyedRoute[]): void {
    const id = this.#table.attributes.intern(update, range);
    const unusable: KeyedRoute[] = [];
    for (const route of routes) {
      if (route.objection === undefined) {
        this.#keys.loadRoute(route.key, route.nlri);
        this.#table.announce(this.#keys, 0, route.pathId, id, this.#log);
      } else {
        unusable.push(route);
        this.#withdraw(route);
      }
    }
    const [first] = unusable;
    if (!first) return;
    const others = unusable.length > 1 ? ` and ${unusable.length - 1} more are` : ' is';
    const detail = printable(`${first.key}${others} treated as withdrawn: ${first.objection}`);
    this.#log.report({ family: range.family, detail });
  }
}
