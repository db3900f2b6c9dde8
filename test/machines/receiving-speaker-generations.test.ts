// When the routes of each session go, in time, for a peer that keeps dropping before End-of-RIB.
import { expect, test } from 'vitest';
import { Random } from '../../src/speaker/time/random.js';
import { V4 } from './peer.js';
import { peerOn } from './receiving-speaker.js';
import { announce, apply, applyWithoutGenerations } from './receiving-speaker-rib.js';

const [RESTART_TIME, STALE_TIME] = [100, 180];

/**
 * `times` are those at which the session comes up and drops, in turn. Each session announces a route
 * of its own. Returns when each route is deleted.
 */
function deletions(times, how = {}) {
  const { terms = ['GR', 'N'], host = apply, at = {} } = how;
  const { tellsTime = true, tellsDemotedTime = true } = how;
  const { events, after } = peerOn(terms);
  const run = after();
  const due = new Map();
  const deleted = [];
  let routes = [];
  const send = (event, now) => {
    const left = run.send(event).reduce(host, routes);
    for (const { session } of routes) {
      if (!left.some((route) => route.session === session)) deleted[session] = now;
    }
    routes = left;
    for (const name of run.started) due.set(name, now + run.timers[name].seconds);
  };
  const runUntil = (end) => {
    for (;;) {
      const [first] = Object.keys(run.timers).sort((a, b) => due.get(a) - due.get(b));
      if (!first || due.get(first) > end) return;
      const now = due.get(first);
      const known = tellsDemotedTime && 'DemotedStaleTimer' in run.timers;
      const demotedTimeLeft = known ? due.get('DemotedStaleTimer') - now : undefined;
      send({ type: `${first}_Expires`, demotedTimeLeft }, now);
    }
  };
  for (const [index, now] of times.entries()) {
    runUntil(now);
    if (at[now]) send(at[now], now);
    if (index % 2 === 1) {
      send(events.lost, now);
      continue;
    }
    const known = tellsTime && 'StaleTimer' in run.timers;
    send({ ...events.up, ...(known && { staleTimeLeft: due.get('StaleTimer') - now }) }, now);
    routes = announce(routes, { session: index / 2 });
  }
  runUntil(times.at(-1) + 3600);
  return deleted;
}

/** Twelve sessions each. The peer is always back within its Restart Time. */
function loops() {
  const random = new Random(1);
  return Array.from({ length: 12 }, (_, loop) => {
    let now = 0;
    return Array.from({ length: 24 }, (_, index) => {
      now += Math.ceil(random.between(0, index % 2 === 1 ? 20 * (loop + 1) : 8 * (loop + 1)));
      return now;
    });
  });
}

const returnsOf = (times) => times.filter((_, index) => index > 0 && index % 2 === 0);

test('a route that was refreshed gets its whole Restart Time at the next drop', () => {
  expect(deletions([-1, 0, 10, 185])).toEqual([190, 285]);
});

test('each route goes staleTime after the next return, or when the last Restart Time ends', () => {
  for (const times of loops()) {
    const end = times.at(-1) + RESTART_TIME;
    const wanted = returnsOf(times).map((time) => Math.min(time + STALE_TIME, end));
    expect(deletions(times)).toEqual([...wanted, end]);
  }
});

/** One timer starts at a return that finds stale routes, runs through drops, and deletes them all. */
function withOneTimer(times) {
  const end = times.at(-1) + RESTART_TIME;
  let expiry = -Infinity;
  const wanted = returnsOf(times).map((time, session) => {
    const isSwept = times[2 * session + 1] < expiry;
    if (!isSwept) expiry = time + STALE_TIME;
    return Math.min(expiry, end);
  });
  return [...wanted, times.at(-1) < expiry ? Math.min(expiry, end) : end];
}

test('a host without generations has its routes deleted as by a single stale timer', () => {
  for (const times of loops()) {
    for (const tellsTime of [true, false]) {
      const host = applyWithoutGenerations;
      expect(deletions(times, { host, tellsTime })).toEqual(withOneTimer(times));
    }
  }
});

