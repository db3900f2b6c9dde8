// Our side: the Node host with the RIB, as a user would run them.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { createHost } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { serve } from './serve.js';

const rib = createRib();
const delay = monitorEventLoopDelay({ resolution: 10 });
let host;

serve({
  async start(config) {
    host = createHost(config, { rib });
    await host.start();
  },
  routes: (peer, family) => ({
    count: rib.count(peer, family),
    stale: rib.staleCount(peer, family) === rib.count(peer, family),
  }),
  established: () => host.status().peers.filter(({ state }) => state === 'Established').length,
  watchStalls: () => delay.enable(),
  longestStall: () => delay.max / 1e6,
});
