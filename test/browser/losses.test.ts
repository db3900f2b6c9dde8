// No loss is hidden or misdated, and nothing is claimed that the page does not know.
import { viewerPage } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import {
  backWithoutForwarding,
  drained,
  LONG_NAME,
  outage,
  restart,
  slowPeer,
  traceOf,
  twoLosses,
} from '../inspect/incidents.js';
import { launch } from './chromium.js';
import { fromFile, openHtml } from './sources.js';

const newPage = await launch();

/** The heights of the plot of fresh routes from left to right, in percent. */
async function heights({ page }) {
  const outline = await page.$eval('.area.up', ({ style }) => style.clipPath);
  const all = [...outline.matchAll(/px ([\d.]+)%/g)].map(([, y]) => Math.round(100 - y));
  return all.filter((height, index) => height !== all[index - 1]);
}

test('a withdrawal amid churn has its own time, and the plot drops', async () => {
  const viewer = await fromFile(newPage, outage);
  expect(await viewer.why()).toMatch(/50 ipv4-unicast routes of edge were withdrawn at 405.01 s/);
  expect((await viewer.counts()).fresh).toBe(1);
  expect((await heights(viewer)).slice(-3)).toEqual([100, 2, 100]);
});

test('a deletion is listed before the UPDATE of the same read, and the plot drops', async () => {
  const viewer = await fromFile(newPage, backWithoutForwarding);
  expect(await viewer.page.innerText('.steps')).toMatch(
    /KEEPALIVE.*2 ipv4-unicast routes were deleted.*1 UPDATE with 2 new/s,
  );
  expect(await viewer.counts()).toEqual({ fresh: 0, stale: 0, longLived: 0 });
  await viewer.page.getByLabel('Stretch busy moments').uncheck();
  const outline = await viewer.page.$eval('.area.stale', ({ style }) => style.clipPath);
  expect(outline).toMatch(/px 0%.*px 100%.*px 0%/);
});

test('a part says that it is one, and claims nothing of the rest', async () => {
  const viewer = await openHtml(newPage, await viewerPage(traceOf(restart), { from: 35, to: 40 }));
  await viewer.press('Home');
  expect(await viewer.counts()).toEqual({ fresh: 0, stale: 120, longLived: 0 });
  expect(await viewer.page.innerText('.warnings')).toContain(
    'a part of the trace, from 35 s, up to 40 s',
  );
  expect(await viewer.why()).toMatch(
    /not show all that happened before 35 s. 120 routes of edge went stale before then/,
  );
});

test('two peers that lose routes for different reasons show both, on any axis', async () => {
  const viewer = await fromFile(newPage, twoLosses(10));
  await viewer.page.getByLabel('All peers').check();
  await viewer.mark(/10 deleted at 1010.01 s/);
  expect(await viewer.why()).toMatch(/routes of west were deleted.*does not cover/s);
  await viewer.page.getByLabel('Stretch busy moments').uncheck();
  await viewer.mark(/30 deleted from 1000.01 s to 1010.01 s/);
  expect(await viewer.why()).toMatch(
    /20 .* of east were deleted at 1000.01 s.*Hard Reset.*10 .* of west were deleted at 1010.01 s.*does not cover/s,
  );
});

test('a peer that withdraws everything is listed first, and the search finds any that withdrew', async () => {
  const viewer = await fromFile(newPage, drained);
  expect((await viewer.peers()).slice(0, 3)).toEqual(['pe33', 'pe2', 'pe1']);
  expect(await viewer.why()).toMatch(/5 ipv4-unicast routes of pe33 were withdrawn/);
  await viewer.page.fill('#search', 'withdrew');
  expect(await viewer.peers()).toEqual(['pe33', 'pe2']);
});

test('our restart names the peer that it waited for, lists it first, and shows our End-of-RIB', async () => {
  const viewer = await fromFile(newPage, slowPeer);
  expect(await viewer.peers()).toEqual([LONG_NAME, 'edge']);
  const labels = (row) =>
    viewer.page.locator(`.own [data-row="${row}"] i:not(:empty)`).allTextContents();
  expect((await labels('waits for')).at(-1)).toMatch(/^transit-provider.*…$/);
  expect((await labels('our End-of-RIB')).join()).toMatch(/^held back.*sent to 2 peers$/);
});

test.each([
  [800, 900],
  [420, 800],
])(
  'in a window of %i by %i, the reason is in sight and nothing is off to the side',
  async (width, height) => {
    const { page, why } = await fromFile(newPage, restart, { viewport: { width, height } });
    expect(await why()).toContain('End-of-RIB without announcing');
    const reason = await page.locator('.why').boundingBox();
    expect(reason.y + reason.height).toBeLessThan(height);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(width);
    for (const panel of await page.locator('.panel').all()) {
      expect((await panel.boundingBox()).width).toBe(width - 16);
    }
  },
);

test('a click on a state moves no chart, and its list stays, grouped by target', async () => {
  const { page, press } = await fromFile(newPage, restart);
  const state = page.locator('[data-state="Retaining.Stale.Restarting"]');
  const before = await state.locator('text').boundingBox();
  await state.click();
  expect(await state.locator('text').boundingBox()).toEqual(before);
  await page.click('[data-state=Established]');
  await press('ArrowLeft');
  const list = page.locator('.picked-rules');
  const targets = await list.locator('summary').allTextContents();
  expect(targets.map((text) => text.replace(/ \(\d+\)$/, ''))).toEqual(
    expect.arrayContaining(['To Idle', 'No change of state']),
  );
  const cited = await list
    .locator('li', { hasText: /SendHoldTimer_.Expires/ })
    .locator('cite')
    .allTextContents();
  expect(cited).toContain('RFC 9687 section 4.3');
  expect(cited.join()).not.toContain('4271');
  await list.getByRole('button', { name: 'Close' }).click();
  expect(await list.count()).toBe(0);
});
