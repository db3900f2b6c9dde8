import { LLGR_STALE, NO_LLGR } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { FULL, holds, tell, V4 } from './scenario.js';

const PREFIX = '203.0.113.0/24';

const longLived = (restartTime = 1) => ({
  // Few dials in an hour keep the transcript short.
  connectRetryTime: 1800,
  gracefulRestart: { mode: 'full', restartTime, longLived: { [V4]: 3600 } },
});

const standing = ({ forwarding }) => {
  const entry = forwarding.get(PREFIX);
  return entry ? (entry.attributes.communities?.join() ?? 'untagged') : 'absent';
};

/** The network of RFC 9494 section 7. ASBR1's session with RR1 fails at t = 10 s. */
function network(sim, { restartTime, external = longLived() } = {}) {
  const rr = sim.addRouter('RR1', { localAs: 64500 });
  const asbr = sim.addRouter('ASBR1', { localAs: 64500 });
  const ext = sim.addRouter('EXT', { localAs: 64501 });
  sim.link(rr, asbr, { config: longLived(restartTime), delay: 0 });
  sim.link(asbr, ext, { config: [longLived(), external], delay: 0 });
  rr.announce(PREFIX);
  sim.run(10);
  const both = () => `${standing(asbr)} ${standing(ext)}`;
  expect(both()).toBe('untagged untagged');
  rr.crash();
  /** Runs until something changes, and gives the seconds since t and what the two hold then. */
  const nextChange = () => {
    const before = both();
    sim.runUntil(() => both() !== before, 4000);
    sim.run(0);
    return [sim.now - 10, both()];
  };
  return { rr, asbr, ext, both, nextChange };
}

const TAGGED = `${LLGR_STALE} ${LLGR_STALE}`;

test('RFC 9494 table 1: routes are tagged after the Restart Time, and withdrawn after the LLST', () =>
  tell('rfc9494-table-1', (sim) => {
    const { nextChange } = network(sim);
    expect(nextChange()).toEqual([1, TAGGED]);
    expect(nextChange()).toEqual([1 + 3600, 'absent absent']);
  }));

test('RFC 9494 table 2: with a Restart Time of zero, routes are tagged at once', () =>
  tell('rfc9494-table-2', (sim) => {
    const { nextChange } = network(sim, { restartTime: 0 });
    expect(nextChange()).toEqual([0, TAGGED]);
    expect(nextChange()).toEqual([3600, 'absent absent']);
  }));

test('RFC 9494 table 3: a return within the LLST announces the routes again without the tag', () =>
  tell('rfc9494-table-3', (sim) => {
    const { rr, both, nextChange } = network(sim);
    expect(nextChange()).toEqual([1, TAGGED]);
    holds(sim, 179, () => both() === TAGGED);
    rr.restart();
    expect(nextChange()).toEqual([1 + 179, 'untagged untagged']);
    holds(sim, 3600, () => both() === 'untagged untagged');
  }));

test('RFC 9494 table 4: long-lived stale routes are withdrawn from a peer without the capability', () =>
  tell('rfc9494-table-4', (sim) => {
    const { nextChange } = network(sim, { external: FULL });
    expect(nextChange()).toEqual([1, `${LLGR_STALE} absent`]);
    expect(nextChange()).toEqual([1 + 3600, 'absent absent']);
  }));

test('a stale route keeps its rank, and a long-lived one loses to any longer path', () =>
  tell('least-preferred', (sim) => {
    const [origin, detour, helper] = ['origin', 'detour', 'helper'].map((n) => sim.addRouter(n));
    const direct = sim.link(origin, helper, { config: longLived(3) });
    sim.link(origin, detour);
    sim.link(detour, helper);
    origin.announce(PREFIX);
    sim.run(10);
    direct.cut();
    direct.reset();
    holds(sim, 2.9, () => helper.forwarding.get(PREFIX).via === 'origin');
    sim.run(0.1);
    expect(helper.forwarding.get(PREFIX).via).toBe('detour');
    expect(helper.rib.get('origin', V4, PREFIX).leastPreferred).toBe(true);
  }));

test('a route with NO_LLGR is kept for the Restart Time and no longer', () =>
  tell('no-llgr', (sim) => {
    const [a, b] = [sim.addRouter('a'), sim.addRouter('b')];
    sim.link(a, b, { config: longLived(), delay: 0 });
    a.announce(PREFIX, { communities: [NO_LLGR] });
    a.announce('198.51.100.0/24');
    sim.run(10);
    a.crash();
    sim.runUntil(() => !b.forwarding.has(PREFIX));
    expect(sim.now).toBe(11);
    expect([...b.forwarding.keys()]).toEqual(['198.51.100.0/24']);
  }));
