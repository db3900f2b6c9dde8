import { expect, test } from 'vitest';
import { explore, VARIANTS } from './explore/explore.js';

// test/limits explores every variant, each with a timer that overtakes.
const bound = { high: 'b', peers: VARIANTS['with N'], overtakes: 1 };

async function report(scenario, annotate, overtakes = 1) {
  const found = explore(scenario, { ...bound, overtakes });
  await annotate(`${found.states} states, ${found.moves} moves, ${found.ends} ends`);
  expect(found.acceptorFirst).toBeGreaterThan(0);
  // Either dial can be the one that lasts, so the two did meet.
  expect([...found.survivors].sort()).toEqual(['a', 'b']);
  return found;
}

test('in every order of a simultaneous open, one connection survives and no session is lost', async ({
  annotate,
}) => {
  const { slowest } = await report('a simultaneous open', annotate);
  expect(slowest, 'no order needs a timer').toBe(0);
});

test('in every order of one restart, the helper keeps the routes', async ({ annotate }) => {
  await report('one restarting', annotate);
});

test('in every order of two restarts at once, neither waits for the other', async ({
  annotate,
}) => {
  const { slowest } = await report('both restarting', annotate, 0);
  expect(slowest, 'no order needs a timer').toBe(0);
});

test('in every order of an unnoticed restart, the new connection replaces the old', async ({
  annotate,
}) => {
  const { states, ends } = explore('an unnoticed restart', bound);
  await annotate(`${states} states, ${ends} ends`);
  expect(ends).toBeGreaterThan(1);
});

test('the exploration finds the order in which a Restart Time is too short', () => {
  const hasty = { gracefulRestart: { mode: 'full', restartTime: 1 } };
  const run = (overtakes) =>
    explore('one restarting', { high: 'a', peers: [hasty, hasty], overtakes });
  expect(run(0).ends).toBeGreaterThan(0);
  expect(() => run(1)).toThrow(/still valid leaves a table.*timer fires/s);
});

test('the exploration finds the session that is lost without a collision time', () => {
  const [delayed, plain] = VARIANTS['with DelayOpen at a'];
  const peers = [delayed, plain].map((peer) => ({ ...peer, collisionTime: 0.01 }));
  expect(() => explore('a simultaneous open', { high: 'a', peers, overtakes: 1 })).toThrow(
    'No Established session ends without a cause',
  );
});
