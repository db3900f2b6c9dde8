import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { rawServer, startHost, until, V4 } from './support.js';

const MAIN = fileURLToPath(new URL('../../examples/announcer/main.ts', import.meta.url));

test('the announcer announces the service that answers, and goes through an upgrade on real sockets', async () => {
  const service = await rawServer('127.0.0.80');
  const { port, rib, effects } = await startHost();
  const folder = mkdtempSync(join(tmpdir(), 'announcer-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'announcer.json');
  const routers = [{ address: '127.0.0.1', as: 65001, port }];
  const services = ['127.0.0.80/32', '127.0.0.81/32'];
  writeFileSync(
    file,
    JSON.stringify({
      localAs: 65002,
      address: '127.0.0.1',
      routers,
      services,
      checkPort: service.port,
    }),
  );

  async function run(flags, signal) {
    const child = spawn(process.execPath, ['--import', 'tsx', MAIN, file, ...flags], {
      stdio: 'inherit',
    });
    onTestFinished(() => void child.kill('SIGKILL'));
    effects.length = 0;
    await until(() => effects.some(({ type }) => type === 'routes.endOfRib'));
    expect([...rib.routes('p1', V4)]).toMatchObject([{ prefix: services[0], stale: false }]);
    child.kill(signal);
    expect(await once(child, 'exit')).toEqual([0, null]);
  }

  await run([], 'SIGTERM');
  await until(() => rib.staleCount('p1', V4) === 1);
  await run(['--restart'], 'SIGINT');
  await until(() => rib.count('p1', V4) === 0);
  const purges = effects.filter(({ type }) => type.startsWith('routes.purge'));
  expect(purges.map(({ reason }) => reason.kind)).toEqual(['endOfRib', 'sessionEnded']);
});
