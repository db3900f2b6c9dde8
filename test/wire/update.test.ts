import { expect, test } from 'vitest';
import { UsageError } from '../../src/protocol/errors.js';
import { attributeBytes } from '../../src/wire/attribute-bytes.js';
import { decode, endOfRib, LLGR_STALE, NO_LLGR } from '../../src/wire/index.js';
import { readAttributes } from '../../src/wire/read-attributes.js';
import { endOfRibOf, familiesOf, Update } from '../../src/wire/update.js';
import {
  AS_PATH,
  attribute,
  BASE,
  bytes,
  checked,
  frame,
  HOP6,
  LINK_LOCAL,
  LOCAL_PREF,
  NLRI,
  NLRI6,
  ORIGIN,
  octets,
  RFC2283,
  RFC4760,
  reach,
  TWO_OCTET,
  unreach,
  update,
} from './bytes.js';

const attributesOf = (message, rules) => checked(message, rules).announced[0].attributes;
const reachOnly = (...fields) => update([reach(...fields), ORIGIN, AS_PATH]);

test('every common attribute is read into its field, and unknown ones are kept', () => {
  const message = update(
    [
      attribute(0x50, 1, '02'),
      attribute(0x40, 2, '0301 0000fc00  0202 0000fde9 fffffffe  0102 00000001 00000002'),
      attribute(0x40, 3, 'c0000201'),
      attribute(0x80, 4, 'ffffffff'),
      attribute(0x40, 5, '000000c8'),
      attribute(0x40, 6),
      attribute(0xc0, 7, '00010000 c0000202'),
      attribute(0xe0, 8, 'fde90064 ffff0006 ffff0007'),
      attribute(0x80, 9, 'c0000203'),
      attribute(0x80, 10, 'c0000204 c0000205'),
      attribute(0xc0, 16, '0002fde900000064'),
      attribute(0xc0, 32, 'ffffffff 00000001 00000002'.repeat(2)),
      attribute(0xd0, 35, '0000fde9'),
      attribute(0x80, 200),
    ],
    NLRI,
  );
  expect(attributesOf(message, { internal: true })).toStrictEqual({
    origin: 'incomplete',
    asPath: [
      { type: 'confed-sequence', members: [64512] },
      65001,
      4294967294,
      { type: 'set', members: [1, 2] },
    ],
    nextHop: '192.0.2.1',
    med: 4294967295,
    localPref: 200,
    atomicAggregate: true,
    aggregator: { as: 65536, address: '192.0.2.2' },
    communities: ['65001:100', LLGR_STALE, NO_LLGR],
    partial: [8],
    originatorId: '192.0.2.3',
    clusterList: ['192.0.2.4', '192.0.2.5'],
    extendedCommunities: ['0002fde900000064'],
    largeCommunities: ['4294967295:1:2'],
    unknown: [
      { code: 35, flags: 0xc0, value: [0, 0, 0xfd, 0xe9] },
      { code: 200, flags: 0x80, value: [] },
    ],
  });
});

test('a prefix of length zero has no octets, and trailing bits are irrelevant', () => {
  const message = update([unreach('000201', '00 21 20010db8ff')], '', '00 09 0aff 20 c0000201');
  expect(checked(message).withdrawn).toEqual([
    { family: 'ipv4-unicast', prefixes: ['0.0.0.0/0', '10.128.0.0/9', '192.0.2.1/32'] },
    { family: 'ipv6-unicast', prefixes: ['::/0', '2001:db8:8000::/33'] },
  ]);
});

test('all four NLRI fields can share an UPDATE, each announcement with its own next hop', () => {
  const attributes = [...BASE, unreach('000102', '08 0b'), reach('000201', HOP6 + LINK_LOCAL)];
  const { withdrawn, announced } = checked(update(attributes, NLRI, '08 0a'));
  const common = { origin: 'igp', asPath: [65001] };
  expect(withdrawn).toEqual([
    { family: 'ipv4-unicast', prefixes: ['10.0.0.0/8'] },
    { family: 'ipv4-multicast', prefixes: ['11.0.0.0/8'] },
  ]);
  expect(announced).toEqual([
    {
      family: 'ipv4-unicast',
      prefixes: ['198.51.100.0/24'],
      attributes: { ...common, nextHop: '192.0.2.1' },
    },
    {
      family: 'ipv6-unicast',
      prefixes: ['2001:db8:1::/48'],
      attributes: { ...common, nextHop: '2001:db8::1', linkLocalNextHop: 'fe80::1' },
    },
  ]);
});

