import { afterEach, expect, test, vi } from 'vitest';
import { retentionFacts } from '../../src/cli/operator/words.js';
import { Reloads } from '../../src/cli/service/reloads.js';
import { retentionOf } from '../../src/cli/service/retention.js';
import { inOrder } from '../../src/cli/service/route-order.js';
import { withDefaults } from '../../src/protocol/options.js';

afterEach(() => vi.useRealTimers());

/** Each reload takes `milliseconds`. `began` has the time at which each read its config. */
function reloadsTaking(milliseconds) {
  vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] });
  const began = [];
  const reloads = new Reloads(() => {
    const count = began.push(performance.now());
    return new Promise((resolve) => setTimeout(resolve, milliseconds, count));
  });
  async function hangUps(count) {
    for (let sent = 0; sent < count; sent++) {
      await vi.advanceTimersByTimeAsync(10);
      reloads.hangUp();
    }
  }
  return { reloads, began, hangUps };
}

test.each([1, 400, 5000])('200 SIGHUPs in 2 s are two reloads of %i ms', async (milliseconds) => {
  const { began, hangUps } = reloadsTaking(milliseconds);
  await hangUps(200);
  await vi.runAllTimersAsync();
  expect(began).toHaveLength(2);
  expect(began[0]).toBe(10);
  expect(began[1]).toBeGreaterThanOrEqual(2000);
});

test('SIGHUPs that never pause do not put the reload off for ever', async () => {
  const { began, hangUps } = reloadsTaking(1);
  await hangUps(2000);
  expect(began).toHaveLength(4);
});

test('commands that come during a reload share the next, which also serves the SIGHUPs', async () => {
  const { reloads, began, hangUps } = reloadsTaking(1000);
  await hangUps(20);
  const answers = Promise.all([reloads.request(), reloads.request()]);
  await vi.runAllTimersAsync();
  expect(await answers).toEqual([2, 2]);
  expect(began).toEqual([10, 1010]);
});

test('routes are sorted by their numbers, however many there are', () => {
  const ipv4 = Array.from({ length: 9000 }, (_, n) => `10.${n >> 8}.${n & 255}.0/24`);
  const expected = [
    ...['9.0.0.0/8', '10.0.0.0/8', '10.0.0.0/16', ...ipv4].map((prefix) => ({ prefix })),
    ...Array.from({ length: 3000 }, (_, pathId) => ({ prefix: '192.0.2.0/24', pathId })),
    ...['::/0', '2001:db8:a::/48', '2001:db8:10::/48'].map((prefix) => ({ prefix })),
    ...['64496:9:10.0.0.0/8', '64496:10:9.0.0.0/8'].map((prefix) => ({ prefix })),
  ];
  const mixed = expected.map((_, index) => expected[(index * 7919) % expected.length]);
  expect([...inOrder(mixed)].filter(Boolean)).toEqual(expected);
});

const FULL = { mode: 'full', restartTime: 30 };
const session = (more) => ({ holdTime: 3, families: ['ipv4-unicast'], longLived: null, ...more });

test.each([
  ['a helper', {}, null, /go at once.*within 95 s, with a hold time of 90 s$/],
  [
    'the defaults',
    { gracefulRestart: { mode: 'full' } },
    null,
    /stay for 90 s.*within 185 s[^.]*$/,
  ],
  ['no hold time', { holdTime: 0, gracefulRestart: FULL }, null, /stay for 30 s.*for ever/],
  [
    'long-lived routes',
    { gracefulRestart: { ...FULL, notification: false, longLived: { 'ipv4-unicast': 600 } } },
    null,
    /stay for 30 s, then 600 s as long-lived.*within 725 s/,
  ],
  [
    'a peer with a shorter hold time and no N bit',
    { gracefulRestart: FULL },
    session({ gracefulRestart: {}, notification: false }),
    /stay for 30 s.*within 8 s.*GoBGP.* 38 s$/,
  ],
  [
    'a peer without Graceful Restart',
    { gracefulRestart: FULL },
    session({ gracefulRestart: null, notification: false }),
    /go at once.*within 8 s[^.]*$/,
  ],
])('the two times with %s', (_, options, negotiated, said) => {
  expect(retentionFacts(retentionOf(withDefaults(options), negotiated)).join()).toMatch(said);
});
