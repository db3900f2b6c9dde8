// Our side of the cases that pass routes on: the Node host with routing, as a user would run them.
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { createHost, type HostConfig } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import type { Transit } from '../daemon.js';
import type { TableFamily } from '../workload.js';
import { serve } from './serve.js';

const delay = monitorEventLoopDelay({ resolution: 10 });

serve({
  async start(config: HostConfig, family: TableFamily, { restart, rejected, role }: Transit) {
    const refused = new Set(rejected);
    const routing = createRouting({
      import: refused.size > 0 ? ({ prefix }) => !refused.has(prefix) : undefined,
      export: () => true,
      terms: role && (() => ({ routeServerClient: true, reflectorClient: true })),
    });
    const host = createHost(config, { routing });
    await host.start(restart ? { restart: { forwardingPreserved: [family] } } : {});
  },
  watchStalls: () => delay.enable(),
  longestStall: () => delay.max / 1e6,
  async liveMemory() {
    // Only now, so that all else is measured in a process with no flags.
    setFlagsFromString('--expose-gc');
    const collect = runInNewContext('gc');
    collect();
    // Buffers are freed after the collection that finds them dead.
    await nextTurn();
    collect();
    const { heapUsed, external } = process.memoryUsage();
    return heapUsed + external;
  },
});
