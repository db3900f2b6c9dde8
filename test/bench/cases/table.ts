// A table comes in; the peer drops; it returns with nine tenths and End-of-RIB; it sends a Cease.
import assert from 'node:assert/strict';
import { type Bench, type Rig, type Side, withRig } from '../bench.js';
import { settled } from '../meter.js';
import { count } from '../report.js';
import { medians } from '../statistics.js';
import { FULL_TABLE, keptOf, PEER_AS, type TableFamily } from '../workload.js';

function cycle(
  { near, far, feeder, withDaemon }: Rig,
  side: Side,
  family: TableFamily,
  size: number,
) {
  const setup = {
    address: near.ipv4,
    neighbours: [{ address: far.ipv4, as: PEER_AS }],
    family,
    multihop: false,
  };
  return withDaemon(side, setup, async (daemon) => {
    const holds = (count: number, stale: boolean) =>
      settled(daemon.pid, async () => assert.deepEqual(await daemon.routes(), { count, stale }));
    const once = async () => {
      await feeder.ask('connect', near.ipv4, far.ipv4, false);
      const empty = await holds(0, true);
      await feeder.ask('send', ['kept', 'lost']);
      const full = await holds(size, false);
      await feeder.ask('drop');
      const stale = await holds(size, true);
      await feeder.ask('connect', near.ipv4, far.ipv4, true);
      await feeder.ask('send', ['kept']);
      const swept = await holds(keptOf(size), false);
      await feeder.ask('cease');
      return { empty, full, stale, swept, purged: await holds(0, true) };
    };
    const longestStall = await daemon.watchStalls?.();
    const { empty, full, stale, swept, purged } = await once();
    const stall = longestStall ? (await longestStall()) / 1000 : Number.NaN;
    const again = size > FULL_TABLE ? undefined : await once();
    return {
      cpu: swept.cpu - empty.cpu,
      intake: full.cpu - empty.cpu,
      drop: stale.cpu - full.cpu,
      resend: swept.cpu - stale.cpu,
      purge: purged.cpu - swept.cpu,
      again: again ? again.swept.cpu - again.empty.cpu : Number.NaN,
      memory: (full.memory - empty.memory) / size,
      peakMemory: (purged.peakMemory - empty.memory) / size,
      emptyMemory: empty.memory,
      stall,
    };
  });
}

function measure(bench: Bench, sides: Side[], family: TableFamily, size: number) {
  return withRig(bench, async (rig) => {
    const built = await rig.feeder.ask<Record<string, number>>('buildTable', family, size);
    const [updates, sets, bytes] = [built.updates, built.attributeSets, built.bytes].map(count);
    console.error(`${count(size)} prefixes: ${updates} UPDATEs, ${sets} sets, ${bytes} bytes`);
    return medians(bench.runs, sides, (side) => cycle(rig, side, family, size));
  });
}

async function besideBird(
  bench: Bench,
  family: TableFamily,
  size: number,
  cpuRatio?: number,
): Promise<void> {
  const [ours, bird] = await measure(bench, ['ours', 'bird'], family, size);
  const both = (name: keyof typeof ours) => ({ value: ours[name], base: bird[name] });
  bench.report.table(`${count(size)} IPv${family[3]} prefixes`, ['graceful-bgp', 'BIRD'], {
    'CPU for the whole cycle': { unit: 's', ...both('cpu'), maxRatio: cpuRatio },
    '- taking the table in': { unit: 's', ...both('intake') },
    '- the drop, and marking it stale': { unit: 'ms', ...both('drop') },
    '- the return, and deleting what is still stale': { unit: 's', ...both('resend') },
    'CPU for the purge': { unit: 'ms', ...both('purge') },
    'CPU for a second cycle in the same process': { unit: 's', ...both('again') },
    'Resident memory added, for each route': { unit: 'B', ...both('memory'), maxRatio: 0.75 },
    '- at its peak': { unit: 'B', ...both('peakMemory') },
    'Resident memory with no route': { unit: 'MB', ...both('emptyMemory') },
    'Longest event-loop stall, the purge included': { unit: 'ms', value: ours.stall, under: 50 },
  });
}

export const ipv4 = (bench: Bench): Promise<void> =>
  besideBird(bench, 'ipv4-unicast', bench.prefixes, 0.75);

export const ipv6 = (bench: Bench): Promise<void> =>
  besideBird(bench, 'ipv6-unicast', Math.ceil(bench.prefixes / 4));

export async function tenfold(bench: Bench): Promise<void> {
  const size = 10 * bench.prefixes;
  const [large] = await measure(bench, ['ours'], 'ipv4-unicast', size);
  const [full] = await measure(bench, ['ours'], 'ipv4-unicast', bench.prefixes);
  bench.report.table('Ten times the table', [`${count(size)} prefixes`, count(bench.prefixes)], {
    'CPU for the whole cycle': { unit: 's', value: large.cpu, base: full.cpu },
    'Resident memory added': {
      unit: 'MB',
      value: large.memory * size,
      base: full.memory * bench.prefixes,
    },
    'Longest event-loop stall': { unit: 'ms', value: large.stall, base: full.stall },
  });
}
