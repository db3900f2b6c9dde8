import { parseRange } from '../../host/address.js';
import type { Family } from '../../protocol/family.js';
import { createRouting, type Peer, type Routing } from '../../routing/index.js';
import type { Originated } from '../../speaker/input/announce.js';
import { BUILT_IN_FAMILIES } from '../../wire/nlri/formats.js';
import type { LoadedConfig } from '../config/load.js';
import { amended, meaningOf, type Orders, type Table, tableOf } from './orders.js';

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

/** Tells whether a route is for a peer. A range stands for the dynamic peers in it. */
export function audienceIn({
  neighbors,
  routes,
}: LoadedConfig): (route: Originated, peer: Pick<Peer, 'id' | 'address'>) => boolean {
  const ids = new Set(neighbors.flatMap(({ name, isRange }) => (isRange ? [] : name)));
  const ranges = neighbors.flatMap(({ name, isRange }) => (isRange && parseRange(name)) || []);
  const sets = new Map(routes.map(({ peers }) => [peers, peers && new Set(peers)]));
  return ({ peers }, { id, address }) => {
    const names = sets.get(peers);
    if (!names) return true;
    if (ids.has(id)) return names.has(id);
    return ranges.some((range) => names.has(range.prefix) && range.includes(address));
  };
}

/** Keeps routing's own routes at those of the config, as the operator's orders amend them. */
export class Announcements {
  readonly routing: Routing;
  /** What the config has, and what is announced. */
  configured: Table = new Map();
  present: Table = new Map();
  #drain: Orders['drain'] | undefined;

  constructor(config: LoadedConfig) {
    // What peers send is only counted and shown, so it stays in the RIB alone.
    this.routing = createRouting({ families: limitedFamilies(config), import: () => false });
    this.configure(config);
  }

  /** Call `follow` next. */
  configure(config: LoadedConfig): void {
    const hadPolicy = [...this.configured.values()].some(({ peers }) => peers);
    const needsPolicy = config.routes.some(({ peers }) => peers);
    this.configured = tableOf(config.routes);
    // A policy that reads the prefix and the peer costs a call for each pair.
    if (needsPolicy) {
      const isFor = audienceIn(config);
      this.routing.setPolicy({
        export: ({ prefix }, to) => {
          const route = this.configured.get(prefix);
          return !route || isFor(route, to);
        },
      });
    } else if (hadPolicy) this.routing.setPolicy({ export: undefined });
  }

  follow(orders: Orders): RouteChanges {
    this.#followDrain(orders.drain);
    const wanted = amended(this.configured, orders);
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
