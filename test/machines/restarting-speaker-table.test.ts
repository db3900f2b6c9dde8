import { restartingSpeakerMachine } from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { V4, V6 } from './peer.js';
import { brief, EVENTS, eventsOf } from './restarting-speaker.js';
import { Run } from './run.js';
import {
  departuresIn,
  expectedTimers,
  readTables,
  rowFor,
  timersOf,
  upToTwoOf,
  words,
} from './table.js';

const { Departures: departures, ...tables } = readTables('restarting-speaker');

const AWAITED = upToTwoOf(['A', 'B', 'igp', 'more']);

const peersStart = (awaited) =>
  ['A', 'B'].filter((peer) => awaited.includes(peer)).map((peer) => eventsOf(peer, false).started);

/** `facts` are words of the When column. */
const restart = (facts) => [
  ...peersStart(facts),
  {
    ...EVENTS[facts.includes('twice') ? 'restart:twice' : 'restart'],
    waitForIgp: facts.includes('igp'),
    morePeers: facts.includes('more'),
  },
  ...['A', 'B']
    .filter((peer) => facts.includes(`${peer}:R`))
    .map((peer) => eventsOf(peer, true)['up:R']),
];

/** Restarts with two rounds, in which selection waits for something, and in which only the purge does. */
const TWICE = [
  ...AWAITED.slice(1),
  ...['A B A:R', 'A B B:R', 'A igp A:R', 'B igp B:R', 'B more B:R'].map(words),
].map((facts) => [...facts, 'twice']);
const ONLY_RESTARTED = ['A A:R twice', 'A B A:R B:R twice'].map(words);
const early = (...more) => [
  ...TWICE.map((facts) => [facts, [...restart(facts), EVENTS.timer, ...more]]),
  ...ONLY_RESTARTED.map((facts) => [
    [...facts, ...more.map(() => 'finished')],
    [...restart(facts), ...more],
  ]),
];
const EARLY = [...restart(['A', 'twice']), EVENTS.timer];
const OVERDUE = [...EARLY, EVENTS.purgeTimer];
const FINISHED = [...restart(words('B B:R twice')), EVENTS.selectionDone];

/** For each state, the ways in: what holds then, and the events. */
const WAYS = {
  Down: [
    ...upToTwoOf(['A', 'B']).map((awaited) => [awaited, peersStart(awaited)]),
    [[], [...restart(['A', 'igp', 'more']), EVENTS.stop]],
    [[], [...restart(['A', 'A:R', 'twice']), EVENTS.stop]],
    [[], [...peersStart(['A']), EVENTS.coldStart, EVENTS.stop]],
  ],
  Interrupted: [
    ...upToTwoOf(['A', 'B']).map((awaited) => [
      awaited,
      [...restart(['A', 'igp', 'more']), EVENTS.stopForRestart, ...peersStart(awaited)],
    ]),
    [[], [...restart([]), EVENTS.stopForRestart]],
  ],
  'Waiting.Deferring': [
    ...[...AWAITED.slice(1), ...TWICE].map((facts) => [facts, restart(facts)]),
    [['A'], [...restart(['A', 'B']), eventsOf('B', true).endOfRib]],
    [['A'], [...restart(['A', 'igp', 'more']), EVENTS.igpConverged, EVENTS.peersComplete]],
    [words('A B'), [...restart(['A']), eventsOf('B', false).started]],
    [words('A twice'), [...restart(words('A B B:R twice')), eventsOf('B', true, true).endOfRib]],
  ],
  'Waiting.SelectingEarly': [
    ...early(),
    [['twice'], [...EARLY, eventsOf('A', true).endOfRib]],
    [words('A twice overdue'), OVERDUE],
    [words('A A:R twice overdue'), [...OVERDUE, eventsOf('A', true)['up:R']]],
    [words('A A:R twice'), [...FINISHED, EVENTS.stop, ...restart(words('A A:R twice'))]],
    [words('A twice'), [...OVERDUE, EVENTS.stop, ...EARLY]],
  ],
  'Waiting.AdvertisedEarly': [
    ...early(EVENTS.selectionDone),
    [words('A B B:R twice finished'), [...FINISHED, eventsOf('A', false).started]],
  ],
  Selecting: [
    [[], restart([])],
    [[], restart(['twice'])],
    [[], [...restart(['A']), EVENTS.timer]],
  ],
  SelectingAgain: [[[], [...OVERDUE, EVENTS.selectionDone]]],
  UpdatingForwarding: [
    [[], [...restart([]), EVENTS['selectionDone:pending']]],
    [[], [...OVERDUE, EVENTS['selectionDone:pending'], EVENTS['selectionDone:pending']]],
  ],
  Running: [
    [[], [...restart([]), EVENTS['selectionDone:pending'], EVENTS.forwardingUpdated]],
    [[], [EVENTS.coldStart]],
    [[], [...restart([]), EVENTS.selectionDone]],
    [[], [...OVERDUE, EVENTS.selectionDone, EVENTS.selectionDone]],
  ],
};

for (const [state, rows] of Object.entries(tables)) {
  test(`restarting speaker table: every event in ${state}`, () => {
    const used = new Set();
    for (const [given, way] of WAYS[state]) {
      const before = new Run(restartingSpeakerMachine);
      before.send(...way);
      const awaited = given.filter((fact) => ['A', 'B', 'igp', 'more'].includes(fact));
      const holding = awaited.filter((fact) => !given.includes(`${fact}:R`));
      const facts = [...given, `only:${awaited}`, `holds:${holding}`];
      const events = { ...EVENTS, ...eventsOf('A', given.includes('A'), given.includes('A:R')) };
      for (const [name, event] of Object.entries(events)) {
        const row = rowFor(rows, name, facts);
        used.add(row);
        const run = before.fork();
        const effects = brief(run.send(event));
        expect([run.state, effects, timersOf(run)], `${name}, with ${given}`).toEqual([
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
  expect(departuresIn(tables)).toEqual(new Set(departures.map(({ name }) => name)));
});

test('the restarting speaker begins with nothing awaited, for the family of its input', () => {
  const { context } = new Run(restartingSpeakerMachine);
  expect(context).toEqual({
    family: V4,
    awaitedPeers: 0,
    restartedPeers: 0,
    awaitsIgp: false,
    awaitsMorePeers: false,
    selectionDeferralTime: 0,
    purgeTime: 0,
    purgeTimerExpired: false,
  });
  const run = new Run(restartingSpeakerMachine, { input: { family: V6 } });
  expect(brief(run.send(eventsOf('A', false).started))).toBe('');
  expect(brief(run.send(eventsOf('A', false)['started:noFamily']))).toBe('peer.await A');
});

test('forwardingPending: false is as good as none', () => {
  const run = new Run(restartingSpeakerMachine);
  run.send({ type: 'Restart', selectionDeferralTime: 60 });
  run.send({ type: 'SelectionDone', forwardingPending: false });
  expect(run.state).toBe('Running');
});
