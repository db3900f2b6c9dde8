import { describe, expect, test } from 'vitest';
import { UsageError } from '../../src/index.js';
import { Hasher } from '../../src/rib/hasher.js';
import { createRib } from '../../src/rib/index.js';
import { decode, LLGR_STALE, NO_LLGR } from '../../src/wire/index.js';
import {
  AS_PATH,
  announce,
  build,
  effect,
  lines,
  NEXT_HOP,
  ORIGIN,
  PLAIN,
  raw,
  slash24,
  slash24s,
  update,
  V4,
  V6,
  withdraw,
} from './effects.js';

const P = '10.0.0.0/8';
const Q = '192.0.2.0/24';
const NLRI = [8, 10];

function ribWith(...effects) {
  const rib = createRib({ seed: 1 });
  for (const each of effects) rib.apply(each);
  return rib;
}

describe('a restart', () => {
  test('changes only the route that did not come back', () => {
    const rib = ribWith(announce([P, Q]));
    expect(rib.apply(effect('markStale')).size).toBe(0);
    expect(rib.get('a', V4, P)).toEqual({
      peer: 'a',
      family: V4,
      prefix: P,
      attributes: PLAIN,
      stale: true,
      leastPreferred: false,
    });
    expect(rib.apply(announce([P])).size).toBe(0);
    expect([rib.count('a', V4), rib.staleCount('a', V4)]).toEqual([2, 1]);
    expect(lines(rib.apply(effect('purgeStale')))).toEqual([`removed ${Q}`]);
    expect([rib.count('a', V4), rib.staleCount('a', V4)]).toEqual([1, 0]);
  });

  test.each([true, false])(
    'to the other AS width changes nothing (four octets first: %s)',
    (wide) => {
      const routes = (last) => ({
        announced: [{ family: V4, prefixes: [P], attributes: { ...PLAIN, asPath: [64496, last] } }],
      });
      const rib = ribWith(update(build(routes(4200000000), wide)), effect('markStale'));
      expect(rib.apply(update(build(routes(4200000000), !wide))).size).toBe(0);
      expect(rib.get('a', V4, P)).toMatchObject({
        stale: false,
        attributes: { asPath: [64496, 4200000000] },
      });
      expect(lines(rib.apply(update(build(routes(4200000001), wide))))).toEqual([`replaced ${P}`]);
    },
  );

  test('leaves a route stale however often the generation wraps', () => {
    const rib = ribWith(announce([P, Q]), effect('markStale'), effect('markLongLived'));
    const [markStale, refresh] = [effect('markStale'), announce([Q])];
    for (let drops = 2; drops < 2 ** 17 + 5; drops++) {
      rib.apply(markStale);
      if ((drops + 4) % 2 ** 16 > 8) continue;
      expect([...rib.routes('a', V4)].map((route) => route.stale)).toEqual([true, true]);
      rib.apply(refresh);
      expect([...rib.routes('a', V4)].map((route) => route.stale)).toEqual([true, false]);
    }
    expect(rib.get('a', V4, P).leastPreferred).toBe(true);
    expect(lines(rib.apply(effect('purgeStale')))).toEqual([`removed ${P}`]);
  });
});

