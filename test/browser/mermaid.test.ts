// Diagrams as Mermaid really renders them.
import { createRequire } from 'node:module';
import { sequenceDiagram } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import { filesIn, read } from '../docs/pages.js';
import { HOSTILE_SHOWN, network, shutdownTrace } from '../inspect/story.js';
import { launch } from './chromium.js';

const newPage = await launch();
/** Scaled to a column of 900 pixels, a wider diagram has type too small to read. */
const MAX_WIDTH = 1200;

async function render(text, config = {}) {
  const page = await newPage();
  await page.addScriptTag({ path: createRequire(import.meta.url).resolve('@mermaid-js/tiny') });
  await page.evaluate(
    async ([text, config]) => {
      mermaid.initialize(config);
      document.body.innerHTML = (await mermaid.render('diagram', text)).svg;
    },
    [text, config],
  );
  return page;
}

const diagrams = filesIn('docs', '.md').flatMap((page) =>
  [...read(page).matchAll(/<!-- generated: (.+) -->\n+```mermaid\n([\s\S]*?)```/g)].map(
    ([, name, text]) => ({ name, text }),
  ),
);

test.each(diagrams)('the $name fits a page, and no label covers another', async ({ text }) => {
  const page = await render(text);
  const width = await page.$eval('svg', (svg) => svg.viewBox.baseVal.width);
  const labels = await page.$$eval('g.edgeLabel, g.node, .messageText', (all) =>
    all.map((label) => ({ text: label.textContent, ...label.getBoundingClientRect().toJSON() })),
  );
  const overlap = (a, b) =>
    Math.min(a.right, b.right) - Math.max(a.left, b.left) > 1 &&
    Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 3;
  const covered = labels.filter((a) => labels.some((b) => a !== b && overlap(a, b)));
  expect(labels.length).toBeGreaterThan(3);
  expect(covered.map((label) => label.text)).toEqual([]);
  expect(width).toBeLessThan(MAX_WIDTH);
});

test.each(['wrap:<b>end;', ' ', 'end', '%%{init: {"theme": "dark"}}%%', 'a@{ "type": "actor" }'])(
  "a peer's text is drawn as it is, for the peer %j",
  async (peer) => {
    // With Mermaid's own sanitizer off, so that it is our escaping that is tested.
    const page = await render(await sequenceDiagram(shutdownTrace({ peer }), { from: 1 }), {
      securityLevel: 'loose',
    });
    const texts = (selector) => page.locator(selector).allTextContents();
    const squeezed = (text) => text.replaceAll(' ', '');
    expect(squeezed((await texts('.messageText')).join(''))).toContain(squeezed(HOSTILE_SHOWN));
    expect(new Set(await texts('text.actor'))).toEqual(
      new Set(['10.0.0.1, AS 64496', peer.trim() || '""']),
    );
    expect(await page.locator('.messageLine0, .messageLine1').count()).toBe(2);
    expect(await page.locator('img, b, math, foreignObject').count()).toBe(0);
  },
);

test('a trace too long to draw whole still renders', async () => {
  const { sim, link, trace } = network();
  for (let flap = 0; flap < 100; flap++) {
    link.reset();
    sim.run(10);
  }
  const page = await render(await sequenceDiagram(trace()));
  expect((await page.locator('.noteText').allTextContents()).join(' ')).toMatch(/more do not fit/);
});
