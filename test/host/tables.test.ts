// What the host does about malformed NLRI and prefix limits.
import { createRib } from 'graceful-bgp/rib';
import { simulate } from 'graceful-bgp/sim';
import { endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import {
  build,
  buildPaths,
  PLAIN,
  slash24s,
  VPN,
  VPN_ATTRIBUTES,
  vpnRoute,
} from '../rib/effects.js';
import { KEEPALIVE, open } from '../speaker/harness.js';
import { addHost, FULL, peer, V4 } from './support.js';

const AS = 64496;
const ADD_PATH = { code: 69, value: [0, 1, 1, 2] };
const REFRESH = [2, 70].map((code) => ({ code, value: [] }));

const vpn = (...nlri) => build({ announced: [{ family: VPN, nlri, attributes: VPN_ATTRIBUTES }] });
const MALFORMED = vpn(Uint8Array.of(24, 0, 0, 1));
const paths = (from, to, pathId) =>
  buildPaths({
    announced: [
      {
        family: V4,
        prefixes: slash24s(from, to),
        pathId,
        attributes: { ...PLAIN, nextHop: '192.0.2.1' },
      },
    ],
  });

/** A host, and a peer that answers each OPEN with its own and then sends `greeting`. */
function setUp(sim, config, { more = [], greeting = [], format = VPN } = {}) {
  const rib = createRib({ families: [format] });
  const seen = { rib, notices: [], notifications: [], changes: [], connection: undefined };
  const families = [V4, VPN];
  const host = addHost(
    sim,
    { peers: [peer(1, { ...FULL, remoteAs: AS, families, ...config })] },
    {
      rib,
      advertise: () => [],
      onNotice: (notice) => seen.notices.push(notice),
      onChanges: (changes) => seen.changes.push(...changes),
    },
  );
  const raw = sim.addRawPeer('raw', {
    address: '192.0.2.1',
    onMessage(message, connection) {
      if (message.type === 'NOTIFICATION')
        seen.notifications.push(`${message.code}/${message.subcode}`);
      if (message.type !== 'OPEN') return;
      seen.connection = connection;
      connection.send(open({ as: AS, families, gr: { N: true }, more }), KEEPALIVE, ...greeting);
    },
  });
  sim.link(raw, host);
  return Object.assign(seen, {
    sessions: () => host.instance.sessions(),
    async send(...messages) {
      seen.connection.send(...messages.flat());
      await sim.runAsync(1);
    },
    async restart() {
      const old = seen.connection;
      old.close();
      for (let second = 0; second < 100 && seen.connection === old; second++) await sim.runAsync(1);
      await sim.runAsync(1);
    },
  });
}

describe('malformed NLRI', () => {
  test.each([
    [true, '3/9'],
    [false, '6/4'],
  ])('with allowAutomaticStop %s ends the session with %s', (allowAutomaticStop, sent) =>
    simulate(async (sim) => {
      const run = setUp(sim, { allowAutomaticStop });
      await sim.runAsync(1);
      await run.send(vpn(vpnRoute(1, 16)), MALFORMED, MALFORMED);
      expect(run.notifications).toEqual([sent]);
      expect(run.notices[0]).toMatchObject({ kind: 'malformedRoute', peer: 'r1' });
      expect(run.notices[0].text).toMatch(/^malformed ipv4-vpn NLRI: a route of 24 bits/);
      expect(run.rib.staleCount('r1', VPN)).toBe(1);
    }),
  );

  const marker = (subtype) => ({ type: 'ROUTE-REFRESH', family: VPN, subtype });
  test.each([
    ['End-of-RIB', (run) => run.restart(), endOfRib(VPN)],
    ['EoRR', (run) => run.send(marker(1)), marker(2)],
  ])('is not followed by the sweep of an %s in the same read', async (_, makeStale, end) => {
    for (const chunks of ['whole', 'random']) {
      const scenario = async (sim) => {
        const run = setUp(sim, { enhancedRouteRefresh: true }, { more: REFRESH });
        const routes = [1, 2, 3].map((n) => vpnRoute(n, 16));
        await sim.runAsync(1);
        await run.send(vpn(...routes), endOfRib(VPN));
        await makeStale(run);
        await run.send(vpn(...routes, Uint8Array.of(24, 0, 0, 1)), end);
        expect([run.notifications, run.rib.staleCount('r1', VPN)]).toEqual([['3/9'], 3]);
      };
      await simulate(scenario, { chunks });
    }
  });

  test.each([true, false])('is rationed with allowAutomaticStop %s', (allowAutomaticStop) =>
    simulate(async (sim) => {
      const greeting = [...MALFORMED, endOfRib(V4), endOfRib(VPN)];
      const run = setUp(sim, { allowAutomaticStop }, { greeting });
      await sim.runAsync(900);
      expect(run.sessions()).toBeGreaterThan(3);
      // Ten in a row and the one that the start asked for, then one in 20 s.
      expect(run.sessions()).toBeLessThanOrEqual(11 + 45);
    }),
  );

  test('that is only treated as withdrawn gives a notice, and the session stays', () =>
    simulate(async (sim) => {
      const format = { family: VPN, end: (nlri) => nlri.length, key: () => 'k', check: () => 'no' };
      const run = setUp(sim, {}, { format });
      await sim.runAsync(1);
      await run.send(MALFORMED);
      expect([run.notifications, run.notices.length]).toEqual([[], 1]);
    }));
});

describe('maxPrefixes', () => {
  const LIMITED = { addPath: { [V4]: 'receive' }, maxPrefixes: { [V4]: 10, [VPN]: 1 } };
  const limited = (script, config = {}) =>
    simulate(async (sim) => {
      const run = setUp(sim, { ...LIMITED, ...config }, { more: [ADD_PATH, ...REFRESH] });
      await sim.runAsync(1);
      await script(run);
    });
  const expectCutOff = ({ notifications, notices, rib }) => {
    expect([notifications, notices[0].kind]).toEqual([['6/9'], 'prefixLimit']);
    expect([rib.peers(V4), rib.peers(VPN)]).toEqual([[], []]);
  };

  test('counts the routes of a family with a format by their keys', () =>
    limited(async (run) => {
      await run.send(vpn(vpnRoute(1, 16)), vpn(vpnRoute(1, 17)));
      expect(run.notifications).toEqual([]);
      await run.send(vpn(vpnRoute(2, 16)), MALFORMED);
      expectCutOff(run);
    }));

  test('counts paths', () =>
    limited(async (run) => {
      await run.send(paths(0, 5, 1), paths(0, 5, 2));
      expect(run.notifications).toEqual([]);
      await run.send(paths(0, 1, 3));
      expectCutOff(run);
    }));

  test('takes no prefix from a peer that renumbers its paths at restart after restart', () =>
    limited(async (run) => {
      await run.send(paths(0, 10, 1), endOfRib(V4));
      for (let pathId = 2; pathId <= 6; pathId++) {
        await run.restart();
        // The last two prefixes have only their oldest path.
        await run.send(paths(0, 4, pathId));
        await run.send(paths(4, 8, pathId));
        expect([...run.rib.prefixes(V4)]).toHaveLength(10);
        expect(run.rib.count('r1', V4)).toBeLessThanOrEqual(20);
      }
      expect([run.sessions(), run.notifications]).toEqual([6, []]);
      const told = (type) => run.changes.filter((change) => change.type === type).length;
      expect(told('added') - told('removed')).toBe(run.rib.count('r1', V4));
    }));

  test('still cuts off a peer that piles up other prefixes', () =>
    limited(async (run) => {
      await run.send(paths(0, 10, 1), endOfRib(V4));
      await run.restart();
      await run.send(paths(10, 20, 1));
      await run.restart();
      expect(run.notifications).toEqual([]);
      await run.send(paths(20, 21, 1));
      expectCutOff(run);
    }));

  test('is not tripped by refreshes that renumber, even if each begins before the last ends', () =>
    limited(
      async (run) => {
        const marker = (subtype) => ({ type: 'ROUTE-REFRESH', family: V4, subtype });
        await run.send(paths(0, 10, 1), endOfRib(V4), endOfRib(VPN));
        for (const pathId of [2, 3, 4]) await run.send(marker(1), paths(0, 10, pathId));
        await run.send(marker(2));
        expect(run.notifications).toEqual([]);
        expect([...run.rib.routes('r1', V4)].map(({ pathId }) => pathId)).toEqual(
          Array(10).fill(4),
        );
      },
      { enhancedRouteRefresh: true },
    ));
});
