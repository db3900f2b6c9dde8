import { expect, test } from 'vitest';
import { DAEMONS } from './daemons/index.js';
import { tableUnder } from './manual.js';
import { SCENARIOS } from './scenarios/index.js';

test('the matrix in the docs is the one that runs', () => {
  const [names, _versions, ...rows] = tableUnder('Matrix');
  expect(names?.slice(1)).toEqual(DAEMONS);
  expect(rows).toEqual(
    SCENARIOS.map(({ title, daemons, departs = [] }) => [
      title,
      ...DAEMONS.map((name) => {
        if (!daemons.includes(name)) return '-';
        return departs.includes(name) ? 'departs' : 'yes';
      }),
    ]),
  );
});
