import { expect, test } from 'vitest';
import { checkUpdate } from '../../src/wire/check-update.js';
import {
  AS_PATH,
  attribute,
  BASE,
  checked,
  frame,
  HOP6,
  LOCAL_PREF,
  NEXT_HOP,
  NLRI,
  NLRI6,
  ORIGIN,
  octets,
  RFC2283,
  RULES,
  reach,
  TWO_OCTET,
  unreach,
  update,
} from './bytes.js';

// Each row: what is wrong, the message, its subcode and data where every error resets, and the
// session's rules where they matter.

const IBGP = { internal: true };
const OLD = { encoding: TWO_OCTET };
const OLD_BASE = [ORIGIN, attribute(0x40, 2, '0201 fde9'), NEXT_HOP];

const added = (bad, subcode, base = BASE) => [update([...base, bad], NLRI), subcode, bad];
const replaced = (index, bad, subcode) => [update(BASE.with(index, bad), NLRI), subcode, bad];
const path = (value) => [update(BASE.with(1, attribute(0x40, 2, value)), NLRI), 11, ''];
const multiprotocol = (bad, subcode = 9) => [update([bad, ORIGIN, AS_PATH]), subcode, bad];

function expectReset(message, rules, subcode, data) {
  const { notification } = checkUpdate(message, { ...RULES, ...rules });
  expect(notification).toEqual({ code: 3, subcode, data: octets(data) });
}

const RESETS = [
  ['a Withdrawn Routes Length past the message', frame(2, '0001 0000'), 1, ''],
  ['a Total Attribute Length past the message', frame(2, '0000 0001'), 1, ''],
  ['an IPv4 prefix of 33 bits', update(BASE, '21 c633640000'), 10, ''],
  ['a prefix cut short', update(BASE, '18 c633'), 10, ''],
  ['a withdrawn prefix cut short', update([], '', '18 c633'), 10, ''],
  ['an unknown well-known attribute', ...added(attribute(0x40, 99, 'aa'), 2)],
  ['MP_REACH_NLRI twice', update([reach(), reach(), ORIGIN, AS_PATH]), 1, ''],
  ['MP_UNREACH_NLRI twice', update([unreach(), unreach()]), 1, ''],
  ['a transitive MP_REACH_NLRI', ...multiprotocol(`c0${reach().slice(2)}`, 4)],
  ['a well-known MP_UNREACH_NLRI', ...multiprotocol(attribute(0x40, 15, '000201'), 4)],
  ['an MP_REACH_NLRI of 4 octets', ...multiprotocol(attribute(0x80, 14, '0002 01 00'))],
  ['an MP_UNREACH_NLRI of 2 octets', ...multiprotocol(attribute(0x80, 15, '0002'))],
  ['a next hop past its attribute', ...multiprotocol(attribute(0x80, 14, '000201 10 2001 00'))],
  ['an IPv4 next hop for IPv6', ...multiprotocol(reach('000201', 'c0000201'))],
  ['an IPv6 next hop for IPv4 without RFC 8950', ...multiprotocol(reach('000101', HOP6, NLRI))],
  ['an IPv6 prefix of 129 bits', ...multiprotocol(reach('000201', HOP6, `81 ${HOP6} 00`))],
  ['an IPv6 withdrawal cut short', ...multiprotocol(unreach('000201', '30 2001'))],
  [
    'an SNPA past its attribute',
    ...multiprotocol(reach('000201', HOP6, NLRI6, '01 ff')),
    { encoding: RFC2283 },
  ],
  ['an MP_REACH_NLRI past the attribute list', update([...BASE, '800e20 000201'], NLRI), 1, ''],
  ['a bad ORIGIN and no NLRI', update([attribute(0x40, 1, '03')], '', NLRI), 6, '40010103'],
  ['an overrun that may hide MP_REACH_NLRI', update([ORIGIN, '4002f0', reach()]), 1, ''],
];

test.each(RESETS)('an UPDATE with %s resets the session', (_, message, subcode, data, rules) => {
  expectReset(message, rules, subcode, data);
  expectReset(message, { ...rules, updateErrors: 'reset' }, subcode, data);
});

