// The viewer's two sources, each as what opens an incident on a laptop's screen.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { startRelay, viewerPage } from 'graceful-bgp/inspect';
import { expect, onTestFinished } from 'vitest';
import { traceOf } from '../inspect/incidents.js';
import { viewerOf } from './viewer.js';

const LAPTOP = { viewport: { width: 1366, height: 768 } };

/** The test fails if the page asks for anything but `allowed`. */
function watchRequests(page, allowed) {
  const asked = [];
  page.on('request', (request) => asked.push(request.url()));
  page.on('websocket', (socket) => asked.push(socket.url()));
  // A page asks again for a relay that has closed.
  onTestFinished(() => expect([...new Set(asked)]).toEqual(allowed));
}

export async function openHtml(newPage, html, options = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'viewer-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = join(folder, 'trace.html');
  writeFileSync(file, html);
  const url = pathToFileURL(file).href;
  const page = await newPage({ ...LAPTOP, ...options, offline: true, expected: url });
  watchRequests(page, [url]);
  await page.goto(url);
  await page.waitForSelector('.bar');
  return viewerOf(page);
}

export const fromFile = async (newPage, incident, options = {}) =>
  openHtml(newPage, await viewerPage(traceOf(incident)), options);

export async function fromRelay(newPage, incident, options = {}) {
  const relay = await startRelay();
  onTestFinished(() => relay.close());
  const page = await newPage({ ...LAPTOP, ...options });
  watchRequests(page, [relay.url, `${relay.url.replace('http', 'ws')}journal`]);
  await page.goto(relay.url);
  await relay.viewed;
  incident({ createSpeaker: relay.watch() });
  // All that a relay has is on the page once it has closed.
  await page.waitForSelector('.bar');
  await relay.close();
  await page.getByText('The relay has closed').waitFor();
  return viewerOf(page);
}
