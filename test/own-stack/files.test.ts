import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { readConfig } from '../../examples/own-stack/config.js';
import { ForwardingFile } from '../../examples/own-stack/forwarding-file.js';
import { read } from '../docs/pages.js';

function fileWith(text) {
  const folder = mkdtempSync(join(tmpdir(), 'own-stack-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'file'), text);
  return join(folder, 'file');
}

test.each([
  [{ announce: ['203.0.113.1/24'] }, '203.0.113.1/24 is not an IPv4 prefix'],
  [{ announce: undefined }, 'peers and announce must be lists'],
  [{ peers: [{ address: '2001:db8::1', remoteAs: 1 }] }, '2001:db8::1 is not an IPv4 address'],
  [{ localAs: 64496 }, 'this stack has no iBGP'],
])('a config with %j is refused', (changes, problem) => {
  const config = { ...JSON.parse(read('examples/lab/own-stack.json')), ...changes };
  expect(() => readConfig(fileWith(JSON.stringify(config)))).toThrow(problem);
});

test('a file that is no forwarding table is refused, and left as it is', async () => {
  const text = '198.51.100.0/24 via 192.0.2.1\nsomething else\n';
  const path = fileWith(text);
  expect(() => new ForwardingFile(path)).toThrow(`Line 2 of ${path}`);
  await new Promise(setImmediate);
  expect(readFileSync(path, 'utf8')).toBe(text);
});
