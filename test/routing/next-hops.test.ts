import { expect, test } from 'vitest';
import { ALL, network, P, P6, PVPN, prefixes, routesTo, SELF, V4, V6, VPN } from './rig.js';

const SIX = { families: [V6], overIpv6: true };
const CLIENT = { internal: true, terms: { reflectorClient: true } };
const SERVED = { terms: { routeServerClient: true } };
const UNCHANGED = { terms: { nextHop: 'unchanged' } };
const ELSEWHERE = { localAddress: '2001:db8:2::100', address: '2001:db8:2::2' };
const unnumbered = (zone, n) => ({ localAddress: 'fe80::100', address: `fe80::${n}`, zone });
const hopsOf = (route) => route && [route.nextHop, route.linkLocalNextHop].join(' ').trim();
const moving =
  (nextHop) =>
  ({ attributes }) => ({ ...attributes, nextHop });

test.each(['import', 'export'])(
  'a next hop that %s sets goes out without the old link-local one',
  (name) => {
    for (const to of [SERVED, UNCHANGED, { internal: true }]) {
      const { a, b } = network(
        { a: SIX, b: { ...SIX, ...to } },
        { ...ALL, [name]: moving('100::1') },
      );
      a.announce(P6, { linkLocalNextHop: 'fe80::1' });
      expect(hopsOf(b.route(P6))).toBe('100::1');
    }
  },
);

test('a link-local next hop that export sets beside a new one goes out', () => {
  const hops = { nextHop: '2001:db8::7', linkLocalNextHop: 'fe80::7' };
  const { a, b } = network(
    { a: SIX, b: SIX },
    { export: ({ attributes }) => ({ ...attributes, ...hops }) },
  );
  a.announce(P6, { linkLocalNextHop: 'fe80::1' });
  expect(hopsOf(b.route(P6))).toBe('2001:db8::7 fe80::7');
});

test.each([
  ['an external peer that keeps next hops', {}, { ...UNCHANGED, ...ELSEWHERE }, undefined],
  ['a reflector client', CLIENT, CLIENT, undefined],
  ['an internal peer', {}, { internal: true }, '2001:db8::100'],
  ['a route server client on its link', SERVED, SERVED, 'fe80::9'],
  ['a route server client on another link', SERVED, { ...SERVED, ...ELSEWHERE }, undefined],
  ['a route server client, from inside our AS', { internal: true }, SERVED, undefined],
  [
    'a peer in its zone',
    unnumbered('eth0', 1),
    { ...UNCHANGED, ...unnumbered('eth0', 2) },
    'fe80::9',
  ],
  [
    'a peer in another zone',
    unnumbered('eth0', 1),
    { ...SERVED, ...unnumbered('eth1', 2) },
    undefined,
  ],
  [
    'a peer in an unknown zone',
    unnumbered(undefined, 1),
    { ...SERVED, ...unnumbered(undefined, 2) },
    undefined,
  ],
])('a route with only a link-local next hop, towards %s', (_, from, to, expected) => {
  const { rig, a, b } = network({ a: { ...SIX, ...from }, b: { ...SIX, ...to } });
  a.announce(P6, { nextHop: 'fe80::9' });
  expect(hopsOf(b.route(P6))).toBe(expected);
  expect(rig.reports).toEqual(expected ? [] : [expect.stringMatching(/"b".*link-local/)]);
});

test('a link-local next hop after the unspecified address stays on its link too', () => {
  const { a, b } = network({ a: SIX, b: { ...SIX, ...UNCHANGED } });
  a.announce(P6, { nextHop: '::', linkLocalNextHop: 'fe80::9' });
  expect(b.route(P6)).toBeUndefined();
});

test.each([
  ['link-local', P6, 'fe80::9', unnumbered('eth0', 2)],
  ['loopback', P, '127.0.0.9', { localAddress: '127.0.0.1', address: '127.0.0.2' }],
  ['reserved', P, '240.0.0.9', { localAddress: '240.0.0.1', address: '240.0.0.2' }],
])(
  'a %s next hop of our own choice goes only on a session with such addresses',
  (scope, prefix, nextHop, alike) => {
    const families = [V4, V6];
    const { rig, routing, a, b } = network({ a: { families, ...alike }, b: { families } });
    routing.announce({ ...routesTo(prefix), attributes: { nextHop } });
    expect([hopsOf(a.route(prefix)), b.route(prefix)]).toEqual([nextHop, undefined]);
    expect(rig.reports).toEqual([expect.stringMatching(`"b".*${scope}`)]);
  },
);

test('import can save a route whose next hop we cannot reach, by replacing that', () => {
  const { rig, routing, a } = network({ a: SIX }, { import: moving('2001:db8::1') });
  a.announce(P6, { nextHop: '::1' });
  expect([rig.best(P6, V6), rig.reports]).toEqual(['a', []]);
  routing.setPolicy({ import: ({ attributes }) => ({ ...attributes, med: 1 }) });
  expect(rig.best(P6, V6)).toBeUndefined();
});

test('a peer gets no route of our own whose next hop is its address, and the user is told', () => {
  const { rig, routing, a, b } = network({ a: {}, b: {} });
  routing.announce({ family: V4, prefixes: [P], attributes: { nextHop: a.address } });
  expect([a.route(P), hopsOf(b.route(P))]).toEqual([undefined, a.address]);
  expect(rig.reports).toEqual([expect.stringMatching(/"a".*own address/)]);
});

test.each([
  [V4, P, '10.9.9.1', '10.9.9.1'],
  [V6, P6, '2001:db8:2::100', '2001:db8:2::100'],
  [V6, P6, '10.9.9.1', '::ffff:10.9.9.1'],
  [VPN, PVPN, '10.9.9.1', '10.9.9.1'],
])(
  'a %s route %s via our address %s on another session is not used while we have that peer',
  (family, prefix, localAddress, nextHop) => {
    const { rig, a, b } = network({ a: { families: [family] }, b: { localAddress, late: true } });
    a.announce(prefix, { nextHop });
    expect(rig.best(prefix, family)).toBe('a');
    b.up();
    expect(rig.best(prefix, family)).toBeUndefined();
    a.announce(prefix, { nextHop, med: 1 });
    expect(rig.best(prefix, family)).toBeUndefined();
    b.cease();
    expect(rig.best(prefix, family)).toBe('a');
  },
);

test.each([
  [
    'is link-local, on another link',
    P6,
    V6,
    unnumbered('eth0', 1),
    { ...unnumbered('eth1', 2), localAddress: 'fe80::9' },
    'fe80::9',
  ],
  ['comes from this machine', P, V4, { localAddress: '127.0.0.1', address: '127.0.0.2' }, {}, SELF],
])('our address is a usable next hop if it %s', (_, prefix, family, from, other, nextHop) => {
  const { rig, a } = network({ a: { families: [family], ...from }, b: other }, {});
  a.announce(prefix, { nextHop });
  expect(rig.best(prefix, family)).toBe('a');
});

test('a session from a new address of ours costs no pass over the routes', () => {
  let calls = 0;
  const specs = { a: {}, b: { localAddress: '10.9.9.1', late: true } };
  const { rig, a, b } = network(specs, { import: () => ++calls > 0 });
  a.announce(prefixes(10), { nextHop: '192.0.2.9' });
  b.up();
  rig.settle();
  expect(calls).toBe(1);
});
