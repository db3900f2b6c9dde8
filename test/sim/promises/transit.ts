// A router on the production host and routing restarts, on default timers. Its neighbours may be
// dynamic or late, and its forwarding table may fail.
import fc from 'fast-check';
import { createHost } from 'graceful-bgp/host';
import { createRouting } from 'graceful-bgp/routing';
import { createSimulator } from 'graceful-bgp/sim';
import { PROMISES, V4 } from './promises.js';

const [ADDRESS, LOCAL_AS] = ['192.0.2.100', 65001];
const FULL = { gracefulRestart: { mode: 'full' } };
/** A neighbour that is back by then must lose nothing: our Restart Time is 90 s. */
const IN_TIME = 50;
/** Longer than the purge time, and than any forwarding table takes to recover. */
const RECOVERY = 520;
const pick = (...values) => fc.constantFrom(...values);

const plans = fc.record({
  seed: fc.nat(),
  neighbours: fc.array(
    // `back` is in seconds from our restart. Helpers keep a stale route for 180 s.
    fc.record({
      dynamic: pick(true, true, false),
      internal: fc.boolean(),
      back: pick(0, 0, 20, 50, 100, 150),
    }),
    { minLength: 2, maxLength: 4 },
  ),
  how: pick('crash', 'stop'),
  downtime: pick(1, 10),
  /** What `onBest` does with the first neighbour's route, until `recoversAt`. */
  forwarding: pick('works', 'throws', 'hangs'),
  recoversAt: pick(10, 100, 500),
});

const keptOf = (n) => `10.${n}.0.0/24`;
/** It is withdrawn while we are down. */
const GONE = '10.99.0.0/24';

function configOf({ neighbours }) {
  const peers = neighbours.flatMap(({ dynamic, internal }, n) =>
    dynamic
      ? []
      : { id: `r${n}`, address: addressOf(internal, n), remoteAs: kindOf(internal), ...FULL },
  );
  const dynamicPeers = [true, false]
    .filter((internal) => neighbours.some((one) => one.dynamic && one.internal === internal))
    .map((internal) => ({
      range: `192.0.2.${internal ? 0 : 16}/28`,
      template: { remoteAs: kindOf(internal), ...FULL },
    }));
  return {
    localAs: LOCAL_AS,
    routerId: ADDRESS,
    listen: [{ address: ADDRESS }],
    peers,
    dynamicPeers,
  };
}

const addressOf = (internal, n) => `192.0.2.${(internal ? 1 : 17) + n}`;
const kindOf = (internal) => (internal ? 'internal' : 'external');

/** `kernel` outlives it: by prefix, whether the entry is stale. */
function application(plan, kernel, errors, start) {
  return async (platform, { restarted }) => {
    const sleep = (seconds) => new Promise((wake) => platform.setTimer(1000 * seconds, wake));
    let isBroken = restarted && plan.forwarding !== 'works';
    const recovered = sleep(plan.recoversAt).then(() => {
      isBroken = false;
    });
    async function onBest(changes) {
      for (const { prefix, route } of changes) {
        if (isBroken && prefix === keptOf(0)) {
          if (plan.forwarding === 'throws') throw new Error('no kernel');
          await recovered;
        }
        if (route) kernel.set(prefix, false);
        else kernel.delete(prefix);
      }
    }
    function onEffect({ type }) {
      for (const [prefix, stale] of kernel) {
        if (type === 'forwarding.markStale') kernel.set(prefix, true);
        if (type === 'forwarding.purgeStale' && stale) kernel.delete(prefix);
      }
    }
    const routing = createRouting({
      export: () => true,
      terms: () => ({ reflectorClient: true }),
      onBest,
    });
    const onError = (_, source) => errors.add(source);
    const host = createHost(configOf(plan), { platform, routing, onEffect, onError });
    await host.start(restarted ? { restart: { forwardingPreserved: [V4], ...start } } : {});
    return host;
  };
}

/** Throws if a promise is broken. `start` is added to the `restart` of `host.start`. */
export async function playTransit(plan, start = {}) {
  const sim = createSimulator({ seed: plan.seed });
  const [kernel, errors] = [new Map(), new Set()];
  const us = sim.addApplication('us', application(plan, kernel, errors, start), {
    address: ADDRESS,
  });
  const neighbours = plan.neighbours.map(({ internal, back }, n) => {
    const localAs = internal ? LOCAL_AS : 64500 + n;
    const router = sim.addRouter(`r${n}`, {
      address: addressOf(internal, n),
      localAs,
      transit: false,
    });
    const config = {
      ...FULL,
      remoteAs: LOCAL_AS,
      connectRetryTime: 5,
      dampPeerOscillations: false,
    };
    router.announce(keptOf(n));
    return { router, back, link: sim.link(router, us, { config }) };
  });
  const kept = neighbours.map((_, n) => keptOf(n));
  const tables = neighbours.map(({ router, back }, n) => ({
    name: router.name,
    isOwed: back <= IN_TIME,
    has: (prefix) => prefix === keptOf(n) || router.rib.get('us', V4, prefix) !== undefined,
  }));
  tables.push({ name: 'our forwarding table', isOwed: true, has: (prefix) => kernel.has(prefix) });
  const check = (holds, promise, detail) => {
    if (!holds) throw new Error(`${PROMISES[promise]}: ${detail} at ${sim.now} s`);
  };
  const expectKept = ({ name, has }) => {
    for (const prefix of kept) check(has(prefix), 'hidden', `${name} lacks ${prefix}`);
  };

  neighbours[0].router.announce(GONE);
  await sim.runUntilAsync(() => kernel.has(GONE) && tables.every(({ has }) => kept.every(has)));
  if (plan.how === 'stop') await us.stop({ restart: true });
  else us.crash();
  await sim.runAsync(plan.downtime);
  neighbours[0].router.withdraw(GONE);
  const away = new Set(neighbours.filter(({ back }) => back > 0));
  for (const { link } of away) link.cut();
  us.restart();
  const began = sim.now;
  // A condition is tried after every step, so no loss is too short to be seen.
  const isPast = (seconds) => () => {
    for (const table of tables) if (table.isOwed) expectKept(table);
    return sim.now - began >= seconds;
  };
  for (const { back, link } of [...away].sort((a, b) => a.back - b.back)) {
    await sim.runUntilAsync(isPast(back));
    link.heal();
  }
  await sim.runUntilAsync(isPast(RECOVERY));
  for (const table of tables) {
    expectKept(table);
    check(!table.has(GONE), 'notLonger', `${table.name} still has ${GONE}`);
  }
  for (const { router } of neighbours) {
    check(router.rib.staleCount('us', V4) === 0, 'notLonger', `${router.name} has stale routes`);
  }
  const mustBeReported = plan.forwarding !== 'works' && plan.recoversAt > 400;
  const unexpected = [...errors].filter(
    (source) => source !== 'onBest' || plan.forwarding === 'works',
  );
  if (unexpected.length > 0 || (mustBeReported && errors.size === 0)) {
    throw new Error(`The failures reported are [${[...errors]}]`);
  }
}

/** Plays `numRuns` plans, and returns them. A failure is shrunk, and thrown with its plan. */
export async function playTransits(numRuns, seed) {
  const played = [];
  const property = fc.asyncProperty(plans, async (plan) => {
    await playTransit(plan);
    played.push(plan);
  });
  await fc.assert(property, { seed, numRuns, unbiased: true, includeErrorInReport: true });
  return played;
}
