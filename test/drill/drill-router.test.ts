// The drill for TCP, in virtual time, against a router of the simulator.
import { buildOpen, readOpen } from 'graceful-bgp';
import { recordTo, replay } from 'graceful-bgp/inspect';
import { createSimulator, drillRouter } from 'graceful-bgp/sim';
import { endOfRib } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { ignoring, speakerWith } from './support.js';

const families = ['ipv4-unicast', 'ipv6-unicast'];
const longLived = { 'ipv4-unicast': 3600, 'ipv6-unicast': 3600 };
const announce = [
  '198.18.1.0/24',
  '198.18.2.0/24',
  { prefixes: ['2001:2::/64'], nextHop: '2001:db8::2' },
];
const CONFIG = {
  router: { address: '192.0.2.1', as: 65001 },
  peers: [
    { address: '192.0.2.2', as: 65002, announce },
    { address: '192.0.2.3', as: 65003 },
  ],
};

async function run({ config = CONFIG, router: own, peer, gracefulRestart, delay, act } = {}) {
  const sim = createSimulator({ chunks: 'random' });
  const router = sim.addRouter('router', { address: '192.0.2.1', localAs: 65001, ...own });
  const ends = CONFIG.peers.map(({ address }) => {
    const end = sim.addApplication(address, (platform) => platform, { address });
    const restart = { mode: 'full', longLived, ...gracefulRestart };
    const keys = { families, passive: true, idleHoldTime: 0, gracefulRestart: restart, ...peer };
    return Object.assign(end, { link: sim.link(router, end, { config: keys }) });
  });
  await sim.runAsync(0);
  const dials = [];
  const dial = (request) => {
    dials.push(request);
    return ends.find(({ address }) => address === request.localAddress).instance.dial(request);
  };
  const options = {
    platform: { ...ends[0].instance, dial },
    restart() {
      router.crash();
      router.restart();
    },
    ...act?.({ router, ends }),
  };
  let outcome;
  drillRouter(config, options).then(
    (results) => (outcome = { results }),
    (error) => (outcome = { error }),
  );
  if (delay) {
    await sim.runUntilAsync(() => router.peerStatus('192.0.2.3').state === 'Established');
    ends[1].link.delay = delay;
  }
  await sim.runUntilAsync(() => outcome, 3000);
  const named = (verdict) =>
    outcome.results.filter((it) => it.verdict === verdict).map(({ scenario }) => scenario);
  return { ...outcome, named, router, dials, seconds: sim.now };
}

test('a right router passes every scenario, and is left without routes', async () => {
  const peers = CONFIG.peers.map((peer) => ({ ...peer, password: peer.address, ttlSecurity: 1 }));
  const lines = [];
  const act = () => ({ createSpeaker: recordTo((line) => lines.push(line)) });
  const { results, named, router, dials, seconds } = await run({
    config: { ...CONFIG, peers },
    act,
  });
  const events = lines.filter((line) => 'event' in JSON.parse(line));
  expect([events.length > 0, (await replay(lines.join(''))).steps]).toEqual([true, events.length]);
  expect([results.length, named('pass').length]).toEqual([28, 28]);
  expect(seconds).toBeLessThan(100);
  expect([...router.forwarding.keys()]).toEqual([]);
  for (const { address, localAddress, security } of dials)
    expect([address, security]).toEqual(['192.0.2.1', { password: localAddress, ttlSecurity: 1 }]);
});

test('what the router does not offer is skipped', async () => {
  const peers = CONFIG.peers.map(({ address, as }) => ({ address, as }));
  const gracefulRestart = { mode: 'helper', notification: false, longLived: {} };
  const { named } = await run({ config: { ...CONFIG, peers }, gracefulRestart });
  expect([named('pass').length, named('skipped').length]).toEqual([17, 11]);
});

test('a failure says what was expected, by which section, what was seen and when', async () => {
  const { results, named } = await run({ router: { createSpeaker: ignoring('routes.purge') } });
  expect(named('fail')).toEqual([
    'a peer without a family in its capability is killed',
    'a peer without the capability is killed',
    'a peer with the N bit sends a Hard Reset',
    'the hold timer expires',
    'a peer sends a Cease',
  ]);
  expect(results.find(({ scenario }) => scenario === 'a peer sends a Cease').text).toBe(
    'Expected the routes to be deleted (RFC 4724 section 5). The router still had 198.18.1.0/24, 198.18.2.0/24, 2001:2::/64 in use, 3.1 s after the peer sent a Cease. Only earlier sessions had the N bit.',
  );
});

