import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { UsageError } from '../../src/protocol/errors.js';
import type { Family } from '../../src/protocol/family.js';
import {
  buildUpdates,
  type NlriFormat,
  type PathAttributes,
  RemoteProtocolError,
  readNlri,
} from '../../src/wire/index.js';
import {
  AS_PATH,
  attribute,
  bytes,
  checked,
  HOP6,
  hex,
  ORIGIN,
  reach,
  sized,
  thrownBy,
  uint,
  update,
} from './bytes.js';

/** 64496:1. */
const RD = '0000 fbf0 00000001';
const ESI = '00 112233445566778899';
const NO_ESI = '00'.repeat(10);
const ESI_TEXT = '00:11:22:33:44:55:66:77:88:99';
const TAG = '00000007';
const MAC = '30 00005e005301';
const ROUTER = '20 c0000201';
const ATTRIBUTES: PathAttributes = { origin: 'igp', asPath: [], nextHop: '192.0.2.1' };

const evpn = (type: number, body: string) => uint(type, 1) + sized(body);
const keyOf = (family: Family, route: string, withdrawn = false) =>
  readNlri(family, bytes(route), { withdrawn })
    .map(({ key }) => key)
    .join('\n');
const fieldsOf = (family: Family, route: string) => readNlri(family, bytes(route))[0]?.fields;
const unusable = (route: string, attributes: Partial<PathAttributes> = {}) =>
  readNlri('l2vpn-evpn', bytes(route), { attributes: { ...ATTRIBUTES, ...attributes } })[0]
    ?.unusable;

