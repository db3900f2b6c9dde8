import { expect, test } from 'vitest';
import { HashIndex, NOT_FOUND } from '../../src/rib/hash-index.js';
import { Random } from '../../src/speaker/time/random.js';

function finds(index, entry) {
  const hash = index.hashOf(entry);
  index.seek(hash);
  for (let found = index.next(hash); found !== NOT_FOUND; found = index.next(hash)) {
    if (found === entry) return true;
  }
  return false;
}

test.each([0, 1, 64, 4096, 5000])(
  'an index built with %i entries loses none while it grows',
  (built) => {
    const [index, random, lost] = [new HashIndex(), new Random(built), []];
    const hash = () => (random.next() * 2 ** 32) | 0;
    for (let entry = 0; entry < built; entry++) index.reserve(hash());
    index.rebuild();
    for (let entry = built; entry < 20_000; entry++) {
      index.add(hash());
      const asked = [entry, Math.floor(random.between(0, entry))];
      lost.push(...asked.filter((other) => !finds(index, other)));
    }
    for (let entry = 0; entry < 20_000; entry++) if (!finds(index, entry)) lost.push(entry);
    expect(lost).toEqual([]);
  },
);

test('growing is spread out: no entry brings more than one batch of copying', () => {
  const index = new HashIndex();
  const random = new Random(1);
  const { prefetch } = index;
  let [copied, most] = [0, 0];
  index.prefetch = (hashes, start, end, slots) => {
    copied += end - start;
    prefetch.call(index, hashes, start, end, slots);
  };
  for (let entry = 0; entry < 20_000; entry++, copied = 0) {
    index.add((random.next() * 2 ** 32) | 0);
    most = Math.max(most, copied);
  }
  expect(most).toBe(64);
});
