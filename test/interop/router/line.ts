import { readFileSync } from 'node:fs';
import type { HostConfig } from 'graceful-bgp/node';
import { nodeCommand } from '../lab/bundle.js';
import { kernelRoutes } from '../lab/kernel.js';
import type { Lab } from '../lab/lab.js';
import type { Program } from '../lab/program.js';

const CONFIG: HostConfig = JSON.parse(
  readFileSync(new URL('../../../examples/router/router.json', import.meta.url), 'utf8'),
);

export const EAST_AS = 64498;
export const NORTH_AS = 64499;

/** Three namespaces in a line, with the example router and its own config in the middle one. A fourth may be north of it. */
export async function line(lab: Lab, mode: 'full' | 'off' = 'full', hasNorth = false) {
  const namespace = await lab.namespace('router');
  const westLink = await lab.link(namespace, await lab.namespace('west'));
  const eastLink = await lab.link(namespace, await lab.namespace('east'));
  const northLink = hasNorth ? await lab.link(namespace, await lab.namespace('north')) : undefined;
  const north = northLink && {
    ...CONFIG.peers[0],
    id: 'north',
    address: northLink[1].ipv4,
    remoteAs: NORTH_AS,
  };
  const peers = CONFIG.peers
    .concat(north ?? [])
    .map((peer) => ({ ...peer, gracefulRestart: { mode } }));
  const file = namespace.write('/run/router.json', JSON.stringify({ ...CONFIG, peers }));

  const startRouter = (): Program =>
    namespace.start([...nodeCommand(namespace, 'examples/router/main.ts'), file]);

  const kernel = () => kernelRoutes(namespace, '201');

  return { westLink, eastLink, northLink, startRouter, kernel };
}