describe('labeled and VPN routes', () => {
  test.each<[Family, string, string, number[]]>([
    ['ipv4-labeled-unicast', '30 000641 c00002', '192.0.2.0/24', [100]],
    ['ipv4-labeled-unicast', '18 000031', '0.0.0.0/0', [3]],
    ['ipv4-labeled-unicast', '31 00064f c00002ff', '192.0.2.128/25', [100]],
    ['ipv4-labeled-unicast', '48 000640 000c81 c00002', '192.0.2.0/24', [100, 200]],
    ['ipv4-labeled-unicast', '38 000640 000c81 0a', '10.0.0.0/8', [100, 200]],
    ['ipv4-labeled-unicast', '48 000000 000c81 c00002', '192.0.2.0/24', [0, 200]],
    ['ipv6-labeled-unicast', '38 000021 20010db8', '2001:db8::/32', [2]],
    ['ipv6-labeled-unicast', '50 000640 000021 20010db8', '2001:db8::/32', [100, 2]],
    ['ipv4-vpn', `70 000641 ${RD} c00002`, '64496:1:192.0.2.0/24', [100]],
    ['ipv4-vpn', `58 fffff1 ${RD}`, '64496:1:0.0.0.0/0', [0xfffff]],
    ['ipv6-vpn', `90 000640 000c81 ${RD} 20010db8`, '64496:1:2001:db8::/32', [100, 200]],
  ])('%s %s is %s, in a withdrawal too', (family, route, key, labels) => {
    expect([keyOf(family, route), keyOf(family, route, true)]).toEqual([key, key]);
    expect(fieldsOf(family, route)).toMatchObject({ labels });
  });

  test('a lone label need not have the Bottom of Stack bit', () => {
    expect(keyOf('ipv4-labeled-unicast', '30 000640 c00002')).toBe('192.0.2.0/24');
    // The third octet of this RD is odd, as the end of a second label would be.
    expect(fieldsOf('ipv4-vpn', `70 000640 ${RD} c00002`)).toEqual({
      rd: '64496:1',
      prefix: '192.0.2.0/24',
      labels: [100],
    });
  });

  test.each([
    ['ipv6-labeled-unicast', '48 000640 20010db80001', '2001:db8:1::/48'],
    ['ipv6-labeled-unicast', '48 000640 fd0001000001', 'fd00:100:1::/48'],
    ['ipv6-labeled-unicast', '60 000640 03e811 20010db80001', '2001:db8:1::/48'],
    ['ipv6-vpn', '88 000640 0000 0100 00000001 20010db80001', '256:1:2001:db8:1::/48'],
    ['ipv6-vpn', `a0 000640 000101 ${RD} 20010db80001`, '64496:1:2001:db8:1::/48'],
    // 192.0.3.0/24, or the default route under two labels.
    ['ipv4-labeled-unicast', '30 000640 c00003', undefined],
    ['ipv4-labeled-unicast', '38 000640 03e811 0a', undefined],
    ['ipv6-labeled-unicast', '48 000640 200101200001', undefined],
    ['ipv6-labeled-unicast', '78 000640 0064ff9b0000000000000000', undefined],
  ])('where a label may be alone or on a stack, %s %s is %s', (family, route, expected) => {
    const [{ key, unusable }] = readNlri(family, bytes(route), { attributes: ATTRIBUTES });
    expect(unusable ? undefined : key).toBe(expected);
    if (expected) expect(keyOf(family, route, true)).toBe(expected);
  });

  test.each(['800000', '000000', '800001', '000641'])(
    'a withdrawal may have %s in place of the labels',
    (field) => {
      expect(keyOf('ipv4-labeled-unicast', `30 ${field} cb0071`, true)).toBe('203.0.113.0/24');
      expect(keyOf('ipv6-vpn', `78 ${field} ${RD} 20010db8`, true)).toBe('64496:1:2001:db8::/32');
    },
  );

  test.each([
    ['ipv4-labeled-unicast', '48 000640 000c81 cb0071', '30 800000 cb0071'],
    ['ipv6-vpn', `a8 000640 000c80 0012c1 ${RD} 20010db8`, `78 800000 ${RD} 20010db8`],
    ['ipv4-labeled-unicast', '30 000641 cb0071', '30 000641 cb0071'],
    ['ipv4-labeled-unicast', '30 800000 cb0071', '30 800000 cb0071'],
    ['ipv4-vpn', '10 0006', '10 0006'],
  ])('a %s route %s is withdrawn as %s', (family, route, expected) => {
    for (const addPath of [[], [family]]) {
      const encoding = { fourOctetAs: true, multiprotocol: 'rfc4760', addPath };
      const withdrawn = [{ family, nlri: [bytes(route)] }];
      const [sent] = buildUpdates({ withdrawn }, { encoding, maxMessageLength: 4096 });
      expect(sent.withdrawn[0].nlri).toEqual([bytes(expected)]);
    }
  });

  test.each([
    ['0000 fbf0 ffffffff', '64496:4294967295'],
    ['0001 c0000201 0005', '192.0.2.1:5'],
    ['0002 0001000f 0005', '65551:5'],
    ['0002 0000fbf0 0001', '64496L:1'],
    ['0100 fbf0 00000001', '0x0100:fbf000000001'],
  ])('the RD %s is %s', (rd, text) => {
    expect(keyOf('ipv4-vpn', `60 000641 ${rd} 0a`)).toBe(`${text}:10.0.0.0/8`);
  });
});

