import { expect } from 'vitest';
import { type Daemon, type DaemonName, isIpv6 } from '../daemons/daemon.js';
import { DAEMONS, ITS_AS, OUR_AS } from '../daemons/index.js';
import type { Port } from '../lab/lab.js';
import { until } from '../lab/until.js';
import type { RemoteSpeaker } from '../speaker/remote.js';
import {
  converged,
  fate,
  holds,
  OUR_DROPPED,
  OUR_KEPT,
  peering,
  prepare,
  type Scenario,
} from './peering.js';

type Pair = { us: RemoteSpeaker; daemon: Daemon; port: Port };

/** Each side reads the other's routes with the right AS path and next hop. */
async function expectPaths(
  { us, daemon, port }: Pair,
  ours: number[],
  its: number[],
): Promise<void> {
  for (const [routes, from, asPath] of [
    [await daemon.routes(), port, ours],
    [await us.routes(), daemon.port, its],
  ] as const) {
    expect(routes).toHaveLength(4);
    for (const route of routes) {
      expect(route).toMatchObject({
        asPath,
        nextHop: isIpv6(route.prefix) ? from.ipv6 : from.ipv4,
      });
    }
  }
}

/** One session ever, on one connection, which both kernels agree is the only one. */
async function expectOneConnection(
  { us, daemon }: Pair,
  initiator?: 'local' | 'remote',
): Promise<void> {
  await until(async () => {
    expect((await us.peer()).connections).toMatchObject([
      { state: 'Established', ...(initiator && { initiator }) },
    ]);
    const sockets = await daemon.port.namespace.run('ss', '-Htn', 'state', 'established');
    expect(sockets.trim().split('\n')).toHaveLength(1);
  });
  expect(await daemon.established()).toBe(true);
  expect(us.all('session.established')).toHaveLength(1);
  expect(fate(us)).toEqual([]);
}

/** RFC 4271 section 6.8 keeps the dial of the side with the higher identifier: the `winner`'s. */
const collision = (
  title: string,
  routerId: string,
  winner: 'local' | 'remote',
  departs: DaemonName[],
): Scenario => ({
  title,
  daemons: DAEMONS,
  departs,
  async run(lab, name) {
    const pair = await prepare(lab, name, { speaker: { routerId }, daemon: { passive: false } });
    const { us, daemon } = pair;
    await daemon.start();
    await us.start({ collide: true });
    await converged(us, daemon);
    const [dial] = us.all('tcp.connect');
    const opens = us.all('send').filter(({ message }) => message.type === 'OPEN');
    expect(dial).toBeDefined();
    expect(opens.some(({ connection }) => !connection.startsWith('dial:'))).toBe(true);
    const { connection } = await us.session(1);
    if (!departs.includes(name)) {
      await expectOneConnection(pair, winner);
      expect(connection === dial?.connection).toBe(winner === 'local');
      return;
    }
    // GoBGP and OpenBGPD keep whichever came first, and ExaBGP whichever came last. Where we have
    // closed that one by then, both are gone, and a later dial from either side makes the session.
    await expectOneConnection(pair);
    if (name !== 'ExaBGP') expect(connection).not.toBe(dial?.connection);
  },
});

export const sessions: Scenario[] = [
  {
    title: 'We dial, announce and withdraw',
    daemons: DAEMONS,
    async run(lab, name) {
      const pair = await peering(lab, name);
      await expectOneConnection(pair, 'local');
      await expectPaths(pair, [OUR_AS], [ITS_AS]);
      await pair.us.ask({ do: 'withdraw', prefixes: OUR_DROPPED });
      await holds(pair.daemon, OUR_KEPT);
    },
  },
  {
    title: 'It dials',
    daemons: DAEMONS,
    async run(lab, name) {
      const pair = await peering(lab, name, {
        peer: { passive: true },
        daemon: { passive: false },
      });
      await expectOneConnection(pair, 'remote');
      expect(pair.us.all('tcp.connect')).toEqual([]);
    },
  },
  collision('Both dial, our identifier is higher', '192.0.2.255', 'local', ['GoBGP', 'OpenBGPD']),
  collision('Both dial, its identifier is higher', '192.0.2.1', 'remote', ['ExaBGP']),
  {
    title: 'Session over IPv6',
    daemons: DAEMONS,
    async run(lab, name) {
      const pair = await peering(lab, name, { daemon: { transport: 'ipv6' } });
      expect(await pair.port.namespace.run('ss', '-Htn')).toContain(
        `[${pair.daemon.port.ipv6}]:179`,
      );
      await expectPaths(pair, [OUR_AS], [ITS_AS]);
    },
  },
  {
    title: 'iBGP',
    daemons: DAEMONS,
    async run(lab, name) {
      const pair = await peering(lab, name, { daemon: { as: OUR_AS } });
      expect((await pair.us.session(1)).negotiated.internal).toBe(true);
      await expectPaths(pair, [], []);
    },
  },
  {
    title: 'Four-octet AS on both sides',
    daemons: DAEMONS,
    async run(lab, name) {
      const pair = await peering(lab, name, { speaker: { localAs: 65550 }, daemon: { as: 65551 } });
      await expectPaths(pair, [65550], [65551]);
    },
  },
  {
    title: 'Four-octet AS in AS4_PATH',
    daemons: DAEMONS,
    async run(lab, name) {
      const setup = { attributes: { asPath: [65550, 64511] } };
      const pair = await peering(lab, name, { peer: { fourOctetAs: false }, setup });
      expect((await pair.us.session(1)).negotiated.encoding.fourOctetAs).toBe(false);
      await expectPaths(pair, [OUR_AS, 65550, 64511], [ITS_AS]);
    },
  },
];
