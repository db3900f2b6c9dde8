import { readFileSync } from 'node:fs';
import type { HostConfig } from 'graceful-bgp/node';
import { nodeCommand } from '../lab/bundle.js';
import type { Lab } from '../lab/lab.js';
import type { Program } from '../lab/program.js';

const CONFIG: HostConfig = JSON.parse(
  readFileSync(new URL('../../../examples/router/router.json', import.meta.url), 'utf8'),
);

export const EAST_AS = 64498;

/** Three namespaces in a line, with the example router and its own config in the middle one. */
export async function line(lab: Lab, mode: 'full' | 'off' = 'full') {
  const namespace = await lab.namespace('router');
  const westLink = await lab.link(namespace, await lab.namespace('west'));
  const eastLink = await lab.link(namespace, await lab.namespace('east'));
  const peers = CONFIG.peers?.map((peer) => ({ ...peer, gracefulRestart: { mode } }));
  const file = namespace.write('/run/router.json', JSON.stringify({ ...CONFIG, peers }));

  const startRouter = (): Program =>
    namespace.start([...nodeCommand(namespace, 'examples/router/main.ts'), file]);

  /** The router's routes in its kernel: the next hop of each prefix. */
  async function kernel(): Promise<Record<string, string>> {
    const show = 'ip route show proto 201; ip -6 route show proto 201';
    const routes = (await namespace.run('sh', '-ec', show)).matchAll(/^(\S+) via (\S+)/gm);
    return Object.fromEntries([...routes].map(([, prefix, nextHop]) => [prefix, nextHop]));
  }

  return { westLink, eastLink, startRouter, kernel };
}
