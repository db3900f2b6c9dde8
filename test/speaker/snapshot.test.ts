import { readFileSync } from 'node:fs';
import { createSpeaker } from 'graceful-bgp';
import { endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { announce, Harness, KEEPALIVE, open, RESTART, V4 } from './harness.js';

const PEERS = [
  { gracefulRestart: { mode: 'full', longLived: { [V4]: 60 } } },
  { id: 'Q', remoteAs: 65003 },
];
const { bytes: UPDATE } = announce(['10.1.0.0/16'], { as: 65003 })[0];

/** At 10 s of our restart: P's routes are stale and it has two connections, Q is in mid-UPDATE. */
function busy() {
  const h = new Harness(PEERS, {}, RESTART);
  h.drop(h.establish({ gr: { N: true }, longLived: [{ staleTime: 600 }] }));
  h.handle({ type: 'peer.add', config: { id: 'R', remoteAs: 'internal', passive: true } });
  const q = h.establish({ peer: 'Q', as: 65003, id: '10.0.0.3' });
  h.until(10);
  h.connect();
  h.accept();
  h.handle({ type: 'tcp.data', connection: q, bytes: UPDATE.slice(0, 25) });
  return h;
}

function restored(snapshot, inspect = undefined) {
  const h = new Harness(PEERS, {}, null);
  h.speaker = createSpeaker(h.config, { snapshot, inspect });
  h.now = 10_000;
  return h;
}

function carryOn(h) {
  h.log = [];
  h.alive = new Set(['in:2']);
  h.handle({ type: 'timer.expired' });
  h.handle({ type: 'tcp.data', connection: 'in:2', bytes: UPDATE.slice(25) });
  h.say('in:2', endOfRib(V4));
  h.until(800);
  return h;
}

const viaJson = (value) => JSON.parse(JSON.stringify(value));

test('a restored speaker gives the same effects and status as the original', () => {
  const original = busy();
  const copy = restored(viaJson(original.speaker.snapshot()));
  expect(carryOn(copy).log).toEqual(carryOn(original).log);
  expect(copy.speaker.status()).toEqual(original.speaker.status());
});

test('an inspector changes no effect and no state', () => {
  const snapshot = busy().speaker.snapshot();
  const seen = [];
  const watched = carryOn(restored(snapshot, (event) => seen.push(event.type)));
  const unwatched = carryOn(restored(snapshot));
  expect(seen).toContain('@xstate.snapshot');
  expect(watched.log).toEqual(unwatched.log);
  expect(watched.speaker.snapshot()).toEqual(unwatched.speaker.snapshot());
});

test('a snapshot shares nothing with its speaker, and restores twice', () => {
  const h = busy();
  const snapshot = h.speaker.snapshot();
  const before = viaJson(snapshot);
  carryOn(h);
  carryOn(restored(snapshot));
  expect(snapshot).toEqual(before);
});

test('a snapshot whose keys a database has reordered is whole', () => {
  const reversed = JSON.parse(JSON.stringify(busy().speaker.snapshot()), (_, value) =>
    value?.constructor === Object ? Object.fromEntries(Object.entries(value).reverse()) : value,
  );
  expect(restored(reversed).peer('Q').state).toBe('Established');
});

describe('the stored snapshot of version 1', () => {
  const stored = () =>
    restored(
      JSON.parse(readFileSync(new URL('fixtures/snapshot-v1.json', import.meta.url), 'utf8')),
    );

  test('a version 1 snapshot keeps its timers, its deferral and its half-received UPDATE', () => {
    const h = carryOn(stored());
    expect(h.effects('routes.update')[0].updates[0].announced[0].prefixes).toEqual(['10.1.0.0/16']);
    expect(h.timeline(/^(routes\.(mark|purge)|selection)/)).toEqual([
      `120 routes.markLongLived ${V4}`,
      `360 selection.start ${V4} deferralTimerExpired`,
      `720 routes.purgeStale ${V4} longLivedTimerExpired`,
    ]);
    expect(h.effects('selection.start')[0].reason.waitingFor).toEqual(['P', 'R']);
    expect(h.peer('Q').state).toBe('Established');
  });

  test('a version 1 snapshot keeps its collision in progress', () => {
    const h = stored();
    h.say('in:3', open(), KEEPALIVE);
    expect(h.sent('NOTIFICATION')).toMatchObject([{ code: 6, subcode: 7 }]);
    expect(h.peer()).toMatchObject({ state: 'Established', families: [{ phase: 'recovering' }] });
  });
});

describe('what is refused', () => {
  const h = busy();
  const good = h.speaker.snapshot();
  const restore =
    (snapshot, config = h.config, more = {}) =>
    () =>
      createSpeaker(config, { snapshot, ...more });

  test.each([
    ['text', JSON.stringify(good), 'is not a snapshot'],
    ['null', null, 'is not a snapshot'],
    [
      'one with a changed value',
      JSON.parse(JSON.stringify(good).replace('120000', '120001')),
      'is damaged',
    ],
    ['one with a part missing', { ...good, state: { ...good.state, peers: [] } }, 'is damaged'],
    ['a newer one', { ...good, version: good.version + 1 }, 'upgrade graceful-bgp'],
  ])('%s is refused as a snapshot', (_, snapshot, message) => {
    expect(restore(snapshot)).toThrow(message);
  });

  test('another config is refused with the field that differs', () => {
    const [p, q] = h.config.peers;
    const r = { id: 'R', remoteAs: 'internal', passive: true };
    expect(restore(good, { ...h.config, localAs: 7 })).toThrow('localAs: differs');
    expect(restore(good, { ...h.config, peers: [p] })).toThrow('peers: differs');
    expect(restore(good, { ...h.config, peers: [p, { ...q, holdTime: 9 }] })).toThrow(
      'peers[1].holdTime: differs',
    );
    const current = { ...h.config, peers: [r, p, { ...q, holdTime: 90 }] };
    expect(restore(good, current)().status().peers).toHaveLength(3);
  });

  test('another clock is refused', () => {
    expect(() => restore(good)().handle({ type: 'timer.expired' }, 0)).toThrow('monotonic clock');
  });

  test('other connections are refused', () => {
    const ids = [...h.connections('P'), ...h.connections('Q')];
    const withOpen = (connections) => restore(good, h.config, { connections });
    expect(withOpen(ids)().peerStatus('Q').state).toBe('Established');
    expect(withOpen([...ids, 'x'])).toThrow('"x" is not in the snapshot');
    expect(withOpen(ids.slice(0, -1))).toThrow('lacks "in:2"');
  });
});
