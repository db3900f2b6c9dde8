// Many clients send their tables at once, which takes us longer than the hold time. One more peer is idle.
import { createRib } from 'graceful-bgp/rib';
import { createRouting } from 'graceful-bgp/routing';
import { expect, test } from 'vitest';
import { prefixes, V4 } from '../routing/rig.js';
import { BusyRouter } from './busy-router.js';

/** Milliseconds that it takes to read them all. */
const durationFor = (holdTime) => (holdTime > 3 ? 120_000 : 20_000);
const BYTES_IN_A_ROUTE = 5;

export const routeServer = (more = {}) =>
  createRouting({ export: () => true, terms: () => ({ routeServerClient: true }), ...more });

/** Returns the router once the tables are on their way. Its first `others` peers send none. */
export async function flood({ others, clients, routes, holdTime, shared, options, late = 0 }) {
  const router = new BusyRouter(Array(others + clients).fill({ holdTime }));
  await router.start(options, { late: router.peers.slice(0, late) });
  router.byteCost = durationFor(holdTime) / (clients * routes * BYTES_IN_A_ROUTE);
  for (const [n, peer] of router.peers.slice(others).entries()) {
    peer.announce(prefixes(routes, shared ? 0 : n * routes));
  }
  return router;
}

export function testIdlePeer({ clients, sharedRoutes, ownRoutes }) {
  test.each([
    ['a route server', 90, sharedRoutes],
    ['a route server', 3, sharedRoutes],
    ['a RIB', 3, ownRoutes],
  ])(
    'in %s with hold time %i, no session suffers from the load',
    async (role, holdTime, routes) => {
      const shared = role === 'a route server';
      const options = shared ? { routing: routeServer() } : { rib: createRib() };
      const rib = options.rib ?? options.routing.rib;
      const router = await flood({ others: 1, clients, routes, holdTime, shared, options });
      const busy = router.peers.slice(1);
      const hasAll = () => busy.every(({ id }) => rib.count(id, V4) === routes);
      const took = router.runUntil(() => router.lost.length > 0 || hasAll());
      expect(router.lost).toEqual([]);
      expect(took).toBeGreaterThan(0.9 * durationFor(holdTime));
      const longest = Math.max(...router.peers.map(({ silence }) => silence));
      expect(longest).toBeLessThan((1000 * holdTime) / 2);
    },
  );
}
