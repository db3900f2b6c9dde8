// Random trouble around the router "core", with all that its own RIB shows of it.
import { describeReason } from 'graceful-bgp';
import { recordTo } from 'graceful-bgp/inspect';
import { createSimulator } from 'graceful-bgp/sim';
import { Random } from '../../src/speaker/time/random.js';

export const V4 = 'ipv4-unicast';
export const PEERS = ['a', 'b'];

const stateOf = ({ stale, leastPreferred }) =>
  stale ? (leastPreferred ? 'longLived' : 'stale') : 'fresh';
export const tableOf = (rib, peer) =>
  new Map([...rib.routes(peer, V4)].map((route) => [route.prefix, stateOf(route)]));

/** What the reason for a change of `kind` must say. */
function reasonFor(kind, { type, reason, refresh, longLived }) {
  if (kind === 'withdrawn') return 'withdrawal';
  if (kind === 'stale') return refresh ? 'route refresh' : 'Graceful Restart kept';
  if (kind === 'longLived') return 'Long-Lived Stale Time applies';
  return type === 'routes.markLongLived' || longLived ? 'NO_LLGR' : describeReason(reason);
}

/** `changes` are read from the RIB, prefix by prefix, before and after each effect. */
export function randomRun(seed, rounds = 40) {
  const random = new Random(seed);
  const pick = (items) => items[Math.floor(random.next() * items.length)];
  const [changes, purges] = [[], []];
  let [now, last] = [0, 0];
  const record = (write) => (config, options) => {
    const speaker = recordTo(write)(config, options);
    const handle = (event, time) => {
      now = time;
      return speaker.handle(event, time);
    };
    return { ...speaker, handle };
  };
  const onStep = (step) => {
    if (step.router === 'core') last = step.now;
  };
  const sim = createSimulator({ seed, record, onStep, chunks: pick(['whole', 'random']) });
  const core = sim.addRouter('core', { transit: false });

  function spy({ rib }) {
    const apply = rib.apply.bind(rib);
    rib.apply = (effect) => {
      const { type, peer } = effect;
      if (!/^routes\.(update|mark|purge|expire)/.test(type)) return apply(effect);
      const before = tableOf(rib, peer);
      const result = apply(effect);
      const after = tableOf(rib, peer);
      const gone = type === 'routes.update' ? 'withdrawn' : 'deleted';
      const kinds = [...before].map(([prefix, state]) =>
        after.get(prefix) === state ? 'same' : (after.get(prefix) ?? gone),
      );
      for (const kind of ['stale', 'longLived', gone]) {
        const count = kinds.filter((each) => each === kind).length;
        const why = count > 0 && reasonFor(kind, effect);
        if (why) changes.push({ at: now / 1000, peer, kind, count, why, left: after.size });
      }
      if (type === 'routes.purgeStale') purges.push(before.size > after.size);
      return result;
    };
  }
  spy(core);

  function bounceCore() {
    if (core.up) {
      for (const peer of PEERS) {
        const count = core.rib.count(peer, V4);
        const change = { at: last / 1000, peer, kind: 'forgotten', count, why: 'ended', left: 0 };
        if (count > 0) changes.push(change);
      }
      core.crash();
    } else {
      core.restart();
      spy(core);
    }
  }

  const gracefulRestart = { mode: 'full', restartTime: 20, staleTime: 30, longLived: { [V4]: 60 } };
  const config = { gracefulRestart, enhancedRouteRefresh: true };
  const ends = PEERS.map((name) => {
    const router = sim.addRouter(name, { selectionTime: pick([0, 15]) });
    return { router, link: sim.link(core, router, { config, jitter: 0.05 }), prefixes: [] };
  });
  let made = 0;
  function announce({ router, prefixes }, count, attributes = {}) {
    for (let index = 0; index < count; index++) {
      prefixes.push(`10.${made >> 8}.${made++ & 255}.0/24`);
      router.announce(prefixes.at(-1), attributes);
    }
  }
  function withdraw({ router, prefixes }, count) {
    for (const prefix of prefixes.splice(0, count)) router.withdraw(prefix);
  }
  function churn(end) {
    for (let second = 0; second < 12; second++) {
      if (second % 2 === 0) announce(end, 1);
      else withdraw(end, pick([1, 1, 3]));
      sim.run(1);
    }
  }
  const bounce = ({ router }) =>
    router.up
      ? router.crash({ forwarding: pick(['preserved', 'preserved', 'lost']) })
      : router.restart();
  const tell = (event) => core.up && core.handle(event);
  const acts = [
    (end) => announce(end, 8),
    (end) => announce(end, 2, { communities: ['65535:7'] }),
    (end) => withdraw(end, pick([1, 5])),
    churn,
    bounce,
    bounce,
    ({ link }) => link.reset(),
    ({ router }) => tell({ type: 'routes.refresh', peer: router.name, family: V4 }),
    ({ router }) => tell({ type: 'peer.reset', peer: router.name, hard: random.next() < 0.3 }),
    () => (!core.up || random.next() < 0.3) && bounceCore(),
  ];
  for (let round = 0; round < rounds; round++) {
    pick(acts)(pick(ends));
    sim.run(pick([0.03, 2, 25]));
  }
  if (!core.up) bounceCore();
  return { sim, core, changes, purges, until: last / 1000, trace: sim.traces().core };
}
