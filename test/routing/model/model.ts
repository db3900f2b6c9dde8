// What routing should come to, the slow way: objects in Maps, and each rule as its RFC words it.
// It takes the Adj-RIBs-In from the speaker's effects, and shares no code with src/routing or src/rib.
import {
  GRACEFUL_SHUTDOWN,
  LLGR_STALE,
  NO_ADVERTISE,
  NO_EXPORT,
  NO_EXPORT_SUBCONFED,
  NO_LLGR,
} from 'graceful-bgp/wire';
import { destinationsIn, familyOf } from '../remote.js';
import { LOCAL_AS, ROUTER_ID } from '../rig.js';
import { bestOf, equalCostOf, inTurn, tieBreak } from './decision.js';
import { has, isOtc, onTheWire, outsideView, tagged } from './session-rules.js';

const asNumbersIn = (asPath) => asPath.flatMap((item) => item.members ?? item);

/** A verdict as attributes, or undefined. No policy takes LLGR_STALE or OTC off a learned route. */
function ask(policy, route, peer) {
  let answer;
  try {
    answer = policy(route, peer);
  } catch {
    return undefined;
  }
  if (typeof answer === 'boolean') return answer ? route.attributes : undefined;
  if (route.peer === null) return answer;
  const otc = route.attributes.unknown?.find(isOtc);
  const unknown = [
    ...(answer.unknown ?? []).filter((one) => !otc || !isOtc(one)),
    otc ?? [],
  ].flat();
  return { ...(route.leastPreferred ? tagged(answer, LLGR_STALE) : answer), unknown };
}

const addressOf = ({ nextHop, rawNextHop }) => nextHop ?? rawNextHop.slice(8).join('.');

export class Model {
  policy = {};
  clusterId = ROUTER_ID;
  /** By id: the `Peer` of its last session, with its scripted end. */
  sessions = new Map();
  drained = new Set();
  /** By prefix, then by peer and Path Identifier. */
  received = new Map();
  #imported = new Map();
  /** By what `paths` returned: how far their order is known. */
  #orders = new WeakMap();

  /** Returns the prefixes that the effect concerns. */
  apply(effect, remotes) {
    switch (effect.type) {
      case 'session.established':
        return this.#established(effect, remotes[effect.peer]);
      case 'routes.update':
        return effect.updates.flatMap((update) => this.#update(effect.peer, update));
      case 'routes.markStale':
        for (const route of this.routesOf(effect.peer, effect.family)) {
          route.staleSince ??= effect.generation;
        }
        return [];
      case 'routes.markLongLived':
        return this.#sweep(effect, true);
      case 'routes.purgeStale':
      case 'routes.expire':
        return this.#sweep(effect, effect.longLived);
      case 'routes.purge':
        return this.routesOf(effect.peer, effect.family).map((route) => this.remove(route));
      default:
        return [];
    }
  }

  put(route) {
    const routes = this.received.get(route.prefix) ?? new Map();
    this.received.set(route.prefix, routes.set(`${route.peer} ${route.pathId}`, route));
    this.#imported.delete(route.prefix);
    return route.prefix;
  }

  remove({ peer, prefix, pathId }) {
    this.received.get(prefix)?.delete(`${peer} ${pathId}`);
    this.#imported.delete(prefix);
    return prefix;
  }

  /** After a change to `policy` or `drained`. Returns every prefix. */
  reconsider() {
    this.#imported.clear();
    return [...this.received.keys()];
  }

  routesOf(peer, family) {
    return [...this.received.values()]
      .flatMap((routes) => [...routes.values()])
      .filter((route) => route.peer === peer && (!family || familyOf(route.prefix) === family));
  }

  /** The routes that import took, the best first. */
  paths(prefix) {
    if (!this.#imported.has(prefix)) {
      const routes = [...(this.received.get(prefix)?.values() ?? [])];
      const paths = routes.flatMap((route) => this.#withCost(this.#import(route)) ?? []);
      const best = bestOf(paths, this.policy.compare, this.sessions);
      this.#imported.set(prefix, best ? [best, ...paths.filter((path) => path !== best)] : []);
    }
    return this.#imported.get(prefix);
  }

  /** The equal-cost set. Paths of one peer with the same next hop and label count once. */
  equalCost(prefix, most) {
    const { policy, sessions } = this;
    const equals = equalCostOf(this.paths(prefix), policy.compare, sessions);
    const ways = new Map();
    for (const path of inTurn(equals, (left) => tieBreak(left, sessions))) {
      const { peer, pathId, label, attributes } = path;
      const { nextHop, linkLocalNextHop, rawNextHop } = attributes;
      const way = `${[peer, pathId === undefined, label, nextHop, linkLocalNextHop, rawNextHop]}`;
      if (!ways.has(way) && ways.set(way, path).size === most) break;
    }
    return [...ways.values()];
  }

  /** What the peer should have for a prefix, as `{ attributes, label }`. */
  wanted(id, prefix) {
    const to = this.sessions.get(id);
    const family = familyOf(prefix);
    const terms = to.negotiated.families.includes(family) && this.#termsOf(to, family);
    if (!terms) return [];
    const paths = this.paths(prefix);
    const sent = (path) => {
      const attributes = this.#export(path, to, terms);
      return attributes ? [{ attributes, label: path.label }] : [];
    };
    if (to.negotiated.addPath?.send.includes(family)) return paths.flatMap(sent);
    if (!terms.nextBest) return paths.slice(0, 1).flatMap(sent);
    // RFC 7947 section 2.3.
    if (!paths.some((path) => sent(path).length > 0)) return [];
    for (let place = 0; ; place++) {
      const routes = sent(this.#inPlace(paths, place));
      if (routes.length > 0) return routes;
    }
  }

  /** The path that would be the best if `place` better ones were gone. Ask for each in turn. */
  #inPlace(paths, place) {
    if (!this.#orders.has(paths)) {
      const rest = inTurn(paths, (left) => bestOf(left, this.policy.compare, this.sessions));
      this.#orders.set(paths, { known: [], rest });
    }
    const { known, rest } = this.#orders.get(paths);
    known[place] ??= rest.next().value;
    return known[place];
  }

  #established({ peer: id, negotiated }, remote) {
    const { address, localAddress } = remote;
    const { remoteAs, localAs, internal } = negotiated;
    const peer = { id, address, localAddress, remoteAs, localAs, internal, negotiated };
    this.sessions.set(id, { ...peer, remote });
    return this.routesOf(id).map((route) => this.put(route));
  }

  #update(peer, { withdrawn, announced }) {
    const gone = withdrawn.flatMap((routes) =>
      destinationsIn(routes, true).map(({ prefix }) =>
        this.remove({ peer, prefix, pathId: routes.pathId }),
      ),
    );
    const come = announced.flatMap(({ pathId, attributes, ...routes }) =>
      destinationsIn(routes).map((named) => this.put({ peer, pathId, attributes, ...named })),
    );
    return [...gone, ...come];
  }