describe('EVPN', () => {
  const prefixRoute = (esi: string, gateway: string, label: string) =>
    evpn(5, `${RD} ${esi} ${TAG} 18 c6336400 ${gateway} ${label}`);
  const FLOW = `${TAG} 00 20 e9fc0001 ${ROUTER}`;
  const FLOW_KEY = '[etag:7][source:*][group:233.252.0.1][ip:192.0.2.1]';

  test.each([
    [
      `[type:A-D][rd:64496:1][esi:${ESI_TEXT}][etag:7]`,
      evpn(1, `${RD} ${ESI} ${TAG} 000641`),
      evpn(1, `${RD} ${ESI} ${TAG} 000000`),
    ],
    [
      '[type:macadv][rd:64496:1][etag:7][mac:00:00:5e:00:53:01]',
      evpn(2, `${RD} ${ESI} ${TAG} ${MAC} 00 000641`),
      evpn(2, `${RD} ${NO_ESI} ${TAG} ${MAC} 00 000000`),
    ],
    [
      '[type:macadv][rd:64496:1][etag:7][mac:00:00:5e:00:53:01][ip:2001:db8::1]',
      evpn(2, `${RD} ${ESI} ${TAG} ${MAC} 80 ${HOP6} 000641 000c81`),
      evpn(2, `${RD} ${ESI} ${TAG} ${MAC} 80 ${HOP6} 800000`),
    ],
    [
      '[type:multicast][rd:64496:1][etag:7][ip:192.0.2.1]',
      evpn(3, `${RD} ${TAG} ${ROUTER}`),
      undefined,
    ],
    [
      `[type:esi][rd:64496:1][esi:${ESI_TEXT}][ip:192.0.2.1]`,
      evpn(4, `${RD} ${ESI} ${ROUTER}`),
      undefined,
    ],
    [
      '[type:Prefix][rd:64496:1][etag:7][prefix:198.51.100.0/24]',
      prefixRoute(ESI, '00000000', '000641'),
      evpn(5, `${RD} ${NO_ESI} ${TAG} 18 c63364ff c0000209 000000`),
    ],
    [
      '[type:Prefix][rd:64496:1][etag:7][prefix:2001:db8::/32]',
      evpn(5, `${RD} ${NO_ESI} ${TAG} 20 ${HOP6} ${HOP6} 000641`),
      undefined,
    ],
    [`[type:SMET][rd:64496:1]${FLOW_KEY}`, evpn(6, `${RD} ${FLOW} 02`), evpn(6, `${RD} ${FLOW}`)],
    [
      `[type:report-synch][rd:64496:1][esi:${ESI_TEXT}]${FLOW_KEY}`,
      evpn(7, `${RD} ${ESI} ${FLOW} 02`),
      evpn(7, `${RD} ${ESI} ${FLOW} 00`),
    ],
    [
      `[type:leave-synch][rd:64496:1][esi:${ESI_TEXT}]${FLOW_KEY}`,
      evpn(8, `${RD} ${ESI} ${FLOW} 00000000 0a 02`),
      evpn(8, `${RD} ${ESI} ${FLOW} 00000000 00`),
    ],
    [
      '[type:9][value:0000fbf000000001000000070009fbf000000000]',
      evpn(9, `${RD} ${TAG} 0009fbf000000000`),
      undefined,
    ],
  ])(
    'an EVPN route is named %s, whatever its other fields are',
    (key, route, withdrawal = route) => {
      expect([keyOf('l2vpn-evpn', route), keyOf('l2vpn-evpn', withdrawal, true)]).toEqual([
        key,
        key,
      ]);
      expect(unusable(route)).toBeUndefined();
    },
  );

  test('a label field is read both as a label and as a VNI', () => {
    expect(
      fieldsOf('l2vpn-evpn', evpn(2, `${RD} ${ESI} ${TAG} ${MAC} ${ROUTER} 002774 000641`)),
    ).toEqual({
      routeType: 2,
      rd: '64496:1',
      esi: ESI_TEXT,
      ethernetTag: 7,
      mac: '00:00:5e:00:53:01',
      ip: '192.0.2.1',
      labels: [631, 100],
      vnis: [10100, 1601],
    });
    expect(fieldsOf('l2vpn-evpn', prefixRoute(NO_ESI, 'c0000209', '000000'))).toMatchObject({
      prefix: '198.51.100.0/24',
      gateway: '192.0.2.9',
    });
    expect(fieldsOf('l2vpn-evpn', evpn(8, `${RD} ${ESI} ${FLOW} 00000000 0a 02`))).toMatchObject({
      flags: 2,
    });
  });

  test('an EVPN route of an unknown type is discarded, and its neighbors are kept', () => {
    const nlri = bytes(evpn(99, 'abcd') + evpn(3, `${RD} ${TAG} ${ROUTER}`));
    expect(
      readNlri('l2vpn-evpn', nlri, { attributes: ATTRIBUTES }).map((route) => route.unusable),
    ).toEqual(['route type 99 is unknown', undefined]);
  });

  test.each([
    ['an ESI and a gateway', ESI, 'c0000209', '000641', [], /both an ESI and a gateway/],
    ['no label and no overlay index', NO_ESI, '00000000', '000000', [], /no label/],
    ['no label and a MAC of zero', NO_ESI, '00000000', '000000', ['0603000000000000'], /no label/],
    ['a multicast MAC', NO_ESI, '00000000', '000641', ['060301005e000001'], /multicast/],
  ])(
    'an IP Prefix route with %s is treated as withdrawn',
    (_, esi, gateway, label, extendedCommunities, why) => {
      expect(unusable(prefixRoute(esi, gateway, label), { extendedCommunities })).toMatch(why);
    },
  );

  test.each([
    ['a VNI below 16', NO_ESI, '00000000', '000001', []],
    ['an ESI', ESI, '00000000', '000000', []],
    [
      'a gateway, beside which the MAC is ignored',
      NO_ESI,
      'c0000209',
      '000000',
      ['0603ffffffffffff'],
    ],
    ["a Router's MAC", NO_ESI, '00000000', '000000', ['060300005e005301']],
  ])('an IP Prefix route needs no more than %s', (_, esi, gateway, label, extendedCommunities) => {
    expect(unusable(prefixRoute(esi, gateway, label), { extendedCommunities })).toBeUndefined();
  });
});

