import { expect, test } from 'vitest';
import { brief, canHappen, peerOn } from './receiving-speaker.js';
import { expectedTimers, readTables, rowFor, timersOf, words } from './table.js';

const { Departures: departures, ...tables } = readTables('receiving-speaker');

const TERMS = ['', 'N', 'GR', 'GR N', 'LL', 'LL N', 'GR LL', 'GR LL N'].map(words);

/** The state, and the tag that the speaker reads, of each situation. */
const STATES = {
  'No routes': 'NoRoutes',
  Up: 'Fresh.Synchronizing',
  Synchronized: 'Fresh.Synchronized synchronized',
  'Restart period': 'Stale.Restarting restartPeriod',
  Back: 'Stale.Recovering recovering',
  'Long-lived period': 'LongLived.Waiting longLivedPeriod',
  'Back, long-lived': 'LongLived.Recovering recovering',
  'Down again, long-lived': 'LongLived.Restarting restartPeriod',
  Overdue: 'Fresh.Overdue',
};

/** Follows the table, not the machine, into every situation that it reaches on these terms. */
function walk(terms) {
  const { events, after } = peerOn(terms);
  const found = new Map([['No routes', { situation: 'No routes', run: after(), path: [] }]]);
  const steps = [];
  for (const { situation, run: before, path } of found.values()) {
    const facts = [...terms, ...('StaleTimer' in before.timers ? ['waited'] : [])];
    for (const [name, event] of Object.entries(events)) {
      if (!canHappen(before, event)) continue;
      const row = rowFor(tables[situation], name, facts);
      const next = row.next === '=' ? situation : row.next;
      const run = before.fork();
      const effects = brief(run.send(event));
      const timers = expectedTimers(row.timers, before, event);
      steps.push({
        situation,
        row,
        title: `${terms.join(' ')}: ${[...path, name].join(', ')}`,
        got: [[run.state, ...run.snapshot.tags].join(' '), effects, timersOf(run)],
        wanted: [STATES[next], row.effects, timers],
      });
      // The other returns and configs change the terms. Each way in counts, for what it leaves behind.
      const key = `${situation} ${name} ${next} ${timers}`;
      if (name.includes(':') || found.has(key) || (next === situation && !row.effects)) continue;
      if (next !== 'No routes') found.set(key, { situation: next, run, path: [...path, name] });
    }
  }
  return steps;
}

let walked;
const allSteps = () => {
  walked ??= TERMS.flatMap(walk);
  return walked;
};

for (const situation of Object.keys(tables)) {
  test(`receiving speaker table: every event in "${situation}"`, () => {
    const steps = allSteps().filter((step) => step.situation === situation);
    const column = (side) => steps.map((step) => [step.title, ...step[side]].join(' | '));
    expect(column('got')).toEqual(column('wanted'));
    expect(new Set(steps.map(({ row }) => row))).toEqual(new Set(tables[situation]));
  });
}

test('receiving speaker table: every departure has a reason', () => {
  const marked = Object.values(tables).flatMap((rows) =>
    rows.flatMap((row) => words(row.departure)),
  );
  expect(new Set(marked)).toEqual(new Set(departures.map(({ name }) => name)));
});
