// For more seeds and larger tables, see test/limits/routing-model.test.ts and soak.ts.
import { expect, test } from 'vitest';
import { play } from './model/script.js';

test.each([0, 1, 2, 7])(
  'under churn, restarts and slow readers, routing agrees with a plain model (seed %i)',
  (seed) => {
    expect(() => play(seed)).not.toThrow();
  },
);

test('so it does where a prefix has hundreds of paths', () => {
  expect(play(3).mostPaths).toBeGreaterThan(200);
});