const WITHDRAWALS = [
  ['an optional ORIGIN', ...replaced(0, attribute(0xc0, 1, '00'), 4)],
  ['a transitive MULTI_EXIT_DISC', ...added(attribute(0xc0, 4, '00000001'), 4)],
  ['non-transitive COMMUNITIES', ...added(attribute(0x80, 8, '00000001'), 4)],
  ['an ORIGIN of 2 octets', ...replaced(0, attribute(0x40, 1, '0000'), 5)],
  ['an ORIGIN of 3', ...replaced(0, attribute(0x40, 1, '03'), 6)],
  ['AS_PATH segment type 0', ...path('0001 0000fde9')],
  ['AS_PATH segment type 5', ...path('0501 0000fde9')],
  ['an AS_PATH segment cut short', ...path('0202 0000fde9')],
  ['one octet after the last AS_PATH segment', ...path('0201 0000fde9 02')],
  ['an empty AS_PATH segment', ...path('0201 0000fde9 0200')],
  ['AS 0 in AS_PATH', ...path('0202 0000fde9 00000000')],
  ['another leftmost AS than the external peer', ...path('0202 0000fdea 0000fde9')],
  ['an empty AS_PATH from an external peer', ...path('')],
  [
    'MP_REACH_NLRI and another leftmost AS',
    update([reach(), ORIGIN, AS_PATH]),
    11,
    '',
    { remoteAs: 7 },
  ],
  ['a NEXT_HOP of 5 octets', ...replaced(2, attribute(0x40, 3, 'c000020100'), 5)],
  ['a NEXT_HOP of 0.0.0.0', ...replaced(2, attribute(0x40, 3, '00000000'), 8)],
  ['a multicast NEXT_HOP', ...replaced(2, attribute(0x40, 3, 'e0000005'), 8)],
  ['a broadcast next hop in MP_REACH_NLRI', ...multiprotocol(reach('000101', 'ffffffff', NLRI), 8)],
  ['a MULTI_EXIT_DISC of 3 octets', ...added(attribute(0x80, 4, '000001'), 5)],
  ['an internal LOCAL_PREF of 2 octets', ...added(attribute(0x40, 5, '0064'), 5), IBGP],
  ['empty COMMUNITIES', ...added(attribute(0xc0, 8), 5)],
  ['COMMUNITIES of 6 octets', ...added(attribute(0xc0, 8, '00'.repeat(6)), 5)],
  [
    'an internal ORIGINATOR_ID of 1 octet',
    ...added(attribute(0x80, 9, '01'), 5, [...BASE, LOCAL_PREF]),
    IBGP,
  ],
  ['an empty internal CLUSTER_LIST', ...added(attribute(0x80, 10), 5, [...BASE, LOCAL_PREF]), IBGP],
  ['extended communities of 12 octets', ...added(attribute(0xc0, 16, '00'.repeat(12)), 5)],
  ['large communities of 8 octets', ...added(attribute(0xc0, 32, '00'.repeat(8)), 5)],
  ['no ORIGIN', update([AS_PATH, NEXT_HOP], NLRI), 3, '01'],
  ['no AS_PATH', update([ORIGIN, NEXT_HOP], NLRI), 3, '02'],
  ['no NEXT_HOP', update([ORIGIN, AS_PATH], NLRI), 3, '03'],
  ['no LOCAL_PREF from an internal peer', update(BASE, NLRI), 3, '05', IBGP],
  ['MP_REACH_NLRI and no ORIGIN', update([reach(), AS_PATH]), 3, '01'],
  ['MP_REACH_NLRI and no AS_PATH', update([reach(), ORIGIN]), 3, '02'],
  [
    'MP_REACH_NLRI and no LOCAL_PREF from an internal peer',
    update([reach(), ORIGIN, AS_PATH]),
    3,
    '05',
    IBGP,
  ],
  ['an attribute past the attribute list', update([...BASE, 'c00808 00000001'], NLRI), 1, ''],
  ['two stray octets after the attributes', update([...BASE, 'c008'], NLRI), 1, ''],
  ['three octets of an extended attribute header', update([...BASE, 'd00800'], NLRI), 1, ''],
];

test.each(WITHDRAWALS)(
  'an UPDATE with %s is a withdrawal, or by option a reset',
  (_, message, subcode, data, rules) => {
    const { announced, withdrawn, errors, endOfRib, bytes } = checked(message, rules);
    expect(announced).toEqual([]);
    expect(withdrawn).toBeOneOf([
      [{ family: 'ipv4-unicast', prefixes: ['198.51.100.0/24'] }],
      [{ family: 'ipv6-unicast', prefixes: ['2001:db8:1::/48'] }],
    ]);
    expect(errors.map(({ action }) => action)).toEqual(['treat-as-withdraw']);
    expect(endOfRib).toBeUndefined();
    expect(bytes).toBe(message);
    expectReset(message, { ...rules, updateErrors: 'reset' }, subcode, data);
  },
);

const PLAIN = { origin: 'igp', asPath: [65001], nextHop: '192.0.2.1' };

function expectDiscard(message, rules) {
  const { announced, errors } = checked(message, rules);
  expect(announced).toEqual([
    { family: 'ipv4-unicast', prefixes: ['198.51.100.0/24'], attributes: PLAIN },
  ]);
  expect(errors.map(({ action }) => action)).toEqual(['attribute-discard']);
}

