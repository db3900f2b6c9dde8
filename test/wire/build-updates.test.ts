import fc from 'fast-check';
import { expect, test } from 'vitest';
import { UsageError } from '../../src/protocol/errors.js';
import { buildUpdates, decode } from '../../src/wire/index.js';
import {
  AS_PATH,
  attribute,
  BASE,
  bytes,
  checked,
  HOP6,
  LINK_LOCAL,
  LOCAL_PREF,
  NEXT_HOP,
  NLRI,
  NLRI6,
  ORIGIN,
  RFC2283,
  RFC4760,
  reach,
  TWO_OCTET,
  thrownBy,
  unreach,
  update,
} from './bytes.js';

const TARGET = { encoding: RFC4760, maxMessageLength: 4096 };
const PATH = { origin: 'igp', asPath: [65001], nextHop: '192.0.2.1' };
const v4 = (attributes = {}, prefixes = ['198.51.100.0/24']) => ({
  family: 'ipv4-unicast',
  prefixes,
  attributes: { ...PATH, ...attributes },
});
const v6 = (attributes = {}, prefixes = ['2001:db8:1::/48']) => ({
  ...v4({ nextHop: '2001:db8::1', ...attributes }, prefixes),
  family: 'ipv6-unicast',
});
const announce = (announced, target = {}) => buildUpdates({ announced }, { ...TARGET, ...target });
const wire = (updates) => updates.map((message) => message.bytes);
const many = (count, name) => Array.from({ length: count }, (_, index) => name(index));
const slash24s = (count) => many(count, (index) => `10.${index >> 8}.${index & 255}.0/24`);

test('IPv4 unicast is written in the classic fields, attributes in ascending order', () => {
  const routes = v4({
    communities: ['65001:100'],
    custom: [{ code: 12, flags: 0x80, value: [1] }],
    med: 5,
  });
  expect(wire(announce([routes]))).toEqual([
    update([...BASE, '800404 00000005', 'c00804 fde90064', '800c01 01'], NLRI),
  ]);
});

test('MP_REACH_NLRI is written first, optional non-transitive, reserved octet zero, with no NEXT_HOP', () => {
  expect(wire(announce([v6({ linkLocalNextHop: 'fe80::1', snpas: ['abc'] })]))).toEqual([
    update([reach('000201', HOP6 + LINK_LOCAL), ORIGIN, AS_PATH]),
  ]);
});

test('SNPAs are written in semi-octets, padded with zero, under RFC 2283', () => {
  expect(wire(announce([v6({ snpas: ['abc', '01'] })], { encoding: RFC2283 }))).toEqual([
    update([reach('000201', HOP6, NLRI6, '02 03abc0 0201'), ORIGIN, AS_PATH]),
  ]);
});

test('each UPDATE that is built holds one kind of NLRI field, withdrawals first', () => {
  const withdrawn = [v4({}, ['10.0.0.0/8']), v6({}, ['::/0'])];
  expect(wire(buildUpdates({ announced: [v4(), v6()], withdrawn }, TARGET))).toEqual([
    update([], '', '08 0a'),
    update(BASE, NLRI),
    update([unreach('000201', '00')]),
    update([reach(), ORIGIN, AS_PATH]),
  ]);
});

test('no routes build no UPDATE, and so no End-of-RIB by accident', () => {
  const empty = [v4({}, []), v6({}, [])];
  expect(buildUpdates({ announced: empty, withdrawn: empty }, TARGET)).toEqual([]);
});

test('routes with equal attributes share an UPDATE, and the last word on a prefix counts', () => {
  const [a, b, c] = slash24s(3);
  const announced = [v4({}, [a]), v4({ med: 1 }, [a, b]), v4({ communities: [] }, [c, a])];
  const updates = buildUpdates({ announced, withdrawn: [v4({}, [c])] }, TARGET);
  expect(updates.map((message) => message.announced)).toEqual([
    [v4({}, [c, a])],
    [v4({ med: 1 }, [b])],
  ]);
});

