import { expect, test } from 'vitest';
import { createRib } from '../../src/rib/index.js';
import { collectGarbage } from './collect-garbage.js';
import { AS_PATH, effect, NEXT_HOP, ORIGIN, raw, update, V4 } from './effects.js';

function bytesInArrays() {
  collectGarbage();
  return process.memoryUsage().arrayBuffers;
}

/** A hundred /24s from `100 * block`, with attributes padded to `size` that `version` makes new. */
function block(block, version, size = 4) {
  const value = [block >> 8, block & 0xff, version, ...Array(size - 3).fill(0)];
  const nlri = [];
  for (let n = 100 * block; n < 100 * block + 100; n++)
    nlri.push(24, 10 + (n >> 16), (n >> 8) & 0xff, n & 0xff);
  return raw({ attributes: [ORIGIN, AS_PATH, NEXT_HOP, [0xc0, 200, size, ...value]], nlri });
}

const blocks = (from, to, version, size?) =>
  update(Array.from({ length: to - from }, (_, n) => block(from + n, version, size)));

test('a route costs under 40 bytes, which a sweep and a purge give back', () => {
  const rib = createRib();
  const empty = bytesInArrays();
  rib.apply(blocks(0, 1000, 0));
  const full = bytesInArrays() - empty;
  expect(full / 100_000).toBeGreaterThan(12);
  expect(full / 100_000).toBeLessThan(40);
  rib.apply(effect('markStale'));
  rib.apply(blocks(0, 100, 0));
  rib.apply(effect('purgeStale'));
  expect(bytesInArrays() - empty).toBeLessThan(full / 5);
  rib.apply(effect('purge'));
  expect(bytesInArrays() - empty).toBeLessThan(full / 100);
  expect(rib.count('a', V4)).toBe(0);
});

test('memory stays flat over a hundred restarts that bring new prefixes and attributes', () => {
  const rib = createRib();
  const empty = bytesInArrays();
  for (let cycle = 0; cycle < 100; cycle++) {
    rib.apply(effect('markStale'));
    rib.apply(blocks(5 * cycle, 5 * cycle + 10, cycle, 255));
    rib.apply(effect('purgeStale'));
  }
  // With nothing freed, the rows alone or the attributes alone would be twice this.
  expect(bytesInArrays() - empty).toBeLessThan(140_000);
  expect(rib.count('a', V4)).toBe(1000);
});
