import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { FULL, holds, stateOf, tell, V4 } from './scenario.js';

const [OF_A, OLD, OF_C] = ['203.0.113.0/24', '198.51.100.0/24', '192.0.2.0/24'];

/** a -- b -- c, converged at 10 s. */
function line(sim, config = FULL) {
  const [a, b, c] = ['a', 'b', 'c'].map((name) => sim.addRouter(name));
  const link = sim.link(a, b, { config });
  sim.link(b, c, { config: FULL });
  a.announce(OF_A);
  c.announce(OF_C);
  sim.run(10);
  const intact = () =>
    [a, b, c].every(({ forwarding }) => forwarding.has(OF_A) && forwarding.has(OF_C));
  expect(intact()).toBe(true);
  return { a, b, c, link, intact };
}

test('a transit router restarts and no router stops forwarding', () =>
  tell('transit-restart', (sim) => {
    const { a, b, intact } = line(sim);
    b.crash();
    holds(sim, 2, intact);
    expect(a.rib.staleCount('b', V4)).toBe(1);
    b.restart();
    expect(b.forwarding.get(OF_A).stale).toBe(true);
    holds(sim, 5, intact);
    expect(a.rib.staleCount('b', V4)).toBe(0);
    expect(b.forwarding.get(OF_A).stale).toBe(false);
  }));

test('a route withdrawn during a restart goes at End-of-RIB, and the rest stay', () =>
  tell('withdrawn-meanwhile', (sim) => {
    const { a, c, intact } = line(sim);
    a.announce(OLD);
    sim.run(1);
    a.crash();
    a.withdraw(OLD);
    holds(sim, 1, () => intact() && c.forwarding.has(OLD) && a.forwarding.has(OLD));
    a.restart();
    holds(sim, 5, intact);
    expect([a.forwarding.has(OLD), c.forwarding.has(OLD)]).toEqual([false, false]);
  }));

test('a router that comes back without its forwarding state has its routes deleted first', () =>
  tell('forwarding-lost', (sim) => {
    const { a, b, intact } = line(sim);
    a.crash({ forwarding: 'lost' });
    holds(sim, 1, () => b.forwarding.has(OF_A));
    a.restart();
    sim.runUntil(() => stateOf(b, 'a') === 'Established');
    expect(b.forwarding.has(OF_A)).toBe(false);
    sim.runUntil(intact, 1);
  }));

test('the routes of a router that stays away go at its Restart Time', () =>
  tell('restart-time', (sim) => {
    const { a, b, c } = line(sim, { gracefulRestart: { mode: 'full', restartTime: 3 } });
    a.crash();
    sim.runUntil(() => !b.forwarding.has(OF_A));
    expect(sim.now).toBe(13.01);
    sim.runUntil(() => !c.forwarding.has(OF_A), 0.01);
  }));

test('a restart that the peer has not noticed replaces the old connection', () =>
  tell('unnoticed-restart', (sim) => {
    const { a, b, intact } = line(sim);
    a.crash({ sockets: 'silent' });
    holds(sim, 5, () => stateOf(b, 'a') === 'Established');
    a.restart();
    holds(sim, 5, intact);
    expect(b.peerStatus('a').lastError.reason.kind).toBe('connectionReplaced');
    expect(stateOf(a, 'b')).toBe('Established');
  }));

test('a planned restart sends no NOTIFICATION and loses no route', () =>
  tell('upgrade', (sim) => {
    const { a, b, intact } = line(sim);
    const notifications = () => b.peerStatus('a').received.NOTIFICATION;
    const before = notifications();
    a.handle({ type: 'speaker.stop', restart: true });
    a.crash();
    holds(sim, 1, intact);
    a.restart();
    holds(sim, 5, intact);
    expect(notifications()).toBe(before);
  }));

test('neighbours that restart together select without each other, and lose no route', () =>
  tell('both-restart', (sim) => {
    const { a, b, c, intact } = line(sim);
    for (const router of [a, b]) router.crash();
    sim.run(1);
    for (const router of [a, b]) router.restart();
    holds(sim, 1, intact);
    expect([a, b].map((router) => router.status().restarting)).toEqual([false, false]);
    expect(c.rib.staleCount('b', V4)).toBe(0);
  }));

test('selection waits for a peer that never returns only until its timer', () =>
  tell('deferral-timer', (sim) => {
    const a = sim.addRouter('a', { selectionDeferralTime: 4 });
    const b = sim.addRouter('b');
    sim.link(a, b, { config: FULL });
    b.announce(OLD);
    sim.run(10);
    a.crash();
    b.crash({ sockets: 'silent' });
    a.restart();
    expect(a.status().selection[0].waitingFor).toEqual(['b']);
    sim.runUntil(() => !a.forwarding.has(OLD));
    expect(sim.now).toBe(14);
  }));

test('with the N bit, routes live through a hold expiry on both sides', () =>
  tell('hold-expiry', (sim) => {
    const config = { holdTime: 9, gracefulRestart: { mode: 'full', restartTime: 60 } };
    const { a, b, link, intact } = line(sim, config);
    link.cut();
    holds(sim, 10, intact);
    expect([a.rib.staleCount('b', V4), b.rib.staleCount('a', V4)]).toEqual([1, 1]);
    link.heal();
    holds(sim, 5, intact);
    expect([a.rib.staleCount('b', V4), b.rib.staleCount('a', V4)]).toEqual([0, 0]);
  }));

test('without the N bit on one side, a hold expiry deletes the routes', () =>
  tell('hold-expiry-without-n', (sim) => {
    const config = (notification) => ({
      holdTime: 9,
      gracefulRestart: { mode: 'full', notification },
    });
    const { a, b, link } = line(sim, [config(true), config(false)]);
    link.cut();
    sim.run(9);
    expect([a.rib.count('b', V4), b.rib.count('a', V4)]).toEqual([0, 0]);
  }));

test('a reset keeps the routes on both sides, and a hard reset deletes them', () =>
  tell('reset-and-hard-reset', (sim) => {
    const { a, b, intact } = line(sim);
    a.handle({ type: 'peer.reset', peer: 'b' });
    holds(sim, 5, intact);
    a.handle({ type: 'peer.reset', peer: 'b', hard: true, message: 'new policy' });
    sim.run(0.1);
    expect([a.rib.count('b', V4), b.rib.count('a', V4)]).toEqual([0, 0]);
    expect(b.peerStatus('a').lastError.text).toContain('"new policy"');
  }));

test('a stop for a restart that sent a Cease is not called silent when the routes go', () =>
  simulate((sim) => {
    const { a } = line(sim, { gracefulRestart: { mode: 'off' } });
    a.handle({ type: 'speaker.stop', restart: true });
    a.handle({ type: 'speaker.start', restart: { forwardingPreserved: [V4] } });
    const lines = sim.transcript().trimEnd().split('\n');
    expect(lines.find((text) => text.includes('sends NOTIFICATION 6/2'))).toBeDefined();
    expect(lines.find((text) => text.includes('deletes all'))).toContain('in order to restart');
  }));
