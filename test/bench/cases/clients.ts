// A thousand clients send their routes at once, and then restart at once. One more only listens.
import assert from 'node:assert/strict';
import { type Bench, type Rig, type Side, withRig } from '../bench.js';
import { HOLD_TIME, LOCAL_AS, type Role } from '../daemon.js';
import { settled } from '../meter.js';
import { type Count, delivered } from '../passing-on.js';
import type { Client } from '../programs/clients.js';
import { Remote } from '../remote.js';
import { count } from '../report.js';
import { medians } from '../statistics.js';
import { clientAddressOf, PEER_AS } from '../workload.js';

const [FEW, MANY] = [100, 1000];
const SHARED_PREFIXES = 500;
const OWN_PREFIXES = 20;
const SHORTEST_HOLD_TIME = 3;

interface Job {
  readonly side: Side;
  readonly clients: number;
}

/** Seconds. */
type Cost = Record<'cpu' | 'restartCpu' | 'silence', number>;

/** `idle` is a process of its own, so that the others' load is no part of the silence. */
function run({ near, feeder, withDaemon }: Rig, idle: Remote, role: Role, job: Job): Promise<Cost> {
  const isInternal = role === 'reflector';
  const size = isInternal ? OWN_PREFIXES * job.clients : SHARED_PREFIXES;
  const clientAt = (n: number): Client => ({
    n,
    as: isInternal ? LOCAL_AS : PEER_AS + n,
    isInternal,
    first: isInternal ? OWN_PREFIXES * (n - 1) : 0,
    count: n === 0 ? 0 : isInternal ? OWN_PREFIXES : SHARED_PREFIXES,
  });
  const all = Array.from({ length: 1 + job.clients }, (_, n) => clientAt(n));
  const setup = {
    address: near.ipv4,
    neighbours: all.map(({ n, as }) => ({ address: clientAddressOf(n), as })),
    family: 'ipv4-unicast',
    multihop: false,
    transit: { restart: false, rejected: [], role },
  } as const;
  const read = async (): Promise<Count[]> => [
    ...(await idle.ask<Count[]>('tallies')),
    ...(await feeder.ask<Count[]>('tallies')),
  ];
  /** Each prefix is with every client but the one whose route is best. */
  function check(counts: Count[]): void {
    const held = counts.reduce((sum, each) => sum + each.held, 0);
    assert.equal(counts[0].held, size, 'The idle client lacks routes');
    assert.equal(held, size * job.clients, 'The clients do not hold what they should');
    assert(!counts.some(({ heldAtEndOfRib }) => heldAtEndOfRib === null), 'End-of-RIB is missing');
  }
  return withDaemon(job.side, setup, async ({ pid }) => {
    try {
      await feeder.ask('connect', near.ipv4, all.slice(1), size, HOLD_TIME);
      await idle.ask('connect', near.ipv4, all.slice(0, 1), size, SHORTEST_HOLD_TIME);
      await idle.ask('feed');
      const start = await settled(pid);
      await feeder.ask('feed');
      const full = await delivered(pid, read, check);
      await feeder.ask('restart');
      const back = await delivered(pid, read, check);
      const silence = await idle.ask<number>('longestSilence');
      return { cpu: full.cpu - start.cpu, restartCpu: back.cpu - full.cpu, silence };
    } finally {
      await Promise.allSettled([feeder.ask('hangUp'), idle.ask('hangUp')]);
    }
  });
}

/** The clients are on the daemon's link. One route leads to them all, as the ARP table holds too few. */
async function addAddresses({ near, far }: Rig): Promise<void> {
  await far.namespace.ip('route add local 198.18.4.0/22 dev lo');
  await near.namespace.ip(
    `address add 198.18.0.1/16 dev ${near.device}`,
    `route add 198.18.4.0/22 via ${far.ipv4}`,
  );
}

/** BIRD's cost with many clients, and ours for each of `sizes`. */
function measure(bench: Bench, role: Role, sizes: readonly number[]): Promise<Cost[]> {
  const useRig = async (rig: Rig): Promise<Cost[]> => {
    await addAddresses(rig);
    const idle = new Remote(rig.far.namespace, bench.programs.clients);
    const costOf = async (job: Job): Promise<Cost> => {
      const cost = await run(rig, idle, role, job);
      const figures = Object.values(cost).map((seconds) => `${seconds.toFixed(2)} s`);
      console.error(`${job.side}, ${job.clients} clients: ${figures.join(', ')}`);
      return cost;
    };
    const ours = await medians(bench.runs, sizes, (clients) => costOf({ side: 'ours', clients }));
    // Once, as it takes minutes.
    return [await costOf({ side: 'bird', clients: MANY }), ...ours];
  };
  return withRig(bench, useRig, bench.programs.clients);
}

function report(bench: Bench, title: string, [bird, ours]: Cost[], restartRatio: number): void {
  const both = (name: keyof Cost) => ({ unit: 's', value: ours[name], base: bird[name] }) as const;
  bench.report.table(title, ['graceful-bgp', 'BIRD, in one run'], {
    'CPU until every client has the routes': { ...both('cpu'), maxRatio: 0.5 },
    'CPU when all then restart at once': { ...both('restartCpu'), maxRatio: restartRatio },
    'Longest silence towards an idle client with hold time 3': { ...both('silence'), atMost: 1.5 },
  });
}

export async function server(bench: Bench): Promise<void> {
  const [bird, many, few] = await measure(bench, 'route server', [MANY, FEW]);
  const title = `A route server: ${count(MANY)} clients send the same ${SHARED_PREFIXES} prefixes`;
  report(bench, title, [bird, many], 0.04);
  bench.report.table('The same route server', [`${count(MANY)} clients`, `${FEW} clients`], {
    'CPU until every client has the routes': {
      unit: 's',
      value: many.cpu,
      base: few.cpu,
      maxRatio: 15,
    },
  });
}

export async function reflector(bench: Bench): Promise<void> {
  const title = `A reflector: ${count(MANY)} clients send ${OWN_PREFIXES} prefixes each`;
  report(bench, title, await measure(bench, 'reflector', [MANY]), 0.2);
}
