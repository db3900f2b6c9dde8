import { expect, test } from 'vitest';
import { explore, SCENARIOS, VARIANTS } from '../sim/explore/explore.js';

test.for(Object.keys(SCENARIOS))(
  'no order of %s breaks an invariant, under any variant',
  async (scenario, { annotate }) => {
    const total = { states: 0, moves: 0, ends: 0, acceptorFirst: 0, slowest: 0 };
    for (const peers of Object.values(VARIANTS)) {
      for (const high of ['a', 'b']) {
        const found = explore(scenario, { high, peers, overtakes: 1 });
        for (const key of ['states', 'moves', 'ends', 'acceptorFirst']) total[key] += found[key];
        total.slowest = Math.max(total.slowest, found.slowest);
        expect(found.ends).toBeGreaterThan(0);
      }
    }
    await annotate(JSON.stringify(total));
    expect(total.acceptorFirst).toBeGreaterThan(0);
  },
);