describe('flowspec', () => {
  test.each<[Family, string, string]>([
    [
      'ipv4-flowspec',
      '01 18 c00002 02 09 0aff 03 8106',
      '[destination:192.0.2.0/24][source:10.128.0.0/9][protocol:==6]',
    ],
    ['ipv4-flowspec', '04 0389 458b 911f90', '[port:>=137&<=139 ==8080]'],
    [
      'ipv4-flowspec',
      '05 8635 06 920400 07 8108 08 8401',
      '[destination-port:!=53][source-port:>1024][icmp-type:==8][icmp-code:<1]',
    ],
    [
      'ipv4-flowspec',
      '09 0112 c204 0a 0005 8706 0b 812e 0c 8303',
      '[tcp-flags:=syn+ack&!rst][packet-length:false(5) true(6)][dscp:==46][fragment:!=dont-fragment+is-fragment]',
    ],
    ['ipv4-flowspec', '04 910050 09 100002 900100', '[port:==80/2][tcp-flags:syn/2 0x0100]'],
    ['ipv4-flowspec', '04 b1 ffffffffffffffff', '[port:==18446744073709551615]'],
    [
      'ipv6-flowspec',
      '01 2000 20010db8 02 0000 0d a1 00000005',
      '[destination:2001:db8::/32][source:::/0][label:==5]',
    ],
    ['ipv6-flowspec', '01 5044 abcf', '[destination:::abc:0:0:0/68-80]'],
    ['1/134', `${RD} 03 8111`, '[rd:64496:1][protocol:==17]'],
    ['2/134', `${RD} 01 1000 2001`, '[rd:64496:1][destination:2001::/16]'],
  ])('the %s rule %s is %s', (family, rule, key) => {
    expect(keyOf(family, sized(rule))).toBe(key);
  });

  test('reserved bits, a leading AND and the form of the length do not name a flow rule', () => {
    expect(keyOf('ipv4-flowspec', 'f006 03 c906 0c cdf2')).toBe(
      '[protocol:==6][fragment:=is-fragment]',
    );
    expect(keyOf('ipv6-flowspec', '03 0c 8003')).toBe('[fragment:is-fragment]');
  });

  test('the longest rule is read', () => {
    const rule = `ffff 04 ${'0150'.repeat(2046)} 8150`;
    expect(readNlri('ipv4-flowspec', bytes(rule))[0]?.fields?.port).toHaveLength(2047);
  });

  test('the fields give each term', () => {
    expect(fieldsOf('1/134', sized(`${RD} 01 08 0a 05 0389 c58b 09 8204`))).toEqual({
      rd: '64496:1',
      destination: '10.0.0.0/8',
      destinationPort: [
        { and: false, operator: '>=', value: 137 },
        { and: true, operator: '<=', value: 139 },
      ],
      tcpFlags: [{ and: false, operator: 'none', value: 4 }],
    });
  });
});

