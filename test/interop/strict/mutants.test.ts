// A client sends us damaged routes of every family, and no daemon that we pass them on to resets.
import { expect, test } from 'vitest';
import { Remote } from '../../bench/remote.js';
import { createDaemon, ITS_AS, OUR_AS } from '../daemons/index.js';
import { nodeCommand } from '../lab/bundle.js';
import { Lab } from '../lab/lab.js';
import { until } from '../lab/until.js';
import { tableUnder } from '../manual.js';
import { REJECTIONS } from './rejections.js';

const COUNT = Number(process.env.MUTANTS ?? 3000);
const SEED = Number(process.env.MUTANTS_SEED ?? 1);
const ROUND = 500;
/** Of each family's mutants, at least so many must reach each daemon that has it. */
const LEAST_SHARE = 0.15;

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

/** The peers `ids` are in AS `as`. `allowed` is the number of a rejection that we send all the same. */
async function network(lab, as, ids, allowed?) {
  const namespace = await lab.namespace('us');
  await namespace.ip('address add 198.51.100.1/32 dev lo', 'address add 198.51.100.9/32 dev lo');
  const daemons = [];
  for (const id of ids) {
    const link = await lab.link(namespace, await lab.namespace(id));
    const config = { as, families: FAMILIES[id], passive: true };
    daemons.push(Object.assign(createDaemon(id.split(' ')[0], link, config), { id }));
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
  await us.ask('start', OUR_AS, peers, STORED, SEED + as, allowed);
  await until(async () => expect(await us.ask('down')).toEqual([]));
  return { us, daemons };
}

/** Sends `count` mutants, or stops at the first harm. Returns the harm, once the daemons have read all. */
async function play({ us, daemons }, count) {
  // In place of a reset, GoBGP deletes the family's routes and ignores it (RFC 4760 section 7).
  const harm = async () => [
    ...(await us.ask('failures')),
    ...daemons.flatMap(({ program }) => program.lines.filter((line) => /was disabled/.test(line))),
  ];
  for (let played = 0; played < count && (await harm()).length === 0; played += ROUND) {
    await us.ask('round', ROUND);
  }
  await us.ask('round', 0);
  await us.ask('mark');
  await until(async () => {
    for (const daemon of daemons) {
      if ((await harm()).length === 0) expect(await hasMarker(daemon), daemon.id).toBe(true);
    }
  });
  return harm();
}

test.concurrent.each([
  ['reflector clients', OUR_AS],
  ['external peers', ITS_AS + 10],
])(
  'no daemon resets over the mutants that we pass on to %s',
  (_, as) =>
    Lab.run(async (lab) => {
      const { us, daemons } = await network(lab, as, Object.keys(FAMILIES));
      expect(await play({ us, daemons }, COUNT)).toEqual([]);
      const { mutants, sent } = await us.ask('counts');
      for (const { id, config } of daemons) {
        const share = (family) => (sent[id][family] ?? 0) / (mutants / STORED.length);
        expect(
          config.families.filter((family) => share(family) < LEAST_SHARE),
          id,
        ).toEqual([]);
      }
      const total = (id) => Object.values(sent[id]).reduce((sum, count) => sum + count);
      const totals = daemons.map(({ id }) => `${total(id)} to ${id}`);
      console.log(`${mutants} mutants. Passed on: ${totals.join(', ')}`);
    }),
  300_000 + 20 * COUNT,
);

// These also show that the test above can fail.
test.concurrent.each(REJECTIONS.map(([name, what], n) => [name, what, n]))(
  '%s rejects a valid route: %s',
  (name, _, n) =>
    Lab.run(async (lab) => {
      const harm = await play(await network(lab, OUR_AS, [name], n), 20_000);
      expect(harm.join()).toMatch(new RegExp(`^${name} went down|was disabled`));
    }),
);

test('the manual lists the valid routes that the daemons reject', () => {
  const [_, ...rows] = tableUnder('Valid routes that a daemon rejects');
  expect(rows.map((row) => row.slice(0, 2))).toEqual(REJECTIONS.map((row) => row.slice(0, 2)));
});
