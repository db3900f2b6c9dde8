// A peer that drops again before End-of-RIB leaves stale routes of several ages.
import { describe, expect, test } from 'vitest';
import { announce, Harness, V4, V6 } from './harness.js';

const [OLD, X, Y] = ['10.0.0.0/8', '192.0.2.0/24', '198.51.100.0/24'];
const N = { gr: { N: true } };
const HELPS = { gracefulRestart: { longLived: { [V4]: 0 } } };
const longLived = (staleTime, more = {}) => ({ ...N, longLived: [{ staleTime, ...more }] });

/** P has announced OLD, and drops at 0. Each step is `[time, 'up' | 'down' | prefix | terms]`. */
function story(terms, steps, config = {}) {
  const h = new Harness({ passive: true, ...config });
  let connection = h.establish(terms);
  h.say(connection, ...announce([OLD]));
  h.drop(connection);
  for (const [time, step] of steps) {
    h.until(time);
    if (step === 'down') h.drop(connection);
    else if (step === 'up' || typeof step === 'object') {
      connection = h.establish(step === 'up' ? terms : step);
    } else h.say(connection, ...announce([step]));
  }
  return h;
}

const REFRESHED_LATE = [
  [10, 'up'],
  [180, X],
  [185, 'down'],
];
const THREE_AGES = [
  [10, 'up'],
  [20, X],
  [30, 'down'],
  [40, 'up'],
  [50, Y],
  [60, 'down'],
  [70, 'up'],
];

/** Every 30 s it drops, returns 2 s later and announces X. */
const looping = (until) =>
  Array.from({ length: until / 30 }, (_, turn) => [
    [turn * 30 + 2, 'up'],
    [turn * 30 + 3, X],
    [turn * 30 + 30, 'down'],
  ]).flat();

describe('the stale timer', () => {
  test('a route refreshed since the stale timer started gets its whole Restart Time', () => {
    const h = story(N, REFRESHED_LATE);
    h.until(1000);
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '190 gone']);
    expect(h.lifeOf(X)).toEqual(['180 usable', '305 gone']);
  });

  test('each route has the stale time from the first return after it was announced', () => {
    const h = story(N, THREE_AGES);
    h.until(1000);
    expect([OLD, X, Y].map((prefix) => h.lifeOf(prefix).at(-1))).toEqual([
      '190 gone',
      '220 gone',
      '250 gone',
    ]);
    expect(h.peer().families).toMatchObject([{ phase: 'synchronizing', timers: [] }]);
  });

  test('a peer that loops for ever keeps what it announces, and nothing else', () => {
    const h = story(N, looping(1800));
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '182 gone']);
    expect(h.lifeOf(X)).toEqual(['3 usable']);
  });

  test('each family has its own generations', () => {
    const both = { ...N, families: [V4, V6] };
    const h = story(both, [[10, 'up']], { families: [V4, V6] });
    h.endOfRib(h.connections()[0], V4);
    h.until(185);
    h.drop(h.connections()[0]);
    h.until(1000);
    expect(h.timeline(/purge/).slice(1)).toEqual([
      `190 routes.purgeStale ${V6} staleTimerExpired`,
      `305 routes.purgeStale ${V4} restartTimerExpired`,
      `305 routes.purgeStale ${V6} restartTimerExpired`,
    ]);
  });

  test('with more returns than deadlines, no route goes early or stays more than a fifteenth longer', () => {
    const prefixes = Array.from({ length: 60 }, (_, turn) => `10.${turn}.0.0/16`);
    const steps = prefixes.flatMap((prefix, turn) => [
      [turn + 1, 'up'],
      [turn + 1, prefix],
      [turn + 1.5, 'down'],
    ]);
    const h = story(N, [...steps, [61, 'up']], { dampPeerOscillations: false });
    h.until(1000);
    const waits = prefixes.map((prefix, turn) => Number.parseFloat(h.lifeOf(prefix)[1]) - turn - 2);
    expect(waits.filter((wait) => wait === 180).length).toBeGreaterThan(25);
    expect(waits.filter((wait) => !(wait >= 180 && wait <= 192))).toEqual([]);
  });
});

describe('where a long-lived time applies', () => {
  test('an earlier stale timer makes the older routes long-lived, and leaves the newer alone', () => {
    const h = story(longLived(300), REFRESHED_LATE, HELPS);
    h.until(1000);
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '190 long-lived', '490 gone']);
    expect(h.lifeOf(X)).toEqual(['180 usable', '305 long-lived', '605 gone']);
  });

  test('each route that becomes long-lived in this way has the whole long-lived time', () => {
    const h = story(
      longLived(300),
      [
        ...THREE_AGES,
        [90, 'down'],
        ...looping(900).filter(([time, step]) => time > 90 && step !== X),
      ],
      HELPS,
    );
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '190 long-lived', '490 gone']);
    expect(h.lifeOf(X)).toEqual(['20 usable', '220 long-lived', '520 gone']);
    expect(h.lifeOf(Y)).toEqual(['50 usable', '250 long-lived', '550 gone']);
  });

  test('a route that is announced in each of endless sessions without End-of-RIB stays', () => {
    const h = story(longLived(300), looping(1800), HELPS);
    expect(h.lifeOf(X)).toEqual(['3 usable']);
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '182 long-lived', '482 gone']);
  });

  test('in the long-lived period too, an earlier stale timer does not demote a newer route', () => {
    const steps = [
      [200, 'up'],
      [370, X],
      [375, 'down'],
    ];
    const h = story(longLived(3600), steps, HELPS);
    h.until(600);
    expect(h.lifeOf(OLD)).toEqual(['0 usable', '120 long-lived']);
    expect(h.lifeOf(X)).toEqual(['370 usable', '495 long-lived']);
  });

  test('a return without the long-lived F bit ends the long-lived routes alone', () => {
    const back = longLived(300, { forwardingState: false });
    const h = story(longLived(300), [...REFRESHED_LATE, [200, back]], HELPS);
    h.until(1000);
    expect(h.lifeOf(OLD).at(-1)).toBe('200 gone');
    expect(h.lifeOf(X)).toEqual(['180 usable', '380 gone']);
  });

  test('so does a config that no longer helps with them', () => {
    const h = story(longLived(300), REFRESHED_LATE, HELPS);
    h.until(200);
    h.handle({ type: 'peer.update', config: { id: 'P', remoteAs: 65002, passive: true } });
    h.until(1000);
    expect([OLD, X].map((prefix) => h.lifeOf(prefix).at(-1))).toEqual(['200 gone', '305 gone']);
  });
});

describe('a host that keeps no generations', () => {
  const ignoring = ({ generation: _, upTo: __, ...effect }) =>
    effect.type === 'routes.expire' ? { type: 'unknown' } : effect;

  test('it is told to purge a stale time after a return that finds stale routes, and so holds no route for ever', () => {
    const h = story(N, looping(600));
    expect(h.timeline(/purge/).map(Number.parseFloat)).toEqual([182, 392]);
    expect(h.lifeOf(OLD, ignoring)).toEqual(['0 usable', '182 gone']);
  });

  test('the deadlines between cost it no route', () => {
    const h = story(N, [...THREE_AGES, [200, X], [210, 'down']]);
    h.until(1000);
    expect(h.lifeOf(X, ignoring).slice(-2)).toEqual(['200 usable', '330 gone']);
  });
});