describe('attributes', () => {
  const MED = [0x80, 4, 4, 0, 0, 0, 1];
  const [X, Y] = [
    [0xc0, 200, 1, 1],
    [0xc0, 201, 1, 2],
  ];
  const reach = [0x80, 14, 11, 0, 1, 1, 4, 192, 0, 2, 1, 0, ...NLRI];
  const first = () => update([raw({ attributes: [ORIGIN, AS_PATH, NEXT_HOP, X, Y], nlri: NLRI })]);

  test.each([
    ['another order', [Y, NEXT_HOP, X, AS_PATH, ORIGIN], NLRI, 0],
    ['a longer length field', [[0x50, 1, 0, 1, 0], AS_PATH, NEXT_HOP, X, Y], NLRI, 0],
    ['a discarded repeat', [ORIGIN, AS_PATH, NEXT_HOP, X, Y, [0xc0, 200, 1, 9]], NLRI, 0],
    ['MP_REACH_NLRI', [reach, ORIGIN, AS_PATH, Y, X], [], 0],
    ['one more', [ORIGIN, AS_PATH, NEXT_HOP, MED, X, Y], NLRI, 1],
    ['one fewer', [ORIGIN, AS_PATH, NEXT_HOP, X], NLRI, 1],
    ['another value', [ORIGIN, AS_PATH, NEXT_HOP, X, [0xc0, 201, 1, 3]], NLRI, 1],
    ['a longer value', [ORIGIN, AS_PATH, NEXT_HOP, X, [0xc0, 201, 2, 2, 0]], NLRI, 1],
    ['a Partial bit', [ORIGIN, AS_PATH, NEXT_HOP, X, [0xe0, 201, 1, 2]], NLRI, 1],
  ])('sent again with %s', (_, attributes, nlri, replaced) => {
    const changes = ribWith(first()).apply(update([raw({ attributes, nlri })]));
    expect(changes).toMatchObject({ size: replaced, replaced });
  });

  test('of equal bytes differ under another AS width', () => {
    const attributes = [ORIGIN, [0x40, 2, 10, 2, 2, 0, 1, 0, 2, 2, 1, 0, 3], NEXT_HOP];
    const encoding = { fourOctetAs: false, multiprotocol: 'rfc4760' };
    const rib = ribWith(update([raw({ attributes, nlri: NLRI })]));
    expect(rib.apply(update([raw({ attributes, nlri: NLRI }, { encoding })])).replaced).toBe(1);
    expect(rib.get('a', V4, P).attributes.asPath).toEqual([1, 2, 3]);
  });

  test('are copied out of the network buffer, as are the changes', () => {
    const [{ bytes }] = announce([P]).updates;
    const rib = createRib();
    const changes = rib.apply(update([decode(bytes)]));
    bytes.fill(0);
    expect(rib.get('a', V4, P).attributes).toEqual(PLAIN);
    expect(lines(changes)).toEqual([`added ${P}`]);
  });

  test('may fill an extended message', () => {
    const large = (fill) => ({
      ...PLAIN,
      unknown: [{ code: 200, flags: 0xe0, value: Array(65480).fill(fill) }],
    });
    const rib = ribWith(announce([P], large(1)), announce([Q], large(2)));
    expect(JSON.stringify(rib.get('a', V4, P).attributes)).toBe(JSON.stringify(large(1)));
    expect(JSON.stringify(rib.get('a', V4, Q).attributes)).toBe(JSON.stringify(large(2)));
  });

  test('cannot be altered through a route', () => {
    const { attributes } = ribWith(announce([P])).get('a', V4, P);
    expect(() => attributes.asPath.push(1)).toThrow(TypeError);
    expect(() => Object.assign(attributes, { med: 1 })).toThrow(TypeError);
  });
});

describe('long-lived stale routes (RFC 9494 section 4.2)', () => {
  const having = (...communities) => ({ ...PLAIN, communities });

  test('lose those with NO_LLGR and gain LLGR_STALE, once', () => {
    const rib = ribWith(
      announce([P], having('1:1')),
      announce([Q], having(NO_LLGR)),
      effect('markStale'),
    );
    expect(lines(rib.apply(effect('markLongLived')))).toEqual([`replaced ${P}`, `removed ${Q}`]);
    rib.apply(effect('markStale'));
    expect(rib.apply(effect('markLongLived')).size).toBe(0);
    expect(rib.get('a', V4, P)).toMatchObject({
      attributes: having('1:1', LLGR_STALE),
      stale: true,
      leastPreferred: true,
    });
  });

  test('lose the tag when announced again, and that is a change', () => {
    const rib = ribWith(announce([P]), effect('markStale'), effect('markLongLived'));
    expect(lines(rib.apply(announce([P])))).toEqual([`replaced ${P}`]);
    expect(rib.apply(effect('markLongLived')).size).toBe(0);
    expect(rib.get('a', V4, P).attributes).toEqual(PLAIN);
    expect(rib.get('a', V4, P)).toMatchObject({ stale: false, leastPreferred: false });
  });

  test('that came with LLGR_STALE are least preferred throughout', () => {
    const rib = ribWith(announce([P], having(LLGR_STALE)));
    expect(rib.get('a', V4, P)).toMatchObject({ stale: false, leastPreferred: true });
    rib.apply(effect('markStale'));
    expect(rib.apply(effect('markLongLived')).size).toBe(0);
    expect(rib.get('a', V4, P).attributes).toEqual(having(LLGR_STALE));
  });
});

