import { createHost } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { simulate } from 'graceful-bgp/sim';
import { expect, onTestFinished, test } from 'vitest';
import { provider } from '../../examples/routing.js';
import { routingHost } from '../../examples/routing-own-host.js';
import { safeRouting } from '../../examples/safe-import.js';
import { prefixes, until, V4 } from '../node/support.js';
import { Rig } from '../routing/rig.js';
import { attribute, ORIGIN, reach, uint, update } from '../wire/bytes.js';

test('the provider prefers its customer, and is no transit between its upstreams', () =>
  simulate(async (sim) => {
    const peers = ['customer', 'east', 'west'].map((id, at) => ({
      id,
      address: `10.0.0.${9 - at}`,
      remoteAs: 64500 + at,
    }));
    const forwarding = new Map();
    const config = { localAs: 64496, routerId: '10.0.0.1', peers };
    const start = async (platform) => {
      const host = provider(platform, config, forwarding);
      await host.start();
      return host;
    };
    const us = sim.addApplication('us', start, { address: '10.0.0.1' });
    const [customer, east, west] = peers.map(({ id, address, remoteAs }) => {
      const router = sim.addRouter(id, { address, routerId: address, localAs: remoteAs });
      sim.link(router, us);
      return router;
    });
    customer.announce('198.51.100.0/24');
    east.announce('198.51.100.0/24');
    east.announce('203.0.113.0/24');
    await sim.runAsync(10);
    const held = (router) => [...router.rib.routes('us', V4)].map(({ prefix }) => prefix).sort();
    expect(Object.fromEntries(forwarding)).toEqual({
      '198.51.100.0/24': '10.0.0.9',
      '203.0.113.0/24': '10.0.0.8',
    });
    expect(held(west)).toEqual(['192.0.2.0/24', '198.51.100.0/24']);
    expect(held(customer)).toEqual(['192.0.2.0/24', '203.0.113.0/24']);
  }));

test('the safe import takes no route without a policy, and a flow rule only from the way to its destination', () => {
  const FLOW = 'ipv4-flowspec';
  const spec = { families: [V4, FLOW] };
  const filters = new Map(['a', 'b'].map((id) => [id, () => true]));
  const rig = new Rig({ a: spec, b: spec, c: spec }).boot({}, () => safeRouting(filters)).start();
  const [a, b, c] = Object.values(rig.peers).map((peer) => peer.up());
  c.announce('203.0.113.0/24');
  expect(rig.best('203.0.113.0/24')).toBeUndefined();

  for (const { as, connection } of [a, b]) {
    const path = attribute(0x40, 2, `02 01 ${uint(as, 4)}`);
    const rules = reach('0001 85', '', '05 01 18 c63364 03 038106');
    rig.handle({ type: 'tcp.data', connection, bytes: update([rules, ORIGIN, path]) });
  }
  const accepted = () => {
    rig.settle();
    const keys = ['[destination:198.51.100.0/24]', '[protocol:==6]'];
    return keys.flatMap((key) => rig.routing.paths(FLOW, key)).map(({ peer }) => peer);
  };
  expect(accepted()).toEqual([]);
  b.announce('198.51.0.0/16');
  expect(accepted()).toEqual(['b']);
  a.announce('198.51.100.128/25');
  expect(accepted()).toEqual([]);
  a.announce('198.51.100.0/24');
  expect([accepted(), rig.reports]).toEqual([['a'], []]);
});

test('a host of your own sends a table through routing, and a change', async () => {
  const theirs = createRouting();
  const collector = createHost(
    {
      localAs: 2,
      routerId: '192.0.2.2',
      listen: [{ address: '127.0.0.1', port: 0 }],
      peers: [{ id: 'a', address: '127.0.0.1', remoteAs: 1, passive: true }],
    },
    { routing: theirs },
  );
  onTestFinished(() => collector.stop());
  await collector.start();
  const routing = createRouting();
  const table = prefixes(20_000);
  routing.announce({ family: V4, prefixes: table, attributes: { nextHop: '192.0.2.1' } });
  const host = routingHost(
    { localAs: 1, routerId: '192.0.2.1', peers: [{ id: 'b', remoteAs: 2 }] },
    () => ({ host: '127.0.0.1', port: collector.listening[0].port }),
    routing,
  );
  onTestFinished(host.stop);
  host.handle({ type: 'speaker.start' });
  await until(() => theirs.rib.count('a', V4) === table.length);
  routing.withdraw({ family: V4, prefixes: table.slice(1) });
  await until(() => theirs.rib.count('a', V4) === 1);
  expect(theirs.paths(V4, table[0])).toMatchObject([{ peer: 'a', attributes: { asPath: [1] } }]);
});
