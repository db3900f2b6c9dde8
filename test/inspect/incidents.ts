// What the viewer is tested on. Each plays in the simulator, with `options` for the router "core".
import { buildOpen, createSpeaker } from 'graceful-bgp';
import { recordTo } from 'graceful-bgp/inspect';
import { createSimulator } from 'graceful-bgp/sim';
import { buildUpdates, encode } from 'graceful-bgp/wire';

const FULL = { gracefulRestart: { mode: 'full' } };

export const prefixesOf = (second, count) =>
  Array.from({ length: count }, (_, index) => `10.${second}.${index}.0/24`);

/** The core waits for each peer to dial. */
function join(sim, core, name, prefixes, config = FULL, delay = 0.01) {
  const router = sim.addRouter(name);
  const link = sim.link(core, router, { delay, config: [{ ...config, passive: true }, config] });
  for (const prefix of prefixes) router.announce(prefix);
  return { router, link };
}

function start(options) {
  const sim = createSimulator();
  return { sim, core: sim.addRouter('core', { localAs: 64496, transit: false, ...options }) };
}

/** The edge is killed at 30 s, and is back at 42 s with 90 of its 120 routes. */
export function restart(options) {
  const { sim, core } = start(options);
  const prefixes = prefixesOf(1, 120);
  const { router: edge } = join(sim, core, 'edge', prefixes);
  join(sim, core, 'backup', prefixesOf(2, 80));
  sim.run(30);
  edge.crash();
  for (const prefix of prefixes.slice(90)) edge.withdraw(prefix);
  sim.run(12);
  edge.restart();
  sim.run(40);
}

/** The edge is killed at 30 s and stays away. 10 of its 50 routes have NO_LLGR. */
export function longLived(options) {
  const { sim, core } = start(options);
  const gracefulRestart = {
    mode: 'full',
    restartTime: 60,
    longLived: { 'ipv4-unicast': 3600 },
  };
  const { router: edge } = join(sim, core, 'edge', prefixesOf(1, 40), { gracefulRestart });
  for (const prefix of prefixesOf(2, 10)) edge.announce(prefix, { communities: ['65535:7'] });
  sim.run(30);
  edge.crash();
  sim.run(4000);
}

/** Both ends dial at once. */
export function collision(options) {
  const { sim, core } = start(options);
  const edge = sim.addRouter('edge');
  sim.link(core, edge, { config: FULL });
  edge.announce('10.1.0.0/24');
  sim.run(40);
}

/** The core is killed at 30 s and restarts at 35 s. "slow" is out of reach until 115 s. */
export function ownRestart(options) {
  const { sim, core } = start(options);
  const config = { ...FULL, families: ['ipv4-unicast', 'ipv6-unicast'] };
  join(sim, core, 'edge', [...prefixesOf(1, 20), '2001:db8::/32'], config);
  const { link } = join(sim, core, 'slow', prefixesOf(2, 10), config);
  sim.run(30);
  core.crash();
  link.cut();
  sim.run(5);
  core.restart();
  sim.run(80);
  link.heal();
  sim.run(60);
}

/** The edge withdraws 5 of its 20 routes at 10 s, and sends a Hard Reset at 20 s. */
export function hardReset(options) {
  const { sim, core } = start(options);
  const prefixes = prefixesOf(1, 20);
  const { router: edge } = join(sim, core, 'edge', prefixes);
  sim.run(10);
  for (const prefix of prefixes.slice(15)) edge.withdraw(prefix);
  sim.run(10);
  edge.handle({ type: 'peer.reset', peer: 'core', hard: true });
  sim.run(0.5);
}

/** The core asks for the edge's 20 routes again at 10 s, and gets them all. */
export function refresh(options) {
  const { sim, core } = start(options);
  join(sim, core, 'edge', prefixesOf(1, 20), { ...FULL, enhancedRouteRefresh: true });
  sim.run(10);
  core.handle({ type: 'routes.refresh', peer: 'edge', family: 'ipv4-unicast' });
  sim.run(10);
}

