import {
  copyFileSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { openStateFile } from 'graceful-bgp/node';
import { afterAll, beforeEach, expect, test } from 'vitest';
import { parseOrders, storedOrders } from '../../src/cli/service/orders.js';

const folder = mkdtempSync(join(tmpdir(), 'state-'));
const path = join(folder, 'state.json');
const FAMILIES = ['ipv4-unicast'];
afterAll(() => rmSync(folder, { recursive: true }));
beforeEach(() => {
  for (const file of [path, `${path}.new`]) rmSync(file, { force: true });
});

const found = () => {
  const { start, data, startOptions } = openStateFile(path);
  return [start, data, startOptions(FAMILIES)];
};

test('it tells a first start from a restart, and a stop for good leaves nothing', () => {
  expect(found()).toEqual(['first', undefined, {}]);
  // A start that failed before it saved has not been a run.
  expect(found()[0]).toBe('first');
  openStateFile(path).save({ n: 1 });
  expect(found()).toEqual(['restart', { n: 1 }, { restart: { forwardingPreserved: FAMILIES } }]);
  expect(statSync(path).mode & 0o077).toBe(0);
  openStateFile(path).remove();
  expect(found()[0]).toBe('first');
});

test('a file of version 1 from another boot is a reboot, and its orders can be read', () => {
  copyFileSync(new URL('fixtures/state-v1.json', import.meta.url), path);
  expect(found()).toEqual(['reboot', undefined, { restart: { forwardingPreserved: [] } }]);
  const { data } = JSON.parse(readFileSync(path, 'utf8'));
  expect(storedOrders(parseOrders(data))).toEqual(data);
});

test.each(['', '\0\0\0\0'])('what a power cut leaves, %j, does not stop the start', (content) => {
  writeFileSync(path, content);
  expect(found()[0]).toBe('first');
});

test('a file that is cut off anywhere is a restart, or a reboot if it is older than the boot', () => {
  openStateFile(path).save({ n: 1 });
  const whole = readFileSync(path, 'utf8').trim();
  for (let length = 1; length < whole.length; length++) {
    for (const rest of ['', '\0\0\0']) {
      writeFileSync(path, whole.slice(0, length) + rest);
      expect(openStateFile(path)).toMatchObject({
        start: 'restart',
        damaged: true,
        data: undefined,
      });
    }
  }
  utimesSync(path, 0, 0);
  expect(openStateFile(path)).toMatchObject({ start: 'reboot', damaged: true });
});

test('the empty draft of a full disk shows a run, and does not displace a file of this boot', () => {
  writeFileSync(`${path}.new`, '');
  expect(found()[0]).toBe('restart');
  copyFileSync(new URL('fixtures/state-v1.json', import.meta.url), path);
  expect(found()[0]).toBe('restart');
  openStateFile(path).save({ n: 1 });
  writeFileSync(`${path}.new`, '');
  expect(found().slice(0, 2)).toEqual(['restart', { n: 1 }]);
  openStateFile(path).remove();
  expect(found()[0]).toBe('first');
});

test.each([
  ['localAs: 64496\n', 'is no state file of graceful-bgp'],
  ['{ "localAs": 64496 }', 'is no state file of graceful-bgp'],
  ['{ "format": "graceful-bgp-state", "version": 2 }', 'has version 2, and this release reads 1'],
])('%j is refused', (content, message) => {
  writeFileSync(path, content);
  expect(found).toThrow(message);
});

test('a place where it cannot be kept is refused at once', () => {
  expect(() => openStateFile(join(folder, 'none/state.json'))).toThrow('ENOENT');
  expect(() => openStateFile(folder)).toThrow('is no regular file');
});
