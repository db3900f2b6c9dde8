// When a dynamic peer may go.
import { rangeOf } from '../configs.js';

/** Seconds by which the far end's timers may lag, for the time that a message takes. */
const LAG = 0.1;

/** Before the host's own `peer.remove`. `later` is what followed in the same breath. */
export function judgeForgetting(life, { event: { peer: id }, now, routes }, later) {
  const { config, run } = life;
  const { dynamic, lastSession } = life.peers.get(id);
  run.demand(dynamic, 'remembered', `${id} is a configured peer`);
  run.demand(routes === 0, 'remembered', `the hub had ${routes} routes of ${id}`);
  const range = rangeOf(config, id);
  const next = later.find(({ event }) => event?.type !== 'peer.remove')?.event;
  const isFull = range && life.membersOf(range).length >= range.maxPeers;
  const displaced =
    isFull && next?.type === 'peer.add' && rangeOf(config, next.config.id) === range;
  run.reach(displaced ? 'a peer gives way' : 'a peer is forgotten');
  // What it retains from the hub's last life, this one cannot know.
  if (!lastSession?.retains || !run.guestAt(id).holdsRoutes) return;
  if (displaced) {
    const early = lastSession.endedAt + 1000 * lastSession.restartTime - now;
    run.demand(
      early <= 0,
      'remembered',
      `${id} gave way with ${early} ms of our Restart Time left`,
    );
  } else {
    life.suspects.push({ id, at: now / 1000 });
  }
}

export function judgeSuspects(life) {
  const { run, peers, suspects } = life;
  while (suspects[0]?.at + LAG <= run.sim.now) {
    const { id, at } = suspects.shift();
    const stillRetains = run.guestAt(id).holdsRoutes && !peers.has(id);
    run.demand(
      !stillRetains,
      'remembered',
      `${id} went at ${at} s, and still has the hub's routes`,
    );
  }
}
