import { isDeepStrictEqual } from 'node:util';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createRib } from '../../src/rib/index.js';
import { Random } from '../../src/speaker/time/random.js';
import { LLGR_STALE, NO_LLGR } from '../../src/wire/index.js';
import { build, effect, PLAIN, slash24, slash24s, update, V4, V6 } from './effects.js';

/** The same RIB in plain Maps, fed through the public face of an UPDATE. */
class Model {
  tables = new Map();

  table(peer, family) {
    const name = `${peer} ${family}`;
    if (!this.tables.has(name)) this.tables.set(name, new Map());
    return this.tables.get(name);
  }

  apply({ type, peer, family, updates }) {
    const changes = [];
    const remove = (family, prefix) =>
      this.table(peer, family).delete(prefix) &&
      changes.push({ type: 'removed', peer, family, prefix });
    for (const { withdrawn, announced } of updates ?? []) {
      for (const { family, prefixes } of withdrawn)
        prefixes.map((prefix) => remove(family, prefix));
      for (const { family, prefixes, attributes } of announced) {
        for (const prefix of prefixes) {
          const old = this.table(peer, family).get(prefix);
          this.table(peer, family).set(prefix, { attributes, stale: false, tagged: false });
          if (old && !old.tagged && isDeepStrictEqual(old.attributes, attributes)) continue;
          changes.push({ type: old ? 'replaced' : 'added', peer, family, prefix });
        }
      }
    }
    for (const [prefix, route] of family ? this.table(peer, family) : []) {
      const has = (community) => route.attributes.communities?.includes(community);
      if (type === 'routes.markStale') route.stale = true;
      else if (type === 'routes.purge') remove(family, prefix);
      else if (!route.stale) continue;
      else if (type === 'routes.purgeStale' || has(NO_LLGR)) remove(family, prefix);
      else if (!route.tagged && !has(LLGR_STALE)) {
        route.tagged = true;
        changes.push({ type: 'replaced', peer, family, prefix });
      }
    }
    return changes;
  }

  get(peer, family, prefix) {
    const route = this.table(peer, family).get(prefix);
    if (!route) return undefined;
    const { communities = [] } = route.attributes;
    const tag = route.tagged && { communities: [...communities, LLGR_STALE] };
    const attributes = { ...route.attributes, ...tag };
    const leastPreferred = route.tagged || communities.includes(LLGR_STALE);
    return { peer, family, prefix, attributes, stale: route.stale, leastPreferred };
  }
}

const PEERS = ['a', 'b', 'c'];

/** Stable, so the changes to one prefix keep their order. */
const byPrefix = (items) =>
  [...items].sort((a, b) => (a.prefix < b.prefix ? -1 : Number(a.prefix > b.prefix)));

// `toEqual` is slow enough to matter here, so it only explains a difference.
function expectSame(actual, expected) {
  if (!isDeepStrictEqual(actual, expected)) expect(actual).toStrictEqual(expected);
}

function expectChanges(actual, expected) {
  const count = (type) => expected.filter((change) => change.type === type).length;
  expectSame(byPrefix(actual), byPrefix(expected));
  expectSame(
    [actual.size, actual.added, actual.replaced, actual.removed],
    [expected.length, count('added'), count('replaced'), count('removed')],
  );
}

function expectTable(rib, model, peer, family) {
  const routes = [...model.table(peer, family).keys()].map((key) => model.get(peer, family, key));
  expectSame(byPrefix(rib.routes(peer, family)), byPrefix(routes));
  expectSame(rib.count(peer, family), routes.length);
  expectSame(rib.staleCount(peer, family), routes.filter((route) => route.stale).length);
}

function expectPrefix(rib, model, family, prefix) {
  const routes = PEERS.map((peer) => model.get(peer, family, prefix));
  expectSame(
    PEERS.map((peer) => rib.get(peer, family, prefix)),
    routes,
  );
  expectSame(rib.candidates(family, prefix), routes.filter(Boolean));
}

const PREFIXES = {
  [V4]: [
    '0.0.0.0/0',
    '0.0.0.0/1',
    '10.0.0.0/8',
    '10.0.0.0/9',
    '255.255.255.255/32',
    ...slash24s(0, 7),
  ],
  [V6]: [
    '::/0',
    '::/128',
    '::1/128',
    '2001:db8::/32',
    '2001:db8::/33',
    '2001:db8:0:1::/64',
    'ff00::/8',
  ],
};