  /** RFC 4724 section 4.2, RFC 9494 section 4.2. */
  #sweep({ peer, family, upTo = Infinity }, longLived) {
    return this.routesOf(peer, family)
      .filter(({ staleSince }) => staleSince <= upTo)
      .map((route) =>
        longLived && !has(route.attributes, NO_LLGR)
          ? this.put({ ...route, isLongLived: !has(route.attributes, LLGR_STALE) })
          : this.remove(route),
      );
  }

  #termsOf(peer, family) {
    try {
      return this.policy.terms?.(peer, family) ?? {};
    } catch {
      return undefined;
    }
  }

  /** RFC 4271 section 9.1.2, RFC 4456 section 8. */
  #hasLooped({ asPath, originatorId, clusterList = [] }, from, family) {
    const { allowOwnAs = 0 } = this.#termsOf(from, family) ?? {};
    return (
      asNumbersIn(asPath).filter((as) => as === LOCAL_AS || as === from.localAs).length >
        allowOwnAs ||
      originatorId === ROUTER_ID ||
      clusterList.includes(this.clusterId)
    );
  }

  /** RFC 4271 section 9.1.2.1. A function that fails leaves the route in use, as the farthest. */
  #withCost(path) {
    if (!path || path.peer === null || !this.policy.interiorCost) return path;
    let value = Infinity;
    try {
      value = this.policy.interiorCost(addressOf(path.attributes));
    } catch {}
    return value === undefined ? undefined : Object.defineProperty(path, 'cost', { value });
  }

  #import({ peer, prefix, pathId, label, attributes: given, isLongLived }) {
    const pathWith = (attributes) => ({
      peer,
      family: familyOf(prefix),
      prefix,
      pathId,
      label,
      attributes,
      leastPreferred: peer !== null && has(attributes, LLGR_STALE),
    });
    if (peer === null) return pathWith(given);
    const from = this.sessions.get(peer);
    if (this.#hasLooped(given, from, familyOf(prefix))) return undefined;
    const route = pathWith(isLongLived ? tagged(given, LLGR_STALE) : given);
    const taken = ask(this.policy.import ?? (() => true), route, from);
    if (!taken || (isLongLived && has(taken, NO_LLGR))) return undefined;
    // RFC 8326 section 4.
    const isAvoided = this.drained.has(peer) || (!from.internal && has(taken, GRACEFUL_SHUTDOWN));
    if (!isAvoided) return pathWith(taken);
    const undrained = this.drained.has(peer) ? (taken.localPref ?? 100) : 0;
    const path = pathWith({ ...tagged(taken, GRACEFUL_SHUTDOWN), localPref: 0 });
    return Object.defineProperty(path, 'undrained', { value: undrained });
  }

  /** RFC 4271 section 9.2, RFC 4456 section 6, RFC 1997, RFC 9494 section 4.3. */
  #mayPass({ attributes, family, leastPreferred }, from, to, terms) {
    if (from.id === to.id || has(attributes, NO_ADVERTISE)) return false;
    if (leastPreferred && !to.remote.longLived) return false;
    if (!to.internal) return !has(attributes, NO_EXPORT) && !has(attributes, NO_EXPORT_SUBCONFED);
    return !from.internal || terms.reflectorClient || this.#termsOf(from, family)?.reflectorClient;
  }

  #export(path, to, terms) {
    const from = this.sessions.get(path.peer);
    if (from && !this.#mayPass(path, from, to, terms)) return undefined;
    const hides = from && !to.internal && !terms.routeServerClient;
    const shown = hides ? { ...path, attributes: outsideView(path.attributes) } : path;
    const answer = ask(this.policy.export ?? (({ peer }) => peer === null), shown, to);
    const { clusterId } = this;
    const draining = this.drained.has(to.id);
    return answer && onTheWire({ path, answer, from, to, terms, clusterId, draining });
  }
}
