// What the operator is told, and what the config can say.
import { setTimeout as pause } from 'node:timers/promises';
import { createHost } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { GRACEFUL_SHUTDOWN } from 'graceful-bgp/wire';
import { describe, test } from 'vitest';
import { eventually, jsonLines } from '../cli/program.js';
import { routerFor } from '../cli/router.js';
import { blocksOf, read } from '../docs/pages.js';
import { ADDED, cli, FIRST, SECOND, service, V4 } from './rig.js';

/** Stands in the place of the service's router, which has stopped. */
async function routerAgain({ port }, { onTestFinished }, prefixes, forwardingPreserved = [V4]) {
  const routing = createRouting();
  routing.announce({ family: V4, prefixes, attributes: { nextHop: '192.0.2.2' } });
  const peer = { id: 'cli', address: '127.0.0.1', remoteAs: 65546, passive: true };
  const host = createHost(
    {
      localAs: 64497,
      routerId: '10.0.0.2',
      listen: [{ address: '127.0.0.1', port }],
      peers: [{ ...peer, gracefulRestart: { mode: 'full' } }],
    },
    { routing },
  );
  await host.start({ restart: { forwardingPreserved } });
  onTestFinished(() => host.stop());
  return host;
}

const shows = (it, { expect }, pattern, ...args) =>
  eventually(async () => expect(await it.order(...args)).toMatch(pattern));

const prefixesIn = async (it, ...args) =>
  (await it.order('routes', ...args)).match(/[\d.]+\/\d+/g) ?? [];

