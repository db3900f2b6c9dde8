import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createWebSocketReceiver } from '@statelyai/inspect';
import { replay, startRelay } from 'graceful-bgp/inspect';
import { expect, onTestFinished, test } from 'vitest';
import { ROOT } from '../docs/pages.js';
import { restartTrace, shutdownTrace } from '../inspect/story.js';
import { actorsAfterRestart, launch, serve, serveUi } from './chromium.js';

const newPage = await launch();

async function relayTo(ui) {
  const relay = await startRelay({ ui });
  onTestFinished(() => relay.close());
  return relay;
}

test("the relay's page passes a restart on to the UI, and again after a reload", async () => {
  const relay = await relayTo(await serveUi());
  const page = await newPage();
  await page.goto(relay.url);
  await relay.viewed;
  await replay(restartTrace(), { inspect: relay.inspect });
  const names = await actorsAfterRestart(page);
  expect(names.filter((name) => name.startsWith('receiving'))).toEqual([
    'receiving speaker edge ipv4-unicast',
  ]);
  await page.reload();
  expect(await actorsAfterRestart(page)).toEqual(names);
});

test('with no UI it lists the machines itself, and text stays text', async () => {
  const relay = await relayTo(await serve(''));
  const peer = '<img src=x onerror=alert(1)></script>';
  await replay(shutdownTrace({ peer }), { inspect: relay.inspect });
  const page = await newPage();
  await page.goto(relay.url);
  const rows = () =>
    page.$$eval('tr', (all) => all.map(({ cells }) => [0, 1].map((n) => cells[n].textContent)));
  await expect.poll(rows).toContainEqual([`receiving speaker ${peer} ipv4-unicast`, 'NoRoutes']);
  await expect.poll(rows).toContainEqual([`session ${peer}`, 'Idle']);
  expect(await page.locator('img').count()).toBe(0);
  expect(await page.textContent('summary')).toMatch(/^Waiting for the UI at http:/);
  await relay.close();
  await page.getByText('The relay has closed').waitFor();
});

test('a page of another origin cannot listen', async () => {
  const relay = await relayTo(await serve(''));
  const page = await newPage();
  const listen = () =>
    page.evaluate(
      (url) =>
        new Promise((resolve) => {
          const socket = new WebSocket(url);
          socket.onopen = socket.onerror = ({ type }) => resolve(type);
        }),
      relay.url.replace('http', 'ws'),
    );
  await page.goto(await serve(''));
  expect(await listen()).toBe('error');
  await page.goto(relay.url);
  expect(await listen()).toBe('open');
});

// It runs examples/inspect.ts. The viewer is a program, so the hosted page is never asked for.
test('npm run inspect plays a restart to its first viewer', async () => {
  const child = spawn('npm', ['run', '--silent', 'inspect', '--', '50'], { cwd: ROOT });
  const ended = once(child, 'close');
  const [invitation] = await once(child.stdout, 'data');
  const states = [];
  createWebSocketReceiver({ server: `ws${/http(\S+)/.exec(invitation)[1]}` }).subscribe(
    ({ snapshot }) => states.push(JSON.stringify(snapshot?.value)),
  );
  expect(await ended).toEqual([0, null]);
  expect(states.join()).toMatch(/Established.*Synchronized.*Restarting.*Recovering.*Synchronized/);
});