test.each([
  ['00', 'default', { length: 0 }],
  [
    '60 0000fbf1 0002fbf000000064',
    '64497:64496:100',
    { length: 96, originAs: 64497, routeTarget: '64496:100' },
  ],
  [
    '5c 0000fbf1 0102c000020100ff',
    '64497:192.0.2.1:240/92',
    { length: 92, originAs: 64497, routeTarget: '192.0.2.1:240' },
  ],
  [
    '20 0000fbf1',
    '64497:0x0000000000000000/32',
    { length: 32, originAs: 64497, routeTarget: '0x0000000000000000' },
  ],
  [
    '60 0000fbf1 060200005e005301',
    '64497:0x060200005e005301',
    { length: 96, originAs: 64497, routeTarget: '0x060200005e005301' },
  ],
])('the route-target constraint %s is %s', (route, key, fields) => {
  expect(readNlri('1/132', bytes(route))).toEqual([{ key, fields, nlri: bytes(route) }]);
});

test.each<[Family, string, string]>([
  ['ipv4-labeled-unicast', 'a route of 16 bits does not divide', '10 0006'],
  ['ipv4-labeled-unicast', 'a route of 57 bits does not divide', '39 000641 c000020100'],
  ['ipv4-vpn', 'a route of 48 bits does not divide into labels, an RD', '30 000641 c00002'],
  ['ipv4-vpn', 'the route at octet 12 runs past the end', `58 000641 ${RD} 58 00`],
  ['l2vpn-evpn', 'the route at octet 0 runs past the end', '03'],
  ['l2vpn-evpn', 'type 1 is cut short in its label', evpn(1, `${RD} ${ESI} ${TAG}`)],
  [
    'l2vpn-evpn',
    'has a MAC address of 47 bits',
    evpn(2, `${RD} ${ESI} ${TAG} 2f 00005e005301 00 000641`),
  ],
  [
    'l2vpn-evpn',
    'gives its IP address a length of 24 bits',
    evpn(2, `${RD} ${ESI} ${TAG} ${MAC} 18 c00002 000641`),
  ],
  ['l2vpn-evpn', 'address a length of 0 bits', evpn(3, `${RD} ${TAG} 00`)],
  ['l2vpn-evpn', 'goes on after its last field', evpn(4, `${RD} ${ESI} ${ROUTER} 00`)],
  [
    'l2vpn-evpn',
    'is 30 octets long, not 34 or 58',
    evpn(5, `${RD} ${ESI} ${TAG} 18 c6336400 000641`),
  ],
  [
    'l2vpn-evpn',
    'has a prefix of 33 bits',
    evpn(5, `${RD} ${ESI} ${TAG} 21 c6336400 00000000 000641`),
  ],
  ['ipv4-flowspec', 'has no component', '00'],
  ['1/134', 'has no component', sized(RD)],
  ['ipv4-flowspec', 'has the unknown component 13', sized('0d 8101')],
  ['ipv4-flowspec', 'has component 3 after component 4', sized('04 8150 03 8106')],
  ['ipv4-flowspec', 'has component 3 after component 3', sized('03 8106 03 8111')],
  ['ipv4-flowspec', 'is cut short in its port', sized('04 0150')],
  ['ipv4-flowspec', 'has a source of 33 bits', sized('02 21 0a00000000')],
  ['ipv6-flowspec', 'of 64 bits with an offset of 64', sized('01 4040')],
  ['ipv6-flowspec', 'of 129 bits', sized(`01 8100 ${HOP6} 00`)],
  ['1/132', 'is 31 bits long', '1f 0000fbf0'],
  ['1/132', 'is 97 bits long', '61 0000fbf1 0002fbf000000064 00'],
])('malformed NLRI of %s is an Optional Attribute Error: %s', (family, problem, route) => {
  for (const withdrawn of [false, true]) {
    const error = thrownBy(() => keyOf(family, route, withdrawn));
    expect(error).toBeInstanceOf(RemoteProtocolError);
    expect(error).toMatchObject({
      message: expect.stringContaining(problem),
      notification: { code: 3, subcode: 9 },
    });
  }
});

