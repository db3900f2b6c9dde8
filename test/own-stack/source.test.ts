import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { filesIn, read } from '../docs/pages.js';

const FOLDER = 'examples/own-stack';
const FILES = filesIn(FOLDER, '.ts').filter((file) => !file.endsWith('.test.ts'));

const codeOf = (file) => read(file).replace(/\/\/.*|\/\*[\s\S]*?\*\//g, '');

test('from outside its folder, the stack imports only Node and the root entry', () => {
  const imports = FILES.flatMap((file) =>
    [...codeOf(file).matchAll(/(?:from|import)[ (]'([^']+)'/g)].map(([, name]) =>
      name.startsWith('.') ? join(dirname(file), name) : name,
    ),
  );
  const outside = imports.filter((name) => !name.startsWith(FOLDER) && !name.startsWith('node:'));
  expect([...new Set(outside)]).toEqual(['graceful-bgp']);
});

test.each(FILES)('%s has no cast', (file) => {
  expect(codeOf(file)).not.toMatch(/[\w)\]}] as [\w{[(]|: any\b/);
  expect(read(file)).not.toContain('@ts-');
});
