// The drill must not pass a host that ignores an effect.
import { createHost } from 'graceful-bgp/host';
import { createRib } from 'graceful-bgp/rib';
import { drill } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { read } from '../docs/pages.js';
import { ignoring } from '../drill/support.js';
import { ADDRESS, announcing, BASE, peer, V4 } from '../host/support.js';

/** It forwards on every path, in a table that outlives its process. */
function multipath({ count = 1, ignored, keepsNextHops, listens = true }) {
  let table;
  const start = async (platform, { forwardingPreserved }) => {
    if (!forwardingPreserved) table = new Map();
    const rib = createRib();
    const learned = new Set();
    const select = () => {
      for (const prefix of host.deferring(V4) ? [] : learned) {
        const hops = rib.candidates(V4, prefix).map(({ attributes }) => attributes.nextHop);
        const old = keepsNextHops ? (table.get(prefix)?.hops ?? []) : [];
        if (hops.length > 0) table.set(prefix, { hops: [...hops, ...old], stale: false });
        else table.delete(prefix);
      }
    };
    const onEffect = ({ type }) => {
      for (const prefix of rib.prefixes(V4)) learned.add(prefix);
      if (type.startsWith('routes.')) select();
      for (const [prefix, entry] of table) {
        if (type === 'forwarding.markStale') entry.stale = true;
        if (type === 'forwarding.purgeStale' && entry.stale) table.delete(prefix);
      }
    };
    const gracefulRestart = { mode: 'full', longLived: { [V4]: 86_400 } };
    const peers = [1, 2].slice(0, count).map((n) => peer(n, { gracefulRestart }));
    const host = createHost(
      { ...BASE, peers, ...(!listens && { listen: [] }) },
      {
        platform,
        rib,
        onEffect,
        select,
        advertise: (feed) => announcing(feed),
        createSpeaker: ignoring(ignored),
      },
    );
    await host.start(forwardingPreserved ? { restart: { forwardingPreserved: [V4] } } : {});
    return host;
  };
  const routes = () =>
    [...table].flatMap(([prefix, { hops }]) => hops.map((nextHop) => ({ prefix, nextHop })));
  const peers = [1, 2].slice(0, count).map((n) => ({ address: `192.0.2.${n}`, as: 64500 + n }));
  return drill(start, { address: ADDRESS, peers, routes, reactionTime: 5 });
}

const OPTIONAL = {
  'session.established': 'is for information',
  'session.changed': 'is for information',
  'routes.endOfRib': 'is for information',
  'routes.expire': 'is for a host that keeps generations',
  'routes.filter': 'is for a host that advertises ORF',
};

/** The words of the rejection, or a scenario with a finding. */
const CAUGHT_BY = {
  'tcp.connect': ['has no session with', { listens: false }],
  'tcp.close': ['a peer sends a Cease, and leaves its connection open'],
  send: ['has no session with'],
  'timer.set': ['a peer dies for good'],
  'routes.update': ["uses none of its peers' routes"],
  'routes.markStale': ['a peer restarts, and has one route less'],
  'routes.markLongLived': ['a peer stays away beyond its long-lived period'],
  'routes.purgeStale': ['a peer restarts, and has one route less'],
  'routes.purge': ['a peer sends a Cease'],
  'routes.advertise': ['did not send End-of-RIB'],
  'forwarding.markStale': ['the application restarts, and a peer is dead', { count: 2 }],
  'forwarding.purgeStale': ['the application restarts, and a peer is dead', { count: 2 }],
  'selection.start': ['the application is killed'],
};

test('a right host passes, and is told how long its routes outlive it', async () => {
  const { findings, notApplicable, retention } = await multipath({ count: 2 });
  expect(findings).toEqual([]);
  expect(notApplicable).toEqual([expect.stringContaining('both IPv4 and IPv6')]);
  expect(retention).toEqual({ afterCrash: 90 + 86_400, afterSilence: 180 + 86_400 });
});

test('there is a mutant for each effect that a host must execute', () => {
  const types = read('src/speaker/effects.ts').matchAll(/readonly type: '([\w.]+)'/g);
  expect(Object.keys({ ...OPTIONAL, ...CAUGHT_BY }).sort()).toEqual(
    [...types].map(([, type]) => type).sort(),
  );
});

test.each(Object.keys(CAUGHT_BY))('a host that ignores %s fails', async (ignored) => {
  const [words, shape] = CAUGHT_BY[ignored];
  const outcome = await multipath({ ignored, ...shape }).then(
    ({ findings }) => findings.map(({ scenario }) => scenario),
    ({ message }) => message.split('\n')[0],
  );
  expect(outcome).toContain(words);
});

test('a table that keeps the next hop of a dead peer, beside a live one, fails', async () => {
  expect((await multipath({ count: 2, keepsNextHops: true })).findings).toMatchObject([
    {
      scenario: 'a peer dies, and another has the same prefix',
      kind: 'outlived',
      prefixes: ['198.18.1.0/24'],
      where: ADDRESS,
    },
  ]);
});
