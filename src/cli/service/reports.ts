// What the commands that only read are told.
import type { HostPeerConfig, HostPeerStatus } from '../../node/index.js';
import { readGracefulRestart, readLongLived } from '../../protocol/capabilities.js';
import type { Family } from '../../protocol/family.js';
import { withDefaults } from '../../protocol/options.js';
import { describeReason } from '../../protocol/reason.js';
import type { Rib, Route } from '../../rib/index.js';
import type { Originated } from '../../speaker/input/announce.js';
import type { PeerReport, StatusReport } from '../control.js';
import { isDrained } from './orders.js';
import { retentionOf } from './retention.js';
import { inOrder } from './route-order.js';
import type { Service } from './service.js';

function peerReport(service: Service, status: HostPeerStatus, now: number): PeerReport {
  const { host, routing, history, orders } = service;
  const { id, state, negotiated, lastRestart } = status;
  const config = host.peerConfig(id) as HostPeerConfig;
  const { drop, open } = history.of(id);
  const since = state === 'Established' ? status.since : (drop?.at ?? null);
  const ours = negotiated && open?.capabilities;
  const count = (what: 'count' | 'staleCount', family: Family): number | null =>
    routing.rib.stores(family) ? routing.rib[what](id, family) : null;
  return {
    ...status,
    address: config.address,
    remoteAs: negotiated?.remoteAs ?? config.remoteAs,
    upDown: since === null ? null : Math.max(Math.floor((now - since) / 1000), 0),
    drained: isDrained(orders, id),
    dropReason: drop && describeReason(drop.reason),
    advertised: ours
      ? { gracefulRestart: readGracefulRestart(ours), longLived: readLongLived(ours) }
      : undefined,
    retention: retentionOf(withDefaults(config), negotiated),
    ...(lastRestart && {
      lastRestart: {
        ...lastRestart,
        families: lastRestart.families.map((each) => ({
          ...each,
          ...history.countsOf(id, each.family, lastRestart.at),
        })),
      },
    }),
    security: {
      md5: config.password !== undefined,
      ttlSecurity: config.ttlSecurity ?? null,
      interface: config.interface ?? null,
    },
    families: status.families.map((table) => ({
      ...table,
      routes: count('count', table.family),
      stale: count('staleCount', table.family),
    })),
  };
}

export function statusReport(service: Service, peer: string | undefined): StatusReport {
  const status = service.host.status();
  const now = Math.round(performance.now());
  const announced: Partial<Record<Family, number>> = {};
  for (const { family } of service.announcements.present.values()) {
    announced[family] = (announced[family] ?? 0) + 1;
  }
  const withdrawn = [...service.orders.routes].flatMap(([prefix, { route }]) =>
    route ? [] : prefix,
  );
  const peers = status.peers.filter(({ id }) => id === (peer ?? id));
  return {
    ...status,
    now,
    announced,
    withdrawn,
    peers: peers.map((one) => peerReport(service, one, now)),
  };
}

export interface RouteFilter {
  readonly peer?: string;
  readonly prefix?: string;
  readonly family?: Family | undefined;
}

/** A sort holds only these, and each route is read when its turn comes. */
function* destinations(
  rib: Rib,
  family: Family,
  { peer, prefix: only }: RouteFilter,
): Generator<Pick<Route, 'prefix'> & { readonly pathId?: number | undefined }> {
  if (only !== undefined) {
    const version = only.includes(':') ? 'ipv6' : 'ipv4';
    const kinds = ['unicast', 'multicast', 'labeled-unicast'];
    if (kinds.some((kind) => family === `${version}-${kind}`)) yield { prefix: only };
  } else if (peer === undefined) for (const prefix of rib.prefixes(family)) yield { prefix };
  else for (const { prefix, pathId } of rib.routes(peer, family)) yield { prefix, pathId };
}

/** By family, then prefix, then peer. */
export function* receivedRoutes(
  { host, routing: { rib } }: Service,
  only: RouteFilter,
  staleOnly: boolean,
): Generator<Route | null> {
  const tables = host.status().peers.flatMap(({ families }) => families);
  for (const family of [...new Set(tables.map((table) => table.family))].sort()) {
    if (family !== (only.family ?? family) || !rib.stores(family)) continue;
    for (const next of inOrder(destinations(rib, family, only))) {
      yield null;
      if (!next) continue;
      const routes =
        only.peer === undefined
          ? rib.candidates(family, next.prefix)
          : [rib.get(only.peer, family, next.prefix, next.pathId)];
      for (const route of routes) yield route && (route.stale || !staleOnly) ? route : null;
    }
  }
}

/** Those of our routes that a peer has been sent, with the communities that it got. */
function* sentTo(
  { host, routing, announcements }: Service,
  peer: string,
): Generator<[string, Originated]> {
  for (const family of host.peerStatus(peer)?.negotiated?.families ?? []) {
    if (!routing.rib.stores(family)) continue;
    for (const { prefix, attributes } of routing.advertised(peer, family)) {
      const route = announcements.present.get(prefix);
      if (!route) continue;
      const sent = attributes.communities && { communities: attributes.communities };
      yield [prefix, { ...route, attributes: { ...route.attributes, ...sent } }];
    }
  }
}

export function announcedRoutes(service: Service, only: RouteFilter): Iterable<object | null> {
  const { announcements, orders } = service;
  const table = only.peer === undefined ? announcements.present : sentTo(service, only.peer);
  function* routes(): Generator<{ readonly prefix: string } | null> {
    for (const [prefix, { family, attributes, peers }] of table) {
      const isWanted = family === (only.family ?? family) && prefix === (only.prefix ?? prefix);
      const from = orders.routes.has(prefix) ? 'command' : 'config';
      const shown = { family, prefix, attributes, from, peers };
      yield isWanted ? shown : null;
    }
  }
  return inOrder(routes());
}
