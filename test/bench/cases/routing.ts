// The whole job of a router: routes come in, are selected, and go out to external peers.
import type { Bench } from '../bench.js';
import { type Cost, type Job, type Table, withTable } from '../passing-on.js';
import { count } from '../report.js';
import { medians } from '../statistics.js';

const SIDES = ['ours', 'bird'] as const;
const COLUMNS: [string, string] = ['graceful-bgp', 'BIRD'];
const [FEW, MANY, MOST] = [3, 30, 100];

const fullTable = ({ prefixes }: Bench): Table => ({
  family: 'ipv4-unicast',
  size: prefixes,
  feeders: 1,
});

const titleOf = ({ family, size }: Table, job: string): string =>
  `${count(size)} IPv${family[3]} routes ${job}`;

const stallOf = (...costs: Cost[]) => ({
  'Longest event-loop stall': {
    unit: 'ms',
    value: Math.max(...costs.map(({ stall }) => stall)),
    atMost: 50,
  } as const,
});

async function besideBird(bench: Bench, table: Table, job: Omit<Job, 'side'>) {
  const [ours, bird] = await withTable(bench, table, (measure) =>
    medians(bench.runs, SIDES, (side) => measure({ side, ...job })),
  );
  return {
    both: (name: keyof Cost) => ({ value: ours[name], base: bird[name] }),
    stall: stallOf(ours),
  };
}

async function passOn(
  bench: Bench,
  table: Table,
  job: string,
  targets: { cpu?: number; late?: number } = {},
) {
  const { both, stall } = await besideBird(bench, table, { listeners: FEW, late: true });
  bench.report.table(titleOf(table, job), COLUMNS, {
    'CPU to take them in, select, and pass them on to three peers': {
      unit: 's',
      ...both('cpu'),
      maxRatio: targets.cpu,
    },
    'CPU to send them to a peer that comes late': {
      unit: 's',
      ...both('lateCpu'),
      maxRatio: targets.late,
    },
    'Resident memory added, before that peer': { unit: 'MB', ...both('added') },
    ...stall,
  });
}

export const transit = (bench: Bench): Promise<void> =>
  passOn(bench, fullTable(bench), 'in transit', { cpu: 0.75, late: 0.2 });

export const transit6 = (bench: Bench): Promise<void> =>
  passOn(
    bench,
    { family: 'ipv6-unicast', size: Math.ceil(bench.prefixes / 4), feeders: 1 },
    'in transit',
  );

export const million6 = (bench: Bench): Promise<void> =>
  passOn(bench, { ...fullTable(bench), family: 'ipv6-unicast' }, 'in transit');

export const distinct = (bench: Bench): Promise<void> =>
  passOn(bench, { ...fullTable(bench), distinct: true }, 'whose attributes nearly all differ');

export async function filtered(bench: Bench): Promise<void> {
  const table = fullTable(bench);
  const { both, stall } = await besideBird(bench, table, { listeners: FEW, filtered: true });
  bench.report.table(titleOf(table, 'through a policy that reads each prefix'), COLUMNS, {
    'CPU to take them in, select, and pass them on to three peers': {
      unit: 's',
      ...both('cpu'),
      maxRatio: 1,
    },
    ...stall,
  });
}

export async function restart(bench: Bench): Promise<void> {
  const table: Table = { ...fullTable(bench), feeders: 2 };
  const { both, stall } = await besideBird(bench, table, { listeners: 10, restart: true });
  bench.report.table(titleOf(table, 'from each of two peers, after our restart'), COLUMNS, {
    'CPU up to the last End-of-RIB, with ten listeners': {
      unit: 's',
      ...both('cpu'),
      maxRatio: 0.33,
    },
    'Resident memory added': { unit: 'MB', ...both('added') },
    '- at its peak': { unit: 'MB', ...both('peakAdded') },
    ...stall,
  });
}

export async function listeners(bench: Bench): Promise<void> {
  const table = fullTable(bench);
  const jobs = [FEW, MANY].flatMap((listeners) => SIDES.map((side) => ({ side, listeners })));
  const [few, birdFew, many, birdMany, most, birdMost] = await withTable(
    bench,
    table,
    async (measure) => [
      ...(await medians(
        bench.runs,
        [...jobs, { side: 'ours', listeners: MOST } as const],
        measure,
      )),
      // Once, as it takes minutes.
      await measure({ side: 'bird', listeners: MOST }),
    ],
  );
  const each = (name: keyof Cost, crowded: Cost, base: Cost): number =>
    (crowded[name] - base[name]) / (MOST - FEW) / table.size;
  bench.report.table(titleOf(table, 'to more listeners'), [`To ${MANY}`, `To ${FEW}`], {
    'CPU of graceful-bgp': { unit: 's', value: many.cpu, base: few.cpu, maxRatio: 5 },
    'CPU of BIRD': { unit: 's', value: birdMany.cpu, base: birdFew.cpu },
  });
  bench.report.table(titleOf(table, `to ${MOST} listeners`), [COLUMNS[0], 'BIRD, in one run'], {
    CPU: { unit: 's', value: most.cpu, base: birdMost.cpu },
    'Resident memory that a listener adds, for each route': {
      unit: 'B',
      value: each('resident', most, few),
      base: each('resident', birdMost, birdFew),
      atMost: 2,
    },
    '- heap and buffers, after a collection': { unit: 'B', value: each('live', most, few) },
    ...stallOf(few, many, most),
  });
}
