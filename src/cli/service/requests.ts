// The speaker's side of each command on the control socket.
import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import { quote } from '../../protocol/text.js';
import { parseAnnounce } from '../../speaker/input/announce.js';
import {
  family,
  fields,
  flag,
  isObject,
  list,
  parse,
  show,
  suggest,
  text,
} from '../../speaker/input/validation.js';
import { checkPrefix } from '../../wire/index.js';
import { checkRoutes, MAX_LISTED } from '../config/load.js';
import type { Request } from '../control.js';
import { badInput } from '../failure.js';
import type { RouteChanges } from './announcements.js';
import { amended, announcing, draining, type Orders, tableOf, withdrawing } from './orders.js';
import { describeRoutes } from './reload-text.js';
import { announcedRoutes, type RouteFilter, receivedRoutes, statusReport } from './reports.js';
import { notRunning, type Service } from './service.js';

type Items = Iterable<object | null>;
type Handler = (service: Service, request: object) => Items | Promise<Items>;

const handler =
  <const Entries extends v.ObjectEntries>(
    entries: Entries,
    handle: (
      service: Service,
      request: v.InferOutput<v.ObjectSchema<Entries, undefined>>,
    ) => Items | Promise<Items>,
  ): Handler =>
  (service, request) =>
    handle(service, parse(fields(entries), request));

/** A peer goes by its id, or else by its address. */
function idOf({ host }: Service, name: string): string {
  if (host.peerConfig(name)) return name;
  const ids = host.status().peers.map(({ id }) => id);
  const [found, other] = ids.filter((id) => host.peerConfig(id)?.address === name);
  if (found !== undefined && other === undefined) return found;
  const fix =
    ids.length > 0 && ids.length <= MAX_LISTED ? suggest(name, ids) : 'see graceful-bgp status';
  throw badInput(`${quote(name)} is not the id or address of one peer: ${fix}`);
}

const idIfAny = (service: Service, name: string | undefined): string | undefined =>
  name === undefined ? name : idOf(service, name);

/** The operand of `routes`. An id may look like a prefix. */
function peerOrPrefix(service: Service, name: string | undefined): RouteFilter {
  if (name === undefined) return {};
  if (!name.includes('/') || service.host.peerConfig(name)) return { peer: idOf(service, name) };
  return { prefix: checkPrefix(name).prefix };
}

function withAnnounced(service: Service, orders: Orders, item: unknown): Orders {
  const { configured } = service.announcements;
  try {
    const routes = parseAnnounce([item]);
    if (routes.some(({ peers }) => peers)) throw badInput('only the config can name peers');
    const next = announcing(orders, routes, configured);
    const table = amended(configured, next);
    const announced = [...tableOf(routes).keys()].flatMap((prefix) => table.get(prefix) ?? []);
    checkRoutes(announced, service.config.neighbors, 'give it --next-hop');
    return next;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw badInput(error.message.replace(/^announce\[0\](\.prefixes\[\d+\]: |: |\.)/, ''));
  }
}

/** The timeline shows what an operator did, too. */
function done(service: Service, words: string, more: object): Items {
  service.remark('command', `on the operator's command, ${words}`);
  return [{ ...more, text: words }];
}

const changed = (service: Service, routes: RouteChanges): Items =>
  done(service, describeRoutes(routes).join('; ') || 'changed nothing', routes);

const peer = v.optional(text);

const HANDLERS: Readonly<Record<Request['command'], Handler>> = {
  status: handler({ peer }, (service, request) => [
    statusReport(service, idIfAny(service, request.peer)),
  ]),

  routes: handler({ peer, family: v.optional(family), stale: flag }, (service, request) => {
    if (request.family && !service.routing.rib.stores(request.family)) {
      throw badInput(`${request.family} routes are not stored: give a peer maxPrefixes for them`);
    }
    const only = { family: request.family, ...peerOrPrefix(service, request.peer) };
    return receivedRoutes(service, only, request.stale);
  }),

  announced: handler({ peer, family: v.optional(family) }, (service, request) =>
    announcedRoutes(service, { family: request.family, ...peerOrPrefix(service, request.peer) }),
  ),

  announce: handler({ routes: v.unknown() }, async (service, { routes }) =>
    changed(service, await service.order((orders) => withAnnounced(service, orders, routes))),
  ),

  withdraw: handler({ prefixes: list(text) }, async (service, request) => {
    const prefixes = request.prefixes.map((given) => checkPrefix(given).prefix);
    const { announcements } = service;
    return changed(
      service,
      await service.order((orders) => withdrawing(orders, prefixes, announcements.configured)),
    );
  }),

  drain: handler({ peer, undo: flag }, async (service, request) => {
    const id = idIfAny(service, request.peer);
    await service.order((orders) => draining(orders, !request.undo, id));
    const words = `${request.undo ? 'stopped draining' : 'began to drain'} ${id ?? 'all peers'}`;
    return done(service, words, { peer: id ?? null, drained: !request.undo });
  }),

  reset: handler({ peer: text, hard: flag, message: v.optional(text) }, (service, request) => {
    const id = idOf(service, request.peer);
    service.host.handle({ ...request, type: 'peer.reset', peer: id });
    return done(service, `reset the session with ${id}`, { peer: id });
  }),

  reload: handler({}, async (service) => [await service.reloads.request()]),

  stop: handler({ restart: flag }, async (service, { restart }) => {
    if (restart) await service.checkRestart();
    service.checkRunning();
    const words = restart ? 'stopped for a restart' : 'shut down';
    const [reply] = done(service, words, { restart });
    return [{ ...reply, warnings: await service.stop(restart) }];
  }),
};

export async function answer(service: Service | undefined, given: unknown): Promise<Items> {
  const { command, ...request } = isObject(given) ? given : { command: undefined };
  if (typeof command !== 'string' || !Object.hasOwn(HANDLERS, command)) {
    throw badInput(`the running speaker does not know the command ${show(command)}`);
  }
  if (!service) throw notRunning();
  service.checkRunning();
  return await HANDLERS[command as Request['command']](service, request);
}