const retainsNothing = speakerWith((effect) =>
  effect.type === 'routes.markStale' ? { ...effect, type: 'routes.purge' } : effect,
);
const endsEarly = speakerWith((effect) => {
  const { type, connection, family } = effect;
  if (type !== 'routes.advertise') return effect;
  return [{ type: 'send', connection, message: endOfRib(family) }, effect];
});
let opens = 0;
const claimsRestarts = speakerWith((effect) => {
  if (effect.message?.type !== 'OPEN' || ++opens === 1) return effect;
  const open = readOpen(effect.message);
  const gracefulRestart = { ...open.gracefulRestart, restartState: true };
  return { ...effect, message: buildOpen({ ...open, gracefulRestart }) };
});
const restarting = (how, crash) => ({
  act: ({ router }) => ({
    restart() {
      router.crash(crash);
      router.restart(how);
    },
  }),
});

test.each([
  ['retains nothing', { router: { createSpeaker: retainsNothing } }, 'a peer is killed'],
  [
    'has no long-lived marks',
    { router: { createSpeaker: ignoring('routes.markLongLived') } },
    'a peer comes back in its long-lived period',
  ],
  [
    'ends its table early',
    { router: { createSpeaker: endsEarly } },
    'the router restarts: End-of-RIB',
  ],
  [
    'sets R=1 for no reason',
    { router: { createSpeaker: claimsRestarts } },
    'a peer restarts, and reads the R bit',
  ],
  ['restarts cold', restarting({ cold: true }), 'the router restarts: the R bit'],
  ['does not defer', { router: { selectionDeferralTime: 0 } }, 'the router restarts: deferral'],
])('a router that %s fails', async (_, setup, scenario) => {
  expect((await run(setup)).named('fail')).toContain(scenario);
});

test.each([
  ['F=0', restarting({}, { forwarding: 'lost' }), 1, 'only if it lost its forwarding state'],
  ['a failed restart', { act: () => ({ restart: () => Promise.reject('no ssh') }) }, 4, 'no ssh'],
  ['a slow router', { delay: 4 }, 28, 'The router takes 4.0'],
  ['a minimum hold time', { peer: { minHoldTime: 20 } }, 2, 'Unacceptable Hold Time'],
])('%s is inconclusive, and no failure', async (_, setup, count, words) => {
  const { results, named } = await run(setup);
  expect([named('fail'), named('inconclusive').length]).toEqual([[], count]);
  expect(results.find(({ verdict }) => verdict === 'inconclusive').text).toContain(words);
});

test('a session that ends by accident does not change a verdict', async () => {
  const act = ({ ends }) => void ends[0].instance.setTimer(7300, () => ends[0].link.reset());
  const { named } = await run({ act });
  expect(named('pass')).toHaveLength(28);
});

test('the peer comes back with R=1 and F=1, even if it has to try for a while', async () => {
  const offers = [];
  const createSpeaker = speakerWith((effect) => {
    if (effect.type === 'session.established') offers.push(effect.negotiated.gracefulRestart);
    return effect;
  });
  const stop = new AbortController();
  const act = ({ ends: [{ instance, link }] }) => {
    instance.setTimer(1000, () => link.cut());
    instance.setTimer(5000, () => link.heal());
    return { signal: stop.signal, onResult: () => stop.abort() };
  };
  await run({ router: { createSpeaker }, act });
  expect(offers.at(-1)).toMatchObject({
    restartState: true,
    families: families.map((family) => ({ family, forwardingState: true })),
  });
});

test('a slower router gets longer timers, and passes', async () => {
  const { named } = await run({ delay: 2, act: () => ({ restart: undefined }) });
  expect([named('pass').length, named('skipped').length]).toEqual([24, 4]);
});

test.each([
  ['expects another AS', { peer: { remoteAs: 65009 } }, 'Bad Peer AS'],
  ['has the peer shut down', { peer: { enabled: false } }, 'The router closes the connection'],
  ['is out of reach', { act: ({ ends }) => ends[0].link.cut() }, 'Nothing answers'],
  ['passes nothing on', { router: { transit: false } }, 'does not announce 198.18.1.0/24'],
  [
    'has no Graceful Restart',
    { gracefulRestart: { mode: 'off', longLived: {} } },
    'does not advertise Graceful Restart',
  ],
])('it says why it cannot drill a router that %s', async (_, setup, words) => {
  expect((await run(setup)).error.message).toContain(words);
});

test('interrupted while the router retains its routes, it takes them back', async () => {
  const interruption = new AbortController();
  const act = ({ router, ends }) => {
    ends[0].instance.setTimer(700, () => {
      interruption.abort(router.rib.staleCount('192.0.2.2', 'ipv4-unicast'));
    });
    return { signal: interruption.signal };
  };
  const { error: stale, router, seconds } = await run({ act });
  expect([stale, router.forwarding.size]).toEqual([2, 0]);
  expect(seconds).toBeLessThan(2);
});
