import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { holds, stateOf, tell } from './scenario.js';

const KEEPALIVE = { type: 'KEEPALIVE' };
const OPEN = {
  type: 'OPEN',
  version: 4,
  myAs: 64496,
  holdTime: 9,
  bgpIdentifier: '192.0.2.9',
  capabilities: [],
};

/** A session that the raw peer has dialled, at 10 s. */
function session(sim, config = {}) {
  const [router, raw] = [sim.addRouter('r'), sim.addRawPeer('raw')];
  const link = sim.link(router, raw, { config: { passive: true, ...config } });
  sim.run(10);
  const connection = raw.dial(router);
  connection.send(OPEN, KEEPALIVE);
  sim.runUntil(() => stateOf(router, 'raw') === 'Established');
  return { router, raw, link, connection };
}

test('a scripted peer answers a dial, and reads UPDATEs at the width that it asked for', () =>
  simulate((sim) => {
    const router = sim.addRouter('r');
    const raw = sim.addRawPeer('raw', {
      onConnection: (connection) => connection.send(OPEN),
      onMessage: ({ type }, connection) => type === 'KEEPALIVE' && connection.send(KEEPALIVE),
    });
    sim.link(router, raw);
    router.announce('203.0.113.0/24');
    sim.run(60);
    const [{ state, received }] = raw.connections;
    expect(state).toBe('open');
    const update = received.find(({ type }) => type === 'UPDATE');
    expect(update.announced[0].attributes.asPath).toEqual([64512]);
    expect(update.encoding.fourOctetAs).toBe(false);
  }));

test('a raw peer that sends garbage gets the NOTIFICATION for it', () =>
  tell('garbage', (sim) => {
    const { connection } = session(sim);
    connection.send(new Uint8Array(19));
    sim.runUntil(() => connection.state === 'closed');
    expect(connection.received.at(-1)).toMatchObject({ type: 'NOTIFICATION', code: 1, subcode: 1 });
  }));

test('what a raw peer sends before it closes a dial still arrives', () =>
  simulate((sim) => {
    const [router, raw] = [sim.addRouter('r'), sim.addRawPeer('raw')];
    raw.listening = false;
    sim.link(raw, router);
    sim.run(1);
    expect(router.peerStatus('raw').lastError.reason.kind).toBe('dialFailed');
    const connection = raw.dial(router);
    connection.send(OPEN);
    connection.close();
    sim.run(1);
    expect(router.peerStatus('raw')).toMatchObject({
      received: { OPEN: 1 },
      connections: [],
    });
  }));

function keepAlive(sim, connection, seconds) {
  for (let second = 0; second < seconds && connection.state === 'open'; second++) {
    connection.send(KEEPALIVE);
    sim.run(1);
  }
}

test('a peer that talks but never reads is dropped at the send hold time', () =>
  simulate((sim) => {
    const { router, raw, link, connection } = session(sim, { holdTime: 9, sendHoldTime: 20 });
    link.stall(raw);
    router.announce('203.0.113.0/24');
    const began = sim.now;
    keepAlive(sim, connection, 60);
    const { at, reason } = router.peerStatus('raw').lastError;
    expect(reason.notification.code).toBe(8);
    expect(at / 1000 - began).toBeCloseTo(20);
    expect(connection.state).toBe('closed');
  }));

test('a peer that reads again before the send hold time keeps its session', () =>
  simulate((sim) => {
    const { router, raw, link, connection } = session(sim, { holdTime: 9, sendHoldTime: 20 });
    for (let round = 0; round < 3; round++) {
      link.stall(raw);
      const { length } = connection.received;
      keepAlive(sim, connection, 15);
      expect(connection.received).toHaveLength(length);
      link.heal();
      holds(sim, 1, () => stateOf(router, 'raw') === 'Established');
      expect(connection.received.length).toBeGreaterThan(length);
    }
  }));
