import { expect, test } from 'vitest';
import { drillOf, GUIDE, guideWith, ROUTERS, read } from './routers.js';

// Twenty-five labs at once are the loaded machine.
test.runIf(process.env.GRACEFUL_BGP_SLOW === 'true')(
  'five runs of the drill give the same verdicts',
  { timeout: 600_000 },
  async () => {
    const runs = Array.from({ length: 5 }, () => Promise.all(ROUTERS.map(drillOf)));
    for (const drills of await Promise.all(runs)) expect(guideWith(drills)).toBe(read(GUIDE));
  },
);
