// Who is let in.
import { configuredAt, rangeOf } from '../configs.js';

/** Before the host's own `peer.add`. A range that a reconfigure has left over its cap takes nobody. */
export function judgeAdmission(life, address) {
  const range = rangeOf(life.config, address);
  if (!range) return;
  const others = life.membersOf(range).length;
  const problem = `${address} joins ${others} in ${range.range}, which takes ${range.maxPeers}`;
  life.run.demand(others < range.maxPeers, 'rangeCap', problem);
  life.run.reach('a dynamic peer');
}

export function judgeOpen({ config, peers, run }, address) {
  const isPeer = configuredAt(config, address) || (rangeOf(config, address) && peers.has(address));
  run.demand(isPeer, 'noStranger', `${address} got one`);
}
