import { UsageError } from '../protocol/errors.js';
import { quote } from '../protocol/text.js';
import type { Effect } from '../speaker/effects.js';
import { flag, parse, text } from '../speaker/input/validation.js';
import { expectObject } from '../wire/expect.js';
import { ADVERTISED_COUNT, type CountingRouting } from './advertised-count.js';
import { Engine } from './engine.js';
import { checkHost, parseOptions, parsePolicy } from './options.js';
import { prepareOwn } from './own-routes.js';
import type { Attachment, OwnRoutes, Routing, RoutingHost, RoutingOptions } from './routing.js';

/** The effects that routing acts on, besides those that change the RIB. */
const HEEDED: ReadonlySet<unknown> = new Set([
  'session.established',
  'session.changed',
  'routes.advertise',
  'forwarding.markStale',
  'forwarding.purgeStale',
  'selection.start',
] satisfies Effect['type'][]);

function attachment(engine: Engine, host: RoutingHost): Attachment {
  const { scheduler, rib } = engine;
  let detached: Promise<void> | undefined;
  engine.attach(host);
  return {
    apply(effect) {
      if (effect?.type === 'routes.update' && !engine.neighbor(effect.peer) && !scheduler.isBusy) {
        const fix = 'pass every effect to apply, starting with the first';
        throw new UsageError(
          'effect.peer',
          `${quote(String(effect.peer))} has had no session: ${fix}`,
        );
      }
      const changes = rib.apply(effect);
      if (HEEDED.has(effect.type)) scheduler.exclusively(() => engine.execute(effect));
      return changes;
    },
    unblocked: (connection) => engine.unblocked(connection),
    detach() {
      detached ??= new Promise((resolve) => scheduler.exclusively(() => engine.detach(resolve)));
      return detached;
    },
  };
}

/** Best-path selection and outbound advertisement, for `createHost` or a host of your own. */
export function createRouting(options: RoutingOptions = {}): Routing {
  const engine = new Engine(parseOptions(options));
  const { scheduler } = engine;
  let isAttached = false;

  function change(routes: OwnRoutes, isAnnounced: boolean): void {
    expectObject(routes, 'routes');
    const { table, keys } = engine.family(routes.family, 'routes.family');
    scheduler.exclusively(prepareOwn(routes, table, keys, isAnnounced));
    scheduler.plan();
  }

  const routing: CountingRouting = {
    rib: engine.rib,
    announce: (routes) => change(routes, true),
    withdraw: (routes) => change(routes, false),
    setPolicy(given) {
      const policy = parsePolicy(given);
      scheduler.changePolicy(() => engine.setPolicy(policy));
    },
    drain(draining, peer) {
      parse(flag, draining, 'draining');
      if (peer !== undefined) parse(text, peer, 'peer');
      scheduler.changePolicy(() => engine.drain(draining, peer));
    },
    paths: (family, prefix) => engine.family(family, 'family').paths(prefix),
    routes: (family) => engine.family(family, 'family').routes(),
    advertised(peer, given) {
      parse(text, peer, 'peer');
      const { family } = engine.family(given, 'family').table;
      const ribOut = engine.neighbor(peer)?.ribOutIn(family);
      return (
        ribOut?.routes(() => engine.neighbor(peer)?.ribOutIn(family) === ribOut) ?? [].values()
      );
    },
    [ADVERTISED_COUNT]: (peer, family) =>
      engine.neighbor(peer)?.ribOutIn(family)?.follower.size ?? 0,
    attach(host) {
      checkHost(host);
      if (isAttached)
        throw new UsageError(
          'routing',
          'has already been attached to a speaker: call createRouting again',
        );
      isAttached = true;
      return attachment(engine, host);
    },
  };
  return routing;
}