test.each([
  // 23 octets of message, 20 of attributes and 4 for each prefix.
  [4096, 2027, [4095, 4095, 47]],
  [65535, 16374, [65535, 47]],
])('UPDATEs are filled to a limit of %i octets', (maxMessageLength, count, lengths) => {
  const updates = announce([v4({}, slash24s(count))], { maxMessageLength });
  expect(updates.map((message) => message.bytes.length)).toEqual(lengths);
});

test('a two-octet peer gets AS_TRANS, with AS4_PATH and AS4_AGGREGATOR only where needed', () => {
  const confed = { type: 'confed-sequence', members: [64512] };
  const routes = (as) =>
    v4({ asPath: [confed, 65001, as], aggregator: { as, address: '192.0.2.9' } });
  const common = (as) => [
    ORIGIN,
    attribute(0x40, 2, `0301 fc00 0202 fde9 ${as}`),
    NEXT_HOP,
    `c00706 ${as} c0000209`,
  ];
  expect(wire(announce([routes(65535)], { encoding: TWO_OCTET }))).toEqual([
    update(common('ffff'), NLRI),
  ]);
  expect(wire(announce([routes(65536)], { encoding: TWO_OCTET }))).toEqual([
    update([...common('5ba0'), 'c0110a 0202 0000fde9 00010000', 'c01208 00010000 c0000209'], NLRI),
  ]);
});

test('a path of 256 AS numbers is split into segments under an extended length', () => {
  const value = `02ff ${'0000fde9'.repeat(255)} 0201 0000fde9`;
  expect(wire(announce([v4({ asPath: Array(256).fill(65001) })]))).toEqual([
    update(BASE.with(1, attribute(0x50, 2, value)), NLRI),
  ]);
});

test('sent on, unknown transitive attributes gain Partial, others go, and Partial stays set', () => {
  const received = decode(update([...BASE, 'e00804 fde90064', 'c06301 aa', '806401 bb'], NLRI));
  expect(wire(buildUpdates(received, TARGET))).toEqual([
    update([...BASE, 'e00804 fde90064', 'e06301 aa'], NLRI),
  ]);
});

test('LOCAL_PREF always goes to an internal peer, and never to an external one', () => {
  expect(wire(announce([v4()], { internal: true }))).toEqual([update([...BASE, LOCAL_PREF], NLRI)]);
  const reflected = v4({ localPref: 7, originatorId: '192.0.2.3', clusterList: ['192.0.2.4'] });
  expect(announce([reflected], { internal: true })[0].announced).toEqual([reflected]);
  expect(wire(announce([reflected], { internal: false }))).toEqual([update(BASE, NLRI)]);
});

test('IPv4 routes with an IPv6 next hop go in MP_REACH_NLRI to a peer with RFC 8950', () => {
  const capabilities = [{ code: 5, value: [0, 1, 0, 1, 0, 2] }];
  expect(wire(announce([v4({ nextHop: '2001:db8::1' })], { capabilities }))).toEqual([
    update([reach('000101', HOP6, NLRI), ORIGIN, AS_PATH]),
  ]);
});

test('opaque NLRI are packed whole, with or without a next hop', () => {
  const nlri = many(3, (index) => new Uint8Array(2000).fill(index));
  const attributes = { origin: 'igp', asPath: [] };
  const updates = announce([{ family: 'ipv4-flowspec', nlri, attributes }]);
  expect(updates.map(({ announced }) => announced[0].nlri[0].length)).toEqual([4000, 2000]);
  const vpn = {
    family: 'ipv4-vpn',
    nlri: [bytes('aabb')],
    attributes: { ...PATH, nextHop: undefined, rawNextHop: Array(12).fill(1) },
  };
  expect(wire(announce([vpn]))).toEqual([
    update([reach('000180', '01'.repeat(12), 'aabb'), ORIGIN, AS_PATH]),
  ]);
});

