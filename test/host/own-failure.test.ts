// A session that the host itself ends is damped like any other.
import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { announce, KEEPALIVE, notification, open } from '../speaker/harness.js';
import { addHost, addRouter, FULL, peer, V4 } from './support.js';

/** Ten in a row and the one that the start asked for, then one in 20 s. */
const MOST_IN_900_S = 11 + 45;
const fail = () => {
  throw new Error('no table');
};

test.each([
  ['throws', fail],
  ['rejects', async () => fail()],
  ['gives what is no UPDATE', () => [{}]],
])('sessions are rationed if advertise %s', (_, advertise) =>
  simulate(async (sim) => {
    const host = addHost(sim, { peers: [peer(1, FULL)] }, { advertise, onError: () => {} });
    addRouter(sim, host, 1, { ...FULL, idleHoldTime: 0 });
    await sim.runAsync(900);
    expect(host.instance.sessions()).toBeGreaterThan(10);
    expect(host.instance.sessions()).toBeLessThanOrEqual(MOST_IN_900_S);
  }),
);

test('sessions are rationed if a peer exceeds its prefix limit and resets in the same breath', () =>
  simulate(async (sim) => {
    const host = addHost(sim, {
      peers: [peer(1, { ...FULL, remoteAs: 65002, maxPrefixes: { [V4]: 1 } })],
    });
    const raw = sim.addRawPeer('raw', {
      address: '192.0.2.1',
      onMessage({ type }, connection) {
        if (type !== 'OPEN') return;
        const routes = announce(['10.1.0.0/16', '10.2.0.0/16']);
        connection.send(open({ gr: { N: true } }), KEEPALIVE, ...routes, notification(6, 4));
      },
    });
    sim.link(raw, host);
    await sim.runAsync(900);
    expect(host.instance.rib.count('r1', V4)).toBe(0);
    expect(host.instance.sessions()).toBeGreaterThan(10);
    expect(host.instance.sessions()).toBeLessThanOrEqual(MOST_IN_900_S);
  }));