/** The edge is killed at 10 s with 3 routes, announces 2 of them and no End-of-RIB, and is killed for good at 40 s. */
export function twoDrops(options) {
  const { sim, core } = start(options);
  const [edge, far] = [
    sim.addRouter('edge', { selectionDeferralTime: 5, purgeTime: 300 }),
    sim.addRouter('far'),
  ];
  sim.link(core, edge, { config: [{ ...FULL, passive: true }, FULL] });
  sim.link(edge, far, { config: FULL });
  for (const prefix of prefixesOf(1, 3)) edge.announce(prefix);
  sim.run(10);
  for (const router of [edge, far]) router.crash();
  edge.withdraw('10.1.0.0/24');
  sim.run(5);
  edge.restart();
  sim.run(25);
  edge.crash();
  sim.run(100);
}

/** `incident`, seen from `second` on by a speaker that takes over from a snapshot. */
export const joinedAt =
  (second, incident) =>
  ({ createSpeaker: watching }) =>
    incident({
      createSpeaker(config, options) {
        let speaker = createSpeaker(config, options);
        let joined = false;
        const delegate = (name) => [name, (...given) => speaker[name](...given)];
        return {
          ...Object.fromEntries(Object.keys(speaker).map(delegate)),
          handle(event, now) {
            if (!joined && now >= 1000 * second) {
              joined = true;
              speaker = watching(config, { snapshot: speaker.snapshot() });
            }
            return speaker.handle(event, now);
          },
        };
      },
    });

/** All but two of `count` peers are well: the last stays away, and the one before it restarts. */
export const crowd = (count) => (options) => {
  const { sim, core } = start(options);
  const peers = Array.from(
    { length: count },
    (_, index) => join(sim, core, `pe${index + 1}`, prefixesOf(1, 5)).router,
  );
  sim.run(30);
  for (const peer of peers.slice(-2)) peer.crash();
  sim.run(5);
  peers.at(-2).restart();
  sim.run(120);
};

/** A route comes or goes every `interval` seconds, for a day. The edge restarts at noon. */
export const day = (interval) => (options) => {
  const { sim, core } = start(options);
  const { router: edge } = join(sim, core, 'edge', prefixesOf(1, 100));
  for (let second = 0; second < 86_400; second += 2 * interval) {
    edge.announce('10.9.0.0/24');
    sim.run(interval);
    edge.withdraw('10.9.0.0/24');
    if (second === 43_200) edge.crash();
    sim.run(interval);
    if (!edge.up) edge.restart();
  }
};

/** Four peers, which dial and are dialled, each lose their session `times` times. */
export const flapping = (times) => (options) => {
  const { sim, core } = start(options);
  const links = ['a', 'b', 'c', 'd'].map((name) => {
    const router = sim.addRouter(name);
    router.announce('10.1.0.0/24');
    return sim.link(core, router, { config: FULL });
  });
  for (let flap = 0; flap < times; flap++) {
    sim.run(25);
    for (const link of links) link.reset();
  }
};

export function traceOf(incident) {
  const lines = [];
  incident({ createSpeaker: recordTo((line) => lines.push(line)) });
  return lines.join('');
}

/** The core is killed at 30 s and restarts at 35 s. At 45 s, while it waits for "slow", it is stopped for another restart. */
export function interrupted(options) {
  const { sim, core } = start(options);
  const { link } = join(sim, core, 'slow', prefixesOf(2, 10));
  sim.run(30);
  core.crash();
  link.cut();
  sim.run(5);
  core.restart();
  sim.run(10);
  core.handle({ type: 'speaker.stop', restart: true });
}

/**
 * A host on plain events, with no simulator. The edge is lost at 10 s and back at 20 s. At 30 s the
 * host's parser rejects a message.
 */
export function plainEvents({ createSpeaker: create = createSpeaker, inspect = undefined }) {
  const family = 'ipv4-unicast';
  const peers = [{ id: 'edge', remoteAs: 64497, passive: true }];
  const speaker = create({ localAs: 64496, routerId: '192.0.2.1', peers }, { inspect });
  function session(connection, now, restartState) {
    const tell = (type, fields) => speaker.handle({ type, connection, ...fields }, now++);
    const families = [{ family, forwardingState: true }];
    const gracefulRestart = { restartTime: 120, restartState, families };
    tell('tcp.accepted', { peer: 'edge' });
    tell('message', { message: buildOpen({ as: 64497, routerId: '192.0.2.2', gracefulRestart }) });
    tell('message', { message: { type: 'KEEPALIVE' } });
    tell('routes.sent', { count: 3 });
    tell('routes.advertised', { family });
    // A trace writes its own octets under this name.
    tell('message', { message: { type: 'UPDATE', routes: { base64: '10.1.0.0/24' } } });
    tell('message', { message: { type: 'UPDATE' } });
    tell('message', { message: { type: 'UPDATE', endOfRib: family } });
  }
  speaker.handle({ type: 'speaker.start' }, 0);
  session('a', 1000, false);
  speaker.handle({ type: 'tcp.closed', connection: 'a' }, 10_000);
  session('b', 20_000, true);
  speaker.handle({ type: 'message.invalid', connection: 'b', code: 3, subcode: 1 }, 30_000);
}

