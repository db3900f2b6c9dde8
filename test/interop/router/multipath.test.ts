import { setTimeout as pause } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createDaemon } from '../daemons/index.js';
import { Lab } from '../lab/lab.js';
import { Ping } from '../lab/ping.js';
import { until } from '../lab/until.js';
import { holds } from '../scenarios/peering.js';
import { EAST_AS, line, NORTH_AS } from './line.js';

const WEST = ['198.51.100.0/24', '2001:db8:a::/48'];
const BEYOND = ['203.0.113.0/24', '2001:db8:b::/48'];
const ENDS = [
  ['198.51.100.1', '203.0.113.'],
  ['2001:db8:a::1', '2001:db8:b::'],
] as const;
/** Milliseconds. */
const OUTAGE = 1000;

test('with two equal upstreams, no restart loses a packet, and when one dies its traffic moves', () =>
  Lab.run(async (lab) => {
    const { westLink, eastLink, northLink, startRouter, kernel } = await line(lab, 'full', true);
    const west = createDaemon('BIRD', westLink, { prefixes: WEST, kernel: true });
    const east = createDaemon('BIRD', eastLink, { prefixes: BEYOND, kernel: true, as: EAST_AS });
    const north = createDaemon('BIRD', northLink, { prefixes: BEYOND, kernel: true, as: NORTH_AS });
    const daemons = [west, east, north];
    const converged = () =>
      Promise.all([holds(west, BEYOND), holds(east, WEST), holds(north, [...WEST, ...BEYOND])]);
    const forwardsTo = (...upstreams) =>
      until(async () =>
        expect(await kernel()).toMatchObject({
          [BEYOND[0]]: upstreams
            .map(({ port }) => port.ipv4)
            .sort()
            .join(' '),
          [BEYOND[1]]: upstreams
            .map(({ port }) => port.ipv6)
            .sort()
            .join(' '),
        }),
      );
    await Promise.all(daemons.map((daemon) => daemon.start()));
    let router = startRouter();
    await converged();
    await forwardsTo(east, north);

    // For each version of IP, a flow that the kernel sends to each upstream. Both can answer it.
    const [{ namespace, device }] = westLink;
    const pings: Ping[] = [];
    // A flow label of each socket's own would be part of the hash.
    await west.port.namespace.run('sh', '-c', 'echo 0 > /proc/sys/net/ipv6/auto_flowlabels');
    for (const [from, network] of ENDS) {
      await west.port.namespace.ip(`address add ${from} dev lo`);
      for (const { port } of [east, north]) {
        let host = 0;
        for (let way = ''; !way.includes(`dev ${port.device} `); ) {
          expect(++host).toBeLessThan(64);
          way = await namespace.run(
            'ip',
            'route',
            'get',
            network + host,
            'from',
            from,
            'iif',
            device,
            'ipproto',
            from.includes(':') ? 'ipv6-icmp' : 'icmp',
          );
        }
        const to = network + host;
        for (const each of [east, north]) await each.port.namespace.ip(`address add ${to} dev lo`);
        await until(() => west.port.namespace.run('ping', '-c1', '-W1', '-I', from, to));
        pings.push(new Ping(west.port.namespace, from, to));
      }
    }
    const flowing = () => Promise.all(pings.map((ping) => ping.flowing()));
    await flowing();

    await router.kill();
    for (const daemon of daemons)
      await until(async () => expect(await daemon.established()).toBe(false));
    await pause(OUTAGE);
    router = startRouter();
    await router.prints(/ipv4-unicast: adopted 2 .*\nipv6-unicast: adopted 2 /);
    await converged();
    await forwardsTo(east, north);

    await north.kill();
    await router.prints(/north: ipv6-unicast is stale/);
    await pause(OUTAGE);
    await forwardsTo(east, north);
    await north.start('restart', { restartTime: 2 });
    await router.prints(/north: ipv6-unicast is swept.*End-of-RIB/);
    await converged();
    await forwardsTo(east, north);
    await flowing();
    expect(pings.map((ping) => ping.lost)).toEqual([0, 0, 0, 0]);

    // It answers no more, and its link stays up, so only BGP can take the next hop out.
    await north.kill();
    await north.port.namespace.ip('address flush dev lo');
    await forwardsTo(east);
    const counts = await Promise.all(pings.map((ping) => ping.stop()));
    process.stdout.write(
      `Death of an upstream: lost ${counts.map(({ lost, sent }) => `${lost} of ${sent}`).join(', ')}\n`,
    );
    // A flow that got no reply any more would not have stopped.
    expect(counts.map(({ lost }) => lost > 0)).toEqual([false, true, false, true]);
  }));
