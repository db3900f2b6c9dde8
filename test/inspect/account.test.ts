// What we tell of routes and timers, against what happened to them.

import { createSpeaker } from 'graceful-bgp';
import { recordTo } from 'graceful-bgp/inspect';
import { createRib } from 'graceful-bgp/rib';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { Account } from '../../src/account/account.js';
import { LiveTimeline } from '../../src/cli/live-timeline.js';
import { Random } from '../../src/speaker/time/random.js';
import { announce, Harness, KEEPALIVE } from '../speaker/harness.js';
import { changesIn, framesOf, lastCounts } from './frames.js';
import { backWithoutForwarding, outage, traceOf } from './incidents.js';
import { PEERS, randomRun, tableOf, V4 } from './random-run.js';
import { edited } from './story.js';
import { expectSameStory, story } from './told.js';

const totalIn = ({ counts }) =>
  counts.reduce((sum, { fresh, stale, longLived }) => sum + fresh + stale + longLived, 0);

describe("over random trouble, against the simulator's own tables", () => {
  const runs = Array.from({ length: 6 }, (_, index) => randomRun(index + 1));

  test('the runs have every kind of change, and purges that find nothing', () => {
    const kinds = new Set(runs.flatMap(({ changes }) => changes.map(({ kind }) => kind)));
    expect([...kinds].sort()).toEqual(['deleted', 'forgotten', 'longLived', 'stale', 'withdrawn']);
    expect(new Set(runs.flatMap(({ purges }) => purges))).toEqual(new Set([true, false]));
  });

  describe.each(runs.map((run, index) => [index + 1, run]))('seed %i', (seed, run) => {
    const random = new Random(seed);
    const times = run.changes.map(({ at }) => at);
    const pick = () => times[Math.floor(random.next() * times.length)];
    // One end is at a change, and the other just after one.
    const [from, to] = [pick(), pick() + 0.5].sort((a, b) => a - b);

    test.each([
      ['the whole', {}],
      ['a part', { from, to }],
    ])('in %s, each loss shows once, at its time, with its count and reason', async (_, view) => {
      const frames = await framesOf(run.trace, view);
      for (const peer of PEERS) {
        const own = frames.filter((frame) => frame.peer === peer);
        const shown = own.flatMap(({ at, changes = [] }) =>
          changes.map(({ kind, count, why }) => ({ at, kind, count, why })),
        );
        const { from = 0, to = run.until } = view;
        const real = run.changes.filter((it) => it.peer === peer && it.at >= from && it.at <= to);
        expect(shown).toEqual(
          real.map(({ at, kind, count, why }) => ({
            at,
            kind,
            count,
            why: expect.stringContaining(why),
          })),
        );
        expect(own.map(({ at }) => at)).toEqual(own.map(({ at }) => at).sort((a, b) => a - b));
        // The plot goes down that far.
        for (const { at, left } of real.filter(({ kind }) => /deleted|forgotten/.test(kind))) {
          expect(own.filter((it) => it.at === at && it.counts).map(totalIn)).toContain(left);
        }
        if ('to' in view) continue;
        const counts = { fresh: 0, stale: 0, longLived: 0 };
        for (const state of tableOf(run.core.rib, peer).values()) counts[state]++;
        expect(lastCounts(own)).toEqual([{ family: V4, ...counts }]);
        const sessions = own.flatMap(({ moves = [] }) =>
          moves.filter(({ machine }) => machine === 'session'),
        );
        const states = new Map(sessions.map(({ actor, state }) => [actor, state]));
        expect([...states.values()]).toContain(run.core.peerStatus(peer).state);
      }
    });

    test('the timeline says that it deletes stale routes only where it does', async () => {
      const { told } = await story(run.trace);
      const purges = told.filter(({ type }) => type === 'routes.purgeStale');
      expect(purges.map(({ text }) => text.startsWith('deletes'))).toEqual(run.purges);
    });
  });
});

test('an outage amid churn is plotted from its first second to its last', async () => {
  const frames = await framesOf(traceOf(outage));
  const totals = [...new Map(frames.flatMap((it) => (it.counts ? [[it.at, totalIn(it)]] : [])))];
  expect(totals.filter(([, total], index) => total !== totals[index - 1]?.[1]).slice(-2)).toEqual([
    [405.01, 1],
    [425.01, 51],
  ]);
});

test('routes that one read deletes and brings back are told in that order', async () => {
  const frames = (await framesOf(traceOf(backWithoutForwarding))).filter(({ at }) => at === 20);
  expect(frames.filter(({ counts }) => counts).map((it) => [changesIn([it]), totalIn(it)])).toEqual(
    [
      [['2 deleted'], 0],
      [[], 2],
    ],
  );
});

function recorded(peer, script) {
  const h = new Harness(peer, {}, null);
  let trace = '';
  h.speaker = recordTo((line) => (trace += line))(h.config);
  h.handle({ type: 'speaker.start' });
  script(h);
  return trace;
}

