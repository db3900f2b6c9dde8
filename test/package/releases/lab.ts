// The examples that peer with the configs in examples/lab. Only ports and paths are moved.
import { once } from 'node:events';
import { existsSync, mkdtempSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from './user.js';

async function listening() {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return server;
}

export function lab({ start, cli, path, released }) {
  /** A folder and ports for one test. `service` answers the announcer's health check. */
  async function bench() {
    const folder = mkdtempSync(path('lab-'));
    const [spare, service] = [await listening(), await listening()];
    const ports = [spare, service].map((server) => server.address().port);
    await once(spare.close(), 'close');

    function config(name) {
      const text = released(`lab/${name}`).replace(/\b179([01])\b/g, (_, index) => ports[index]);
      writeFileSync(join(folder, name), text);
      return join(folder, name);
    }

    async function router(name) {
      // Relative, as the path of a socket may not be long.
      const control = ['--control', join(basename(folder), `${name}.sock`)];
      cli('run', config(name), ...control);
      await eventually(() => expect(existsSync(path(control[1]))).toBe(true));
      const routes = async () =>
        (await cli('routes', '--json', ...control).lines())
          .filter(Boolean)
          .map((line) => JSON.parse(line));
      return { has: (all) => eventually(async () => expect(await routes()).toMatchObject(all)) };
    }

    return { folder, port: ports[0], service, config, router };
  }

  test('own-host-main restarts, and selects only after End-of-RIB', async () => {
    const { port, router } = await bench();
    const { has } = await router('router.yaml');
    const route = { prefix: '203.0.113.0/24', attributes: { asPath: [64500] } };
    const first = start(['built/own-host-main.js', port]);
    await has([{ ...route, stale: false }]);
    await first.lines('SIGTERM');
    await has([{ ...route, stale: true }]);

    const second = start(['built/own-host-main.js', port, '--restart']);
    await has([{ ...route, stale: false }]);
    expect((await second.lines('SIGINT')).filter((line) => !line.includes('->'))).toEqual([
      'forwarding.markStale',
      'End-of-RIB after 198.51.100.0/24',
      'selection.start',
      'forwarding.purgeStale',
      'routes.advertise',
    ]);
    await has([]);
  });

  test('the announcer keeps a service through an upgrade, and withdraws one that fails', async () => {
    const { service, config, router } = await bench();
    const { has } = await router('router.yaml');
    const file = config('announcer.json');
    const announcer = () => start(['built/announcer/main.js', file]);
    const first = announcer();
    await has([{ prefix: '127.0.0.1/32', stale: false }]);
    await first.lines('SIGTERM');
    await has([{ prefix: '127.0.0.1/32', stale: true }]);

    const second = announcer();
    await has([{ prefix: '127.0.0.1/32', stale: false }]);
    service.close();
    await has([]);
    await second.lines('SIGINT');
    expect(existsSync(`${file}.state`)).toBe(false);
  });

  test("the reflector's clients keep each other's routes through its upgrade", async () => {
    const { config, router } = await bench();
    const [west, east] = await Promise.all([router('west.yaml'), router('east.yaml')]);
    const file = config('reflector.json');
    const reflector = () => start(['built/reflector/main.js', file]);
    const from = (originatorId, prefix, stale) => [{ prefix, stale, attributes: { originatorId } }];
    async function bothHave(stale) {
      await west.has(from('192.0.2.12', '203.0.113.0/24', stale));
      await east.has(from('192.0.2.11', '198.51.100.0/24', stale));
    }
    // It logs notices, such as a client's connection that lost a collision.
    const notices = expect.any(String);
    const first = reflector();
    await bothHave(false);
    await first.lines('SIGTERM', notices);
    await bothHave(true);

    const second = reflector();
    await bothHave(false);
    await second.lines('SIGINT', notices);
    await east.has([]);
  });

  test('the commands and signals of the systemd unit reload, restart and stop', async () => {
    const { folder, config, router } = await bench();
    const { has } = await router('router.yaml');
    const unit = released('graceful-bgp.service')
      .replaceAll('\\\n', '')
      .replace('/etc/graceful-bgp/config.yaml', join(basename(folder), 'services.yaml'))
      .replace(/\/(var\/lib|run)\/graceful-bgp/g, basename(folder))
      .replace(' $OPTIONS', '');
    const setting = (key) => new RegExp(`^${key}=(.*)`, 'm').exec(unit)[1];
    const exec = (key) => cli(...setting(key).split(/ +/).slice(1));
    const both = (stale) =>
      ['203.0.113.25/32', '203.0.113.80/32'].map((prefix) => ({ prefix, stale }));

    const file = config('services.yaml');
    const first = exec('ExecStart');
    await has(both(false));
    await first.lines(setting('RestartKillSignal'));
    await has(both(true));

    const second = exec('ExecStart');
    await has(both(false));
    expect(second.seen.stdout).toContain('restarts with forwarding preserved');
    writeFileSync(file, '  - 203.0.113.99/32\n', { flag: 'a' });
    await exec('ExecReload').lines();
    await has([...both(false), { prefix: '203.0.113.99/32' }]);
    await second.lines(setting('KillSignal'));
    await has([]);
  });
}
