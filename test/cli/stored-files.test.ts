// The configs among each release's examples, and a state file, opened as their users open them.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { createHost } from 'graceful-bgp/node';
import { simulate } from 'graceful-bgp/sim';
import { GRACEFUL_SHUTDOWN } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { ROOT, read } from '../docs/pages.js';
import { startAnnouncer } from '../package/released/5d7574d/examples/announcer/announcer.js';
import { startReflector } from '../package/released/5d7574d/examples/reflector/reflector.js';
import { program } from './program.js';
import { routerFor } from './router.js';

const cli = program();
const RELEASED = join(ROOT, 'test/package/released');
const configs = (ending) =>
  readdirSync(RELEASED, { recursive: true }).filter((path) => path.endsWith(ending));

describe('a released config', () => {
  test.concurrent.for(configs('.yaml'))('%s is valid for run', async (path, { expect }) => {
    expect(await cli.run('run', '--check', join(RELEASED, path))).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('is a valid config'),
      stderr: '',
    });
  });

  const surroundings = { isHealthy: () => true, forwardingPreserved: false };
  /** By the name of the file: what its example does with it, and whom it names as peers. */
  const PROGRAMS = {
    router: {
      start: (platform, config) => createHost(config, { platform }).start(),
      peers: ({ peers }) => peers,
    },
    announcer: {
      start: (platform, config) => startAnnouncer(platform, config, surroundings),
      peers: ({ routers }) => routers,
    },
    reflector: {
      start: (platform, config) => startReflector(platform, config, false),
      peers: ({ clients, port }) => clients.map((address) => ({ address, port })),
    },
  };

  // In the simulator, as most of them name a real network.
  test.each(configs('.json'))('%s starts a host that dials its peers', async (path) => {
    const config = JSON.parse(readFileSync(join(RELEASED, path), 'utf8'));
    const { start, peers } = PROGRAMS[/(\w+)\.json$/.exec(path)[1]];
    const dialled = [];
    const watched = (platform) => ({
      now: () => platform.now(),
      setTimer: (...args) => platform.setTimer(...args),
      listen: (...args) => platform.listen(...args),
      dial(request) {
        dialled.push(request);
        return platform.dial(request);
      },
    });
    await simulate(async (sim) => {
      const address = config.address ?? config.routerId;
      sim.addApplication('example', (platform) => start(watched(platform), config), { address });
      await sim.runAsync(1);
    });
    expect(dialled).toMatchObject(
      peers(config).map(({ address, port = 179 }) => ({ address, port })),
    );
  });
});

// Apart from the boot, it is what `run` of 5d7574d writes after `announce 203.0.113.0/24 --med 7`,
// `withdraw 198.51.100.0/24`, `drain` and `drain edge --undo`.
describe.concurrent('a state file of version 1', () => {
  const BOOT_ID = '/proc/sys/kernel/random/boot_id';
  const stored = JSON.parse(read('test/node/fixtures/state-v1.json'));
  const thisBoot = {
    bootId: existsSync(BOOT_ID) ? readFileSync(BOOT_ID, 'utf8').trim() : null,
    bootedAt: Math.round(Date.now() - 1000 * uptime()),
  };
  const ordered = (communities) => [{ prefix: '203.0.113.0/24', med: 7, communities }];

  test.for([
    ['from this boot keeps its orders', 'edge', thisBoot, ordered(undefined)],
    ['from this boot keeps its drain', 'other', thisBoot, ordered([GRACEFUL_SHUTDOWN])],
    ['from another boot keeps no order', 'edge', {}, [{ prefix: '198.51.100.0/24', med: 50 }]],
  ])('%s', async ([, id, boot, routes], context) => {
    const { host, rib, port, until } = await routerFor(cli, context);
    const config = cli.file(
      `${port}.yaml`,
      `localAs: 65546
routerId: 10.0.0.1
peers:
  - { id: ${id}, address: 127.0.0.1, port: ${port}, remoteAs: 64497, gracefulRestart: { mode: full } }
announce:
  - { prefixes: 198.51.100.0/24, med: 50 }
`,
    );
    const state = cli.file(`${port}.json`, JSON.stringify({ ...stored, ...boot }));
    const run = cli.start(['run', config, '--state', state]);
    await until('synchronized');
    context.expect(host.peerStatus('cli').negotiated.gracefulRestart).toMatchObject({
      restartState: true,
      families: [{ forwardingState: boot === thisBoot }],
    });
    const sent = Array.from(
      rib.routes('cli', 'ipv4-unicast'),
      ({ prefix, attributes: { med, communities } }) => ({ prefix, med, communities }),
    );
    context.expect(sent).toEqual(routes);
    context.expect(await run.stop()).toMatchObject({ code: 0, stderr: '' });
  });
});