test('a route that fits to the octet is sent, and a longer one is refused or withdrawn', () => {
  // 23 of message, 31 of MP_REACH_NLRI, 13 of ORIGIN and AS_PATH, and 4 of attribute header.
  const padded = (length) =>
    v6({ custom: [{ code: 99, flags: 0xc0, value: Array(length).fill(0) }] });
  expect(announce([padded(4025)])[0].bytes).toHaveLength(4096);
  expect(() => announce([padded(4026)])).toThrow(
    'announced[0]: a route does not fit in 4096 octets',
  );
  const huge = v4({ asPath: Array(100_000).fill(1) });
  expect(() => announce([huge])).toThrow('does not fit');
  const reported = [];
  const onOversize = (routes) => reported.push(routes.prefixes);
  const updates = buildUpdates({ announced: [padded(4026), v4()] }, TARGET, { onOversize });
  expect(wire(updates)).toEqual([update([unreach()]), update(BASE, NLRI)]);
  expect(reported).toEqual([['2001:db8:1::/48']]);
});

const raw = (code, flags = 0xc0) => ({ code, flags, value: [] });

test.each([
  ['an unknown family', { ...v4(), family: 'ipv4' }, '.family'],
  ['a misspelt key', { ...v4(), prefix: '10.0.0.0/8' }, ''],
  ['a bit past the prefix length', v4({}, ['10.0.0.0/8', '10.0.0.1/24']), '.prefixes[1]'],
  ['an address with no length', v4({}, ['10.0.0.0']), '.prefixes[0]'],
  ['a length of 33', v4({}, ['10.0.0.0/33']), '.prefixes[0]'],
  ['a prefix of another family', v6({}, ['10.0.0.0/8']), '.prefixes[0]'],
  ['a string for a list', v4({}, '10.0.0.0/8'), '.prefixes'],
  ['prefixes in an opaque family', { ...v4(), family: 'ipv4-vpn' }, '.prefixes'],
  ['an empty opaque NLRI', { ...v4({}, []), family: 'ipv4-vpn', nlri: [bytes('')] }, '.nlri[0]'],
  ['opaque NLRI for IPv4', { ...v4(), nlri: [bytes(NLRI)] }, '.nlri'],
  ['no attributes', { ...v4(), attributes: undefined }, '.attributes'],
  ['a misspelt attribute', v4({ localpref: 1 }), '.attributes'],
  ['no origin', v4({ origin: undefined }), '.attributes.origin'],
  ['AS 0', v4({ asPath: [1, 0] }), '.attributes.asPath[1]'],
  ['an empty set', v4({ asPath: [{ type: 'set', members: [] }] }), '.attributes.asPath[0].members'],
  [
    'AS 0 as aggregator',
    v4({ aggregator: { as: 0, address: '192.0.2.1' } }),
    '.attributes.aggregator.as',
  ],
  ['no next hop', v4({ nextHop: undefined }), '.attributes.nextHop'],
  ['a next hop of 0.0.0.0', v4({ nextHop: '0.0.0.0' }), '.attributes.nextHop'],
  ['an IPv6 next hop that the peer cannot take', v4({ nextHop: '::1' }), '.attributes.nextHop'],
  ['an IPv4 next hop for IPv6', v6({ nextHop: '192.0.2.1' }), '.attributes.nextHop'],
  [
    'a link-local hop beside IPv4',
    v4({ linkLocalNextHop: 'fe80::1' }),
    '.attributes.linkLocalNextHop',
  ],
  ['a raw next hop for IPv4', v4({ rawNextHop: [1] }), '.attributes.rawNextHop'],
  ['a MED of 2 to the 32', v4({ med: 2 ** 32 }), '.attributes.med'],
  [
    'a four-octet AS in a community',
    v4({ communities: ['65536:1'] }),
    '.attributes.communities[0]',
  ],
  [
    'a large community of two parts',
    v4({ largeCommunities: ['1:2'] }),
    '.attributes.largeCommunities[0]',
  ],
  [
    'a short extended community',
    v4({ extendedCommunities: ['00'] }),
    '.attributes.extendedCommunities[0]',
  ],
  ['Partial on ORIGIN', v4({ partial: [1] }), '.attributes.partial[0]'],
  ['a known attribute as custom', v4({ custom: [raw(8)] }), '.attributes.custom[0].code'],
  ['a well-known custom attribute', v4({ custom: [raw(99, 0x40)] }), '.attributes.custom[0].flags'],
  ['one attribute twice', v4({ custom: [raw(99)], unknown: [raw(99)] }), '.attributes'],
])('buildUpdates names the field for %s', (_, routes, field) => {
  const error = thrownBy(() => announce([routes]));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.field).toBe(`announced[0]${field}`);
});

