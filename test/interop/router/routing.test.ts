import { GRACEFUL_SHUTDOWN, LLGR_STALE, type PathAttributes } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { isIpv6 } from '../daemons/daemon.js';
import { createDaemon, ITS_AS, OUR_AS } from '../daemons/index.js';
import { Lab, type Port } from '../lab/lab.js';
import { until } from '../lab/until.js';
import { FAMILIES, holds, ITS, ITS_KEPT, nextHopsOf, OURS } from '../scenarios/peering.js';
import { RemoteSpeaker } from '../speaker/remote.js';
import { EAST_AS, line } from './line.js';

const via = (port: Port, prefixes: readonly string[]): Record<string, string> =>
  Object.fromEntries(prefixes.map((prefix) => [prefix, isIpv6(prefix) ? port.ipv6 : port.ipv4]));

const viaBoth = (ports: readonly Port[], prefixes: readonly string[]): Record<string, string> =>
  Object.fromEntries(
    prefixes.map((prefix) => [
      prefix,
      ports
        .map((port) => via(port, [prefix])[prefix])
        .sort()
        .join(' '),
    ]),
  );

/** BIRD to the west. To the east a speaker of ours, which can announce any attributes. */
async function network(
  lab: Lab,
  prefixes: string[],
  attributes: Partial<PathAttributes> = {},
  families = FAMILIES,
) {
  const { westLink, eastLink, startRouter, kernel } = await line(lab);
  const [near, eastPort] = eastLink;
  const west = createDaemon('BIRD', westLink, { prefixes: ITS, passive: true });
  const east = new RemoteSpeaker(lab, eastPort.namespace, {
    config: {
      localAs: EAST_AS,
      routerId: eastPort.ipv4,
      listen: [{ address: '::' }],
      peers: [{ id: 'router', address: near.ipv4, remoteAs: OUR_AS, families, passive: true }],
    },
    nextHops: { router: nextHopsOf(eastPort) },
    prefixes,
    attributes,
  });
  await Promise.all([west.start(), east.start()]);
  const router = startRouter();
  await until(() => expect(east.all('routes.endOfRib')).toHaveLength(families.length));
  const forwards = (routes: Record<string, string>): Promise<void> =>
    until(async () => expect(await kernel()).toEqual(routes));
  return { west, east, near, eastPort, router, startRouter, forwards };
}

test.concurrent('it takes the shortest path, passes it on, and falls back to the other', () =>
  Lab.run(async (lab) => {
    const { west, east, near, eastPort, forwards } = await network(lab, [...ITS_KEPT, ...OURS], {
      asPath: [64511],
    });
    await forwards({ ...via(west.port, ITS), ...via(eastPort, OURS) });
    await holds(east, ITS);
    await holds(west, OURS);
    for (const { prefix, asPath, nextHop } of await east.routes()) {
      expect({ [prefix]: nextHop }).toEqual(via(near, [prefix]));
      expect(asPath).toEqual([OUR_AS, ITS_AS]);
    }
    await west.shutdown('');
    await forwards(via(eastPort, [...ITS_KEPT, ...OURS]));
    await holds(east, []);
  }));

for (const [what, attributes, used, shared, passedOn] of [
  ['drops a path with its own AS', { asPath: [OUR_AS] }, [], [], []],
  ['keeps NO_EXPORT to itself', { communities: ['65535:65281'] }, OURS, ITS_KEPT, []],
  ['ranks a long-lived stale route last', { communities: [LLGR_STALE] }, OURS, [], OURS],
] as const) {
  test.concurrent(`it ${what}`, () =>
    Lab.run(async (lab) => {
      const { west, east, eastPort, forwards } = await network(lab, [...ITS_KEPT, ...OURS]);
      const both = [west.port, eastPort];
      await forwards({
        ...via(west.port, ITS),
        ...via(eastPort, OURS),
        ...viaBoth(both, ITS_KEPT),
      });
      await holds(west, OURS);
      await east.ask({ do: 'originate', attributes });
      await east.ask({ do: 'announce' });
      await forwards({ ...via(west.port, ITS), ...via(eastPort, used), ...viaBoth(both, shared) });
      await holds(west, passedOn, 'long-lived');
    }));
}

test.concurrent('it leaves a path with GRACEFUL_SHUTDOWN for a longer one', () =>
  Lab.run(async (lab) => {
    const { west, east, eastPort, forwards } = await network(lab, ITS_KEPT);
    await forwards({ ...via(west.port, ITS), ...viaBoth([west.port, eastPort], ITS_KEPT) });
    await west.kill();
    await west.start('restart', { origins: [64511] });
    await forwards({ ...via(west.port, ITS), ...via(eastPort, ITS_KEPT) });
    await east.ask({ do: 'originate', attributes: { communities: [GRACEFUL_SHUTDOWN] } });
    await east.ask({ do: 'announce' });
    await forwards(via(west.port, ITS));
  }));

for (const [what, attributes] of [
  ['beside the unspecified address', { nextHop: '::', linkLocalNextHop: 'fe80::77' }],
  ['alone', { nextHop: 'fe80::77' }],
] as const) {
  test.concurrent(`it forwards by a link-local next hop that comes ${what}, through a restart too`, () =>
    Lab.run(async (lab) => {
      const ours = OURS.filter(isIpv6);
      const { west, east, router, startRouter, forwards } = await network(lab, ours, attributes, [
        'ipv6-unicast',
      ]);
      const routes = {
        ...via(west.port, ITS),
        ...Object.fromEntries(ours.map((prefix) => [prefix, 'fe80::77'])),
      };
      await forwards(routes);
      router.signal('SIGTERM');
      await router.exited;
      startRouter();
      await until(() => expect(east.all('routes.endOfRib')).toHaveLength(2));
      await forwards(routes);
    }));
}

test.concurrent('SIGTERM leaves its routes, the next run sweeps those that are gone, SIGINT takes all', () =>
  Lab.run(async (lab) => {
    // The kernel names a default route and a host route in its own way.
    const odd = ['0.0.0.0/0', '::/0', '203.0.113.9/32', '2001:db8:b::9/128'];
    const shown = ['default', ...odd.slice(2)];
    const { west, east, eastPort, router, startRouter, forwards } = await network(lab, odd);
    const eastward = { ...via(eastPort, shown), default: eastPort.ipv6 };
    await holds(east, ITS);
    await forwards({ ...via(west.port, ITS), ...eastward });

    router.signal('SIGTERM');
    expect(await router.exited).toBe(0);
    await holds(east, ITS, 'stale');
    await forwards({ ...via(west.port, ITS), ...eastward });

    await west.kill();
    await west.start('cold', { prefixes: ITS_KEPT });
    const next = startRouter();
    await holds(east, ITS_KEPT);
    await forwards({ ...via(west.port, ITS_KEPT), ...eastward });

    next.signal('SIGINT');
    expect(await next.exited).toBe(0);
    await forwards({});
    await holds(east, []);
  }));