describe('readNlri', () => {
  function received(family: string, nextHop: string, routes: string) {
    const communities = attribute(0xc0, 16, '0002fbf000000064');
    const [announcement] = checked(
      update([ORIGIN, AS_PATH, communities, reach(family, nextHop, routes)]),
    ).announced;
    if (!announcement) throw new Error('nothing was announced');
    return readNlri(announcement.family, announcement.nlri, {
      attributes: announcement.attributes,
    });
  }
  const ROUTE = `60 000641 ${RD} 0a`;

  test('gives each route of an UPDATE with its own bytes', () => {
    const other = `58 000c81 ${RD}`;
    const routes = received('0001 80', '0000000000000000 c0000201', ROUTE + other);
    expect(routes.map(({ key, nlri }) => [key, hex(nlri)])).toEqual([
      ['64496:1:10.0.0.0/8', hex(bytes(ROUTE))],
      ['64496:1:0.0.0.0/0', hex(bytes(other))],
    ]);
  });

  test('a next hop of a length that the family cannot have is malformed', () => {
    expect(() => received('0001 80', 'c000020100', ROUTE)).toThrow('a next hop of 5 octets');
    expect(() => received('0001 80', '', ROUTE)).toThrow('a next hop of 0 octets');
    expect(() =>
      received('0019 46', '0000000000000000 c0000201', evpn(3, `${RD} ${TAG} ${ROUTER}`)),
    ).toThrow('a next hop of 12 octets');
    expect(received('0001 80', 'c0000201', ROUTE)).toHaveLength(1);
  });

  const own: NlriFormat = { family: '3/1', end: (_, offset) => offset + 1, key: hex };

  test("what a user's format throws is the sender's fault", () => {
    const key = () => {
      throw new Error('no\ngood');
    };
    const error = thrownBy(() => readNlri({ ...own, key }, bytes('01')));
    expect(error).toBeInstanceOf(RemoteProtocolError);
    expect(error).toMatchObject({
      message: expect.stringContaining('malformed 3/1 NLRI: no\\u000agood'),
    });
  });

  test.each<[string, () => unknown]>([
    ['family', () => readNlri('ipv4-unicast', bytes('00'))],
    ['nlri', () => readNlri('ipv4-vpn', undefined)],
    ['nlri[0]', () => readNlri('ipv4-vpn', [0] as never)],
    ['options', () => readNlri('ipv4-vpn', [], { withdraw: true } as never)],
    ['format.key', () => readNlri({ ...own, key: undefined } as never, [])],
    ['format.end', () => readNlri({ ...own, end: () => 0 }, bytes('01'))],
    ['format.end', () => readNlri({ ...own, end: () => Number.NaN }, bytes('01'))],
  ])('a mistake in %s is a UsageError', (field, action) => {
    const error = thrownBy(action);
    expect(error).toBeInstanceOf(UsageError);
    expect(error).toMatchObject({ field });
  });

  test('the sample prints what its comments say', async () => {
    const log = vi.spyOn(console, 'log').mockImplementation(() => {});
    onTestFinished(() => log.mockRestore());
    await import('../../examples/families.js');
    expect(log.mock.calls.flat()).toEqual([
      '64496:1:192.0.2.0/24 has label 100',
      '[rd:0000fbf000000001][ve:5][offset:1]',
    ]);
  });
});
