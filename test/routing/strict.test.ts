// What we only tolerated goes no further. The octets are written by hand, both ways.
import { encode } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { afiSafiOf } from '../../src/protocol/family.js';
import {
  AS_PATH,
  attribute,
  bytes,
  HOP6,
  hex,
  LINK_LOCAL,
  LOCAL_PREF,
  ORIGIN,
  sized,
  uint,
  update,
} from '../wire/bytes.js';
import { ALL, network, P, Rig, V4, V6, VPN } from './rig.js';

const [LABELED, LABELED6, VPN6] = ['ipv4-labeled-unicast', 'ipv6-labeled-unicast', 'ipv6-vpn'];
const [FLOW, FLOW6, EVPN, RTC] = ['ipv4-flowspec', 'ipv6-flowspec', 'l2vpn-evpn', '1/132'];
const [RD, NO_RD, HOP] = ['0000fbf000000001', uint(0, 8), 'c0000209'];
const MAPPED = `${uint(0xffff, 12)}${HOP}`;
const ROUTER = `00000007 20${HOP}`;
const evpn = (type, body) => uint(type, 1) + sized(RD + body);
const plain = (text) => text.replaceAll(' ', '');

/** By family, a next hop and a route with nothing wrong. */
const SOUND = {
  [V4]: [HOP, '18 c63364'],
  [V6]: [HOP6, '30 20010db80001'],
  'ipv6-multicast': [HOP6, '30 20010db80001'],
  [LABELED]: [HOP, '30 000641 c63364'],
  [LABELED6]: [HOP6, '48 000641 20010db80001'],
  [VPN]: [NO_RD + HOP, `70 000641 ${RD} c63364`],
  [VPN6]: [NO_RD + HOP6, `88 000641 ${RD} 20010db80001`],
  [EVPN]: [HOP, evpn(3, ROUTER)],
  [FLOW]: ['', '03 038106'],
  [FLOW6]: ['', '03 038106'],
  '1/134': ['', `0b ${RD} 038106`],
  [RTC]: [HOP, '60 0000fbf0 0002fbf000000001'],
};

const CLIENT = { internal: true, terms: { reflectorClient: true } };
const SERVED = { terms: { routeServerClient: true } };
const copy = ({ attributes }) => ({ ...attributes });
/** The two sessions, and the policy. */
const WAYS = [
  [CLIENT, CLIENT, ALL],
  [SERVED, SERVED, ALL],
  [{ fourOctetAs: false }, { terms: { nextHop: 'unchanged' } }, ALL],
  [CLIENT, CLIENT, { import: copy, export: copy }],
];

/** Peer a announces, and `sent` gives the UPDATEs that b has had since, in hex. */
function pair(family, [from, to, policy] = WAYS[0]) {
  const families = [family];
  const rig = new Rig({
    a: { families, ...from },
    b: { families, ...to },
    c: { families, ...to },
  });
  const notices = [];
  rig.onNotice = (peer, text, kind) => notices.push(`${kind} ${peer}: ${text}`);
  rig.boot({ ...policy, families }).start();
  for (const remote of Object.values(rig.peers)) remote.up().endOfRib();
  rig.settle();
  const updates = [];
  for (const remote of Object.values(rig.peers)) remote.receive = () => {};
  rig.onEffect = ({ connection, message }) =>
    message && connection === rig.peers.b.connection && updates.push(hex(encode(message)));
  const [afi, safi] = afiSafiOf(family);
  const reach = (nextHop, nlri) =>
    plain(`${uint(afi, 2)}${uint(safi, 1)}${sized(nextHop)}00${nlri}`);
  const announce = ({
    nextHop = SOUND[family][0],
    nlri = SOUND[family][1],
    more = '',
    by = 'a',
  }) => {
    const { connection, fourOctetAs, internal } = rig.peers[by];
    const path = fourOctetAs ? AS_PATH.replace('fde9', 'fbf1') : attribute(0x40, 2, '02 01 fbf1');
    const attributes = [ORIGIN, path, internal ? LOCAL_PREF : '', more];
    const message = update([attribute(0x80, 14, reach(nextHop, nlri)), ...attributes]);
    rig.handle({ type: 'tcp.data', connection, bytes: message });
  };
  const sent = () => {
    rig.settle();
    expect(rig.reports).toEqual([]);
    return updates.splice(0);
  };
  return { rig, announce, sent, notices, reach };
}

