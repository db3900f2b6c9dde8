import { APPLICATION, type Neighbour, type Rig } from './rig.js';

/** Seconds: the longest hold time and Restart Time, and some to spare. */
const HORIZON = 70_000;

/** Kills the application for good. Returns the seconds until no peer uses its routes. */
export async function retentionOf<Instance>(
  rig: Rig<Instance>,
  sockets: 'reset' | 'silent',
): Promise<number> {
  // A long-lived period may last for months, so its end is read from the timer.
  const timeLeftAt = ({ router }: Neighbour): number => {
    const used = [...router.forwarding.values()].filter(({ via }) => via === APPLICATION);
    const times = (router.peerStatus(APPLICATION)?.families ?? [])
      .filter(({ family }) => used.some((entry) => entry.family === family))
      .map(({ timers }) => timers.find(({ name }) => name === 'LongLivedStaleTimer')?.remaining);
    return Math.max(0, ...times.map((time) => time ?? Number.POSITIVE_INFINITY));
  };
  const timeLeft = (): number => Math.max(...rig.neighbours.map(timeLeftAt));
  // The worst moment: a peer's hold timer has just been restarted.
  const heard = (): number =>
    rig.neighbours[0]?.router.peerStatus(APPLICATION)?.received.KEEPALIVE ?? 0;
  const before = heard();
  await rig.run(HORIZON, () => heard() > before);
  const died = rig.sim.now;
  rig.application.crash({ forwarding: 'lost', sockets });
  await rig.run(HORIZON, () => Number.isFinite(timeLeft()));
  return Math.round(rig.sim.now - died + timeLeft());
}