test.each([
  ['an ATOMIC_AGGREGATE with a value', ...added(attribute(0x40, 6, '00'), 5)],
  [
    'a two-octet AGGREGATOR from a four-octet peer',
    ...added(attribute(0xc0, 7, 'fde9 c0000201'), 5),
  ],
  [
    'a four-octet AGGREGATOR from a two-octet peer',
    ...added(attribute(0xc0, 7, '0000fde9 c0000201'), 5, OLD_BASE),
    OLD,
  ],
  ['AS 0 in AGGREGATOR', ...added(attribute(0xc0, 7, '00000000 c0000201'), 9)],
  ['ORIGIN three times', update([...BASE, '40010102', '40010109'], NLRI), 1, ''],
  [
    'a second AS_PATH that begins elsewhere',
    update([...BASE, '400206 0201 00000007'], NLRI),
    1,
    '',
  ],
])('%s is discarded, or by option a reset', (_, message, subcode, data, rules) => {
  expectDiscard(message, rules);
  expectReset(message, { ...rules, updateErrors: 'reset' }, subcode, data);
});

test.each([
  ['LOCAL_PREF from an external peer', LOCAL_PREF],
  ['a malformed LOCAL_PREF from an external peer', attribute(0x40, 5, '00')],
  ['ORIGINATOR_ID from an external peer', attribute(0x80, 9, 'c0000201')],
  ['CLUSTER_LIST from an external peer', attribute(0x80, 10, 'c0000201')],
  ['AS4_PATH from a four-octet peer', attribute(0xc0, 17, '0201 00010000')],
  ['AS4_AGGREGATOR from a four-octet peer', attribute(0xc0, 18, '00010000 c0000201')],
  ['an empty AS4_PATH', attribute(0xc0, 17), OLD],
  ['an AS4_PATH cut short', attribute(0xc0, 17, '0201 0001'), OLD],
  ['AS 0 in AS4_PATH', attribute(0xc0, 17, '0201 00000000'), OLD],
  ['an AS4_AGGREGATOR of 6 octets', attribute(0xc0, 18, 'fde9 c0000201'), OLD],
  ['AS 0 in AS4_AGGREGATOR', attribute(0xc0, 18, '00000000 c0000201'), OLD],
])('%s is discarded in both error modes', (_, bad, rules) => {
  const message = update([...(rules ? OLD_BASE : BASE), bad], NLRI);
  expectDiscard(message, rules);
  expectDiscard(message, { ...rules, updateErrors: 'reset' });
});

test('the Partial bit on a well-known attribute matters only where every error resets', () => {
  const [message, subcode, data] = replaced(0, attribute(0x60, 1, '00'), 4);
  expect(checked(message).announced[0].attributes).toEqual(PLAIN);
  expectReset(message, { updateErrors: 'reset' }, subcode, data);
});

test('of several errors in an UPDATE the strongest action is taken', () => {
  const attributes = [attribute(0x40, 6, '00'), attribute(0x80, 4, '00'), ...BASE];
  const { withdrawn, announced, errors } = checked(update([...attributes, reach()], NLRI, '08 0a'));
  expect(announced).toEqual([]);
  expect(withdrawn.flatMap(({ prefixes }) => prefixes)).toEqual([
    '10.0.0.0/8',
    '198.51.100.0/24',
    '2001:db8:1::/48',
  ]);
  expect(errors).toEqual([
    {
      action: 'attribute-discard',
      attribute: 6,
      detail: 'ATOMIC_AGGREGATE cannot be 1 octets long',
    },
    {
      action: 'treat-as-withdraw',
      attribute: 4,
      detail: 'MULTI_EXIT_DISC cannot be 1 octets long',
    },
  ]);
  expectReset(update([...attributes, unreach(), unreach()], NLRI), {}, 1, '');
});

test('the leftmost AS is not checked on iBGP, for a route server, or in a withdrawal', () => {
  const message = update([...BASE, LOCAL_PREF], NLRI);
  expect(checked(message, { remoteAs: 7, internal: true }).announced).toHaveLength(1);
  expect(checked(message, { remoteAs: 7, enforceFirstAs: false }).announced).toHaveLength(1);
  expect(checked(update(BASE, '', NLRI), { remoteAs: 7 }).errors).toEqual([]);
});

test('AS_TRANS is the leftmost AS of a four-octet peer on a two-octet session', () => {
  const message = update(BASE.with(1, attribute(0x40, 2, '0201 5ba0')), NLRI);
  expect(checked(message, { ...OLD, remoteAs: 70000 }).errors).toEqual([]);
});

test('routes of a family that was not negotiated are ignored and reported', () => {
  const message = update([reach(), unreach('000202', 'ff'), ...BASE], NLRI, '08 0a');
  const rules = { families: ['ipv6-unicast'], updateErrors: 'reset' };
  const { announced, withdrawn, errors } = checked(message, rules);
  expect(announced.map(({ family }) => family)).toEqual(['ipv6-unicast']);
  expect(withdrawn).toEqual([]);
  expect(errors).toContainEqual({
    action: 'ignore-family',
    attribute: null,
    detail: 'ipv6-multicast was not negotiated',
  });
});

test('an attribute repeated to fill an extended message is one error', () => {
  const { errors, announced } = checked(update([...BASE, 'c06300'.repeat(21000)], NLRI));
  expect(errors).toHaveLength(1);
  expect(announced[0].attributes.unknown).toHaveLength(1);
});
