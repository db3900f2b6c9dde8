// One job for either daemon: take a table in, select, and pass it on to listeners.
import assert from 'node:assert/strict';
import { type Bench, type Rig, type Side, withRig } from './bench.js';
import { settled, type Usage } from './meter.js';
import type { Remote } from './remote.js';
import { count } from './report.js';
import { addressOf, ipv4PrefixOf, PEER_AS, type TableFamily } from './workload.js';

/** Seconds that a daemon may work without a pause. */
const DEADLINE = 1800;
/** Milliseconds. With a quiet daemon and nothing sent for this long, no more will come. */
const PATIENCE = 15_000;
const MAX_NEIGHBOURS = 101;
/** The prefix policy refuses one prefix in this many. */
const REJECTED_ONE_IN = 1000;

export interface Table {
  readonly family: TableFamily;
  readonly size: number;
  /** How many neighbours send it. */
  readonly feeders: 1 | 2;
  readonly distinct?: boolean;
}

export interface Job {
  readonly side: Side;
  readonly listeners: number;
  /** One more listener comes when the others have the table. */
  readonly late?: boolean;
  readonly filtered?: boolean;
  readonly restart?: boolean;
}

/** Seconds and bytes. NaN for what the job or the daemon does not have. */
export type Cost = Record<
  'cpu' | 'lateCpu' | 'added' | 'peakAdded' | 'resident' | 'live' | 'stall',
  number
>;

export interface Count {
  readonly held: number;
  readonly heldAtEndOfRib: number | null;
  readonly leaked?: number;
  readonly updates: number;
}

/** The daemon's usage once it is quiet, and `check` passes both before and after that. */
export async function delivered(
  pid: number,
  read: () => Promise<Count[]>,
  check: (counts: Count[]) => void,
): Promise<Usage> {
  let progress = { updates: -1, at: 0 };
  for (;;) {
    const before = await read();
    const usage = await settled(pid, undefined, DEADLINE);
    const after = await read();
    const updates = after.reduce((sum, each) => sum + each.updates, 0);
    if (updates !== progress.updates) progress = { updates, at: performance.now() };
    try {
      check(after);
      assert.deepEqual(after, before);
      return usage;
    } catch (error) {
      if (performance.now() - progress.at > PATIENCE) throw error;
    }
  }
}

/** Each listener holds all that import took. Each feeder holds what is best by way of the other. */
function checkWhole({ feeders }: Table, counts: Count[], whole: number): void {
  for (const [n, { held, leaked }] of counts.entries()) {
    assert.equal(leaked, 0, `Neighbour ${n} holds ${leaked} prefixes that the policy refuses`);
    if (n >= feeders)
      assert.equal(held, whole, `Neighbour ${n} holds ${held} of ${whole} prefixes`);
  }
  const [first, second] = counts;
  if (feeders === 1) assert.equal(first.held, 0, 'The feeder was sent its own routes');
  else {
    assert.equal(first.held + second.held, whole, 'The feeders do not share the table');
    assert(Math.min(first.held, second.held) > whole / 4, 'One feeder is best for too little');
  }
}

function checkEndOfRib({ held, heldAtEndOfRib }: Count): void {
  assert.equal(heldAtEndOfRib, held, `End-of-RIB came after ${heldAtEndOfRib} of ${held} prefixes`);
}

function run({ near, feeder, withDaemon }: Rig, table: Table, job: Job): Promise<Cost> {
  const { family, size, feeders } = table;
  const { side, listeners, late = false, filtered = false, restart = false } = job;
  const address = family === 'ipv4-unicast' ? near.ipv4 : near.ipv6;
  const early = feeders + listeners;
  const neighbours = Array.from({ length: early + Number(late) }, (_, n) => ({
    address: addressOf(family, n),
    as: PEER_AS + n,
  }));
  const length = filtered ? Math.ceil(size / REJECTED_ONE_IN) : 0;
  const rejected = Array.from({ length }, (_, n) => n * REJECTED_ONE_IN);
  const transit = { restart, rejected: rejected.map(ipv4PrefixOf) };
  const setup = { address, neighbours, family, multihop: false, transit };
  return withDaemon(side, setup, async ({ pid, watchStalls, liveMemory }) => {
    const passedOn = (waitsForEndOfRib: (counts: Count[]) => Count[]) =>
      delivered(
        pid,
        () => feeder.ask('tallies', rejected),
        (counts) => {
          checkWhole(table, counts, size - rejected.length);
          waitsForEndOfRib(counts).forEach(checkEndOfRib);
        },
      );
    const longestStall = await watchStalls?.();
    const idle = await settled(pid);
    try {
      await feeder.ask('connectUpTo', address, early);
      // Bringing the sessions back is part of a restart.
      const start = restart ? idle : await settled(pid);
      await feeder.ask('feed');
      const full = await passedOn((counts) => (restart ? counts : []));
      await feeder.ask('connectUpTo', address, neighbours.length);
      const last = late ? await passedOn((counts) => counts.slice(early)) : undefined;
      return {
        cpu: full.cpu - start.cpu,
        lateCpu: last ? last.cpu - full.cpu : Number.NaN,
        added: full.memory - start.memory,
        peakAdded: full.peakMemory - start.memory,
        resident: full.memory,
        stall: longestStall ? (await longestStall()) / 1000 : Number.NaN,
        live: liveMemory ? await liveMemory() : Number.NaN,
      };
    } finally {
      // If the neighbours have ended, the error that says so is on its way already.
      await feeder.ask('hangUp').catch(() => {});
    }
  });
}

/** Puts all neighbours on the daemon's link, so that BIRD has no next hop to resolve. */
async function addAddresses({ near, far }: Rig, family: TableFamily): Promise<void> {
  const ending =
    family === 'ipv4-unicast' ? `/24 dev ${far.device}` : `/64 dev ${far.device} nodad`;
  const others = Array.from({ length: MAX_NEIGHBOURS - 1 }, (_, n) => addressOf(family, n + 1));
  for (const { namespace, ipv4, device } of [near, far]) {
    await namespace.ip(
      `address del ${ipv4}/30 dev ${device}`,
      `address add ${ipv4}/24 dev ${device}`,
    );
  }
  await far.namespace.ip(...others.map((address) => `address add ${address}${ending}`));
}

async function buildTables(
  neighbours: Remote,
  { family, size, feeders, distinct = false }: Table,
): Promise<void> {
  const built = await neighbours.ask<Record<string, number>>(
    'buildTables',
    family,
    size,
    feeders,
    distinct,
  );
  const [updates, sets, bytes] = [built.updates, built.attributeSets, built.bytes].map(count);
  console.error(`${count(size)} prefixes: ${updates} UPDATEs, ${sets} sets, ${bytes} bytes`);
}

/** `measure` does a job with `table`, in a fresh daemon. */
export function withTable<T>(
  bench: Bench,
  table: Table,
  use: (measure: (job: Job) => Promise<Cost>) => Promise<T>,
): Promise<T> {
  const useRig = async (rig: Rig): Promise<T> => {
    await addAddresses(rig, table.family);
    await buildTables(rig.feeder, table);
    return use(async (job) => {
      const cost = await run(rig, table, job);
      console.error(`${job.side}, ${job.listeners} listeners: ${cost.cpu.toFixed(2)} s`);
      return cost;
    });
  };
  return withRig(bench, useRig, bench.programs.neighbours);
}