describe('prefixes', () => {
  test('with trailing bits set are the same prefix', () => {
    const rib = ribWith(announce(['10.128.0.0/9']));
    expect(rib.apply(update([raw({ nlri: [9, 10, 0xff] })])).size).toBe(0);
    const changes = rib.apply(update([raw({ withdrawn: [9, 10, 0x81], attributes: [] })]));
    expect(lines(changes)).toEqual(['removed 10.128.0.0/9']);
  });

  test('of every IPv6 length are told apart, with or without trailing bits', () => {
    const nlri = Array.from({ length: 129 }, (_, bits) => [
      bits,
      ...Array((bits + 7) >> 3).fill(0xff),
    ]);
    const value = [0, 2, 1, 16, 0x20, 1, ...Array(14).fill(1), 0, ...nlri.flat()];
    const reach = [0x90, 14, value.length >> 8, value.length & 0xff, ...value];
    const message = raw({ attributes: [reach, ORIGIN, AS_PATH] });
    const { prefixes } = message.announced[0];
    const rib = ribWith(update([message]));
    expect([...rib.routes('a', V6)].map((route) => route.prefix)).toEqual(prefixes);
    expect(rib.apply(withdraw(prefixes, 'a', V6)).removed).toBe(129);
  });

  test('with the same hash are told apart', () => {
    const [hasher, seen] = [new Hasher(1), new Map()];
    let pair;
    for (let n = 0; !pair; n++) {
      const hash = hasher.hash(24, Int32Array.of(0x0a000000 + (n << 8)), 0, 1);
      if (seen.has(hash)) pair = [slash24(seen.get(hash)), slash24(n)];
      seen.set(hash, n);
    }
    const rib = ribWith(announce(pair), announce([pair[1]], PLAIN, 'b'));
    expect(rib.count('a', V4)).toBe(2);
    expect(pair.map((prefix) => rib.candidates(V4, prefix).map(({ peer }) => peer))).toEqual([
      ['a'],
      ['a', 'b'],
    ]);
  });

  test('that one UPDATE withdraws and announces are not withdrawn (RFC 4271 section 4.3)', () => {
    const both = raw({ withdrawn: [...NLRI, 24, 192, 0, 2], nlri: [...NLRI, ...NLRI] });
    expect(lines(ribWith(announce([P, Q])).apply(update([both])))).toEqual([`removed ${Q}`]);
  });

  test('of a malformed UPDATE are withdrawn (RFC 7606)', () => {
    const bad = raw({ attributes: [ORIGIN, NEXT_HOP], nlri: NLRI });
    expect(lines(ribWith(announce([P])).apply(update([bad])))).toEqual([`removed ${P}`]);
  });

  test('under SAFI 3 go into two families (RFC 2283)', () => {
    const reach = [0x80, 14, 11, 0, 1, 3, 4, 192, 0, 2, 1, 0, ...NLRI];
    const encoding = { fourOctetAs: true, multiprotocol: 'rfc2283' };
    const changes = createRib().apply(
      update([raw({ attributes: [reach, ORIGIN, AS_PATH] }, { encoding })]),
    );
    expect([...changes].map(({ family }) => family)).toEqual([V4, 'ipv4-multicast']);
  });
});

