// Visits every world that some order of deliveries leads to.
import { createSpeaker } from 'graceful-bgp';
import { demand } from '../oracle/invariants.js';
import { NAMES, World } from './world.js';

/** Milliseconds from the fault to two synchronized speakers. */
export const RECOVERY_BOUND = 10_000;

const sessionOf = (node, side) => node?.oracle.peers[NAMES[1 - side]];
const isSettled = ({ nodes }) => nodes.every((node, side) => sessionOf(node, side)?.synchronized);

function make(world, [name, move]) {
  const next = world.fork(name);
  try {
    move(next);
  } catch (error) {
    throw new Error(`${error.message}\n\nAfter these moves:\n${next.story}`, { cause: error });
  }
  next.tidy();
  return next;
}

/** `high` has the higher identifier. Each of `peers` is that side's config for the other. */
function pair(high, peers) {
  const configs = peers.map((peer, side) => ({
    localAs: 64500 + side,
    routerId: NAMES[side] === high ? '192.0.2.9' : '192.0.2.1',
    peers: [{ id: NAMES[1 - side], remoteAs: 'external', ...peer }],
  }));
  const world = new World(configs);
  world.start(0);
  world.start(1);
  return world;
}

/** One order of deliveries, up to `at`, by when the two are long synchronized. */
function settle(start, at) {
  let world = start;
  for (;;) {
    const next = make(world, [...world.deliveries(), ...world.timers(false)][0]);
    if (next.now > at) return Object.assign(world, { now: at, path: null });
    world = next;
  }
}

/** So that b's KEEPALIVE, and the RST that it draws, race with the new connection. */
function justBeforeKeepalive(world) {
  const { config, snapshot } = settle(world, 10_000).nodes[1];
  const { timers } = createSpeaker(config, { snapshot }).peerStatus('a');
  return timers.find(({ name }) => name === 'KeepaliveTimer').at - 500;
}

function crashed(world, sides, { silent = false, at = 10_000 } = {}) {
  const settled = settle(world, at);
  for (const side of sides) settled.crash(side, silent);
  settled.tidy();
  return settled;
}

/** Each gives the world in which exploration begins. */
export const SCENARIOS = {
  'a simultaneous open': (world) => world,
  'one restarting': (world) => crashed(world, [0]),
  'both restarting': (world) => crashed(world, [0, 1]),
  'an unnoticed restart': (world) =>
    crashed(world, [0], { silent: true, at: justBeforeKeepalive(world) }),
  // Where b dialled, it takes the new connection for the late half of a simultaneous open.
  'an unnoticed restart soon after the open': (world) =>
    crashed(world, [0], { silent: true, at: 3000 }),
};

/** Whoever had a session at the start loses that one and no other, and none of its routes. */
function checkNothingLost(world, start) {
  for (const [side, node] of world.nodes.entries()) {
    if (!node) continue;
    const allowed = sessionOf(start.nodes[side], side)?.session ? 1 : 0;
    demand(node.oracle.sessionsLost <= allowed, 'sessionKept', `${NAMES[side]} lost one`);
    demand(node.host.routesLost === 0, 'routeKept', `${NAMES[side]} lost one`);
  }
  const late = world.now - start.now > RECOVERY_BOUND;
  demand(!late, 'recovery', `not within ${RECOVERY_BOUND} ms`);
}

function checkEnd({ nodes, connections, now }) {
  const single = connections.length === 1 && connections[0].ends.every((e) => e.state === 'open');
  demand(single, 'connectionLeak', `${connections.length} connections are left`);
  for (const node of nodes) {
    const [route] = Object.values(node.host.routes);
    demand(route?.stale === false, 'routeKept', 'a route is missing or stale at the end');
    node.checkEnd(now);
  }
}

/**
 * Throws, with the moves that lead there, if any order breaks an invariant. On each path, up to
 * `overtakes` timers fire before a delivery that is due.
 */
export function explore(scenario, { high, peers, overtakes }) {
  const start = Object.assign(SCENARIOS[scenario](pair(high, peers)), { overtakes });
  const seen = new Set([start.key]);
  const queue = [start];
  const found = { ends: 0, moves: 0, slowest: 0, survivors: new Set(), acceptorFirst: 0 };
  for (let world = queue.pop(); world; world = queue.pop()) {
    const deliveries = world.deliveries();
    const isEnd = deliveries.length === 0 && isSettled(world);
    const moves = isEnd ? [] : [...deliveries, ...world.timers(deliveries.length > 0)];
    make(world, [
      'is checked',
      () => {
        checkNothingLost(world, start);
        demand(isEnd || moves.length > 0, 'recovery', 'nothing more can happen');
        if (isEnd) checkEnd(world);
      },
    ]);
    if (isEnd) {
      found.ends++;
      found.slowest = Math.max(found.slowest, world.now - start.now);
      found.survivors.add(NAMES[world.connections[0].dialler]);
    }
    const acceptorFirst = ({ dialler, ends }) =>
      ends[dialler].state === 'unaware' && ends[1 - dialler].state === 'open';
    if (world.connections.some(acceptorFirst)) found.acceptorFirst++;
    for (const move of moves) {
      const next = make(world, move);
      const { key } = next;
      found.moves++;
      if (!seen.has(key)) queue.push(next);
      seen.add(key);
    }
  }
  return { ...found, states: seen.size };
}

const full = (gracefulRestart = {}, rest = {}) => ({
  gracefulRestart: { mode: 'full', ...gracefulRestart },
  ...rest,
});
const delayed = full({}, { delayOpen: true, delayOpenTime: 1 });

/** The configs of a and of b. */
export const VARIANTS = {
  'with N': [full(), full()],
  'without N': [full({ notification: false }), full({ notification: false })],
  "with replaceOn 'open'": [full({ replaceOn: 'open' }), full({ replaceOn: 'open' })],
  'with DelayOpen at a': [delayed, full()],
  'with DelayOpen at b': [full(), delayed],
};
