// What the operator has ordered through the control socket. The state file carries it through a restart.
import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import { type Originated, parseAnnounce } from '../../speaker/input/announce.js';
import { fields, flag, list, parse, text } from '../../speaker/input/validation.js';
import { badInput } from '../failure.js';

/** What holds for a prefix in the place of the config's entry. */
interface RouteOrder {
  /** Null withdraws it. */
  readonly route: Originated | null;
  /** The config's entry at the time, by `meaningOf`. The order ends when that is edited. */
  readonly configured: string | null;
}

export interface Orders {
  /** By prefix. */
  readonly routes: ReadonlyMap<string, RouteOrder>;
  /** Whether all peers are drained, and those for which the opposite holds. */
  readonly drain: { readonly all: boolean; readonly except: readonly string[] };
}

/** Routes by prefix. */
export type Table = ReadonlyMap<string, Originated>;

export const NO_ORDERS: Orders = { routes: new Map(), drain: { all: false, except: [] } };

export const isDrained = ({ drain }: Orders, peer: string): boolean =>
  drain.all !== drain.except.includes(peer);

export function tableOf(routes: readonly Originated[]): Table {
  const table = new Map<string, Originated>();
  for (const group of routes) for (const prefix of group.prefixes) table.set(prefix, group);
  return table;
}

const MEANINGS = new WeakMap<Originated, string>();

/** The same text for routes with the same attributes and peers, and null for no route. */
export function meaningOf(route: Originated | undefined): string | null {
  if (!route) return null;
  const { attributes, peers } = route;
  const meaning =
    MEANINGS.get(route) ??
    JSON.stringify(Object.entries({ ...attributes, ...(peers && { peers }) }).sort());
  MEANINGS.set(route, meaning);
  return meaning;
}

/** Without attributes, a prefix of the config gets the config's: it must not lose a NO_EXPORT. */
export function announcing(
  orders: Orders,
  announced: readonly Originated[],
  config: Table,
): Orders {
  const routes = new Map(orders.routes);
  for (const [prefix, route] of tableOf(announced)) {
    if (config.has(prefix) && Object.keys(route.attributes).length === 0) routes.delete(prefix);
    else routes.set(prefix, { route, configured: meaningOf(config.get(prefix)) });
  }
  return { ...orders, routes };
}

export function withdrawing(orders: Orders, prefixes: readonly string[], config: Table): Orders {
  const routes = new Map(orders.routes);
  for (const prefix of prefixes) {
    const configured = meaningOf(config.get(prefix));
    if (configured === null) routes.delete(prefix);
    else routes.set(prefix, { route: null, configured });
  }
  return { ...orders, routes };
}

export function draining(orders: Orders, isOn: boolean, peer: string | undefined): Orders {
  if (peer === undefined) return { ...orders, drain: { all: isOn, except: [] } };
  const { all, except } = orders.drain;
  const others = except.filter((id) => id !== peer);
  return { ...orders, drain: { all, except: isOn === all ? others : [...others, peer] } };
}

/** An edit of the file is the later word on a prefix, whether a reload or a restart brings it. */
export function withoutOutdated(orders: Orders, config: Table): Orders {
  const routes = [...orders.routes].filter(
    ([prefix, { configured }]) => configured === meaningOf(config.get(prefix)),
  );
  return { ...orders, routes: new Map(routes) };
}

/** What is to be announced. An order changes a prefix's attributes, and never who gets it. */
export function amended(config: Table, orders: Orders): Table {
  const table = new Map(config);
  for (const [prefix, { route }] of orders.routes) {
    const peers = config.get(prefix)?.peers;
    if (route) table.set(prefix, peers ? { ...route, peers } : route);
    else table.delete(prefix);
  }
  return table;
}

const storedSchema = fields({
  routes: list(
    fields({
      prefix: text,
      attributes: v.nullable(v.looseObject({})),
      configured: v.nullable(text),
    }),
  ),
  drain: fields({ all: flag, except: list(text) }),
});

/** `attributes` are as in a config's `announce`, and null for a withdrawal. */
export const storedOrders = ({ routes, drain }: Orders): v.InferInput<typeof storedSchema> => ({
  routes: [...routes].map(([prefix, { route, configured }]) => ({
    prefix,
    attributes: route && { ...route.attributes },
    configured,
  })),
  drain: { all: drain.all, except: [...drain.except] },
});

export function parseOrders(data: unknown): Orders {
  try {
    const { routes, drain } = parse(storedSchema, data, 'data');
    const items = routes.flatMap(({ prefix, attributes }) =>
      attributes ? { ...attributes, prefixes: [prefix] } : [],
    );
    const announced = tableOf(parseAnnounce(items));
    const orders = routes.map(
      ({ prefix, configured }) =>
        [prefix, { route: announced.get(prefix) ?? null, configured }] as const,
    );
    return { routes: new Map(orders), drain };
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw badInput(`the state file is not one that run wrote (${error.message}): delete it`);
  }
}
