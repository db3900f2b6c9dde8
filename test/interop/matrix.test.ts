import { test } from 'vitest';
import { Lab } from './lab/lab.js';
import { SCENARIOS } from './scenarios/index.js';

const cells = SCENARIOS.flatMap(({ daemons, waitsForFrr, ...scenario }) =>
  daemons.map((name) => ({ ...scenario, name, slow: name === 'FRR' && waitsForFrr === true })),
);

/**
 * OpenBGPD may reach the listener of a process that is being killed. It then keeps the OPEN that it
 * could not write, and sends two on its next connection. Only a run that shows both is played again.
 */
const retry = { count: 1, condition: /OpenBGPD: getpeername: [\s\S]*no OPEN was expected/ };

for (const { name, title, run } of cells.sort((a, b) => Number(b.slow) - Number(a.slow))) {
  test.concurrent(`${name}: ${title}`, { retry }, () => Lab.run((lab) => run(lab, name)));
}