const noticeOf = (family, what, cause = '') =>
  expect.stringMatching(`^malformedRoute a: ${family} routes from "a" are ${what}: .*${cause}`);

test.each(Object.keys(SOUND))('a sound %s route goes on with no notice', (family) => {
  for (const way of WAYS) {
    const { announce, sent, notices } = pair(family, way);
    announce({});
    expect([sent(), notices]).toEqual([[expect.stringContaining(plain(SOUND[family][1]))], []]);
  }
});

describe('what is mended', () => {
  const REDIRECT = attribute(0xc0, 16, '0800000000000000');
  const prefixRoute = (prefix) => evpn(5, `${uint(0, 14)} 18 ${prefix} 00000000 000641`);

  test.each([
    ['a VPN next hop without its RD', VPN, { nextHop: HOP }, {}],
    ['a VPN next hop with an RD', VPN, { nextHop: RD + HOP }, {}],
    ['a VPN-IPv6 next hop without its RD', VPN6, { nextHop: HOP6 }, {}],
    ['a VPN-IPv6 next hop in IPv4', VPN6, { nextHop: NO_RD + HOP }, { nextHop: NO_RD + MAPPED }],
    ['a labeled IPv6 next hop in IPv4', LABELED6, { nextHop: HOP }, { nextHop: MAPPED }],
    ['two global next hops', V6, { nextHop: HOP6 + HOP6 }, {}],
    ['two global next hops', 'ipv6-multicast', { nextHop: HOP6 + HOP6 }, {}],
    ['two global next hops', VPN6, { nextHop: NO_RD + HOP6 + NO_RD + HOP6 }, {}],
    ['a next hop on a flow rule', FLOW, { nextHop: HOP }, {}],
    ['a label without Bottom of Stack', VPN, { nlri: `70 000640 ${RD} c63364` }, {}],
    ['a label without Bottom of Stack', LABELED6, { nlri: '48 000640 20010db80001' }, {}],
    ['reserved bits in a label', LABELED, { nlri: '30 00064f c63364' }, {}],
    ['trailing bits', LABELED, { nlri: '2f 000641 c63365' }, { nlri: '2f 000641 c63364' }],
    ['trailing bits', RTC, { nlri: '2c 0000fbf0 000f' }, { nlri: '2c 0000fbf0 0000' }],
    ['trailing bits', EVPN, { nlri: prefixRoute('c63364ff') }, { nlri: prefixRoute('c6336400') }],
    ['trailing bits', FLOW, { nlri: '03 01 07 0b' }, { nlri: '03 01 07 0a' }],
    ['padding', FLOW6, { nlri: '04 01 44 40 ff' }, { nlri: '04 01 44 40 f0' }],
    ['a leading AND', FLOW, { nlri: '03 03 c1 06' }, {}],
    ['a leading AND', '1/134', { nlri: `0b ${RD} 03 c1 06` }, {}],
    ['a reserved bit', FLOW, { nlri: '05 03 0906 c911' }, { nlri: '05 03 0106 c111' }],
    ['reserved bits', FLOW6, { nlri: '03 0c 8d f3' }, { nlri: '03 0c 81 02' }],
    ['a long length', FLOW, { nlri: 'f003 038106' }, {}],
  ])('%s in %s is put right, with a notice', (_, family, given, expected) => {
    for (const way of WAYS) {
      const { announce, sent, notices, reach } = pair(family, way);
      const { nextHop = SOUND[family][0], nlri = SOUND[family][1] } = expected;
      announce(given);
      expect(sent()).toEqual([expect.stringContaining(sized(reach(nextHop, nlri), 2))]);
      expect(notices).toEqual([noticeOf(family, 'mended')]);
    }
  });

  test("a flow rule keeps the next hop that it redirects to, even under nextHop 'self'", () => {
    const { announce, sent, reach } = pair(FLOW, [{}, { terms: { nextHop: 'self' } }, ALL]);
    announce({ nextHop: HOP, more: REDIRECT });
    expect(sent()).toEqual([expect.stringContaining(reach(HOP, SOUND[FLOW][1]))]);
  });

  test('a flow rule that redirects to a loopback address stays off other sessions', () => {
    const { announce, sent, notices } = pair(FLOW);
    announce({ nextHop: '7f000001', more: REDIRECT });
    expect([sent(), notices[0]]).toEqual([[], expect.stringMatching(/^routeNotSent .*loopback/)]);
  });

  test.each([1, 40])('a large community that is repeated among %i goes on once', (count) => {
    const distinct = Array.from({ length: count }, (_, n) => uint(n + 1, 12)).join('');
    for (const way of WAYS) {
      const { announce, sent, notices } = pair(V4, way);
      announce({ more: attribute(0xd0, 32, distinct + uint(1, 12)) });
      expect(sent()[0]).toContain(attribute(count > 1 ? 0xd0 : 0xc0, 32, distinct));
      expect(notices).toEqual([]);
    }
  });

  test.each([
    ['the reserved code', attribute(0xc0, 0, '01')],
    ['a transitive AIGP', attribute(0xc0, 26, `01000b${uint(7, 8)}`)],
    ['an Entropy Label Capability', attribute(0xc0, 28)],
    ['a malformed Prefix-SID', attribute(0xc0, 40, '01 0001 00')],
  ])('an attribute with %s is discarded, and its route goes on', (_, more) => {
    for (const way of WAYS) {
      const [sloppy, sound] = [pair(V4, way), pair(V4, way)];
      sloppy.announce({ more });
      sound.announce({});
      expect([sloppy.sent(), sloppy.notices]).toEqual([sound.sent(), [noticeOf(V4, 'mended')]]);
    }
  });
});