/** The edge changes a route every second. It withdraws its other 50 at 405 s, and announces them at 425 s. */
export function outage(options) {
  const { sim, core } = start(options);
  const prefixes = prefixesOf(1, 50);
  const { router: edge } = join(sim, core, 'edge', prefixes);
  for (let second = 0; second < 500; second++) {
    edge.announce('10.9.0.0/24', { med: second });
    for (const prefix of second === 405 ? prefixes : []) edge.withdraw(prefix);
    for (const prefix of second === 425 ? prefixes : []) edge.announce(prefix);
    sim.run(1);
  }
}

/** The edge is lost at 10 s. At 20 s it is back with F=0, and its KEEPALIVE and its two routes come in one read. */
export function backWithoutForwarding({ createSpeaker: create }) {
  const family = 'ipv4-unicast';
  const peers = [{ id: 'edge', remoteAs: 64497, passive: true }];
  const speaker = create({ localAs: 64496, routerId: '192.0.2.1', peers });
  const attributes = { origin: 'igp', asPath: [64497], nextHop: '192.0.2.2' };
  const announced = [{ family, prefixes: prefixesOf(1, 2), attributes }];
  const encoding = { fourOctetAs: true, multiprotocol: 'rfc4760' };
  const [update] = buildUpdates({ announced }, { encoding, maxMessageLength: 4096 });
  function session(connection, now, forwardingState) {
    const gracefulRestart = { restartTime: 120, families: [{ family, forwardingState }] };
    const message = buildOpen({
      as: 64497,
      routerId: '192.0.2.2',
      fourOctetAs: true,
      gracefulRestart,
    });
    const bytes = Uint8Array.of(...encode({ type: 'KEEPALIVE' }), ...encode(update));
    speaker.handle({ type: 'tcp.accepted', peer: 'edge', connection }, now);
    speaker.handle({ type: 'message', connection, message }, now);
    speaker.handle({ type: 'tcp.data', connection, bytes }, now);
  }
  speaker.handle({ type: 'speaker.start' }, 0);
  session('a', 1000, true);
  speaker.handle({ type: 'tcp.closed', connection: 'a' }, 10_000);
  session('b', 20_000, false);
}

/** "east" sends a Hard Reset at 1000 s. "west" has no Graceful Restart, and is killed `apart` seconds later. */
export const twoLosses = (apart) => (options) => {
  const { sim, core } = start(options);
  const { router: east } = join(sim, core, 'east', prefixesOf(1, 20));
  const off = { gracefulRestart: { mode: 'off' } };
  const { router: west } = join(sim, core, 'west', prefixesOf(2, 10), off);
  sim.run(1000);
  east.handle({ type: 'peer.stop', peer: 'core' });
  sim.run(apart);
  west.crash();
  sim.run(3000);
};

/** Of 40 peers, "pe33" withdraws all its routes at 30 s, and "pe2" one. */
export function drained(options) {
  const { sim, core } = start(options);
  const prefixes = prefixesOf(1, 5);
  const peers = Array.from(
    { length: 40 },
    (_, index) => join(sim, core, `pe${index + 1}`, prefixes).router,
  );
  sim.run(30);
  for (const prefix of prefixes) peers[32].withdraw(prefix);
  peers[1].withdraw(prefixes[0]);
  sim.run(10);
}

export const LONG_NAME =
  'transit-provider-frankfurt-equinix-fr5-cage-12-primary-uplink.example.net';

/** The core is killed at 30 s and restarts at 35 s. One of its two peers is out of reach for 30 s more. */
export function slowPeer(options) {
  const { sim, core } = start(options);
  const config = { ...FULL, connectRetryTime: 2 };
  join(sim, core, 'edge', prefixesOf(1, 20), config);
  const { link } = join(sim, core, LONG_NAME, prefixesOf(2, 10), config);
  sim.run(30);
  core.crash();
  link.cut();
  sim.run(5);
  core.restart();
  sim.run(30);
  link.heal();
  sim.run(60);
}
