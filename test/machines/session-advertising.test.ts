import { expect, test } from 'vitest';
import { advertisingMachine } from '../../machines/advertising/machine.js';
import { advertisingInput } from '../../machines/session/advertising.js';
import { notification, open, V4, V6 } from './peer.js';
import { Run } from './run.js';
import { established, MORE_EVENTS, openSent, TABLE_EVENTS } from './session.js';
import { departuresIn, readTables, rowFor, upToTwoOf } from './table.js';

const { Departures: departures, ...tables } = readTables('session-advertising');

/** The state of the advertising machine in each section of the table. */
const PHASES = {
  'Not begun': undefined,
  'Early table': { EarlyTable: 'Sending' },
  'Early table, asked again': { EarlyTable: 'AskedAgain' },
  'Early table, final one due': { EarlyTable: 'FinalDue' },
  'Early table sent': { EarlyTable: 'Sent' },
  'Initial update': { InitialUpdate: 'Sending' },
  'Initial update, asked again': { InitialUpdate: 'AskedAgain' },
  Sent: 'UpToDate',
  Refresh: { Refresh: 'Sending' },
  'Refresh, asked again': { Refresh: 'AskedAgain' },
};

const WORDS = {
  'routes.advertise': 'table',
  'endOfRib.send': 'End-of-RIB',
  'routes.filter': 'filter',
};

function wordFor({ type, refresh, changesOnly, message }) {
  if (message) return ['request', 'BoRR', 'EoRR'][message.subtype];
  return WORDS[type] === 'table' && refresh && changesOnly
    ? 'changes'
    : `${WORDS[type]}${refresh ? ' again' : ''}`;
}

const outcome = (run, effects) => [
  run.context.advertising[V4],
  effects.map(wordFor).join(', '),
  run.started.join(' ').replaceAll('Timer', ''),
];

test('advertising table: every event in every phase, and every departure has a reason', () => {
  const used = new Set();
  for (const facts of upToTwoOf(['R', 'synced', 'noRefresh', 'enhanced'])) {
    const options = { routeRefresh: !facts.includes('noRefresh'), enhancedRouteRefresh: true };
    const codes = facts.includes('enhanced') ? [70] : [];
    const start = established(options, { gr: { R: facts.includes('R') }, codes });
    if (facts.includes('synced')) start.send(MORE_EVENTS.endOfRib);
    const found = new Map([['Not begun', start]]);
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
  expect(established().send(TABLE_EVENTS.mayWait, TABLE_EVENTS.done)).toEqual([]);
});

test('a restarted peer may still wait for us in one family when it is done with another', () => {
  const families = [V4, V6];
  const run = established({ families }, { families, gr: { R: true } });
  run.send({ type: 'UpdateMsg', endOfRib: V6 });
  run.send(...families.map((family) => ({ ...TABLE_EVENTS.mayWait, family })));
  expect(run.context.advertising).toEqual({
    [V4]: PHASES['Initial update'],
    [V6]: PHASES['Early table'],
  });
});

test('a session that was stored without peerMayDefer goes on as one whose peer can wait', () => {
  const { machine, snapshot } = established({}, { gr: { R: true } });
  const { peerMayDefer: _, ...context } = snapshot.context;
  const run = new Run(machine, { snapshot: { ...snapshot, context }, input: {} });
  run.send(TABLE_EVENTS.mayWait, MORE_EVENTS.endOfRib);
  expect([run.context.advertising, run.context.peerMayDefer]).toEqual([
    { [V4]: PHASES['Early table'] },
    [],
  ]);
});

test('ORF entries reach the host unread, for a negotiated family only', () => {
  const { filter } = TABLE_EVENTS;
  expect(established().send(filter)).toEqual([
    { type: 'routes.filter', family: V4, orf: filter.orf },
  ]);
  expect(established().send({ ...filter, family: V6 })).toEqual([]);
});

const ENHANCED = { enhancedRouteRefresh: true };
const RAW = { capabilities: [{ code: 70, value: [] }] };
const marker = (name) => [{ type: 'refreshMarker.received', family: V4, marker: name }];
const ANSWER = ['routes.advertise'];

const SUBTYPES = [
  ['both offered it', ENHANCED, [70], 1, marker('BoRR')],
  ['both offered it', ENHANCED, [70], 2, marker('EoRR')],
  ['both offered it', ENHANCED, [70], 3, []],
  ['both offered it', ENHANCED, [70], 0, ['send', ...ANSWER]],
  ['we offered it as a raw capability', RAW, [70], 1, marker('BoRR')],
  ['only we offered it', ENHANCED, [], 1, []],
  ['only we offered it', ENHANCED, [], 2, []],
  ['only the peer offered it', {}, [70], 1, ANSWER],
  ['only the peer offered it', {}, [70], 3, ANSWER],
];

test('a subtype is read as RFC 7313 says, by who offered enhanced refresh', () => {
  for (const [who, options, codes, subtype, expected] of SUBTYPES) {
    const run = established(options, { codes });
    run.send(TABLE_EVENTS.final, TABLE_EVENTS.done);
    const effects = run.send({ ...TABLE_EVENTS.refresh, subtype });
    const got = effects.map((effect) => (effect.marker ? effect : effect.type));
    expect([got, run.started], `${subtype}, where ${who}`).toEqual([expected, ['HoldTimer']]);
  }
});

test('ORF entries behind an unknown subtype are ignored, and undefined ones are none', () => {
  const run = established(ENHANCED, { codes: [70] });
  expect(run.send({ ...TABLE_EVENTS.filter, subtype: 3 })).toEqual([]);
  expect(run.send({ ...TABLE_EVENTS.refresh, orf: undefined })).toEqual([]);
});

test('an advertising machine that a speaker runs itself answers only a request', () => {
  const input = advertisingInput(established(ENHANCED, { codes: [70] }).context, V4);
  const run = new Run(advertisingMachine, { input });
  run.send(TABLE_EVENTS.final, TABLE_EVENTS.done);
  expect(run.send(TABLE_EVENTS['filter:deferred'])).toEqual([]);
  expect(run.send({ ...TABLE_EVENTS.refresh, subtype: 3 })).toEqual([]);
  expect(run.send(TABLE_EVENTS.refresh)).toMatchObject([
    { type: 'send', message: { type: 'ROUTE-REFRESH', family: V4, subtype: 1 } },
    { type: 'routes.advertise', family: V4 },
  ]);
});

test('after an OPEN without capabilities, a marker is not read as one', () => {
  const run = openSent(ENHANCED);
  run.send(
    { type: 'NotifMsg', notification: notification(2, 4) },
    'AutomaticStart',
    'Tcp_CR_Acked',
  );
  run.send({ type: 'BGPOpen', open: open({ codes: [70] }) }, 'KeepAliveMsg');
  const filter = { ...TABLE_EVENTS['filter:deferred'], subtype: 1 };
  expect(run.send(filter).map(({ type }) => type)).toEqual(['routes.filter']);
});
