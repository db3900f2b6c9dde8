// The scenarios that only the simulator can play: they kill the application or call into it, or take
// minutes. The peers have default timers, and ask for Graceful Restart.
import type { CrashOptions } from '../options.js';
import { FALSE_F_BIT, NOT_WITHDRAWN, STILL_USED } from './causes.js';
import { type Neighbour, RESTART_TIME, type Rig } from './rig.js';

/** Seconds. */
export const DOWNTIME = 10;
/** Past our first round of selection, and within the 180 s for which a helper waits. */
const SLOW_TABLE_TIME = 100;
/** The default `purgeTime`. */
const PURGE_TIME = 360;

export type Need =
  | 'a second peer'
  | 'the withdraw option'
  | 'an application that forwards'
  | 'a route that the application announces to the first peer';

export interface Scenario {
  readonly name: string;
  readonly needs?: readonly Need[];
  play<Instance>(rig: Rig<Instance>, peer: Neighbour): Promise<void>;
}

/** Until all is in step again, or else until every timer of a restart has run out. */
export async function settle<Instance>(rig: Rig<Instance>): Promise<void> {
  await rig.run(RESTART_TIME + PURGE_TIME, () => rig.application.hasStarted && rig.synchronized);
  await rig.run(rig.settings.reactionTime);
}

async function comeBack<Instance>(rig: Rig<Instance>): Promise<void> {
  // What it has learnt dies with its process, and has to be back at the end.
  rig.excuse({ where: rig.application.address });
  await rig.run(DOWNTIME);
  rig.application.restart();
}

export async function bounce<Instance>(rig: Rig<Instance>, how?: CrashOptions): Promise<void> {
  rig.application.crash(how);
  await comeBack(rig);
}

async function bouncePeer<Instance>(
  rig: Rig<Instance>,
  { router }: Neighbour,
  how?: CrashOptions,
): Promise<void> {
  router.crash(how);
  await rig.run(DOWNTIME);
  router.restart();
}

function die<Instance>(rig: Rig<Instance>, { router, prefixes }: Neighbour): void {
  router.crash({ forwarding: 'lost' });
  rig.invalidate({ where: router.address });
  rig.invalidate({ prefixes });
}

function expectGone<Instance>(rig: Rig<Instance>, prefixes: readonly string[]): void {
  rig.expectGone(prefixes, (where) =>
    where === rig.application.address ? STILL_USED : NOT_WITHDRAWN,
  );
}

function withdraw<Instance>(rig: Rig<Instance>): readonly string[] {
  const prefixes = rig.withdraw();
  rig.invalidate({ prefixes });
  return prefixes;
}

export const killedAtStep = (step: number): Scenario => ({
  name: `the application is killed again at step ${step} of its start`,
  async play(rig) {
    await bounce(rig);
    rig.crashAfter(step);
    await rig.run(RESTART_TIME + PURGE_TIME, () => !rig.application.up);
    if (!rig.application.up) await comeBack(rig);
  },
});

export const AS_THE_RESTARTING_SPEAKER: readonly Scenario[] = [
  { name: 'the application is killed', play: (rig) => bounce(rig) },
  {
    name: 'the application is stopped for an upgrade',
    async play(rig) {
      await rig.application.stop({ restart: true });
      await comeBack(rig);
    },
  },
  { name: 'the application dies in silence', play: (rig) => bounce(rig, { sockets: 'silent' }) },
  {
    name: 'the application restarts again before its End-of-RIB',
    async play(rig, peer) {
      peer.router.tableTime = DOWNTIME;
      await bounce(rig);
      await rig.run(RESTART_TIME, () => rig.isEstablished(peer));
      await bounce(rig);
    },
  },
  {
    name: 'the application restarts, and a peer is dead',
    needs: ['a second peer'],
    async play(rig, peer) {
      die(rig, peer);
      await bounce(rig);
      await rig.run(PURGE_TIME + rig.settings.reactionTime);
      expectGone(rig, peer.prefixes);
    },
  },
  {
    name: 'the application restarts, and a peer is slow',
    async play(rig, peer) {
      peer.router.tableTime = SLOW_TABLE_TIME;
      await bounce(rig);
      await rig.run(SLOW_TABLE_TIME);
    },
  },
  {
    name: 'the application restarts without its forwarding state',
    needs: [
      'an application that forwards',
      'a route that the application announces to the first peer',
    ],
    async play(rig, peer) {
      rig.excuse();
      await bounce(rig, { forwarding: 'lost' });
      await rig.run(RESTART_TIME, () => rig.isEstablished(peer));
      const claimed = rig.claimedAt(peer);
      if (claimed.length > 0) rig.record('outlived', peer.router.address, claimed, FALSE_F_BIT);
    },
  },
  {
    name: 'the application gives up a route',
    needs: ['the withdraw option'],
    async play(rig) {
      const prefixes = withdraw(rig);
      await rig.run(rig.settings.reactionTime);
      expectGone(rig, prefixes);
    },
  },
  {
    name: 'the application gives up a route just after its restart',
    needs: ['the withdraw option'],
    async play(rig, peer) {
      peer.router.tableTime = DOWNTIME;
      await bounce(rig);
      await rig.run(RESTART_TIME, () => rig.application.hasStarted && rig.isEstablished(peer));
      const prefixes = withdraw(rig);
      await settle(rig);
      expectGone(rig, prefixes);
    },
  },
];

export const AS_THE_RECEIVING_SPEAKER: readonly Scenario[] = [
  {
    name: 'a peer is stopped for an upgrade',
    async play(rig, peer) {
      peer.router.handle({ type: 'speaker.stop', restart: true });
      await bouncePeer(rig, peer);
    },
  },
  {
    name: 'a peer dies in silence',
    play: (rig, peer) => bouncePeer(rig, peer, { sockets: 'silent' }),
  },
  {
    name: 'a peer restarts, and is slow',
    async play(rig, peer) {
      peer.router.tableTime = SLOW_TABLE_TIME;
      await bouncePeer(rig, peer);
      await rig.run(SLOW_TABLE_TIME);
    },
  },
  {
    name: 'the application gives up a route while a peer restarts',
    needs: ['the withdraw option'],
    async play(rig, peer) {
      peer.router.crash();
      const prefixes = withdraw(rig);
      await rig.run(DOWNTIME);
      peer.router.restart();
      await settle(rig);
      expectGone(rig, prefixes);
    },
  },
];
