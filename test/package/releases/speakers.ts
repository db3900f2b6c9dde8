// The examples that peer with routers until a signal stops them.
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { neighbour, V4, V6 } from './neighbour.js';
import { eventually, fixture } from './user.js';

export function speakers({ start, cli, path, released }) {
  // The two configs name a real network and port 179. Only addresses and ports are moved to loopback.
  test('speaker.yaml announces its routes to both of its peers', async () => {
    const peers = [await neighbour('127.0.0.2', 64497), await neighbour('127.0.0.3', 64497)];
    const places = [{ address: '127.0.0.1', port: 0 }, ...peers];
    const config = released('speaker.yaml').replace(/address: .*/g, () => {
      const { address, port } = places.shift();
      return `address: ${address}\n    port: ${port}`;
    });
    writeFileSync(path('speaker.yaml'), config);
    const program = cli('run', 'speaker.yaml');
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
    writeFileSync(path('router.json'), JSON.stringify(config));

    // With nothing else on PATH, the router cannot reach this machine's own routing table.
    const PATH = path('fake');
    mkdirSync(PATH);
    cpSync(fixture('ip.mjs'), join(PATH, 'ip.mjs'));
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
}
