// L restarts on default timers, and one of its peers is dead, late or slow.
import { simulate } from 'graceful-bgp/sim';
import { endOfRib } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { announce, KEEPALIVE, open } from '../speaker/harness.js';
import { FULL, holds, V4 } from './scenario.js';

const [OF_L, OF_S, OLD] = ['203.0.113.0/24', '192.0.2.0/24', '198.51.100.0/24'];
const S_AS = 65002;

/** P -- L -- S. S is a script that takes `s.slowness` seconds to send its table. */
function network(sim, config = {}) {
  const [p, l] = ['P', 'L'].map((name) => sim.addRouter(name));
  const s = { slowness: 0 };
  s.raw = sim.addRawPeer('S', {
    onConnection: (connection) => connection.send(open({ as: S_AS, id: '10.0.0.9', holdTime: 0 })),
    onMessage(message, connection) {
      if (message.type !== 'OPEN') return;
      connection.send(KEEPALIVE);
      s.sendTable = () => connection.send(...announce([OF_S]), endOfRib(V4));
      if (s.slowness === 0) s.sendTable();
    },
  });
  sim.link(p, l, { config: FULL });
  sim.link(l, s.raw, { config: { ...FULL, remoteAs: S_AS, ...config } });
  for (const prefix of [OF_L, OLD]) l.announce(prefix);
  if (config.passive) s.raw.dial(l);
  sim.run(10);
  const has = (prefix) => [l, p].every(({ forwarding }) => forwarding.has(prefix));
  return { p, l, s, has, intact: () => has(OF_L) && has(OF_S) };
}

function finishes(sim, { p, l, intact }) {
  holds(sim, 400, intact);
  expect(l.status().restarting).toBe(false);
  expect(p.rib.staleCount('L', V4)).toBe(0);
}

test('a dead peer costs a restart no route but its own, and those not before the agreed times', () =>
  simulate((sim) => {
    const { p, l, s, has } = network(sim);
    s.raw.listening = false;
    l.crash();
    l.withdraw(OLD);
    holds(sim, 10, () => has(OF_L) && has(OF_S));
    l.restart();
    holds(sim, 179, () => has(OF_L) && has(OF_S));
    holds(sim, 180, () => has(OF_L) && l.forwarding.has(OF_S));
    holds(sim, 100, () => has(OF_L));
    expect([l, p].map(({ forwarding }) => [...forwarding.keys()])).toEqual([[OF_L], [OF_L]]);
  }));

test('a peer that returns only at 100 s loses no route', () =>
  simulate((sim) => {
    const net = network(sim);
    net.s.raw.listening = false;
    net.l.crash();
    net.l.restart();
    holds(sim, 100, net.intact);
    net.s.raw.listening = true;
    finishes(sim, net);
  }));

test('a peer that takes 165 s to send its table loses no route', () =>
  simulate((sim) => {
    const net = network(sim);
    net.s.slowness = 165;
    net.l.crash();
    net.l.restart();
    holds(sim, 165, net.intact);
    net.s.sendTable();
    finishes(sim, net);
  }));

test('a peer that is added at 100 s under morePeers loses no route', () =>
  simulate((sim) => {
    const net = network(sim);
    const config = { id: 'S', remoteAs: S_AS, ...FULL };
    net.l.handle({ type: 'speaker.stop', restart: true });
    net.l.crash();
    // It starts without S, as a host does that loads its peers from elsewhere.
    net.l.peers.delete('S');
    net.l.restart({ morePeers: true });
    holds(sim, 100, net.intact);
    net.l.handle({ type: 'peer.add', config });
    net.l.handle({ type: 'peers.complete' });
    finishes(sim, net);
  }));

test('a peer that redials a passive restarter only after 120 s loses no route', () =>
  simulate((sim) => {
    const net = network(sim, { passive: true });
    net.l.crash();
    net.l.restart();
    holds(sim, 120, net.intact);
    net.s.raw.dial(net.l);
    finishes(sim, net);
  }));

test('a neighbour that restarts while we still wait for a dead peer loses none of our routes', () =>
  simulate((sim) => {
    const { p, l, s, has } = network(sim);
    s.raw.listening = false;
    l.crash();
    l.restart();
    sim.run(100);
    p.crash();
    p.restart();
    holds(sim, 1, () => has(OF_L));
    expect(p.status().restarting).toBe(false);
  }));
