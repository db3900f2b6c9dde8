import assert from 'node:assert/strict';
import { test } from 'node:test';
import { simulate } from 'graceful-bgp/sim';
import { addHost, addRouter, FULL, OURS, peer } from '../host/support.js';

test('a route outlasts the crash of its application by the Restart Time', () =>
  simulate(async (sim) => {
    const host = addHost(sim, { peers: [peer(1, FULL)] });
    const router = addRouter(sim, host, 1);
    await sim.runAsync(10);
    host.crash();
    await sim.runUntilAsync(() => !router.forwarding.has(OURS));
    assert.equal(Math.round(sim.now), 100);
  }));