describe('reading', () => {
  test('a walk gives each route that stays once, whatever is applied meanwhile', () => {
    const rib = ribWith(announce(slash24s(0, 100)));
    const walk = rib.routes('a', V4);
    expect(walk.next().value.prefix).toBe(slash24(0));
    rib.apply(withdraw(slash24s(0, 90)));
    rib.apply(announce(slash24s(90, 100), { ...PLAIN, med: 5 }));
    expect([...walk].map(({ prefix, attributes }) => [prefix, attributes.med])).toEqual(
      slash24s(90, 100).map((prefix) => [prefix, 5]),
    );
  });

  test('a walk of the prefixes gives each once, whoever has it and whatever is applied', () => {
    const rib = ribWith(announce(slash24s(50, 150), PLAIN, 'b'));
    rib.apply(announce(slash24s(0, 100)));
    rib.apply(withdraw([slash24(1), slash24(50)]));
    const walk = rib.prefixes(V4);
    expect(walk.next().value).toBe(slash24(0));
    rib.apply(announce([slash24(0)], PLAIN, 'b'));
    rib.apply(withdraw(slash24s(10, 90)));
    expect([...walk]).toEqual([
      ...slash24s(2, 10),
      ...slash24s(90, 100),
      ...slash24s(50, 90),
      ...slash24s(100, 150),
    ]);
    expect([...rib.prefixes(V6)]).toEqual([]);
    expect(() => rib.prefixes('l2vpn-evpn')).toThrow('does not store');
  });

  test('candidates come from thousands of peers, sorted', () => {
    const rib = createRib();
    const peers = Array.from({ length: 2000 }, (_, n) => `peer ${n}`);
    const { updates } = announce([P]);
    peers.forEach((peer, n) => {
      rib.apply(update([...updates, raw({ nlri: [24, 10, n >> 8, n & 0xff] })], peer));
    });
    for (const peer of peers.splice(100, 1800)) rib.apply(effect('purge', peer));
    expect(rib.candidates(V4, P).map(({ peer }) => peer)).toEqual(peers.sort());
    expect(rib.candidates(V4, slash24(1999)).map(({ peer }) => peer)).toEqual(['peer 1999']);
    expect(rib.candidates(V4, slash24(1000))).toEqual([]);
  });

  test('a family may be given by number, and a prefix in any spelling', () => {
    const rib = ribWith(announce(['2001:db8::/32'], { ...PLAIN, nextHop: '2001:db8::1' }, 'a', V6));
    expect(rib.get('a', '2/1', '2001:0DB8:0::/32')).toMatchObject({
      family: V6,
      prefix: '2001:db8::/32',
    });
  });
});

describe('an opaque family', () => {
  const family = 'l2vpn-evpn';

  test('is handed back to the host, and the rest of the run is applied', () => {
    const rib = createRib();
    const opaque = build({
      announced: [{ family, nlri: [Uint8Array.of(1, 1, 0)], attributes: PLAIN }],
    });
    const changes = rib.apply(update([...opaque, ...announce([P]).updates]));
    expect(changes).toMatchObject({ added: 1, unstored: [family] });
    expect(rib.apply(effect('markStale', 'a', family)).unstored).toEqual([family]);
    expect(rib.apply(effect('markStale')).unstored).toEqual([]);
  });

  test('cannot be mistaken for an empty one', () => {
    const rib = createRib();
    expect([rib.stores(family), rib.stores('ipv6-multicast')]).toEqual([false, true]);
    expect(() => rib.count('a', family)).toThrow(/does not store l2vpn-evpn/);
    expect(() => rib.routes('a', family)).toThrow(/does not store l2vpn-evpn/);
  });
});

describe('input', () => {
  test.each(['routes.endOfRib', 'forwarding.purgeStale', 'from.the.future'])(
    '%s is ignored',
    (type) => {
      const rib = ribWith(announce([P]), effect('markStale'));
      expect(rib.apply({ type, peer: 'a', family: V4 }).size).toBe(0);
      expect(rib.staleCount('a', V4)).toBe(1);
    },
  );

  test.each([
    ['options', () => createRib({ sead: 1 })],
    ['options.seed', () => createRib({ seed: 0.5 })],
    ['effect', (rib) => rib.apply([effect('purge')])],
    ['effect.type', (rib) => rib.apply({ peer: 'a', family: V4 })],
    ['effect.peer', (rib) => rib.apply(effect('purge', 7))],
    ['effect.family', (rib) => rib.apply(effect('purge', 'a', 'ipv4'))],
    ['effect.updates', (rib) => rib.apply(update(undefined))],
    [
      'effect.updates[1]',
      (rib) => rib.apply(update([...withdraw([P]).updates, { type: 'UPDATE' }])),
    ],
    ['peer', (rib) => rib.routes(undefined, V4)],
    ['family', (rib) => rib.candidates(P, V4)],
    ['prefix', (rib) => rib.get('unknown', V4, '10.0.0.1/8')],
    ['prefix', (rib) => rib.candidates(V6, P)],
  ])('a bad %s is named, and changes nothing', (field, misuse) => {
    const rib = ribWith(announce([P]));
    expect(() => misuse(rib)).toThrow(expect.objectContaining({ constructor: UsageError, field }));
    expect(rib.count('a', V4)).toBe(1);
  });
});
