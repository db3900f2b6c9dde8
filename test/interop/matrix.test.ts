import { test } from 'vitest';
import { Lab } from './lab/lab.js';
import { SCENARIOS } from './scenarios/index.js';

const cells = SCENARIOS.flatMap(({ daemons, waitsForFrr, ...scenario }) =>
  daemons.map((name) => ({ ...scenario, name, slow: name === 'FRR' && waitsForFrr === true })),
);

for (const { name, title, run } of cells.sort((a, b) => Number(b.slow) - Number(a.slow))) {
  test.concurrent(`${name}: ${title}`, () => Lab.run((lab) => run(lab, name)));
}
