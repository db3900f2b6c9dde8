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
const LABELED = both('labeled-unicast');
const COMMON = both('unicast', 'multicast', 'vpn', 'flowspec');
const STORED = [...COMMON, ...LABELED, 'l2vpn-evpn', '1/132', '1/134', '2/134'];
/** By peer id, whose first word is the daemon. FRR cannot have unicast and labeled routes from one peer. */
const FAMILIES = {
  BIRD: [...COMMON, ...LABELED],
  FRR: [...COMMON, 'l2vpn-evpn'],
  'FRR labeled': LABELED,
  GoBGP: STORED,
  OpenBGPD: both('unicast', 'vpn'),
};
const MARKER = '203.0.113.0/24';

const hasMarker = async (daemon) =>
  JSON.stringify(
    await (daemon.config.families === LABELED ? daemon.shown(LABELED[0]) : daemon.routes()),
  ).includes(MARKER);

async function network(lab, as) {
  const namespace = await lab.namespace('us');
  await namespace.ip('address add 198.51.100.1/32 dev lo', 'address add 198.51.100.9/32 dev lo');
  const daemons = [];
  for (const [id, families] of Object.entries(FAMILIES)) {
    if (!id.match(process.env.ONLY ?? '')) continue;
    const link = await lab.link(namespace, await lab.namespace(id));
    const daemon = createDaemon(id.split(' ')[0], link, { as, families, passive: true });
    daemons.push(Object.assign(daemon, { id }));
  }
  await Promise.all(daemons.map((daemon) => daemon.start()));
  const us = new Remote(namespace, nodeCommand(namespace, 'test/interop/strict/program.ts'));
  const peers = daemons.map(({ id, port, config: { families } }) => ({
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
    await us.ask('mark');
    const failures = await until(async () => {
      const failed = await us.ask('failures');
      for (const daemon of failed.length > 0 ? [] : daemons) {
        expect(await hasMarker(daemon), daemon.id).toBe(true);
      }
      return failed;
    });
    expect(failures).toEqual([]);

    const { mutants, sent } = await us.ask('counts');
    for (const { id, config } of daemons) {
      const share = (family) => (sent[id][family] ?? 0) / (mutants / STORED.length);
      expect(config.families.filter((family) => share(family) < 0.15), id).toEqual([]);
    }
    const total = (id) => Object.values(sent[id]).reduce((sum, count) => sum + count);
    console.log(`${mutants} mutants. Passed on: ${daemons.map(({ id }) => `${id} ${total(id)}`).join(', ')}`);
  }),
);
