// Our side: the Node host with routing.
import { createHost } from 'graceful-bgp/node';
import { createRouting, type RoutingOptions } from 'graceful-bgp/routing';
import { serve } from '../../../bench/programs/serve.js';
import {
  DENIED,
  FAMILIES,
  type Feature,
  ipv4Of,
  type Neighbour,
  PREFERRED,
  ROUTER,
} from '../network.js';

const clients = new Set<string>();
const failures: string[] = [];

const [feature] = process.argv.slice(2) as [Feature?];
const nextBest = feature === 'nextBest';
const forwarding = new Map<string, string>();

const multipath: RoutingOptions = {
  multipath: 16,
  onBest(changes) {
    for (const { prefix, routes } of changes) {
      const nextHops = new Set(routes.map(({ attributes }) => attributes.nextHop));
      if (nextHops.size > 0) forwarding.set(prefix, [...nextHops].sort().join(' '));
      else forwarding.delete(prefix);
    }
  },
};

const routing = createRouting({
  ...(feature === 'multipath' && multipath),
  clusterId: ROUTER.clusterId,
  import: ({ attributes }, { internal }) =>
    !internal && attributes.communities?.includes(PREFERRED.community)
      ? { ...attributes, localPref: PREFERRED.localPref }
      : true,
  export: (route, to) =>
    !(
      nextBest &&
      to.remoteAs === DENIED.as &&
      route.attributes.communities?.includes(DENIED.community)
    ),
  terms({ id, internal }, family) {
    if (internal) return { reflectorClient: clients.has(id) };
    return family === 'ipv6-unicast'
      ? { nextBest, nextHop: ROUTER.ipv6, linkLocalNextHop: ROUTER.linkLocal }
      : { nextBest };
  },
});

serve({
  start(neighbours: Neighbour[]) {
    for (const { name, client } of neighbours) if (client) clients.add(name);
    const peers = neighbours.map(({ name, as, host }) => ({
      id: name,
      address: ipv4Of(host),
      remoteAs: as,
      families: FAMILIES,
      passive: true,
      // As in BIRD. Some paths begin with a set, as they may from a route server.
      enforceFirstAs: false,
    }));
    const config = {
      localAs: ROUTER.as,
      routerId: ROUTER.id,
      listen: [{ address: ROUTER.ipv4 }],
      peers,
    };
    const onError = (error: unknown, source: string) => failures.push(`${source}: ${error}`);
    return createHost(config, { routing, onError }).start();
  },
  best: () =>
    FAMILIES.flatMap((family) =>
      [...routing.routes(family)].map(({ prefix, peer, attributes }) => ({
        prefix,
        peer,
        attributes,
      })),
    ),
  forwarding: () => Object.fromEntries(forwarding),
  failures: () => failures,
});
