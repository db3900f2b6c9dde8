// The drill is shown one right application, and each mistake made in it.
import { createHost } from 'graceful-bgp/host';
import { createRib } from 'graceful-bgp/rib';
import { drill, SimulationError } from 'graceful-bgp/sim';
import { buildUpdates } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { causeAtApplication } from '../../src/sim/drill/causes.js';
import { ADDRESS, announcing, BASE, FULL, peer, V4 } from '../host/support.js';

const [WEB, MAIL] = ['203.0.113.80/32', '203.0.113.25/32'];

/** It announces two routes, and uses those of its peers. */
const application =
  (mistake = '', count = 1) =>
  async (platform, { forwardingPreserved, restarted }) => {
    const rib = createRib();
    const table = new Set([WEB]);
    const used = new Set();
    const send = (updatesFor) => {
      for (const feed of host.feeds(V4)) feed.send(updatesFor(feed));
    };
    const use = (prefix) => {
      const usable = rib
        .candidates(V4, prefix)
        .some(({ stale }) => !stale || mistake !== 'shuns stale routes');
      if (usable) used.add(prefix);
      else if (mistake !== 'keeps dead routes') used.delete(prefix);
    };
    const loaded = new Promise((resolve) => platform.setTimer(2000, resolve)).then(() => {
      table.add(MAIL);
      send((feed) => announcing(feed, [MAIL]));
    });
    const withoutN = {
      holdTime: 3,
      gracefulRestart: { mode: 'full', restartTime: 90, notification: false },
    };
    const terms = { 'only helps': {}, 'has no N bit': withoutN }[mistake] ?? FULL;
    const peers = [1, 2].slice(0, count).map((n) => peer(n, terms));
    const host = createHost(
      { ...BASE, peers, ...(mistake === 'defers too long' && { selectionDeferralTime: 360 }) },
      {
        platform,
        rib,
        select: () => (mistake === 'ends its table early' ? undefined : loaded),
        advertise: (feed) => announcing(feed, [...table]),
        onEffect: () => [...used, ...rib.prefixes(V4)].forEach(use),
      },
    );
    const restarts = mistake === 'always claims its forwarding' ? restarted : forwardingPreserved;
    const restart = { forwardingPreserved: [V4] };
    await host.start(restarts && mistake !== 'forgets restart' ? { restart } : {});
    return {
      used,
      stop: (options) => host.stop(mistake === 'stops for good' ? {} : options),
      giveUp(prefix) {
        table.delete(prefix);
        if (mistake === 'never withdraws') return;
        send(({ negotiated }) =>
          buildUpdates({ withdrawn: [{ family: V4, prefixes: [prefix] }] }, negotiated),
        );
      },
    };
  };

const optionsFor = (count) => ({
  address: ADDRESS,
  peers: [1, 2].slice(0, count).map((n) => ({ address: `192.0.2.${n}`, as: 64500 + n })),
  withdraw(instance) {
    instance.giveUp(WEB);
    return [WEB];
  },
  routes: ({ used }) => used,
  seed: 9,
});

const run = (mistake, count = 1) => drill(application(mistake, count), optionsFor(count));

test('a right application passes every scenario, and is killed at each step of its start', async () => {
  const { findings, played, skipped, notApplicable, retention } = await run('', 2);
  expect([findings, skipped]).toEqual([[], []]);
  const kills = played.filter((name) => name.includes('at step'));
  expect(kills.length).toBeGreaterThan(10);
  expect(kills.at(-1)).toContain(`step ${kills.length} `);
  expect(played.length - kills.length).toBe(33);
  expect(notApplicable.map((line) => line.split(': needs ')[1])).toEqual([
    'routes of both IPv4 and IPv6',
    'a second peer, and next hops from options.routes',
    ...Array(2).fill('a router that offers long-lived Graceful Restart'),
  ]);
  expect(retention).toEqual({ afterCrash: 90, afterSilence: 180 });
});

test.each([
  [
    'forgets restart',
    'the application is killed',
    'lost',
    [WEB, MAIL],
    'pass restart to host.start',
  ],
  [
    'ends its table early',
    'the application is killed',
    'lost',
    [MAIL],
    'sent End-of-RIB before it had announced',
  ],
  ['never withdraws', 'the application gives up a route', 'outlived', [WEB], 'did not withdraw'],
  [
    'only helps',
    'the application is killed',
    'lost',
    [WEB, MAIL],
    "set gracefulRestart.mode to 'full'",
  ],
  [
    'stops for good',
    'the application is stopped for an upgrade',
    'lost',
    [WEB, MAIL],
    'pass restart: true to host.stop',
  ],
  [
    'always claims its forwarding',
    'the application restarts without its forwarding state',
    'outlived',
    [WEB, MAIL],
    'came back with F=1',
  ],
])('it catches an application that %s', async (mistake, scenario, kind, prefixes, words) => {
  const [first] = (await run(mistake)).findings;
  expect(first).toMatchObject({ scenario, kind, prefixes, where: '192.0.2.1', seed: 9 });
  expect(first.cause).toContain(words);
  expect(first.transcript).toContain('has a session with application');
  expect(Object.keys(first)).not.toContain('transcript');
});

