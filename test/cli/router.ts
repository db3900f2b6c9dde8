import { createHost } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';
import { eventually } from './program.js';

const V4 = 'ipv4-unicast';

/** A router on loopback that announces 203.0.113.0/24, and the name of a config that dials it. */
export async function routerFor(
  cli,
  { onTestFinished },
  { families = [V4], ...keys } = {},
  listen = [{ address: '127.0.0.1', port: 0 }],
) {
  const rib = createRib();
  const attributes = { origin: 'igp', asPath: [64497], nextHop: '192.0.2.2' };
  const announced = [{ family: V4, prefixes: ['203.0.113.0/24'], attributes }];
  const host = createHost(
    {
      localAs: 64497,
      routerId: '10.0.0.2',
      listen,
      peers: [
        { id: 'cli', address: '127.0.0.1', remoteAs: 65546, passive: true, families, ...keys },
      ],
    },
    {
      rib,
      advertise: ({ family, negotiated }) =>
        family === V4 ? buildUpdates({ announced }, negotiated) : [],
    },
  );
  await host.start();
  onTestFinished(() => host.stop());
  const { port } = host.listening[0];
  const config = cli.file(
    `${port}.yaml`,
    `localAs: 1.10
routerId: 10.0.0.1
peers:
  - { id: edge, address: 127.0.0.1, port: ${port}, remoteAs: 64497, gracefulRestart: { mode: full } }
announce:
  - 198.51.100.0/24
  - { prefixes: 192.0.2.0/24, med: 50, asPath: [1.10], communities: 64496:100 }
`,
  );
  const phase = () => host.peerStatus('cli').families[0]?.phase;
  const until = (wanted) =>
    eventually(() => {
      if (phase() !== wanted) throw new Error(`${phase()}, not ${wanted}`);
    });
  return { host, rib, config, port, until };
}
