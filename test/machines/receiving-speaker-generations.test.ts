// When the routes of each session go, in time, for a peer that keeps dropping before End-of-RIB.
import { expect, test } from 'vitest';
import { Random } from '../../src/speaker/random.js';
import { V4 } from './peer.js';
import { peerOn } from './receiving-speaker.js';
import { announce, apply, applyWithoutGenerations } from './receiving-speaker-rib.js';

const [RESTART_TIME, STALE_TIME] = [100, 180];

/**
 * `times` are those at which the session comes up and drops, in turn. Each session announces a route
 * of its own. Returns when each route is deleted.
 */
function deletions(times, { terms = ['GR', 'N'], host = apply, tellsTime = true, at = {} } = {}) {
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
      send(`${first}_Expires`, due.get(first));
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
  runUntil(Infinity);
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

test('beyond 32 returns in one staleTime, the latest ones share a deadline', () => {
  const times = Array.from({ length: 2 * 34 + 1 }, (_, index) => index);
  expect(deletions(times).slice(29)).toEqual([240, 242, 248, 248, 248]);
});

test('demoted routes share one long-lived time, which spares a newer route', () => {
  const { options } = peerOn(['LL']);
  const gracefulRestart = { longLived: { [V4]: 0 }, maxLongLivedTime: 60 };
  const at = { 0: { type: 'Reconfigured', options: { ...options, gracefulRestart } } };
  const times = [-1, 0, 10, 20, 30, 185];
  expect(deletions(times, { terms: ['GR', 'LL'], at })).toEqual([250, 250, 185 + 100 + 60]);
});
