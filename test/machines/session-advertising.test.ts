import { expect, test } from 'vitest';
import { V4, V6 } from './peer.js';
import { established, TABLE_EVENTS } from './session.js';
import { departuresIn, readTables, rowFor, upToTwoOf } from './table.js';

const { Departures: departures, ...tables } = readTables('session-advertising');

/** The phase of the table, and the families that are queued for a refresh. */
const PHASES = {
  'Not begun': [undefined],
  'Early table': ['early'],
  'Early table, asked again': ['early', V4],
  'Early table, final one due': ['earlyThenFinal'],
  'Early table sent': ['earlySent'],
  'Initial update': ['initialUpdate'],
  'Initial update, asked again': ['initialUpdate', V4],
  Sent: ['sent'],
  Refresh: ['refresh'],
  'Refresh, asked again': ['refresh', V4],
};

const WORDS = {
  'routes.advertise': 'table',
  'endOfRib.send': 'End-of-RIB',
  'routes.filter': 'filter',
};

const outcome = (run, effects) => [
  [run.context.tables[V4], ...run.context.refreshQueue],
  effects.map(({ type, refresh }) => `${WORDS[type]}${refresh ? ' again' : ''}`).join(', '),
  run.started.join(' ').replaceAll('Timer', ''),
];

test('advertising table: every event in every phase, and every departure has a reason', () => {
  const used = new Set();
  for (const facts of upToTwoOf(['R', 'noRefresh'])) {
    const options = { routeRefresh: !facts.includes('noRefresh') };
    const found = new Map([
      ['Not begun', established(options, { gr: { R: facts.includes('R') } })],
    ]);
    for (const [phase, before] of found) {
      for (const [name, event] of Object.entries(TABLE_EVENTS)) {
        const row = rowFor(tables[phase], name, facts);
        const next = row.next === '=' ? phase : row.next;
        const run = before.fork();
        expect(outcome(run, run.send(event)), `${name} in ${phase}, with ${facts}`).toEqual([
          PHASES[next],
          row.effects,
          row.timers,
        ]);
        used.add(row);
        if (!found.has(next)) found.set(next, run);
      }
    }
  }
  expect(used).toEqual(new Set(Object.values(tables).flat()));
  expect(departuresIn(tables)).toEqual(new Set(departures.map(({ name }) => name)));
});

test('a peer without Graceful Restart gets no End-of-RIB in the early round either', () => {
  expect(established().send(TABLE_EVENTS.early, TABLE_EVENTS.done)).toEqual([]);
});

test('ORF entries reach the host unread, for a negotiated family only', () => {
  const { filter } = TABLE_EVENTS;
  expect(established().send(filter)).toEqual([
    { type: 'routes.filter', family: V4, orf: filter.orf },
  ]);
  expect(established().send({ ...filter, family: V6 })).toEqual([]);
});
