import { createHost, type Platform } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { drill, type Life, type Simulator, simulate } from 'graceful-bgp/sim';
import { LLGR_STALE } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { startReflector } from './reflector.js';

const [AS, REFLECTOR, WEST, EAST] = [64496, '192.0.2.1', '192.0.2.11', '192.0.2.12'];
const [RESTART_TIME, LONG_LIVED_TIME] = [90, 900];
const families = ['ipv4-unicast', 'ipv6-unicast', 'l2vpn-evpn'] as const;
const longLived = Object.fromEntries(families.map((family) => [family, LONG_LIVED_TIME]));

/** Type 2: the MAC 00:00:5e:00:53:01 in VNI 100, with the RD 64496:1. */
const MAC = Buffer.from(`02210000fbf000000001${'00'.repeat(14)}3000005e00530100000064`, 'hex');

/** A client. The western one announces a route of each family. */
const client =
  (address: string) =>
  async (platform: Platform, { restarted }: Life) => {
    const routing = createRouting({ families: ['l2vpn-evpn'] });
    if (address === WEST) {
      const attributes = { nextHop: '2001:db8::11' };
      routing.announce({ family: 'ipv4-unicast', prefixes: ['198.51.100.0/24'] });
      routing.announce({ family: 'ipv6-unicast', prefixes: ['2001:db8:a::/48'], attributes });
      routing.announce({ family: 'l2vpn-evpn', nlri: [MAC] });
    }
    const gracefulRestart = { mode: 'full', restartTime: RESTART_TIME, longLived } as const;
    const peer = { id: 'reflector', address: REFLECTOR, remoteAs: AS, families, gracefulRestart };
    const heard = { updates: 0, removals: 0 };
    const host = createHost(
      { localAs: AS, routerId: address, listen: [{ address }], peers: [peer] },
      {
        platform,
        routing,
        onEffect({ type }) {
          if (type === 'routes.update') heard.updates++;
        },
        onChanges(changes) {
          heard.removals += [...changes].filter(({ type }) => type === 'removed').length;
        },
      },
    );
    await host.start(restarted ? { restart: { forwardingPreserved: families } } : {});
    const routes = () => families.flatMap((family) => [...routing.rib.routes('reflector', family)]);
    return { stop: host.stop, routes, heard };
  };

const config = {
  localAs: AS,
  address: REFLECTOR,
  clients: [WEST, EAST],
  longLivedTime: LONG_LIVED_TIME,
};

async function network(sim: Simulator) {
  const reflector = sim.addApplication(
    'reflector',
    (platform, { restarted }) => startReflector(platform, config, restarted),
    { address: REFLECTOR },
  );
  const west = sim.addApplication('west', client(WEST), { address: WEST });
  const east = sim.addApplication('east', client(EAST), { address: EAST });
  sim.link(reflector, west);
  sim.link(reflector, east);
  await sim.runAsync(30);
  /** What the eastern client makes of each route. */
  const states = () =>
    east.instance.routes().map(({ stale, attributes }) => {
      if (attributes.communities?.includes(LLGR_STALE)) return 'long-lived';
      return stale ? 'stale' : 'fresh';
    });
  return { reflector, west, east, states };
}

const all = (state: string) => families.map(() => state);

test('a route of each family is reflected with its next hop, and not back', () =>
  simulate(async (sim) => {
    const { west, east } = await network(sim);
    const reflected = { asPath: [], originatorId: WEST, clusterList: [REFLECTOR] };
    expect(east.instance.routes()).toMatchObject([
      { prefix: '198.51.100.0/24', attributes: { ...reflected, nextHop: WEST } },
      { prefix: '2001:db8:a::/48', attributes: { ...reflected, nextHop: '2001:db8::11' } },
      { fields: { mac: '00:00:5e:00:53:01' }, attributes: { ...reflected, nextHop: WEST } },
    ]);
    expect(west.instance.routes()).toEqual([]);
  }));

test("the other client hears nothing of a client's restart", () =>
  simulate(async (sim) => {
    const { west, east, states } = await network(sim);
    const before = { ...east.instance.heard };
    west.crash();
    await sim.runAsync(30);
    west.restart();
    await sim.runAsync(2 * RESTART_TIME);
    expect(states()).toEqual(all('fresh'));
    expect(east.instance.heard).toEqual(before);
  }));

test("a client's routes outlast its Restart Time as long-lived stale, until it is back or that time is over", () =>
  simulate(async (sim) => {
    const { west, east, states } = await network(sim);
    west.crash();
    await sim.runAsync(RESTART_TIME + 1);
    expect(states()).toEqual(all('long-lived'));
    west.restart();
    await sim.runAsync(30);
    expect(states()).toEqual(all('fresh'));

    west.crash();
    await sim.runAsync(RESTART_TIME + LONG_LIVED_TIME - 1);
    expect(states()).toEqual(all('long-lived'));
    expect(east.instance.heard.removals).toBe(0);
    await sim.runAsync(2);
    expect(states()).toEqual([]);
  }));

test.each([
  [30, 'stale'],
  [600, 'long-lived'],
])('the clients lose no route while the reflector is away for %i s', (seconds, state) =>
  simulate(async (sim) => {
    const { reflector, east, states } = await network(sim);
    reflector.crash();
    await sim.runAsync(seconds);
    expect(states()).toEqual(all(state));
    reflector.restart();
    await sim.runAsync(30);
    expect(states()).toEqual(all('fresh'));
    expect(east.instance.heard.removals).toBe(0);
  }),
);

test('the reflector passes the restart drill', async () => {
  const report = await drill(
    (platform, { restarted }) => startReflector(platform, config, restarted),
    {
      address: REFLECTOR,
      as: AS,
      peers: config.clients.map((address) => ({ address, as: AS })),
      forwards: false,
    },
  );
  expect(report.findings).toEqual([]);
  expect(report.played).toContain('the application is killed');
  expect(report.played).toContain('a peer stays away beyond its long-lived period');
});
