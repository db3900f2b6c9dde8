// The generated parts of the pages. `npm run diagrams` rewrites them.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { sequenceDiagram } from 'graceful-bgp/inspect';
import { expect, test } from 'vitest';
import { PAGES, ROOT, read } from '../docs/pages.js';
import { machineSections } from './diagrams/machines-page.js';
import { restartTrace } from './story.js';

const SECTION = /<!-- generated: (.+?) -->\n[\s\S]*?<!-- end generated -->/g;

const sections = {
  ...machineSections,
  'restart diagram': `\`\`\`mermaid\n${await sequenceDiagram(restartTrace(), { from: 1 })}\`\`\``,
};

const namesIn = (page) => [...read(page).matchAll(SECTION)].map(([, name]) => name);
const pages = PAGES.filter((page) => existsSync(join(ROOT, page)) && namesIn(page).length > 0);

test('each generated section stands in a page, and each marker names one', () => {
  expect(new Set(pages.flatMap(namesIn))).toEqual(new Set(Object.keys(sections)));
});

test.each(pages)('the diagrams in %s are up to date: if not, npm run diagrams', async (page) => {
  const fresh = read(page).replace(
    SECTION,
    (_, name) => `<!-- generated: ${name} -->\n\n${sections[name]}\n\n<!-- end generated -->`,
  );
  await expect(fresh).toMatchFileSnapshot(join(ROOT, page));
});