describe('what is withheld', () => {
  const MALFORMED = [
    ['IPv6 Address Specific', attribute(0xc0, 25, '00')],
    ['IPv6 Address Specific', attribute(0xc0, 25)],
    ['IPv6 Address Specific', attribute(0x80, 25, uint(2, 20))],
    ['Only to Customer', attribute(0xc0, 35, '000007')],
    ['Only to Customer', attribute(0x80, 35, '00000007')],
    ['Only to Customer', attribute(0xc0, 35, '00000000')],
    ['PMSI Tunnel', attribute(0xc0, 22, '0006')],
    ['PMSI Tunnel', attribute(0xc0, 22, '0006000641 c000')],
    ['Tunnel Encapsulation', attribute(0xc0, 23, '0008 0003 0408 00')],
    ['Tunnel Encapsulation', attribute(0xc0, 23, '000f 0006 80 0003 00 0100')],
    ['ATTR_SET', attribute(0xc0, 128, '0000fbf1 400102 0000')],
  ];

  test.each([
    ...[V4, EVPN].flatMap((family) => MALFORMED.map(([cause, more]) => [cause, family, { more }])),
    ['Prefix-SID', VPN, { more: attribute(0xc0, 40, '05 0004 00 01 0000') }],
    ['several labels', VPN, { nlri: `88 000640 000c81 ${RD} c63364` }],
    ['several labels', LABELED, { nlri: '48 000640 000c81 c63364' }],
    ['next hop', V4, { nextHop: '7f000001' }],
    ['next hop', V4, { nextHop: '00000001' }],
    ['next hop', V4, { nextHop: 'f0000001' }],
    ['next hop', V6, { nextHop: uint(1, 16) }],
    ['next hop', VPN, { nextHop: uint(0, 12) }],
    ['next hop', EVPN, { nextHop: 'e0000001' }],
    ['next hop', FLOW, { nextHop: '00000000', more: attribute(0xc0, 16, '0800000000000000') }],
  ])(
    'a route that is wrong in its %s in %s is treated as withdrawn (%#)',
    (cause, family, given) => {
      for (const way of WAYS) {
        const { rig, announce, sent, notices } = pair(family, way);
        announce({});
        sent();
        announce(given);
        const [withdrawal, ...others] = sent();
        expect([withdrawal.includes(ORIGIN), others]).toEqual([false, []]);
        expect([[...rig.routing.routes(family)], rig.routing.rib.count('a', family)]).toEqual([
          [],
          1,
        ]);
        expect(notices).toEqual([noticeOf(family, 'withheld', cause)]);
      }
    },
  );

  const UNSENDABLE = [
    ['dscp', FLOW, '04 0b 91 002e'],
    ['fragment', FLOW6, '04 0c 91 0002'],
    ['protocol', FLOW, '04 03 91 0006'],
    ['data offset', FLOW, '04 09 91 5002'],
    ['ESI', EVPN, evpn(4, `01 00005e005301 0001 01 20${HOP}`)],
    ['route type', EVPN, evpn(6, `00000007 00 20e9fc0001 20${HOP}`)],
    ['route target', RTC, '60 0000fbf0 0c02fbf000000001'],
    ['route target', RTC, '30 0000fbf0 0003'],
    ['route type', EVPN, evpn(10, '00000007')],
  ];

  test.each(UNSENDABLE)(
    'a route with no valid form of its %s in %s is not sent',
    (cause, family, nlri) => {
      const { announce, sent, notices } = pair(family);
      announce({ nlri });
      expect([sent(), notices]).toEqual([[], [noticeOf(family, 'withheld', cause)]]);
    },
  );

  test("a route that is withheld does not hide another peer's", () => {
    const { rig, announce } = pair(V4);
    announce({ more: attribute(0xc0, 25, '00') });
    announce({ by: 'c' });
    expect(rig.best()).toBe('c');
  });

  test('without a listener for notices, a withheld route is an error and a mended one is not', () => {
    const { rig, a } = network({ a: {} });
    a.announce(P, { custom: [{ code: 26, flags: 0xc0, value: [] }] });
    expect([rig.best(), rig.reports]).toEqual(['a', []]);
    a.announce(P, { custom: [{ code: 25, flags: 0xc0, value: [] }] });
    expect([rig.best(), rig.reports]).toEqual([
      undefined,
      [expect.stringMatching(/from "a".* 25 /)],
    ]);
  });

  test.each([...UNSENDABLE, ['several labels', LABELED, '48 000640 000c81 c63364']])(
    'a route of our own with no valid form of its %s in %s is refused',
    (cause, family, route) => {
      const { routing } = pair(family).rig;
      expect(() => routing.announce({ family, nlri: [bytes(route)] })).toThrow(cause);
    },
  );

  const custom = [{ code: 25, flags: 0xc0, value: [0] }];

  test('a route of our own with a malformed attribute is refused', () => {
    const announce = () =>
      network({}).routing.announce({ family: V4, prefixes: [P], attributes: { custom } });
    expect(announce).toThrow(/^routes\.attributes: attribute 25 .* malformed/);
  });

  test.each(['import', 'export'])('a malformed attribute that %s adds is an error', (name) => {
    const policy = { ...ALL, [name]: ({ attributes }) => ({ ...attributes, custom }) };
    const { rig, a, b } = network({ a: {}, b: {} }, policy);
    a.announce(P);
    expect([b.news(), rig.reports]).toEqual([[], [expect.stringMatching(`^${name}: .* 25 `)]]);
  });
});

