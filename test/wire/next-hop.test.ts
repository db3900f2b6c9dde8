import { expect, test } from 'vitest';
import { UsageError } from '../../src/protocol/errors.js';
import { buildUpdates, decode } from '../../src/wire/index.js';
import {
  AS_PATH,
  bytes,
  HOP6,
  hex,
  LINK_LOCAL,
  ORIGIN,
  octets,
  RFC4760,
  reach,
  thrownBy,
  update,
} from './bytes.js';

const TARGET = { encoding: RFC4760, maxMessageLength: 4096 };
const RD = '00'.repeat(8);
const HOP4 = 'c0000201';
const ZERO6 = '00'.repeat(16);
const MAPPED = `${'00'.repeat(10)} ffff ${HOP4}`;
const VIA4 = { nextHop: '192.0.2.1' };
const VIA6 = { nextHop: '2001:db8::1' };
const BOTH = { ...VIA6, linkLocalNextHop: 'fe80::1' };

function build(family, nextHop, target = {}) {
  const routes = /^ipv.-(uni|multi)cast/.test(family)
    ? { prefixes: [family.startsWith('ipv4') ? '0.0.0.0/0' : '::/0'] }
    : { nlri: [bytes('aabb')] };
  const attributes = { origin: 'igp', asPath: [65001], ...nextHop };
  const announced = [{ family, ...routes, attributes }];
  return buildUpdates({ announced }, { ...TARGET, ...target })[0];
}

/** MP_REACH_NLRI comes first, so the length of its next hop is octet 29. */
const nextHopIn = ({ bytes: frame }) => hex(frame.subarray(30, 30 + frame[29]));

test.each([
  ['ipv4-vpn', VIA4, RD + HOP4],
  ['ipv4-vpn', VIA6, RD + HOP6],
  ['ipv4-vpn', BOTH, RD + HOP6 + RD + LINK_LOCAL],
  ['ipv4-vpn', { rawNextHop: octets(RD + HOP4) }, RD + HOP4],
  ['1/129', VIA4, RD + HOP4],
  ['ipv6-vpn', VIA4, RD + MAPPED],
  ['ipv6-vpn', VIA6, RD + HOP6],
  ['ipv6-vpn', { ...BOTH, nextHop: '::' }, RD + ZERO6 + RD + LINK_LOCAL],
  ['2/129', VIA6, RD + HOP6],
  ['ipv4-labeled-unicast', VIA4, HOP4],
  ['ipv4-labeled-unicast', BOTH, HOP6 + LINK_LOCAL],
  ['ipv6-labeled-unicast', VIA4, MAPPED],
  ['ipv6-labeled-unicast', VIA6, HOP6],
  ['l2vpn-evpn', VIA4, HOP4],
  ['l2vpn-evpn', VIA6, HOP6],
  ['l2vpn-vpls', VIA4, HOP4],
  ['1/132', VIA6, HOP6],
  ['ipv4-flowspec', VIA4, ''],
  ['ipv6-flowspec', BOTH, ''],
  ['1/134', VIA4, ''],
  ['ipv4-flowspec', { ...VIA4, extendedCommunities: ['0800000000000000'] }, HOP4],
  ['ipv4-flowspec', { rawNextHop: octets(HOP4) }, HOP4],
  ['ipv6-unicast', { ...BOTH, nextHop: '::' }, ZERO6 + LINK_LOCAL],
  ['ipv6-unicast', { nextHop: '::ffff:192.0.2.1' }, MAPPED],
  ['ipv6-unicast', { nextHop: 'fe80::1' }, LINK_LOCAL],
])('a next hop is written in the form of its family: %s with %j', (family, given, written) => {
  expect(nextHopIn(build(family, given))).toBe(hex(bytes(written)));
});

const extended = (...triples) => ({
  capabilities: triples.map((value) => ({ code: 5, value: octets(value) })),
});

function expectRefusal(action, field) {
  const error = thrownBy(action);
  expect(error).toBeInstanceOf(UsageError);
  expect(error.field).toBe(`announced[0].attributes.${field}`);
}

test.each([
  [{ nextHop: '::' }, 'nextHop'],
  [{ nextHop: 'ff02::1' }, 'nextHop'],
  [{ nextHop: '::ffff:0.0.0.0' }, 'nextHop'],
  [{ nextHop: '::ffff:224.0.0.5' }, 'nextHop'],
  [{ ...BOTH, nextHop: 'ff02::1' }, 'nextHop'],
  [{ nextHop: '::', linkLocalNextHop: '::' }, 'linkLocalNextHop'],
  [{ ...VIA6, linkLocalNextHop: 'ff02::1' }, 'linkLocalNextHop'],
  [{ ...VIA6, linkLocalNextHop: 'fec0::1' }, 'linkLocalNextHop'],
])('the next hop %j is refused in every family that has prefixes', (given, field) => {
  const target = extended('0001 0001 0002  0001 0002 0002');
  for (const family of ['ipv4-unicast', 'ipv4-multicast', 'ipv6-unicast', 'ipv6-multicast']) {
    expectRefusal(() => build(family, given, target), field);
  }
});

test.each([
  ['ipv4-unicast', '0001', HOP6],
  ['ipv4-multicast', '0002', HOP6],
  ['ipv4-labeled-unicast', '0004', HOP6],
  ['ipv4-vpn', '0080', RD + HOP6],
  ['1/129', '0081', RD + HOP6],
])('%s gets an IPv6 next hop only where the peer lists that very family', (family, safi, hop) => {
  const others = ['0001', '0002', '0004', '0080', '0081']
    .filter((other) => other !== safi)
    .map((other) => `0001 ${other} 0002`)
    .join('');
  const own = `0001 ${safi} 0002`;
  for (const target of [extended(own), extended(others + own), extended(own, others)]) {
    expect(nextHopIn(build(family, VIA6, target))).toBe(hex(bytes(hop)));
  }
  const near = [`0001 ${safi} 0001`, `0002 ${safi} 0002`, `0000 01${safi.slice(2)} 0002`];
  for (const value of ['', others, ...near, `0001 ${safi} 00`]) {
    expectRefusal(() => build(family, VIA6, extended(value)), 'nextHop');
  }
  expectRefusal(() => build(family, BOTH, extended()), 'nextHop');
});

test('a VPN-IPv6 next hop that was received for VPN-IPv4 needs the capability too', () => {
  const given = { rawNextHop: octets(RD + HOP6) };
  expectRefusal(() => build('ipv4-vpn', given, extended('0001 0001 0002')), 'rawNextHop');
  for (const target of [{}, extended('0001 0080 0002')]) {
    expect(build('ipv4-vpn', given, target).announced[0].attributes).toMatchObject(given);
  }
});

test.each([ZERO6, HOP6, `ff02 ${'00'.repeat(13)} 01`])(
  'a second address that is not link-local is left out, and the route can be sent on (%#)',
  (second) => {
    const received = decode(update([reach('000201', HOP6 + second), ORIGIN, AS_PATH]));
    expect(received.announced[0].attributes).toEqual({ origin: 'igp', asPath: [65001], ...VIA6 });
    expect(nextHopIn(buildUpdates(received, TARGET)[0])).toBe(hex(bytes(HOP6)));
  },
);

test.each(['00000000', ZERO6, ZERO6 + ZERO6])(
  'the address in an opaque family is not judged, and can be sent on (%#)',
  (nextHop) => {
    const message = update([reach('001946', nextHop, 'aabb'), ORIGIN, AS_PATH]);
    const received = decode(message, { updateErrors: 'reset' });
    expect(buildUpdates(received, TARGET)[0].bytes).toEqual(message);
  },
);
