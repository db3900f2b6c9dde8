import { join } from 'node:path';
import { expect, test } from 'vitest';
import { read } from './pages.js';

const page = read('docs/conformance.md');
const CITATION = /\[([^\]]+)\]\((\.\.\/test\/[^)]+\.test\.ts)\)/g;

/** The titles of the tests in a file, as its source spells them. */
const titlesIn = (file) =>
  [...read(file).matchAll(/(?:\btest|\bit|\))\(\s*(['"`])((?:(?!\1).)+)\1,/g)].map(
    (match) => match[2],
  );

test('every test that the conformance page names exists', () => {
  const cited = [...page.matchAll(CITATION)].map(([, title, file]) => ({ title, file }));
  expect(cited.length).toBeGreaterThan(100);
  expect(cited.filter(({ title, file }) => !titlesIn(join('docs', file)).includes(title))).toEqual(
    [],
  );
});

test('every requirement has a test, is left to the host, or is said not to be done', () => {
  const rows = page.split('\n').filter((line) => /^\| [\d.]+ \| (MUST|SHOULD|MAY)/.test(line));
  expect(rows.length).toBeGreaterThan(100);
  expect(rows.filter((row) => !/\.test\.ts\)|The host's: .*`|Not done: /.test(row))).toEqual([]);
});
