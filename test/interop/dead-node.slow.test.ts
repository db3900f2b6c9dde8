// The table in the guide: how long an upgrade may take, and how long a dead node's routes stay.
import { expect, test } from 'vitest';
import type { DaemonName } from './daemons/daemon.js';
import { HELPERS } from './daemons/index.js';
import { Lab } from './lab/lab.js';
import { announcerAt } from './scenarios/announcer.js';

const TIMEOUT = 900;
/** Seconds: a daemon's timer may be this early, and its table is read about twice a second. */
const SLACK = 3;

const full = (restartTime: number, notification: boolean) => ({
  gracefulRestart: { mode: 'full', restartTime, notification },
});

/** The longest first. */
const SETTINGS = {
  'the defaults': { gracefulRestart: { mode: 'full' } },
  'hold time 9, Restart Time 120, no N': { holdTime: 9, ...full(120, false) },
  'hold time 3, Restart Time 30, N': { holdTime: 3, ...full(30, true) },
  'hold time 3, Restart Time 30, no N': { holdTime: 3, ...full(30, false) },
};

async function measure(lab: Lab, name: DaemonName, title: string, settings: object) {
  const it = await announcerAt(lab, name, settings);
  const checked = await it.checked();
  const upgrade = await it.timeUntilGone(await it.start(), checked.upgrade);
  await it.start();
  const shown = await it.shown();
  const dead = await it.timeUntilGone(it.die, checked.dead);

  const span = ({ atLeast, atMost }: typeof dead) =>
    `${atLeast.toFixed(1)} to ${atMost.toFixed(1)} s`;
  process.stdout.write(
    `${name}, ${title}: an upgrade may take ${span(upgrade)}, and a dead node's routes stay ` +
      `${span(dead)}. Told: ${shown.upgrade} s and ${shown.dead} s\n`,
  );
  expect(shown.upgrade).toBe(checked.upgrade);
  expect(shown.dead).toBeLessThanOrEqual(checked.dead);
  expect(upgrade.atMost).toBeGreaterThan(shown.upgrade - SLACK);
  expect(dead.atLeast).toBeLessThan(shown.dead);
}

for (const [title, settings] of Object.entries(SETTINGS)) {
  for (const name of HELPERS) {
    test
      .runIf(process.env.GRACEFUL_BGP_SLOW === 'true')
      .concurrent(
        `${name}: An upgrade and a dead node, with ${title}`,
        () => Lab.run((lab) => measure(lab, name, title, settings)),
        TIMEOUT * 1000,
      );
  }
}