test('buildUpdates refuses misspelt changes and a missing session', () => {
  expect(() => buildUpdates({ announce: [v4()] }, TARGET)).toThrow(
    'changes: expected only the keys withdrawn, announced, got "announce"',
  );
  expect(() => buildUpdates({ announced: [v4()] })).toThrow('negotiated: expected an object');
  expect(() => announce([v4()], { maxMessageLength: 65536 })).toThrow(
    'negotiated.maxMessageLength',
  );
});

test('any routes survive a round trip in every encoding, within the length limit', () => {
  const as = fc.oneof(fc.integer({ min: 1, max: 65535 }), fc.integer({ min: 1, max: 2 ** 32 - 1 }));
  const uint32 = fc.nat(2 ** 32 - 1);
  const list = (item) => fc.array(item, { minLength: 1 });
  const joined = (...parts) => fc.tuple(...parts).map((numbers) => numbers.join(':'));
  const attributes = fc.record(
    {
      origin: fc.constantFrom('igp', 'egp', 'incomplete'),
      asPath: fc.array(fc.oneof(as, fc.record({ type: fc.constant('set'), members: list(as) }))),
      med: uint32,
      localPref: uint32,
      atomicAggregate: fc.constant(true),
      aggregator: fc.record({ as, address: fc.ipV4() }),
      communities: list(joined(fc.nat(65535), fc.nat(65535))),
      extendedCommunities: list(fc.stringMatching(/^[0-9a-f]{16}$/)),
      largeCommunities: fc.uniqueArray(joined(uint32, uint32, uint32), { minLength: 1 }),
      originatorId: fc.ipV4(),
      clusterList: list(fc.ipV4()),
      unknown: fc
        .nat(300)
        .map((length) => [{ code: 99, flags: 0xe0, value: Array(length).fill(7) }]),
    },
    { requiredKeys: ['origin', 'asPath'] },
  );
  const encodings = fc.constantFrom(RFC4760, RFC2283, TWO_OCTET);
  const counts = fc.integer({ min: 1, max: 1100 });
  const property = fc.property(
    attributes,
    encodings,
    counts,
    fc.boolean(),
    (given, encoding, count, isV6) => {
      const routes = isV6
        ? v6(
            given,
            many(count, (index) => `2001:db8:${(index + 1).toString(16)}::/48`),
          )
        : v4(given, slash24s(count));
      const updates = announce([routes], { encoding });
      const rules = { encoding, internal: given.localPref !== undefined, enforceFirstAs: false };
      const read = updates.flatMap((message) => {
        expect(checked(message.bytes, rules).announced).toHaveLength(1);
        return decode(message.bytes, { encoding, maxMessageLength: 4096 }).announced;
      });
      expect(read.flatMap(({ prefixes }) => prefixes).join()).toBe(routes.prefixes.join());
      for (const part of read) expect(part.attributes).toEqual(routes.attributes);
      for (const full of updates.slice(0, -1)) expect(full.bytes.length).toBeGreaterThan(4096 - 7);
    },
  );
  fc.assert(property, { seed: 4760, numRuns: 60 });
});
