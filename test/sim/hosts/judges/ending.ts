// What must come about once faults stop.
import { configuredAt, rangeOf } from '../configs.js';
import { V4 } from '../rules.js';

/**
 * Seconds. A peer that has left keeps its place for a hold time, a Restart Time and a long-lived time,
 * and is remembered until its ration is whole: 220 s after a loop. Then come an idle hold and a dial.
 */
const BOUND = 300;

const same = (a, b) => `${[...a].sort()}` === `${[...b].sort()}`;

/** Undefined if all is as it must be. */
function unrest({ life, guests, table }) {
  const { config, peers, hub } = life;
  for (const guest of guests) {
    const { address } = guest;
    const range = rangeOf(config, address);
    const id = range ? address : configuredAt(config, address)?.id;
    if (peers.get(id)?.session) {
      const held = [...hub.rib.routes(id, V4)].map((route) => route.stale || route.prefix);
      if (!same(guest.table, table)) return `${address} has [${guest.table}], not [${[...table]}]`;
      if (!same(held, guest.prefixes)) return `the hub has [${held}] of ${address}`;
      continue;
    }
    const rivals = range && life.membersOf(range).filter((other) => peers.get(other).session);
    const hasPlace = range ? peers.has(id) || rivals.length < range.maxPeers : id !== undefined;
    if (hasPlace) return `${address} has a place and no session`;
    if (guest.table.length > 0) return `${address} has no place, but has [${guest.table}]`;
  }
}

export async function judgeConvergence(run) {
  await run.pass(BOUND, () => !unrest(run));
  run.demand(!unrest(run), 'converges', `after ${BOUND} s, ${unrest(run)}`);
}

/** Every guest has left. */
export async function judgeDeparture(run) {
  const { peers, config, hub } = run.life;
  const isConfigured = (id) => config.peers.some((peer) => peer.id === id);
  if (![...peers.keys()].every(isConfigured)) run.reach('dynamic peers leave for good');
  await run.pass(BOUND, () => [...peers.keys()].every(isConfigured));
  const left = hub.host.status().peers.flatMap(({ id }) => (isConfigured(id) ? [] : id));
  run.demand(left.length === 0, 'forgotten', `${left} is still there after ${BOUND} s`);
}

export function judgeStop(run, stopped) {
  const { hub, config } = run.life;
  run.demand(stopped, 'nothingLeft', `it has not stopped within ${config.lingerTime} s`);
  run.demand(hub.held().length === 0, 'nothingLeft', hub.held().join(', '));
}