test('NEXT_HOP is ignored where MP_REACH_NLRI holds the only NLRI', () => {
  const message = update([reach(), ORIGIN, AS_PATH, attribute(0x40, 3, '00')]);
  expect(attributesOf(message, { updateErrors: 'reset' }).nextHop).toBe('2001:db8::1');
});

test('MP_UNREACH_NLRI needs no other attribute', () => {
  const { withdrawn } = checked(update([unreach()]), { internal: true, updateErrors: 'reset' });
  expect(withdrawn).toEqual([{ family: 'ipv6-unicast', prefixes: ['2001:db8:1::/48'] }]);
});

test('the reserved octet of MP_REACH_NLRI is ignored under RFC 4760', () => {
  expect(checked(reachOnly('000201', HOP6, NLRI6, '02')).announced).toEqual(
    checked(reachOnly()).announced,
  );
});

test('SNPAs are read in semi-octets under RFC 2283', () => {
  const message = reachOnly('000201', HOP6, NLRI6, '02 03abc0 040123');
  const [routes] = checked(message, { encoding: RFC2283 }).announced;
  expect(routes.attributes.snpas).toEqual(['abc', '0123']);
  expect(routes.prefixes).toEqual(['2001:db8:1::/48']);
});

test('SAFI 3 is unicast and multicast under RFC 2283, and neither under RFC 4760', () => {
  const message = update([reach('000103', 'c0000201', NLRI), unreach('000203'), ORIGIN, AS_PATH]);
  const families = ({ announced, withdrawn }) =>
    [...announced, ...withdrawn].map(({ family }) => family);
  expect(families(checked(message, { encoding: RFC2283 }))).toEqual([
    'ipv4-unicast',
    'ipv4-multicast',
    'ipv6-unicast',
  ]);
  expect(families(checked(message))).toEqual([]);
});

test('an IPv4 route may have an IPv6 next hop under RFC 8950', () => {
  const message = reachOnly('000101', HOP6, NLRI);
  expect(attributesOf(message, { extendedNextHop: ['ipv4-unicast'] }).nextHop).toBe('2001:db8::1');
});

test('NLRI and next hop of another family are opaque, and copied out of the message', () => {
  const nextHop = '0000000000000000 c0000201';
  const nlri = '70 000641 0000fde900000001 c63364';
  const message = Buffer.from(reachOnly('000180', nextHop, nlri));
  const { announced } = checked(message);
  message.fill(0);
  expect(announced).toEqual([
    {
      family: 'ipv4-vpn',
      prefixes: [],
      nlri: [bytes(nlri)],
      attributes: { origin: 'igp', asPath: [65001], rawNextHop: octets(nextHop) },
    },
  ]);
});

const BIG = '00010000';
const CONFED = { type: 'confed-sequence', members: [64512] };

test.each([
  ['replaces the end of AS_PATH', '0203 fde9 5ba0 0001', `0202 ${BIG} 00000001`, [65001, 65536, 1]],
  ['is ignored when longer than AS_PATH', '0201 5ba0', `0202 ${BIG} 00000001`, [23456]],
  [
    'counts a set as one',
    '0201 fde9 0101 5ba0',
    `0102 ${BIG} 00010001`,
    [65001, { type: 'set', members: [65536, 65537] }],
  ],
  ['keeps a leading confederation segment', '0301 fc00 0201 5ba0', `0201 ${BIG}`, [CONFED, 65536]],
  ['loses confederation segments of its own', '0201 5ba0', `0301 0000fc00 0201 ${BIG}`, [65536]],
])('AS4_PATH %s', (_, asPath, as4Path, merged) => {
  const message = update(
    [...BASE.with(1, attribute(0x40, 2, asPath)), attribute(0xc0, 17, as4Path)],
    NLRI,
  );
  expect(decode(message, { encoding: TWO_OCTET }).announced[0].attributes.asPath).toEqual(merged);
});

test.each([
  ['replaces an AGGREGATOR of AS_TRANS', '5ba0', [65536], { as: 65536, address: '192.0.2.9' }],
  [
    'is ignored, with AS4_PATH, beside any other AGGREGATOR',
    '0007',
    [23456],
    { as: 7, address: '192.0.2.8' },
  ],
])('AS4_AGGREGATOR %s', (_, as, asPath, aggregator) => {
  const attributes = [
    ...BASE.with(1, attribute(0x40, 2, '0201 5ba0')),
    attribute(0xc0, 7, `${as} c0000208`),
    attribute(0xc0, 17, `0201 ${BIG}`),
    attribute(0xc0, 18, `${BIG} c0000209`),
  ];
  const [routes] = decode(update(attributes, NLRI), { encoding: TWO_OCTET }).announced;
  expect(routes.attributes).toMatchObject({ asPath, aggregator });
});

