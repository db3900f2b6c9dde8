// A client sends us damaged routes of every family, and no daemon that we pass them on to resets.
import { expect, test } from 'vitest';
import { Remote } from '../../bench/remote.js';
import { createDaemon, ITS_AS, OUR_AS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import { Lab } from '../lab/lab.js';
import { until } from '../lab/until.js';

const COUNT = Number(process.env.MUTANTS ?? 3000);
const SEED = Number(process.env.MUTANTS_SEED ?? 1);
const ROUND = Number(process.env.MUTANTS_ROUND ?? 500);

const both = (...kinds) => kinds.flatMap((kind) => [`ipv4-${kind}`, `ipv6-${kind}`]);
const COMMON = both('unicast', 'multicast', 'labeled-unicast', 'vpn', 'flowspec');
const STORED = [...COMMON, 'l2vpn-evpn', '1/132', '1/134', '2/134'];
const FAMILIES = {
  BIRD: COMMON,
  FRR: [...COMMON, 'l2vpn-evpn'],
  GoBGP: STORED,
  OpenBGPD: both('unicast', 'vpn'),
};

async function network(lab, as) {
  const namespace = await lab.namespace('us');
  await namespace.ip('address add 198.51.100.1/32 dev lo', 'address add 198.51.100.9/32 dev lo');
  const daemons = await Promise.all(
    Object.entries(FAMILIES).filter(([n]) => n.match(process.env.ONLY ?? '')).map(async ([name, families]) => {
      const link = await lab.link(namespace, await lab.namespace(name));
      const daemon = createDaemon(name, link, { as, families, passive: true });
      await daemon.start();
      return daemon;
    }),
  );
  const us = new Remote(namespace, nodeCommand(namespace, 'test/interop/strict/program.ts'));
  const peers = daemons.map(({ name: id, port, config: { families } }) => ({
    id,
    address: port.ipv4,
    remoteAs: as,
    families,
    connectRetryTime: 1,
    idleHoldTime: 1,
  }));
  await us.ask('start', OUR_AS, peers, STORED, SEED + as);
  await until(async () => expect(await us.ask('down')).toEqual([]));
  return { us, daemons };
}

test.concurrent.each([
  ['reflector clients', OUR_AS],
  ['external peers', ITS_AS + 10],
])('no daemon resets over the mutants that we pass on to %s', (_, as) =>
  Lab.run(async (lab) => {
    const { us, daemons } = await network(lab, as);
    for (let played = 0; played < COUNT; played += ROUND) {
      await us.ask('round', ROUND);
      expect(await us.ask('failures')).toEqual([]);
    }
    // The last withdrawals. A daemon that has the marker has read all that came before it.
    await us.ask('round', 0);
    const marker = '203.0.113.0/24';
    await us.ask('mark', marker);
    const failures = await until(async () => {
      const failed = await us.ask('failures');
      for (const daemon of failed.length > 0 ? [] : daemons) {
        expect((await daemon.routes()).map(({ prefix }) => prefix), daemon.name).toContain(marker);
      }
      return failed;
    });
    expect(failures).toEqual([]);

    const { mutants, sent } = await us.ask('counts');
    for (const { name, config } of daemons) {
      const share = (family) => (sent[name][family] ?? 0) / (mutants / STORED.length);
      expect(config.families.filter((family) => share(family) < 0.15), name).toEqual([]);
    }
    const total = (name) => Object.values(sent[name]).reduce((sum, count) => sum + count);
    console.log(`${mutants} mutants. Passed on: ${daemons.map(({ name }) => `${name} ${total(name)}`).join(', ')}`);
  }),
);
