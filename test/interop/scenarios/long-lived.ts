import { expect } from 'vitest';
import type { DaemonName } from '../daemons/daemon.js';
import {
  converged,
  fate,
  holds,
  ITS,
  ITS_KEPT,
  meets,
  type Options,
  OUR_KEPT,
  OURS,
  peering,
  RESTART,
  type Scenario,
} from './peering.js';

const daemons: DaemonName[] = ['BIRD', 'FRR', 'GoBGP'];

/** Both sides ask for a Restart Time of 2 s, and then for `seconds` as long-lived stale. */
const longLived = (seconds: number): Options => ({
  daemon: { restartTime: 2, longLivedTime: seconds },
  peer: {
    gracefulRestart: {
      restartTime: 2,
      longLived: { 'ipv4-unicast': seconds, 'ipv6-unicast': seconds },
    },
  },
});

export const longLivedRestarts: Scenario[] = [
  {
    title: 'Long-lived: it comes back',
    daemons,
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name, longLived(240));
      await daemon.kill();
      await holds(us, ITS, 'long-lived');
      await daemon.start('restart', { prefixes: ITS_KEPT, restartTime: 240 });
      await converged(us, daemon, ITS_KEPT);
      expect(fate(us)).toEqual(['markStale', 'markLongLived', 'purgeStale: endOfRib']);
    },
  },
  {
    title: 'Long-lived: it stays away',
    daemons,
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name, longLived(3));
      await daemon.kill();
      await meets(us, ['markStale', 'markLongLived', 'purgeStale: longLivedTimerExpired']);
      expect(us.all('routes.purgeStale')[0]?.reason).toMatchObject({ seconds: 3 });
      await holds(us, []);
    },
  },
  {
    title: 'Long-lived: we come back',
    daemons,
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name, longLived(240));
      await us.kill();
      await holds(daemon, OURS, 'long-lived');
      await us.start({ restart: RESTART, prefixes: OUR_KEPT, hold: true });
      await holds(us, ITS);
      await holds(daemon, OURS, 'long-lived');
      await us.ask({ do: 'release' });
      await converged(us, daemon, ITS, OUR_KEPT);
    },
  },
  {
    title: 'Long-lived: we stay away',
    daemons,
    async run(lab, name) {
      const { us, daemon } = await peering(lab, name, longLived(5));
      const killed = performance.now();
      await us.kill();
      await holds(daemon, []);
      expect(performance.now() - killed).toBeGreaterThan(5000);
    },
  },
];