describe.concurrent('the operator', () => {
  test('--check tells both times, as the guide shows', async ({ expect }) => {
    const file = cli.file('services.yaml', read('examples/lab/services.yaml'));
    const { code, stdout, stderr } = await cli.run('run', file, '--check');
    expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
    const blocks = blocksOf(read('docs/guides/announce-service-addresses.md'));
    expect(blocks.map(({ body }) => body)).toContain(stdout.replace(/.*\n/, ''));
  });

  test('is told when holdTime has cut the Restart Time: by a reload, a check and a start', async (context) => {
    const { expect } = context;
    const it = await service(context);
    const run = await it.start();
    it.edit('id: edge,', 'id: edge, holdTime: 3,');
    const warning =
      /edge \(127.0.0.1\) will keep our routes for only 3 s: set gracefulRestart.restartTime/;
    expect((await cli.run('reload', '--control', it.socket)).stderr).toMatch(warning);
    expect((await run.stop()).stderr).toMatch(warning);
    expect((await cli.run('run', it.config, '--check')).stderr).toMatch(warning);
    const next = cli.start(it.line);
    await next.says(warning);
    await next.stop();
  });

  test('`reload` is answered after 200 SIGHUPs, which were merged', async (context) => {
    const it = await service(context);
    const run = await it.start();
    const prefixes = Array.from({ length: 5000 }, (_, n) => `  - 10.${n >> 8}.${n & 255}.0/24\n`);
    it.edit('announce:\n', `announce:\n${prefixes.join('')}`);
    for (let count = 0; count < 200; count++) {
      run.child.kill('SIGHUP');
      await pause(10);
    }
    await it.order('reload');
    const { stdout } = await run.stop();
    context.expect(stdout).toContain('announced 5000 routes');
    // A busy machine may split the burst. test/cli has the exact count, in virtual time.
    context.expect(stdout.match(/reloaded/g).length).toBeLessThan(10);
  });

  test("sees a peer's last restart, the F bits, and why the session dropped", async (context) => {
    const { expect } = context;
    const it = await service(context, { gracefulRestart: { mode: 'full' } });
    const run = await it.start();
    const before = await it.order('status', 'edge', '--ready');
    expect(before).toMatch(/We advertised: +Restart Time 90 s, R=0, N=1\n/);
    expect(before).toMatch(/If we restart: +our routes stay for 90 s\n.*within 185 s/);
    expect(before).toMatch(/it advertised F=0, we advertised F=0\n/);
    expect(before).not.toContain('last restart');

    await it.host.stop({ restart: true });
    const drop = /\nedge: The TCP connection was lost .*\nedge: .*ECONNREFUSED.*\n$/;
    await shows(it, context, drop, 'status');
    await expect(it.order('status', '--ready')).rejects.toMatchObject({ exitCode: 1 });
    expect(await it.order('status', 'edge')).toMatch(/not back yet\n.*1 kept, 0 deleted, not over/);

    const many = ['10.0.0.0/16', '100.64.0.0/10', '10.0.0.0/8', '9.0.0.0/8', '203.0.113.0/24'];
    const second = await routerAgain(it, context, many);
    await shows(it, context, /back after [\d.]+ s\n.*1 kept, 0 deleted, over/, 'status', 'edge');
    expect(await it.order('status', 'edge')).toMatch(/it advertised F=1, we advertised F=1\n/);
    const ordered = ['9.0.0.0/8', '10.0.0.0/8', '10.0.0.0/16', '100.64.0.0/10', '203.0.113.0/24'];
    expect([await prefixesIn(it), await prefixesIn(it, 'edge')]).toEqual([ordered, ordered]);
    expect(await prefixesIn(it, '10.0.0.0/8')).toEqual(['10.0.0.0/8']);
    expect(await prefixesIn(it, '2001:db8::/32')).toEqual([]);
    await expect(it.order('routes', '10.0.0.1/8')).rejects.toThrow('has host bits set');

    await second.stop({ restart: true });
    const third = await routerAgain(it, context, many.slice(2));
    const swept = /3 kept, 2 deleted, over.*\n +2 deleted: The peer sent End-of-RIB without/;
    await shows(it, context, swept, 'status', 'edge');

    await third.stop({ restart: true });
    const fourth = await routerAgain(it, context, many, []);
    await shows(it, context, /5 received.*0 kept, 3 deleted.*3 deleted: .*F=0/s, 'status', 'edge');

    await fourth.stop();
    await shows(it, context, /Cause: .*Hard Reset.*\n.*\n.*0 kept, 5 deleted/, 'status', 'edge');
    expect(JSON.parse(await it.order('status', '--json')).peers[0].lastRestart).toMatchObject({
      backAt: null,
      families: [{ kept: 0, deleted: [{ count: 5 }], end: { reason: { kind: 'sessionEnded' } } }],
    });
    await run.stop();
  });

  test('announces to some peers only, and no command or restart widens that', async (context) => {
    const { expect } = context;
    const it = await service(context);
    const listen = [{ address: '127.0.0.2', port: 0 }];
    const other = await routerFor(cli, context, {}, listen);
    const itHolds = (...prefixes) =>
      eventually(() => expect([...other.rib.prefixes(V4)].sort()).toEqual(prefixes.sort()));
    const peer = `id: other, address: 127.0.0.2, port: ${other.port}, localAddress: 127.0.0.1`;
    it.edit('peers:', `peers:\n  - { ${peer}, remoteAs: 64497, gracefulRestart: { mode: full } }`);
    it.edit('med: 50', 'peers: edge, med: 50');
    let run = await it.start();
    await other.until('synchronized');
    await Promise.all([it.holds(FIRST, SECOND), itHolds(FIRST)]);
    expect(it.rib.get('cli', V4, SECOND).attributes.med).toBe(50);
    expect(await prefixesIn(it, 'edge', '--announced')).toEqual([SECOND, FIRST]);
    expect(await prefixesIn(it, 'other', '--announced')).toEqual([FIRST]);
    expect(await it.order('routes', SECOND, '--announced')).toMatch(/only to edge\n\n.*: 1\n$/);

    await it.order('announce', SECOND, ADDED, '--med', '7');
    await itHolds(FIRST, ADDED);
    await run.stop('SIGUSR2');
    await Promise.all([it.until('restarting'), other.until('restarting')]);
    run = await it.start();
    await other.until('synchronized');
    await itHolds(FIRST, ADDED);
    expect(it.rib.get('cli', V4, SECOND).attributes.med).toBe(7);

    it.edit('peers: edge', 'peers: [127.0.0.2]');
    await it.order('reload');
    await Promise.all([it.holds(FIRST, ADDED), itHolds(FIRST, SECOND, ADDED)]);
    it.edit('peers: [127.0.0.2],', '');
    await it.order('reload');
    await it.holds(FIRST, SECOND, ADDED);

    await it.order('drain', 'edge');
    const [drained] = jsonLines(await it.order('routes', 'edge', '--announced', '--json'));
    expect(drained.attributes.communities).toEqual([GRACEFUL_SHUTDOWN]);
    await other.host.stop();
    await shows(it, context, /^Routes shown: 0/, 'routes', 'other', '--announced');
    await run.stop();
  });
});