const VARIANTS = [
  {},
  { med: 7 },
  { asPath: [64496, 4200000000], aggregator: { as: 4200000000, address: '192.0.2.9' } },
  { communities: ['64496:1', NO_LLGR] },
  { communities: [LLGR_STALE] },
  { communities: [LLGR_STALE, NO_LLGR] },
  { communities: ['65535:8', '6:65535'], largeCommunities: ['4294901766:4294901767:0'] },
];

const peer = fc.constantFrom(...PEERS);
const family = fc.constantFrom(V4, V4, V6);
const message = family.chain((family) =>
  fc
    .tuple(
      fc.shuffledSubarray(PREFIXES[family], { minLength: 1 }),
      fc.option(fc.constantFrom(...VARIANTS), { freq: 4 }),
      fc.boolean(),
    )
    .map(([prefixes, variant, wide]) => {
      if (!variant) return build({ withdrawn: [{ family, prefixes }] });
      const nextHop = family === V4 ? '192.0.2.1' : '2001:db8::1';
      const attributes = { ...PLAIN, nextHop, ...variant };
      return build({ announced: [{ family, prefixes, attributes }] }, wide);
    }),
);
const names = ['markStale', 'markStale', 'markLongLived', 'markLongLived', 'purgeStale', 'purge'];
const anyEffect = fc.oneof(
  fc.tuple(fc.array(message, { maxLength: 3 }), peer).map(([run, id]) => update(run.flat(), id)),
  fc.tuple(fc.constantFrom(...names), peer, family).map((fields) => effect(...fields)),
);

test('tables and changes match a model over random effects', () => {
  const reached = new Set();
  const run = (effects, seed) => {
    const [rib, twin, model] = [createRib({ seed }), createRib({ seed: seed + 1 }), new Model()];
    const history = effects.map((effect) => {
      const [actual, expected] = [rib.apply(effect), model.apply(effect)];
      expectSame([...twin.apply(effect)], [...actual]);
      for (const family of [V4, V6]) {
        expectTable(rib, model, effect.peer, family);
        const peers = PEERS.filter((peer) => model.table(peer, family).size > 0);
        expectSame(rib.peers(family), peers);
        const prefixes = new Set(peers.flatMap((peer) => [...model.table(peer, family).keys()]));
        expectSame([...rib.prefixes(family)].sort(), [...prefixes].sort());
      }
      for (const { type } of expected) reached.add(`${effect.type} ${type}`);
      return [actual, expected];
    });
    // Last, since a change set must outlive whatever follows it.
    for (const [actual, expected] of history) expectChanges(actual, expected);
    for (const family of [V4, V6]) {
      for (const prefix of PREFIXES[family]) expectPrefix(rib, model, family, prefix);
      for (const id of PEERS) expectSame([...twin.routes(id, family)], [...rib.routes(id, family)]);
    }
  };
  const effects = fc.array(anyEffect, { maxLength: 60, size: 'max' });
  fc.assert(fc.property(effects, fc.nat(), run), { seed: 4724, numRuns: 30 });
  expect([...reached].sort()).toEqual([
    'routes.markLongLived removed',
    'routes.markLongLived replaced',
    'routes.purge removed',
    'routes.purgeStale removed',
    'routes.update added',
    'routes.update removed',
    'routes.update replaced',
  ]);
});

test('they match while tables grow past a page and the directory, and shrink again', () => {
  const [rib, model, random, history] = [createRib({ seed: 1 }), new Model(), new Random(1), []];
  const apply = (effect) => {
    history.push([rib.apply(effect), model.apply(effect)]);
    for (let n = 0; n < 20; n++) {
      expectPrefix(rib, model, V4, slash24(Math.floor(random.between(0, 5000))));
    }
  };
  const send = (peer, from, to, med) => {
    const announced = [];
    for (let n = from; n < to; n += 50) {
      const attributes = { ...PLAIN, ...VARIANTS[n % VARIANTS.length], med: med + n };
      announced.push({ family: V4, prefixes: slash24s(n, n + 50), attributes });
    }
    apply(update(build({ announced }), peer));
  };
  send('b', 1000, 3000, 0);
  send('a', 0, 100, 0);
  send('a', 100, 5000, 0);
  apply(effect('markStale'));
  send('a', 4000, 4250, 1);
  apply(effect('markLongLived'));
  expectTable(rib, model, 'a', V4);
  send('a', 2000, 2250, 0);
  apply(effect('purgeStale'));
  expectTable(rib, model, 'a', V4);
  apply(update(build({ withdrawn: [{ family: V4, prefixes: slash24s(0, 2900) }] }), 'b'));
  send('a', 0, 2000, 2);
  apply(effect('purge'));
  expectTable(rib, model, 'b', V4);
  for (const [actual, expected] of history) expectChanges(actual, expected);
});