test('flow rules are packed to less than 4,095 octets in an UPDATE, even with extended messages', () => {
  const { rig, sent } = pair(FLOW, [{}, { extendedMessages: true }, ALL]);
  const nlri = Array.from({ length: 1000 }, (_, port) => bytes(`04 05 91 ${uint(port, 2)}`));
  rig.routing.announce({ family: FLOW, nlri });
  expect(sent().map((message) => message.match(/040591/g).length)).toEqual([818, 182]);
});

test('a route of our own is mended too, and the caller keeps its octets', () => {
  const { rig, sent, reach } = pair(VPN);
  const route = bytes(`70 000640 ${RD} c63364`);
  const attributes = { rawNextHop: [...bytes(HOP)] };
  rig.routing.announce({ family: VPN, nlri: [route], attributes });
  expect([sent(), route[3]]).toEqual([[expect.stringContaining(reach(...SOUND[VPN]))], 0x40]);
});

test.each([LABELED, LABELED6, VPN, VPN6, EVPN])(
  "a learned %s route keeps its next hop under nextHop 'self', or an address of ours",
  (family) => {
    for (const to of [{}, { internal: true }]) {
      for (const nextHop of ['self', '192.0.2.77']) {
        const { announce, sent, reach } = pair(family, [{}, { ...to, terms: { nextHop } }, ALL]);
        announce({});
        expect(sent()).toEqual([expect.stringContaining(reach(...SOUND[family]))]);
      }
    }
  },
);