const outgoing = (message, encoding = RFC4760) => ({ type: 'UPDATE', bytes: message, encoding });

test.each([
  ['the UPDATE of 23 octets', update([]), 'ipv4-unicast'],
  ['a lone empty MP_UNREACH_NLRI', update(['800f03 000201']), 'ipv6-unicast'],
  ['the form with a two-octet attribute length', update(['900f0003 000201']), 'ipv6-unicast'],
  ['the multiprotocol form for IPv4', update(['800f03 000101']), 'ipv4-unicast'],
  ['the marker of a family not negotiated', update(['800f03 400447']), '16388/71'],
])('%s is an End-of-RIB', (_, message, family) => {
  expect(checked(message)).toMatchObject({ endOfRib: family, errors: [] });
  expect(endOfRibOf(outgoing(message))).toBe(family);
  expect(familiesOf(outgoing(message))).toEqual([family]);
});

test.each([
  ['an MP_REACH_NLRI with no prefix', update([reach('000201', HOP6, '')])],
  ['an MP_REACH_NLRI with no next hop and no prefix', update([reach('000201', '', '')])],
  ['an empty MP_UNREACH_NLRI beside ORIGIN', update([unreach('000201', ''), ORIGIN])],
  ['an empty MP_UNREACH_NLRI beside a withdrawal', update([unreach('000201', '')], '', NLRI)],
  ['the withdrawal of the default route', update([unreach('000201', '00')])],
  ['an UPDATE whose only attribute is discarded', update([LOCAL_PREF])],
  ['an UPDATE whose only route is ignored', update([unreach('000202')])],
])('%s is valid and no End-of-RIB', (_, message) => {
  expect(checked(message, { updateErrors: 'reset' }).endOfRib).toBeUndefined();
  expect(endOfRibOf(outgoing(message))).toBeUndefined();
});

test('End-of-RIB is written as the empty UPDATE for IPv4 unicast, else as MP_UNREACH_NLRI', () => {
  expect(endOfRib('ipv4-unicast').bytes).toEqual(frame(2, '0000 0000'));
  expect(endOfRib('1/1').bytes).toEqual(frame(2, '0000 0000'));
  expect(endOfRib('l2vpn-evpn').bytes).toEqual(frame(2, '0000 0006 800f03 001946'));
  expect(endOfRib('l2vpn-evpn', RFC2283)).toMatchObject({
    endOfRib: 'l2vpn-evpn',
    encoding: RFC2283,
  });
  expect(() => endOfRib('ipv6')).toThrow(UsageError);
});

test('the families of an outgoing UPDATE are those on the wire', () => {
  const message = update([reach(), unreach('000103', ''), ...BASE], NLRI);
  expect(familiesOf(outgoing(message))).toEqual(['ipv4-unicast', 'ipv6-unicast', '1/3']);
  expect(familiesOf(outgoing(message, RFC2283))).toEqual([
    'ipv4-unicast',
    'ipv6-unicast',
    'ipv4-multicast',
  ]);
  expect(familiesOf(outgoing(reachOnly()))).toEqual(['ipv6-unicast']);
});

test.each([
  ['no object', undefined, 'updates[3]'],
  ['no encoding', { type: 'UPDATE', bytes: update([]) }, 'updates[3].encoding'],
  ['fields past its end', outgoing(frame(2, '0005 0000')), 'updates[3].bytes'],
  ['an attribute past its list', outgoing(update(['400105 00'])), 'updates[3].bytes'],
  ['no room for a family', outgoing(update(['800f01 00'])), 'updates[3].bytes'],
])('an outgoing UPDATE with %s is refused', (_, message, field) => {
  expect(() => familiesOf(message, 'updates[3]')).toThrow(`${field}: `);
});

test('stored attribute bytes are the same however the routes were packed', () => {
  const stored = (message) => {
    const view = checked(message);
    const layout = Update.layoutOf(view);
    return attributeBytes(view, layout, layout.announced[0]);
  };
  const long = attribute(0x90, 14, `000201 10 ${HOP6} 00 ${NLRI6.repeat(50)}`);
  expect(stored(update([long, unreach(), ...BASE, LOCAL_PREF]))).toEqual(stored(reachOnly()));
  expect(stored(update([...BASE, reach()], NLRI))).toEqual(stored(update(BASE, NLRI)));
  expect(readAttributes(stored(reachOnly()), RFC4760)).toEqual({
    origin: 'igp',
    asPath: [65001],
    nextHop: '2001:db8::1',
  });
});