const read = (h, connection, ...messages) =>
  h.handle({
    type: 'tcp.data',
    connection,
    bytes: new Uint8Array(Buffer.concat(messages.map(encode))),
  });

test('a ROUTE-REFRESH is told between the UPDATEs that it came between', async () => {
  const refresh = (subtype) => ({ type: 'ROUTE-REFRESH', family: V4, subtype });
  const [route] = announce(['10.1.0.0/16']);
  const trace = recorded({ enhancedRouteRefresh: true }, (h) => {
    const connection = h.establish({ more: [{ code: 70, value: [] }] });
    read(h, connection, route, endOfRib(V4), refresh(1), route, refresh(2), KEEPALIVE);
  });
  const order = [
    'routes.update',
    'routes.endOfRib',
    'receive',
    'routes.markStale',
    'routes.update',
    'receive',
    'routes.purgeStale',
  ];
  const version2 = edited(trace, (line) => {
    if (line.version) line.version = 2;
    delete line.reads;
  });
  for (const each of [trace, version2]) {
    const told = await expectSameStory(each, 2);
    expect(told.slice(-order.length).map(({ type }) => type)).toEqual(order);
  }
});

test.each([
  ['tcp.closed', false],
  ['timer.expired', true],
])('an overdue HoldTimer that %s ends has expired: %s', async (type, expired) => {
  const trace = recorded({}, (h) => {
    const connection = h.establish();
    h.speaker.handle(expired ? { type } : { type, connection }, 500_000);
  });
  const frames = await framesOf(trace);
  const run = frames.flatMap(({ timers = [] }) => timers).find(({ name }) => name === 'HoldTimer');
  expect([run.stopped, run.expired ?? false]).toEqual([true, expired]);
  expect(JSON.stringify(frames).includes('HoldTimer expire')).toBe(expired);
  expect((await story(trace)).lines.join().includes('timer.fired')).toBe(expired);
});

test('a malformed UPDATE and a withdrawal in one read each have their own reason', async () => {
  const trace = recorded({ enforceFirstAs: true }, (h) => {
    const connection = h.establish();
    read(h, connection, ...announce(['10.1.0.0/16', '10.2.0.0/16', '10.3.0.0/16']));
    const withdrawal = Buffer.from(`${'ff'.repeat(16)}001a020003100a030000`, 'hex');
    const malformed = encode(announce(['10.1.0.0/16', '10.2.0.0/16'], { as: 9 })[0]);
    h.handle({ type: 'tcp.data', connection, bytes: Uint8Array.of(...malformed, ...withdrawal) });
  });
  expect((await framesOf(trace)).flatMap(({ changes = [] }) => changes)).toMatchObject([
    { count: 2, why: expect.stringContaining('RFC 7606') },
    { count: 1, why: expect.stringContaining('RFC 4271') },
  ]);
});

test.each([
  [['10.1.0.0/16', '10.2.0.0/16'], 'finds no stale'],
  [['10.1.0.0/16'], 'deletes any stale'],
])("with %j and End-of-RIB in one read, the log of run has '%s'", (prefixes, words) => {
  let log = '';
  const timeline = new LiveTimeline({ write: (text) => (log += text) }, false);
  const [h, rib] = [new Harness({}, {}, null), createRib()];
  const speaker = timeline.follow(createSpeaker(h.config));
  const handle = (event, now) => {
    const effects = speaker.handle(event, now);
    for (const effect of effects) {
      rib.apply(effect);
      timeline.count(effect, rib);
    }
    return effects;
  };
  h.speaker = { ...speaker, handle };
  h.handle({ type: 'speaker.start' });
  const first = h.establish({ gr: {} });
  read(h, first, ...announce(['10.1.0.0/16', '10.2.0.0/16']), endOfRib(V4));
  h.handle({ type: 'tcp.closed', connection: first });
  read(h, h.establish({ gr: {} }), ...announce(prefixes), endOfRib(V4));
  expect(log).toMatch(new RegExp(`End-of-RIB from .*\\n.*${words} .*\\n(.*holds .*\\n)+$`));
});

test('an account needs no speaker, and has no count across a gap', () => {
  const account = new Account();
  const table = { peer: 'P', family: V4 };
  const countsAt = (now, occurrence) => {
    account.advance(now);
    const { time, table } = account.add(occurrence);
    return [time, ...table.changes.map(({ count }) => count)];
  };
  const update = { type: 'routes.update', peer: 'P', updates: announce(['10.1.0.0/16']) };
  const purge = { type: 'routes.purgeStale', ...table, reason: { kind: 'endOfRib' } };
  expect(countsAt(5000, update)).toEqual([0]);
  account.tables.loseCount('P', V4, 'fresh');
  expect(countsAt(6000, { type: 'routes.markStale', ...table })).toEqual([1, null]);
  expect(countsAt(7000, update)).toEqual([2]);
  expect(countsAt(7000, purge)).toEqual([2, null]);
  expect(countsAt(8000, { type: 'routes.markStale', ...table })).toEqual([3, 1]);
});
