import { restartingSpeakerMachine } from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { V4, V6 } from './peer.js';
import { brief, EVENTS, eventsOf } from './restarting-speaker.js';
import { Run } from './run.js';
import { expectedTimers, readTables, rowFor, timersOf, upToTwoOf, words } from './table.js';

const { Departures: departures, ...tables } = readTables('restarting-speaker');

const AWAITED = upToTwoOf(['A', 'B', 'igp', 'more']);

const peersStart = (awaited) =>
  ['A', 'B'].filter((peer) => awaited.includes(peer)).map((peer) => eventsOf(peer, false).started);

const restart = (awaited) => [
  ...peersStart(awaited),
  { ...EVENTS.restart, waitForIgp: awaited.includes('igp'), morePeers: awaited.includes('more') },
];

/** For each state, the ways in: what is awaited then, and the events. */
const WAYS = {
  Down: [
    ...upToTwoOf(['A', 'B']).map((awaited) => [awaited, peersStart(awaited)]),
    [[], [...restart(['A', 'igp', 'more']), EVENTS.stop]],
    [[], [...peersStart(['A']), EVENTS.coldStart, EVENTS.stop]],
  ],
  Deferring: [
    ...AWAITED.slice(1).map((awaited) => [awaited, restart(awaited)]),
    [['A'], [...restart(['A', 'B']), eventsOf('B', true).endOfRib]],
    [['A'], [...restart(['A', 'igp', 'more']), EVENTS.igpConverged, EVENTS.peersComplete]],
    [
      ['A', 'B'],
      [...restart(['A']), eventsOf('B', false).started],
    ],
  ],
  Selecting: [
    [[], restart([])],
    [[], [...restart(['A']), EVENTS.timer]],
  ],
  Running: [
    [[], [EVENTS.coldStart]],
    [[], [...restart([]), EVENTS.selectionDone]],
  ],
};

for (const [state, rows] of Object.entries(tables)) {
  test(`restarting speaker table: every event in ${state}`, () => {
    const used = new Set();
    for (const [awaited, way] of WAYS[state]) {
      const before = new Run(restartingSpeakerMachine);
      before.send(...way);
      const facts = [...awaited, `only:${awaited}`];
      const events = { ...EVENTS, ...eventsOf('A', awaited.includes('A')) };
      for (const [name, event] of Object.entries(events)) {
        const row = rowFor(rows, name, facts);
        used.add(row);
        const run = before.fork();
        const effects = brief(run.send(event));
        expect([run.state, effects, timersOf(run)], `${name}, awaiting ${awaited}`).toEqual([
          row.next === '=' ? state : row.next,
          row.effects,
          expectedTimers(row.timers, before, event),
        ]);
      }
    }
    expect(used).toEqual(new Set(rows));
  });
}

test('restarting speaker table: every departure has a reason', () => {
  const marked = Object.values(tables).flatMap((rows) =>
    rows.flatMap((row) => words(row.departure)),
  );
  expect(new Set(marked)).toEqual(new Set(departures.map(({ name }) => name)));
});

test('the restarting speaker begins with nothing awaited, for the family of its input', () => {
  const { context } = new Run(restartingSpeakerMachine);
  expect(context).toEqual({
    family: V4,
    awaitedPeers: 0,
    awaitsIgp: false,
    awaitsMorePeers: false,
    selectionDeferralTime: 0,
  });
  const run = new Run(restartingSpeakerMachine, { input: { family: V6 } });
  expect(brief(run.send(eventsOf('A', false).started))).toBe('');
  expect(brief(run.send(eventsOf('A', false)['started:noFamily']))).toBe('peer.await A');
});
