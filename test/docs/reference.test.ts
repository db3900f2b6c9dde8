import { expect, test } from 'vitest';
import { withDefaults } from '../../src/protocol/options.js';
import { peerEntries, speakerEntries } from '../../src/speaker/input/config-schema.js';
import { read } from './pages.js';

/** The names in the first column of a page's tables. */
const rowsOf = (text) =>
  [...text.matchAll(/^\| `([\w.]+)` \| (?!Fields)/gm)].map(([, name]) => name).sort();

test('the config page has a row for each key, and no other', () => {
  const keys = [speakerEntries, peerEntries, withDefaults().gracefulRestart].flatMap(Object.keys);
  expect(rowsOf(read('docs/config.md'))).toEqual(keys.sort());
});

test('the page of events and effects has a row for each, and no other', () => {
  const source = read('src/speaker/events.ts') + read('src/speaker/effects.ts');
  const types = [...source.matchAll(/readonly type: '([\w.]+)'/g)].map(([, type]) => type);
  expect(rowsOf(read('docs/events-and-effects.md'))).toEqual(types.sort());
});