test('without staleTimeLeft a route may go later, but never sooner', () => {
  expect(deletions([-1, 0, 10, 20, 30, 40, 50], { tellsTime: false })).toEqual([190, 370, 370]);
  for (const times of loops()) {
    const exact = deletions(times);
    const sooner = deletions(times, { tellsTime: false }).filter((time, i) => time < exact[i]);
    expect(sooner).toEqual([]);
  }
});

test('a shorter staleTime does not let a newer route go before an older one', () => {
  const { options } = peerOn([]);
  const shorter = { ...options, gracefulRestart: { staleTime: 7 } };
  const at = { 20: { type: 'Reconfigured', options: shorter } };
  expect(deletions([-1, 0, 10, 20, 30], { at })).toEqual([190, 190]);
});

/** A drop and then a return for each gap, so that the returns are that far apart. */
function returnsApart(gaps) {
  const times = [0];
  for (const gap of gaps) times.push(times.at(-1) + 0.5, times.at(-1) + gap);
  return times;
}

/** For each route that outstays `seconds` from the next return, its session and by how much. */
const delays = (times, seconds, how) =>
  deletions(times, how)
    .map((time, session) => [session, time - returnsOf(times)[session] - seconds])
    .filter(([, delay]) => delay !== 0);

test('of 33 deadlines, the one closest to its neighbours gives way to the next', () => {
  const closeAt = (session) =>
    Array(33)
      .fill(4)
      .fill(1, session, session + 2);
  expect(delays(returnsApart(closeAt(9).slice(1)), STALE_TIME)).toEqual([]);
  for (const session of [1, 9, 31]) {
    expect(delays(returnsApart(closeAt(session)), STALE_TIME)).toEqual([[session, 1]]);
  }
  // Among equals it is the oldest, but never the one whose timer runs.
  expect(delays(returnsApart(Array(33).fill(2)), STALE_TIME)).toEqual([[1, 2]]);
});

test('however many deadlines are merged, no route goes early or stays a fifteenth longer', () => {
  const random = new Random(2);
  const gaps = Array.from({ length: 120 }, () => Math.ceil(random.between(0, 3)));
  const late = delays(returnsApart(gaps), STALE_TIME).map(([, delay]) => delay);
  expect(late.length).toBeGreaterThan(32);
  expect(late.filter((delay) => !(delay > 0 && delay <= STALE_TIME / 15))).toEqual([]);
});

const config = (gracefulRestart) => ({
  type: 'Reconfigured',
  options: { remoteAs: 64497, gracefulRestart: { longLived: { [V4]: 0 }, ...gracefulRestart } },
});
const longLived = (maxLongLivedTime, more = {}) => ({
  terms: ['GR', 'LL'],
  at: { 0: config({ maxLongLivedTime }), ...more },
});

test('each demoted route gets the whole long-lived time, and spares a newer route', () => {
  const times = [-1, 0, 10, 20, 30, 40, 45, 185];
  expect(deletions(times, longLived(60))).toEqual([250, 270, 285, 185 + 100 + 60]);
});

test('without demotedTimeLeft a demoted route may go later, but never sooner', () => {
  const how = { ...longLived(60), tellsDemotedTime: false };
  expect(deletions([-1, 0, 10, 20, 30, 185], how)).toEqual([250, 310, 345]);
});

test('a shorter long-lived time does not let a newer route go before an older one', () => {
  const how = longLived(60, { 200: config({ maxLongLivedTime: 5 }) });
  expect(deletions([-1, 0, 10, 20, 30, 200], how)).toEqual([250, 250, 305]);
});

test('demoted routes have their deadlines merged as stale ones do', () => {
  // Fewer than 32 stale deadlines are pending at once, so only demoted ones are merged.
  const times = returnsApart([...Array(33).fill(10).fill(7, 9, 11), ...Array(8).fill(90)]);
  const late = delays(times, STALE_TIME + 400, longLived(400));
  expect(late.filter(([session]) => session < 33)).toEqual([[9, 7]]);
});

test('a merged deadline reaches a host without generations if either of the two would', () => {
  // The return at 184 s finds its table swept. The one at 185 s counts, and gives way to the next.
  const times = returnsApart(Array(70).fill(4).fill(1, 46, 48));
  const deleted = deletions(times, { host: applyWithoutGenerations });
  expect(deleted.slice(45, 47)).toEqual([184, 186 + STALE_TIME]);
});