test.each(['import', 'export'])("%s cannot put our address on another router's label", (name) => {
  const self = ({ attributes: { rawNextHop, ...rest } }, { localAddress }) => ({
    ...rest,
    nextHop: localAddress,
  });
  for (const family of [LABELED, VPN, EVPN]) {
    const { rig, announce, sent } = pair(family, [{}, {}, { ...ALL, [name]: self }]);
    announce({});
    rig.settle();
    expect(rig.reports.splice(0)).toEqual([expect.stringMatching(`^${name}: .*RFC 8277`)]);
    expect(sent()).toEqual([]);
  }
});

test.each([VPN6, LABELED6])('the link-local next hop of a %s route stays on its link', (family) => {
  const [nextHop, nlri] = SOUND[family];
  const both = nextHop + (family === VPN6 ? NO_RD : '') + LINK_LOCAL;
  for (const [way, expected] of [
    [WAYS[0], nextHop],
    [WAYS[1], both],
  ]) {
    const { announce, sent, reach } = pair(family, way);
    announce({ nextHop: both });
    expect(sent()).toEqual([expect.stringContaining(reach(expected, nlri))]);
  }
});

test('a non-transitive IPv6 extended community stays inside our AS', () => {
  const [stays, goes] = ['4002', '0002'].map((type) => plain(`${type}${HOP6}0001`));
  for (const [to, policy, expected] of [
    [{}, ALL, goes],
    [{}, { export: copy }, goes],
    [{ internal: true }, ALL, stays + goes],
    [SERVED, ALL, stays + goes],
  ]) {
    const { announce, sent } = pair(V4, [{}, to, policy]);
    announce({ more: attribute(0xc0, 25, stays + goes) });
    expect(sent()).toEqual([expect.stringContaining(attribute(0xc0, 25, expected))]);
  }
});

test.each(['import', 'export'])(
  '%s cannot take ORIGINATOR_ID and CLUSTER_LIST off a route',
  (name) => {
    const strip = ({ attributes: { originatorId, clusterList, ...rest } }) => rest;
    const { a, b } = network({ a: CLIENT, b: CLIENT }, { ...ALL, [name]: strip });
    a.announce(P, { originatorId: '1.1.1.1', clusterList: ['2.2.2.2'] });
    expect(b.route(P)).toMatchObject({
      originatorId: '1.1.1.1',
      clusterList: ['10.0.0.100', '2.2.2.2'],
    });
  },
);
