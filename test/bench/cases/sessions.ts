// Passive multihop sessions over IPv6 come up, eight at a time, and exchange End-of-RIB.
import assert from 'node:assert/strict';
import { type Bench, type Rig, type Side, withRig } from '../bench.js';
import type { Setup } from '../daemon.js';
import { settled } from '../meter.js';
import { count } from '../report.js';
import { medians } from '../statistics.js';
import { PEER_AS } from '../workload.js';

const SESSIONS = 1000;
const NEIGHBOURS = Array.from(
  { length: SESSIONS },
  (_, n) => `2001:db8:1::${(n + 1).toString(16)}`,
);

async function bringUp({ near, feeder, withDaemon }: Rig, side: Side) {
  const setup = (neighbours: string[]): Setup => ({
    address: near.ipv6,
    neighbours: neighbours.map((address) => ({ address, as: PEER_AS })),
    family: 'ipv4-unicast',
    multihop: true,
  });
  const alone = await withDaemon(side, setup(NEIGHBOURS.slice(0, 1)), ({ pid }) => settled(pid));
  return withDaemon(side, setup(NEIGHBOURS), async ({ pid, established }) => {
    const idle = await settled(pid);
    await feeder.ask('connectCrowd', near.ipv6);
    const up = await settled(pid);
    assert.equal(await established(), SESSIONS);
    return {
      cpu: up.cpu - idle.cpu,
      start: idle.cpu,
      memory: (up.memory - alone.memory) / SESSIONS,
    };
  });
}

export async function sessions(bench: Bench): Promise<void> {
  const [ours, bird] = await withRig(bench, async (rig) => {
    await rig.far.namespace.ip(...NEIGHBOURS.map((ip) => `address add ${ip}/128 dev lo nodad`));
    await rig.near.namespace.ip(`route add 2001:db8:1::/64 via ${rig.far.ipv6}`);
    await rig.feeder.ask('buildCrowd', NEIGHBOURS);
    return medians(bench.runs, ['ours', 'bird'] as const, (side) => bringUp(rig, side));
  });
  const both = (name: keyof typeof ours) => ({ value: ours[name], base: bird[name] });
  bench.report.table(`${count(SESSIONS)} sessions over TCP`, ['graceful-bgp', 'BIRD'], {
    'CPU to Established': { unit: 's', ...both('cpu') },
    'CPU before that, to start and read the config': { unit: 's', ...both('start') },
    'Resident memory added, for each session': { unit: 'kB', ...both('memory') },
  });
}