test('it catches an application that defers too long for a dead peer, and only then', async () => {
  expect((await run('defers too long', 2)).findings).toMatchObject([
    { scenario: 'the application restarts, and a peer is dead', kind: 'lost', where: '192.0.2.2' },
  ]);
});

test.each([
  ['shuns stale routes', 'a peer is killed', 'lost', 'keep using routes that are marked stale'],
  [
    'keeps dead routes',
    'a peer restarts, and has one route less',
    'outlived',
    'still uses these routes',
  ],
])('as the receiving speaker, it catches one that %s', async (mistake, scenario, kind, words) => {
  const [first] = (await run(mistake)).findings;
  expect(first).toMatchObject({ scenario, kind, where: ADDRESS });
  expect(first.cause).toContain(words);
});

/** It insists on a provider with a long hold time, has another AS towards it, and sends two paths. */
const demanding = async (platform, life) => {
  const rib = createRib();
  const keys = {
    ...FULL,
    localAs: 65002,
    role: 'customer',
    requireRole: true,
    holdTime: 120,
    minHoldTime: 120,
    addPath: { [V4]: 'both' },
    enhancedRouteRefresh: true,
  };
  const attributes = { origin: 'igp', asPath: [65002], nextHop: ADDRESS };
  // Its path ids are not the same after a restart.
  const pathIds = life.restarted ? [3, 4] : [1, 2];
  const announced = pathIds.map((pathId) => ({ family: V4, prefixes: [WEB], pathId, attributes }));
  const advertise = ({ negotiated }) => buildUpdates({ announced }, negotiated);
  const host = createHost({ ...BASE, peers: [peer(1, keys)] }, { platform, rib, advertise });
  await host.start(life.forwardingPreserved ? { restart: { forwardingPreserved: [V4] } } : {});
  platform.setTimer(35_000, () => {
    if (host.peerStatus('r1').negotiated)
      host.handle({ type: 'routes.refresh', peer: 'r1', family: V4 });
  });
  return {
    stop: (options) => host.stop(options),
    used: () => [...rib.routes('r1', V4)].map(({ prefix }) => prefix),
  };
};

test('it drills an application with a role, a local AS, several paths and enhanced refresh', async () => {
  const config = { remoteAs: 65002, role: 'provider', holdTime: 180 };
  const peers = [{ address: '192.0.2.1', as: 64501, config }];
  const options = { address: ADDRESS, as: 65001, peers, routes: ({ used }) => used() };
  expect((await drill(demanding, options)).findings).toEqual([]);
});

test('it does not take a refresh for a restart', () => {
  const mark = { type: 'routes.markStale', peer: 'r1', family: V4 };
  expect(causeAtApplication([mark])).toContain('while their peer restarted');
  expect(causeAtApplication([{ ...mark, refresh: true }])).toContain('during a route refresh');
});

test('it says which scenarios it could not play', async () => {
  const { skipped } = await drill(application(), { ...optionsFor(1), withdraw: undefined });
  expect(skipped.map((line) => line.split(': needs ')[1])).toEqual([
    'a second peer',
    ...Array(3).fill('the withdraw option'),
  ]);
});

test.each([
  [
    'a peer that the application does not have',
    { peers: [{ address: '192.0.2.7', as: 1 }] },
    'has no session with 192.0.2.7',
  ],
  [
    'a withdrawal of what was never announced',
    { withdraw: () => ['10.0.0.0/8'] },
    'had not announced to any peer',
  ],
])('it rejects %s, rather than pass', async (_, options, words) => {
  const error = await drill(application(), { ...optionsFor(1), ...options }).catch(
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(SimulationError);
  expect(error.message).toContain(words);
});

test('it rejects an application with no routes, which could not fail', async () => {
  const silent = (platform) => createHost({ ...BASE, peers: [peer(1)] }, { platform }).start();
  await expect(drill(silent, { ...optionsFor(1), routes: undefined })).rejects.toThrow(
    'no routes to check',
  );
});

test('what only the N bit would keep is a finding, unless it was left out on purpose', async () => {
  const { findings } = await run('has no N bit');
  expect(new Set(findings.map(({ cause }) => cause.split(',')[0]))).toEqual(
    new Set([
      'The application was silent for the hold time',
      'The application restarted again before End-of-RIB',
      "The application's host deleted these routes. We sent NOTIFICATION 4/0 Hold Timer Expired",
    ]),
  );
  const onPurpose = (mistake) =>
    drill(application(mistake), { ...optionsFor(1), notification: false });
  expect((await onPurpose('has no N bit')).findings).toEqual([]);
  expect((await onPurpose('stops for good')).findings).not.toEqual([]);
});
