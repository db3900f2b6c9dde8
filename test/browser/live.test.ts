// What a live page says when `run --inspect` freezes, is killed, and is started again.
import { startRelay } from 'graceful-bgp/inspect';
import { createHost } from 'graceful-bgp/node';
import { buildUpdates } from 'graceful-bgp/wire';
import { expect, onTestFinished, test } from 'vitest';
import { program } from '../cli/program.js';
import { prefixesOf } from '../inspect/incidents.js';
import { launch } from './chromium.js';
import { viewerOf } from './viewer.js';

const newPage = await launch();
const cli = program();
const LOOPBACK = '127.0.0.1';

/** `run --inspect` on a page, with the three routes of its peer. */
async function watchRun() {
  const attributes = { origin: 'igp', asPath: [2], nextHop: '192.0.2.2' };
  const announced = [{ family: 'ipv4-unicast', prefixes: prefixesOf(1, 3), attributes }];
  const edge = createHost(
    {
      localAs: 2,
      routerId: '2.2.2.2',
      listen: [{ address: LOOPBACK, port: 0 }],
      peers: [{ id: 'core', address: LOOPBACK, remoteAs: 1, passive: true, idleHoldTime: 0 }],
    },
    { advertise: ({ negotiated }) => buildUpdates({ announced }, negotiated) },
  );
  await edge.start();
  onTestFinished(() => edge.stop());
  const peers = [{ id: 'edge', address: LOOPBACK, port: edge.listening[0].port, remoteAs: 2 }];
  const file = cli.file(
    'run.json',
    JSON.stringify({ localAs: 1, routerId: '1.1.1.1', listen: [], peers }),
  );
  const start = (...more) => cli.start(['run', file, '--inspect', ...more]);
  const running = start();
  const [, url] = await running.says(/open (\S+) to inspect/);
  const page = await newPage({ viewport: { width: 1366, height: 768 } });
  await page.goto(url);
  const viewer = viewerOf(page);
  await expect.poll(viewer.counts).toMatchObject({ fresh: 3 });
  const status = () => page.innerText('[role=status]');
  const isGrey = () => page.$eval('main', (main) => getComputedStyle(main).filter !== 'none');
  return {
    running,
    page,
    viewer,
    status,
    isGrey,
    again: () => start('--inspect-port', new URL(url).port),
  };
}

test('a frozen speaker is not live, and its steps have the time of day of its log', async () => {
  const { running, page, viewer, status, isGrey } = await watchRun();
  const [, logged] = await running.says(/(\S+) {2}has a session with edge/);
  const shown = await page
    .locator('.steps li', { hasText: 'has a session' })
    .locator('time')
    .innerText();
  const gap = Date.parse(logged) - Date.parse(`${logged.slice(0, 11)}${shown.slice(0, 12)}Z`);
  expect(Math.abs(gap)).toBeLessThan(500);

  running.child.kill('SIGSTOP');
  expect(await page.getByRole('alert').innerText()).toMatch(/^Nothing has arrived for \d+ s/);
  expect([await status(), await isGrey()]).toEqual(['Not live', true]);
  running.child.kill('SIGCONT');
  await expect.poll(status).toBe('Live');
  expect([await isGrey(), (await viewer.counts()).fresh]).toEqual([false, 3]);
  await running.stop();
});

test('a page says that its source was killed, reconnects, and keeps what it had', async () => {
  const { running, page, viewer, status, isGrey, again } = await watchRun();
  await running.stop('SIGKILL');
  await expect
    .poll(() => page.innerText('[role=alert]'))
    .toMatch(/The relay has closed.*reconnect/);
  expect([await status(), await isGrey()]).toEqual(['Not live', true]);
  expect((await viewer.counts()).fresh).toBe(3);

  const next = again();
  const sessions = page.locator('.steps li', { hasText: 'has a session' });
  await expect.poll(() => sessions.count()).toBe(2);
  await expect.poll(viewer.counts).toMatchObject({ fresh: 3 });
  expect([await status(), await isGrey()]).toEqual(['Live', false]);
  await page.locator('.warnings').getByText('The source was lost here').click();
  await viewer.press('.');
  expect([(await viewer.counts()).fresh, (await viewer.rows()).session]).toEqual(['unknown', '']);
  await sessions.first().getByRole('button').click();
  expect((await viewer.rows()).session).toBe('Established');
  await next.stop();
});

test('a relay that has nothing to say stays live', async () => {
  const relay = await startRelay();
  onTestFinished(() => relay.close());
  const page = await newPage();
  let deliveries = 0;
  page.on('websocket', (socket) => socket.on('framereceived', () => deliveries++));
  await page.goto(relay.url);
  await expect.poll(() => deliveries).toBeGreaterThan(4);
  expect(await page.innerText('[role=status]')).toBe('Live');
});
