// Who waits for whom in the host. test/limits/host-load.test.ts has a thousand clients.
import { createRib } from 'graceful-bgp/rib';
import { createRouting } from 'graceful-bgp/routing';
import { buildUpdates, endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { addPathCapabilities } from '../../src/protocol/add-path.js';
import { P, prefixes, routesTo, V4, VPN } from '../routing/rig.js';
import { notification } from '../speaker/harness.js';
import { flood, routeServer, testIdlePeer } from './busy-clients.js';
import { BusyRouter, LOCAL_AS } from './busy-router.js';

const ENCODING = { fourOctetAs: true, multiprotocol: 'rfc4760' };

describe('while many clients send their tables', () => {
  testIdlePeer({ clients: 40, sharedRoutes: 1000, ownRoutes: 1000 });

  // A round of them all takes 4 s.
  const load = { others: 1, clients: 40, routes: 1000, holdTime: 3, shared: true };

  test('a peer that falls silent is timed out', async () => {
    const router = await flood({ ...load, options: { rib: createRib() } });
    router.peers[0].isSilent = true;
    expect(router.runUntil(() => router.lost.length > 0)).toBeLessThan(3500);
    expect([router.lost, router.peers[0].notification]).toEqual([['p1'], [4, 0]]);
  });

  test('a new session comes up at once', async () => {
    const router = await flood({ ...load, late: 1, options: { routing: routeServer() } });
    router.runUntil(() => router.time > 5000);
    router.peers[0].connect();
    const isUp = () => router.host.peerStatus('p1').state === 'Established';
    expect(router.runUntil(isUp)).toBeLessThan(500);
  });

  test("a quiet peer's route, and then its Cease, reach forwarding at once", async () => {
    let best: unknown;
    const onBest = (changes) => {
      for (const { prefix, route } of changes) if (prefix === P) best = route;
    };
    const router = await flood({ ...load, options: { routing: routeServer({ onBest }) } });
    const [quiet] = router.peers;
    router.runUntil(() => router.time > 5000);
    quiet.announce([P]);
    expect(router.runUntil(() => best)).toBeLessThan(1000);
    quiet.say(notification(6, 2));
    expect(router.runUntil(() => !best)).toBeLessThan(1000);
  });
});

describe('one UPDATE with 8,000 paths to a prefix', () => {
  const PATHS = 8000;
  const attributes = {
    origin: 'igp',
    asPath: [],
    nextHop: '198.18.0.1',
    localPref: 100,
    originatorId: '10.0.0.9',
  };
  const updates = buildUpdates(
    {
      announced: Array.from({ length: PATHS }, (_, pathId) => ({
        ...routesTo(P, { pathId }),
        attributes,
      })),
    },
    { encoding: { ...ENCODING, addPath: [V4] }, maxMessageLength: 65535 },
  );

  /** A call of a policy takes 10 µs. */
  async function receive(config) {
    const more = [{ code: 6, value: [] }, ...addPathCapabilities([V4], { [V4]: 'both' })];
    const spec = { as: LOCAL_AS, extendedMessages: true, addPath: { [V4]: 'receive' } };
    const router = new BusyRouter([{ ...spec, open: { more }, ...config }]);
    const seen = { calls: 0, imported: 0, best: [] };
    const call = (answer) => {
      seen.calls++;
      router.time += 0.01;
      return answer;
    };
    const routing = createRouting({
      import: ({ pathId }) => call(pathId >= 0 && ++seen.imported > 0),
      compare: (a, b) => call(b.pathId - a.pathId),
      onBest: (changes) => void seen.best.push(...changes.map(({ route }) => route?.pathId)),
    });
    await router.start({ routing });
    expect(updates).toHaveLength(1);
    router.peers[0].say(...updates);
    return { router, routing, seen };
  }

  test('gets a Cease before any of them is looked at, if they are over the limit', async () => {
    const { router, seen } = await receive({ maxPrefixes: { [V4]: 100 } });
    router.runUntil(() => router.isIdle);
    expect(router.peers[0].notification).toEqual([6, 1]);
    expect(seen).toEqual({ calls: 0, imported: 0, best: [] });
  });

  test('is otherwise taken in steps, before the next message of its sender', async () => {
    const { router, routing, seen } = await receive({});
    router.runUntil(() => seen.calls > 0);
    router.peers[0].say(notification(6, 2));
    router.runUntil(() => router.lost.length > 0);
    expect(seen.imported).toBe(PATHS);
    router.runUntil(() => router.isIdle);
    expect(routing.paths(V4, P)).toEqual([]);
    expect(seen.best.at(-1)).toBeUndefined();
    expect(seen.calls).toBeLessThan(40 * PATHS);
    expect(router.longestTurn).toBeLessThan(100);
  });
});

test('a connection on which the speaker has paused is given nothing more', async () => {
  // After our restart, it pauses before each End-of-RIB that follows a VPN route.
  const spec = { families: [VPN], gracefulRestart: { mode: 'full' } };
  const router = new BusyRouter([{ ...spec, open: { families: [VPN] } }, spec]);
  const [peer, absent] = router.peers;
  const attributes = { origin: 'igp', asPath: [peer.as], nextHop: '198.18.0.1' };
  const [update] = buildUpdates(
    { announced: [{ ...routesTo(`64496:1:${prefixes(1)}`), attributes }] },
    { encoding: ENCODING, maxMessageLength: 4096 },
  );
  const pair = [update, endOfRib(VPN)];
  const length = pair[0].bytes.length + pair[1].bytes.length;
  const seen = { given: 0, pairs: 0, mostAhead: 0 };
  const onStep = ({ event, effects }) => {
    seen.given += event.bytes?.length ?? 0;
    seen.pairs += effects.filter(({ type }) => type === 'routes.update').length;
    seen.mostAhead = Math.max(seen.mostAhead, seen.given - length * seen.pairs);
  };
  await router.start({ onStep }, { late: [absent], restart: { forwardingPreserved: [VPN] } });
  peer.say(...Array(2000).fill(pair).flat());
  expect(router.runUntil(() => seen.pairs === 2000)).toBeLessThan(1000);
  expect(seen.mostAhead).toBeGreaterThan(length);
  expect(seen.mostAhead).toBeLessThan(34 * 1024);
});
