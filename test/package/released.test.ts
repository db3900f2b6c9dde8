// The examples of a release are programs written against it, so they must keep working unchanged.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createWebSocketReceiver } from '@statelyai/inspect';
import { createHost } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { ROOT } from '../docs/pages.js';
import { gitId } from './git-id.js';
import { bin, emptyProject, installPacked, manifest, run } from './project.js';

const RELEASE = join(ROOT, 'test/package/released/3924f28');
const [V4, V6] = ['ipv4-unicast', 'ipv6-unicast'];

const folder = emptyProject();
const inProject = (...path) => join(folder, ...path);
const released = (name) => readFileSync(join(RELEASE, 'examples', name), 'utf8');
const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

/** Runs Node in the user's project. */
function start(args, env = process.env) {
  const child = spawn(process.execPath, args, { cwd: folder, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  const closed = once(child, 'close');
  return {
    seen,
    /** Its lines, once it has ended well. */
    async lines(signal = undefined) {
      if (signal) child.kill(signal);
      const [code] = await closed;
      expect({ code, stderr: seen.stderr }).toEqual({ code: 0, stderr: '' });
      return seen.stdout.trimEnd().split('\n');
    },
  };
}

/** A router on loopback that waits to be dialled, and announces what `table` has by family. */
async function neighbour(address, localAs, table = {}) {
  const rib = createRib();
  const nextHops = { [V4]: '192.0.2.9', [V6]: '2001:db8::9' };
  const us = { id: 'us', address: '127.0.0.1', remoteAs: 64496, passive: true, families: [V4, V6] };
  const withdrawn = [];
  const host = createHost(
    { localAs, routerId: address, listen: [{ address, port: 0 }], peers: [us] },
    {
      rib,
      onChanges(changes) {
        for (const { type, prefix } of changes) if (type === 'removed') withdrawn.push(prefix);
      },
      advertise({ family, negotiated }) {
        const attributes = { origin: 'igp', asPath: [localAs], nextHop: nextHops[family] };
        const announced = table[family] ? [{ family, prefixes: table[family], attributes }] : [];
        return buildUpdates({ announced }, negotiated);
      },
    },
  );
  await host.start();
  onTestFinished(() => host.stop());
  const routes = () => [V4, V6].flatMap((family) => [...rib.routes('us', family)]);
  return { address, port: host.listening[0].port, routes, withdrawn };
}

test.each([
  ['examples', '3008a4b0126f5742d8ed77c5fef2106b564f0990'],
  ['test/inspect/fixtures/trace-v1.jsonl', '719adfdce4a2b377b5a86e9b86726b7646dd53f7'],
])('the copy of %s is as it was released', (path, id) => {
  expect(gitId(join(RELEASE, path)), 'never edit the copy: mend the package').toBe(id);
});

describe('against the packed package', { timeout: 120_000 }, () => {
  const compile = (...flags) => run(folder, bin('tsc'), '-p', '.', ...flags);

  beforeAll(() => {
    installPacked(folder, `vitest@${manifest.devDependencies.vitest}`);
    cpSync(RELEASE, folder, { recursive: true });
    cpSync(join(ROOT, 'test/package/fixtures/use-libraries.mjs'), inProject('use-libraries.mjs'));
    const compilerOptions = {
      module: 'nodenext',
      target: 'es2023',
      types: ['node'],
      strict: true,
      noUncheckedIndexedAccess: true,
      verbatimModuleSyntax: true,
      skipLibCheck: true,
      rootDir: 'examples',
      outDir: 'built',
    };
    writeFileSync(
      inProject('tsconfig.json'),
      JSON.stringify({ compilerOptions, include: ['examples'] }),
    );
    compile('--noCheck');
  });

  test.each([
    '--module nodenext',
    '--module preserve --moduleResolution bundler',
    '--exactOptionalPropertyTypes',
  ])('they all compile with %s', (flags) => {
    expect(compile('--noEmit', ...flags.split(' '))).toBe('');
  });

  test.each([
    ['first-steps', ['forwarding.markStale tcp.connect session.changed timer.set', "[ 'edge' ]"]],
    [
      'machine',
      [
        'dial',
        'send OPEN',
        'send KEEPALIVE',
        'Established',
        'send NOTIFICATION',
        'delete the routes',
        'Idle',
      ],
    ],
    [
      'rib',
      [
        '203.0.113.0/24 via 192.0.2.1',
        '203.0.113.0/24 via 192.0.2.1',
        'near restarts',
        'near stays away',
        '203.0.113.0/24 via 192.0.2.2',
      ],
    ],
    [
      'wire',
      [
        'withdrawn 203.0.113.0/24',
        'announced 2001:db8:1::/48,2001:db8:2::/48 via 2001:db8::1',
        'End-of-RIB ipv6-unicast',
      ],
    ],
  ])('%s prints what it did at the release', async (name, lines) => {
    expect(await start([`built/${name}.js`]).lines()).toEqual(lines);
  });

  test('node-host prints a table, a change and the purge at its stop', async () => {
    const lines = await start(['built/node-host.js']).lines();
    expect([...lines.slice(0, 2), ...lines.slice(2).sort()]).toEqual([
      'added 198.51.100.0/24',
      'added 203.0.113.0/24',
      'removed 198.51.100.0/24',
      'removed 203.0.113.0/24',
    ]);
  });

  test('own-host carries routes through a restart', async () => {
    expect(await start(['use-libraries.mjs', 'own-host']).lines()).toEqual([
      '10.2.0.0/16,10.3.0.0/16',
      '10.2.0.0/16 stale,10.3.0.0/16 stale',
      '10.2.0.0/16',
      '10.1.0.0/16',
    ]);
  });

  test('record writes traces that replay, from the start and from a snapshot', async () => {
    expect(await start(['use-libraries.mjs', 'record']).lines()).toEqual([
      '1 Connect',
      '2 OpenSent',
    ]);
  });

  test('the two tests pass under vitest', () => {
    const report = run(
      folder,
      inProject('node_modules/.bin/vitest'),
      'run',
      '--dir=examples',
      '--reporter=json',
    );
    expect(JSON.parse(report)).toMatchObject({ numTotalTests: 2, numPassedTests: 2 });
  });

  // The viewer is a program, so the hosted page is never asked for.
  test('inspect plays a restart to its first viewer', async () => {
    const program = start(['built/inspect.js', '50']);
    await eventually(() => expect(program.seen.stdout).toMatch(/http\S+ /));
    const states = [];
    createWebSocketReceiver({ server: `ws${/http(\S+)/.exec(program.seen.stdout)[1]}` }).subscribe(
      ({ snapshot }) => states.push(JSON.stringify(snapshot?.value)),
    );
    expect((await program.lines()).at(-1)).toMatch(/^edge is back/);
    await eventually(() =>
      expect(states.join()).toMatch(
        /Established.*Synchronized.*Restarting.*Recovering.*Synchronized/,
      ),
    );
  });

  // The two configs name a real network and port 179. Only addresses and ports are moved to loopback.
  test('speaker.yaml announces its routes to both of its peers', async () => {
    const peers = [await neighbour('127.0.0.2', 64497), await neighbour('127.0.0.3', 64497)];
    const places = [{ address: '127.0.0.1', port: 0 }, ...peers];
    const config = released('speaker.yaml').replace(/address: .*/g, () => {
      const { address, port } = places.shift();
      return `address: ${address}\n    port: ${port}`;
    });
    writeFileSync(inProject('speaker.yaml'), config);
    const program = start(['node_modules/.bin/graceful-bgp', 'run', 'speaker.yaml']);
    const attributes = { nextHop: '2001:db8::1', med: 50, communities: ['64496:100'] };
    for (const { routes } of peers) {
      await eventually(() =>
        expect(routes()).toMatchObject([
          { prefix: '198.51.100.0/24', attributes: { asPath: [64496] } },
          { prefix: '2001:db8:100::/48', attributes },
        ]),
      );
    }
    await program.lines('SIGINT');
  });

  test('the router forwards through its own restart, and leaves nothing at a stop', async () => {
    const prefixes = ['203.0.113.0/24', '2001:db8:1::/48'];
    const west = await neighbour('127.0.0.2', 64497, { [V4]: [prefixes[0]], [V6]: [prefixes[1]] });
    const east = await neighbour('127.0.0.3', 64498);
    const config = JSON.parse(released('router/router.json'));
    config.listen = [{ address: '127.0.0.1', port: 0 }];
    for (const [index, { address, port }] of [west, east].entries()) {
      Object.assign(config.peers[index], { address, port });
    }
    writeFileSync(inProject('router.json'), JSON.stringify(config));

    // With nothing else on PATH, the router cannot reach this machine's own routing table.
    const PATH = inProject('fake');
    mkdirSync(PATH);
    cpSync(join(ROOT, 'test/package/fixtures/ip.mjs'), join(PATH, 'ip.mjs'));
    const shim = `#!/bin/sh\nexec "${process.execPath}" "$0.mjs" "$@"\n`;
    writeFileSync(join(PATH, 'ip'), shim, { mode: 0o755 });
    const router = () => start(['built/router/main.js', 'router.json'], { PATH });
    const kernel = () =>
      ['routes-4.json', 'routes-6.json']
        .map((name) => join(PATH, name))
        .flatMap((file) =>
          existsSync(file) ? Object.entries(JSON.parse(readFileSync(file, 'utf8'))) : [],
        );
    const installed = [
      [prefixes[0], '192.0.2.9'],
      [prefixes[1], '2001:db8::9'],
    ];
    const eastHas = (stale) =>
      eventually(() =>
        expect(east.routes()).toMatchObject(
          prefixes.map((prefix) => ({ prefix, stale, attributes: { asPath: [64496, 64497] } })),
        ),
      );

    const first = router();
    await eastHas(false);
    expect(kernel()).toEqual(installed);
    expect(await first.lines('SIGTERM')).toContain('ipv4-unicast: adopted 0 kernel routes');
    await eastHas(true);

    const second = router();
    await eastHas(false);
    await eventually(() => expect(second.seen.stdout.match(/: selecting\./g)).toHaveLength(2));
    expect(second.seen.stdout).toMatch(/^ipv4-unicast: adopted 1 .*\nipv6-unicast: adopted 1 /);
    expect(second.seen.stdout).not.toMatch(/^ip: /m);
    expect([kernel(), east.withdrawn, west.routes()]).toEqual([installed, [], []]);

    await second.lines('SIGINT');
    expect(kernel()).toEqual([]);
    await eventually(() => expect(east.routes()).toEqual([]));
  });
});
