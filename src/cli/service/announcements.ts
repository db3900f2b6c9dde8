import type { Family } from '../../protocol/family.js';
import { createRouting, type Routing } from '../../routing/index.js';
import type { Originated } from '../../speaker/input/announce.js';
import { BUILT_IN_FAMILIES } from '../../wire/nlri/formats.js';
import type { LoadedConfig } from '../config/load.js';
import { meaningOf, type Orders, type Table, tableOf } from './orders.js';

/** How many routes were announced, anew or with other attributes, and how many withdrawn. */
export interface RouteChanges {
  readonly announced: number;
  readonly withdrawn: number;
}

/** Beyond unicast and multicast, a family is stored only to be held to a limit. */
export const limitedFamilies = ({ neighbors }: LoadedConfig): Family[] =>
  BUILT_IN_FAMILIES.filter((family) =>
    neighbors.some(({ maxPrefixes }) => maxPrefixes?.[family] !== undefined),
  );

/** Calls `send` once for each group, and returns the number of prefixes. */
function inGroups(
  routes: readonly [string, Originated][],
  send: (group: Originated) => void,
): number {
  const groups = new Map<Originated, string[]>();
  for (const [prefix, group] of routes) {
    if (!groups.get(group)?.push(prefix)) groups.set(group, [prefix]);
  }
  for (const [group, prefixes] of groups) send({ ...group, prefixes });
  return routes.length;
}

/** Keeps routing's own routes at those of the config, as the operator's orders amend them. */
export class Announcements {
  readonly routing: Routing;
  /** What the config has, and what is announced. */
  configured: Table;
  present: Table = new Map();
  #drain: Orders['drain'] | undefined;

  constructor(config: LoadedConfig) {
    // What peers send is only counted and shown, so it stays in the RIB alone.
    this.routing = createRouting({ families: limitedFamilies(config), import: () => false });
    this.configured = tableOf(config.routes);
  }

  follow(orders: Orders): RouteChanges {
    this.#followDrain(orders.drain);
    const wanted = new Map(this.configured);
    for (const [prefix, { route }] of orders.routes) {
      if (route) wanted.set(prefix, route);
      else wanted.delete(prefix);
    }
    const before = this.present;
    this.present = wanted;
    return {
      announced: inGroups(
        [...wanted].filter(([prefix, group]) => meaningOf(before.get(prefix)) !== meaningOf(group)),
        ({ family, prefixes, attributes }) =>
          this.routing.announce({ family, prefixes, attributes }),
      ),
      withdrawn: inGroups(
        [...before].filter(([prefix]) => !wanted.has(prefix)),
        ({ family, prefixes }) => this.routing.withdraw({ family, prefixes }),
      ),
    };
  }

  #followDrain(drain: Orders['drain']): void {
    const before = this.#drain;
    this.#drain = drain;
    const stays = before?.all === drain.all;
    if (!stays) this.routing.drain(drain.all);
    for (const peer of stays ? before.except : []) {
      if (!drain.except.includes(peer)) this.routing.drain(drain.all, peer);
    }
    for (const peer of drain.except) {
      if (!(stays && before.except.includes(peer))) this.routing.drain(!drain.all, peer);
    }
  }
}
