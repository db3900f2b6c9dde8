import { createHost, type HostConfig, type Platform } from 'graceful-bgp/host';
import { createRouting } from 'graceful-bgp/routing';

/** A small provider. `forwarding` stands for its forwarding table: next hops by prefix. */
export function provider(platform: Platform, config: HostConfig, forwarding: Map<string, string>) {
  const isCustomer = (peer: string | null) => peer?.startsWith('customer') === true;
  const routing = createRouting({
    import: (route, from) => (isCustomer(from.id) ? { ...route.attributes, localPref: 200 } : true),
    // Customers get every route. The others get only ours and our customers'.
    export: (route, to) => route.peer === null || isCustomer(route.peer) || isCustomer(to.id),
    onBest(changes) {
      for (const { prefix, route } of changes) {
        const nextHop = route?.attributes.nextHop;
        if (nextHop) forwarding.set(prefix, nextHop);
        else forwarding.delete(prefix);
      }
    },
  });
  routing.announce({ family: 'ipv4-unicast', prefixes: ['192.0.2.0/24'] });
  return createHost(config, { platform, routing });
}
