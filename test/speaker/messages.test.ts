// What a session takes from its peer and lets out to it, where that depends on the session.
import { createSpeaker, UsageError } from 'graceful-bgp';
import { buildUpdates, decode } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import {
  attribute,
  bytes,
  frame,
  HOP6,
  hex,
  LINK_LOCAL,
  LOCAL_PREF,
  NEXT_HOP,
  NLRI,
  NLRI6,
  ORIGIN,
  octets,
  RFC2283,
  reach,
  thrownBy,
  uint,
  update,
} from '../wire/bytes.js';
import { Harness, KEEPALIVE, notification, open, V4, V6 } from './harness.js';

const VPN = 'ipv4-vpn';
const FAMILIES = [V4, 'ipv4-multicast', V6, 'ipv6-multicast', VPN];
const PEER_AS = 64497;
const OUR_AS = 65001;
const ZERO6 = '00'.repeat(16);
const RD = '00'.repeat(8);
const AS_PATH = attribute(0x40, 2, `0201 ${uint(PEER_AS, 4)}`);
const capability = (code, value = '') => ({ code, value: octets(value) });

/** An Established session. `ours` is our config for the peer, and `theirs` the peer's OPEN. */
function session(ours = {}, theirs = {}, h = undefined) {
  const { as = PEER_AS } = theirs;
  const harness = h ?? new Harness({ remoteAs: as, families: FAMILIES, ...ours });
  const connection = harness.establish({ as, families: FAMILIES, ...theirs });
  const { negotiated } = harness.effects('routes.advertise').at(-1);
  const hear = (data) => harness.handle({ type: 'tcp.data', connection, bytes: data });
  const send = (updates) => harness.handle({ type: 'routes.send', connection, updates });
  const receive = (data) => {
    expect(hear(data)).toEqual(['routes.update']);
    return harness.effects('routes.update').at(-1).updates[0];
  };
  return { h: harness, connection, negotiated, hear, send, receive };
}

/** A session on which our OPEN went without capabilities, after the peer refused them. */
function sessionWithoutCapabilities(ours) {
  const h = new Harness({ remoteAs: PEER_AS, ...ours });
  h.say(h.connect(), notification(2, 4));
  h.until(10);
  const result = session({}, { connection: h.connect(), fourOctetAs: false, gr: false }, h);
  expect(h.sent('OPEN').at(-1).capabilities).toEqual([]);
  return result;
}

function expectWithdrawal(message, subcode, ours = {}, theirs = {}) {
  const { announced, withdrawn, errors } = session(ours, theirs).receive(message);
  expect(announced).toEqual([]);
  expect(withdrawn.flatMap(({ prefixes }) => prefixes)).toHaveLength(1);
  expect(errors.at(-1).action).toBe('treat-as-withdraw');
  const strict = session({ ...ours, updateErrors: 'reset' }, theirs);
  expect(strict.hear(message)).toContain(`send NOTIFICATION 3/${subcode}`);
}

function expectNotSent({ h, send }, message, problem) {
  const error = thrownBy(() => send([message]));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.field).toBe('updates[0]');
  expect(error.message).toContain(problem);
  expect(h.sent('UPDATE')).toEqual([]);
}

describe('next hops', () => {
  const extended = capability(5, '0001 0001 0002  0001 0002 0002');
  const inEachFamily = (nextHop) =>
    ['000101', '000102', '000201', '000202'].map((family) =>
      update([reach(family, nextHop, family.startsWith('0001') ? NLRI : NLRI6), ORIGIN, AS_PATH]),
    );

  test.each([
    ['::', ZERO6],
    [':: twice', ZERO6 + ZERO6],
    [':: with a global address', ZERO6 + HOP6],
    ['a multicast group', `ff02 ${'00'.repeat(13)} 01`],
    ['a multicast group with a link-local address', `ff02 ${'00'.repeat(13)} 01 ${LINK_LOCAL}`],
    ['::ffff:0.0.0.0', `${'00'.repeat(10)} ffff 00000000`],
    ['::ffff:255.255.255.255', `${'00'.repeat(10)} ffff ffffffff`],
  ])('a next hop of %s is a withdrawal, and is not sent', (_, nextHop) => {
    for (const message of inEachFamily(nextHop)) {
      expectWithdrawal(message, 8, { capabilities: [extended] });
      expectNotSent(session({}, { more: [extended] }), decode(message), 'not a host address');
    }
  });

  test('an IPv4 next hop that is no host is not sent, unless the peer would ignore it', () => {
    const zero = attribute(0x40, 3, '00000000');
    expectNotSent(session(), decode(update([ORIGIN, AS_PATH, zero], NLRI)), 'not a host address');
    const multicast = update([reach('000102', 'e0000005', NLRI), ORIGIN, AS_PATH]);
    expectNotSent(session(), decode(multicast), 'not a host address');
    const ignored = decode(update([reach(), ORIGIN, AS_PATH, zero]));
    expect(session().send([ignored])).toEqual(['send UPDATE']);
  });

  test(':: with a link-local address is a next hop, in both directions', () => {
    for (const message of inEachFamily(ZERO6 + LINK_LOCAL)) {
      const { receive, send, negotiated } = session(
        { capabilities: [extended], updateErrors: 'reset' },
        { more: [extended] },
      );
      const received = receive(message);
      const { attributes } = received.announced[0];
      expect(attributes).toMatchObject({ nextHop: '::', linkLocalNextHop: 'fe80::1' });
      const [rebuilt] = buildUpdates(received, negotiated);
      expect(rebuilt.bytes).toEqual(message);
      expect(send([rebuilt])).toEqual(['send UPDATE']);
    }
  });

  const unicast = update([reach('000101', HOP6, NLRI), ORIGIN, AS_PATH]);
  const vpn = update([reach('000180', RD + HOP6, '00'), ORIGIN, AS_PATH]);
  const onlyUnicast = capability(5, '0001 0001 0002');
  const onlyVpn = capability(5, '0001 0080 0002');

  test.each([
    [V4, unicast, onlyUnicast, onlyVpn],
    [VPN, vpn, onlyVpn, onlyUnicast],
  ])('%s goes with an IPv6 next hop only to a peer that lists it', (_, message, own, other) => {
    const routes = decode(message);
    const willing = session({}, { more: [other, own] });
    expect(willing.send(buildUpdates(routes, willing.negotiated))).toEqual(['send UPDATE']);
    const unwilling = session({ capabilities: [own] }, { more: [other] });
    expect(() => buildUpdates(routes, unwilling.negotiated)).toThrow('RFC 8950');
    expectNotSent(unwilling, routes, 'RFC 8950');
  });

  test('an IPv6 next hop is taken only in the IPv4 families that our own OPEN listed', () => {
    const { announced } = session({ capabilities: [onlyUnicast] }).receive(unicast);
    expect(announced[0].attributes.nextHop).toBe('2001:db8::1');
    const unlisted = session({ capabilities: [onlyVpn] }, { more: [onlyUnicast] });
    expect(unlisted.hear(unicast)).toContain('send NOTIFICATION 3/9');
    const bare = sessionWithoutCapabilities({ capabilities: [onlyUnicast] });
    const twoOctet = update([reach('000101', HOP6, NLRI), ORIGIN, '400204 0201 fbf1']);
    expect(bare.hear(twoOctet)).toContain('send NOTIFICATION 3/9');
  });

  test('a VPN-IPv4 route goes out with a next hop of 12 octets', () => {
    const { h, send, negotiated } = session();
    const attributes = { origin: 'igp', asPath: [OUR_AS], nextHop: '192.0.2.1' };
    const nlri = [bytes(`70 000641 ${RD} c63364`)];
    send(buildUpdates({ announced: [{ family: VPN, nlri, attributes }] }, negotiated));
    expect(hex(h.sent('UPDATE')[0].bytes)).toContain(`0001800c${RD}c000020100`);
  });

  test('SNPAs are not sent on a session that would read them as routes', () => {
    const message = update([reach('000201', HOP6, NLRI6, '01 02ab'), ORIGIN, AS_PATH]);
    const received = decode(message, { encoding: RFC2283 });
    expectNotSent(session(), received, 'SNPA encoding');
    expect(session({ multiprotocol: 'rfc2283' }).send([received])).toEqual(['send UPDATE']);
  });
});

describe('paths', () => {
  const segment = (type, size, ...members) =>
    uint(type, 1) + uint(members.length, 1) + members.map((as) => uint(as, size)).join('');
  const withPath = (path, ...more) =>
    update([ORIGIN, attribute(0x40, 2, path), NEXT_HOP, ...more], NLRI);
  const CONFEDERATIONS = [2, 4].flatMap((size) => [
    [size, segment(3, size, PEER_AS) + segment(2, size, 64999)],
    [size, segment(4, size, PEER_AS) + segment(2, size, 64999)],
    [size, segment(2, size, PEER_AS) + segment(3, size, 64512) + segment(2, size, 64999)],
  ]);

  test.each(CONFEDERATIONS)(
    'a confederation segment from an external peer is a withdrawal (%#)',
    (size, path) => {
      for (const enforceFirstAs of [true, false]) {
        for (const message of [
          withPath(path),
          update([reach(), ORIGIN, attribute(0x40, 2, path)]),
        ]) {
          expectWithdrawal(message, 11, { enforceFirstAs }, { fourOctetAs: size === 4 });
        }
      }
    },
  );

  test.each(CONFEDERATIONS)(
    'a confederation segment goes on to an internal peer, and never to an external one (%#)',
    (size, path) => {
      const fourOctetAs = size === 4;
      const internal = session({}, { as: OUR_AS, fourOctetAs });
      const received = internal.receive(withPath(path, LOCAL_PREF));
      expect(buildUpdates(received, internal.negotiated)[0].bytes).toEqual(received.bytes);
      expect(internal.send([received])).toEqual(['send UPDATE']);

      const external = session({}, { fourOctetAs });
      expectNotSent(external, received, 'RFC 5065');
      external.send(buildUpdates(received, external.negotiated));
      const { asPath } = external.h.sent('UPDATE')[0].announced[0].attributes;
      expect(asPath).toEqual(path.startsWith('02') ? [PEER_AS, 64999] : [64999]);
    },
  );

  const OLD = { fourOctetAs: false };
  const as4Path = (...segments) => attribute(0xc0, 17, segments.join(''));
  const sequence = (...members) => segment(2, 2, ...members);
  const OTHER = as4Path(segment(2, 4, 64999));
  const aggregator = (as) => attribute(0xc0, 7, `${uint(as, 2)} c0000201`);
  const AS4_AGGREGATOR = attribute(0xc0, 18, '00010000 c0000201');

  test('confederation segments in AS4_PATH are dropped from it, and are not sent', () => {
    const path = as4Path(segment(3, 4, 64512), segment(2, 4, PEER_AS, 65536));
    const received = session({}, OLD).receive(withPath(sequence(PEER_AS, 23456), path));
    expect(received.announced[0].attributes.asPath).toEqual([PEER_AS, 65536]);
    expectNotSent(session({}, { ...OLD, as: OUR_AS }), received, 'AS4_PATH');
  });

  test.each([
    ['alone', sequence(PEER_AS), OTHER],
    ['after a confederation segment', sequence(PEER_AS), as4Path('0301 0000fbf1 0201 0000fde7')],
    ['before a set', sequence(PEER_AS, 1), as4Path(segment(2, 4, 64999), segment(1, 4, 1, 2))],
    ['beside AGGREGATOR alone', sequence(PEER_AS), OTHER, aggregator(1)],
    ['beside both aggregators', sequence(PEER_AS), OTHER, aggregator(23456), AS4_AGGREGATOR],
    ['beside a bad AS4_AGGREGATOR', sequence(PEER_AS), OTHER, aggregator(1), 'c01201 00'],
  ])('an AS4_PATH that puts another AS first, %s, is a withdrawal', (_, ...parts) => {
    const message = withPath(...parts);
    expectWithdrawal(message, 11, {}, OLD);
    const { announced } = session({ enforceFirstAs: false }, OLD).receive(message);
    expect(announced[0].attributes.asPath[0]).toBe(64999);
  });

  test.each([
    ['is shorter', sequence(PEER_AS, 23456), OTHER],
    ['is longer', sequence(PEER_AS), as4Path(segment(2, 4, 64999, 1))],
    ['is malformed', sequence(PEER_AS), as4Path('0501 0000fde7')],
    ['is a repeat', sequence(PEER_AS), as4Path(segment(2, 4, PEER_AS)), OTHER],
    ['is older than the aggregation', sequence(PEER_AS), OTHER, aggregator(1), AS4_AGGREGATOR],
    ['alone names the peer', sequence(23456), as4Path(segment(2, 4, PEER_AS))],
  ])('the peer is the leftmost AS where AS4_PATH %s', (_, ...parts) => {
    const { announced } = session({}, OLD).receive(withPath(...parts));
    expect(announced[0].attributes.asPath[0]).toBe(PEER_AS);
  });

  test('an AS4_PATH from a four-octet peer plays no part in the leftmost AS', () => {
    const { announced } = session().receive(withPath(segment(2, 4, PEER_AS), OTHER));
    expect(announced[0].attributes.asPath).toEqual([PEER_AS]);
    expectWithdrawal(withPath(segment(2, 4, 64999), as4Path(segment(2, 4, PEER_AS))), 11);
  });

  test('behind AS_TRANS, AS4_PATH must name the four-octet AS that the OPEN named', () => {
    const ours = { remoteAs: 'external', fourOctetAs: false };
    const from = (as) => withPath(sequence(23456), as4Path(segment(2, 4, as)));
    expect(session(ours, { as: 70000 }).receive(from(70000)).errors).toEqual([]);
    expectWithdrawal(from(80000), 11, ours, { as: 70000 });
    expect(session(ours, { ...OLD, as: 70000 }).receive(from(80000)).errors).toEqual([]);
  });
});

test('a full VPN-IPv4 UPDATE is reflected as two', () => {
  const routes = Array.from({ length: 269 }, (_, index) => `70000641${RD}0a${uint(index, 2)}`);
  const full = attribute(0x90, 14, `000180 0c ${RD} c0000201 00 ${routes.join('')}`);
  const message = update([full, ORIGIN, attribute(0x40, 2), LOCAL_PREF]);
  expect(message).toHaveLength(4093);
  const { h, receive, send, negotiated } = session({}, { as: OUR_AS });
  const added = { originatorId: '10.0.0.2', clusterList: ['10.0.0.1'] };
  const announced = receive(message).announced.map((received) => ({
    ...received,
    attributes: { ...received.attributes, ...added },
  }));
  const oversize = [];
  send(buildUpdates({ announced }, negotiated, { onOversize: (one) => oversize.push(one) }));
  expect(oversize).toEqual([]);
  const sent = h.sent('UPDATE').map((one) => decode(one.bytes, { maxMessageLength: 4096 }));
  const part = { withdrawn: [], announced: [{ attributes: added }] };
  expect(sent).toMatchObject([part, part]);
  expect(sent.map((one) => hex(one.announced[0].nlri[0])).join('')).toBe(routes.join(''));
});

describe('ROUTE-REFRESH', () => {
  /** IMMEDIATE, then one prefix entry that permits 10.0.0.0/8. */
  const ORF = '01 40 0009 00 0000000a 00 00 08 0a';
  const refresh = (subtype, more = '') => frame(5, `0001 ${uint(subtype, 1)} 01 ${more}`);
  const orfCapability = (code) => capability(code, '0001 00 01 01 40 01');
  const ENHANCED = capability(70);

  /** A session whose table has gone out, with the refresh events that reach its machine. */
  function synchronized(capabilities) {
    const h = new Harness({ remoteAs: PEER_AS, capabilities }, {}, null);
    const events = [];
    h.speaker = createSpeaker(h.config, {
      inspect: ({ type, event, actorRef }) => {
        if (
          actorRef.id === 'session P' &&
          type === '@xstate.event' &&
          event.type === 'RouteRefreshMsg'
        )
          events.push(event);
      },
    });
    h.handle({ type: 'speaker.start' });
    const result = session({}, { more: [capability(2), orfCapability(3), ENHANCED] }, h);
    h.handle({ type: 'routes.advertised', connection: result.connection, family: V4 });
    return { ...result, events };
  }

  test.each([3, 130])('ORF entries are passed on where we advertised capability %i', (code) => {
    const { h, connection, hear, events } = synchronized([orfCapability(code)]);
    const request = { type: 'RouteRefreshMsg', family: V4 };
    const withOrf = { ...request, orf: octets(ORF) };
    hear(refresh(0, ORF));
    for (const octet of refresh(0, ORF)) hear(Uint8Array.of(octet));
    h.handle({ type: 'message', connection, message: decode(refresh(0, ORF)) });
    hear(refresh(0));
    expect(events).toStrictEqual([withOrf, withOrf, withOrf, request]);
    expect(h.sent('NOTIFICATION')).toEqual([]);
  });

  test('the host gets the ORF entries before the request for the table, and with DEFER alone', () => {
    const { h, connection, hear } = synchronized([orfCapability(3)]);
    const deferred = ORF.replace('01', '02');
    expect(hear(refresh(0, deferred))).toEqual([`routes.filter ${V4}`]);
    expect(hear(refresh(0, ORF))).toEqual([`routes.filter ${V4}`, `routes.advertise ${V4}`]);
    expect(h.effects('routes.filter')).toMatchObject(
      [deferred, ORF].map((orf) => ({ peer: 'P', connection, orf: octets(orf) })),
    );
  });

  test('ORF entries are a Bad Message Length where our OPEN did not advertise ORF', () => {
    const message = refresh(0, ORF);
    for (const [{ h, hear }, data] of [
      [synchronized([]), message.subarray(0, 19)],
      [synchronized([ENHANCED]), message],
      [sessionWithoutCapabilities({ capabilities: [orfCapability(3)] }), message],
    ]) {
      hear(data);
      expect(h.sent('NOTIFICATION')).toEqual([notification(1, 2, [0, message.length])]);
    }
  });

  test('with capability 70, only subtype 0 asks for our table', () => {
    const { hear } = synchronized([ENHANCED]);
    const route = update([ORIGIN, AS_PATH, NEXT_HOP], NLRI);
    const marks = [refresh(1), route, refresh(2), refresh(3), refresh(255, 'aa'), route];
    expect(hear(Uint8Array.from(marks.flatMap((one) => [...one])))).toEqual([
      'routes.update',
      'routes.update',
    ]);
    expect(hear(refresh(0))).toEqual(['send ROUTE-REFRESH', `routes.advertise ${V4}`]);
  });

  test('without capability 70 in our OPEN, the subtype is a reserved octet', () => {
    expect(synchronized([]).hear(refresh(1))).toEqual([`routes.advertise ${V4}`]);
  });

  test.each([1, 2])('subtype %i with more octets is an Invalid Message Length', (subtype) => {
    const { h, hear } = synchronized([ENHANCED, orfCapability(3)]);
    hear(refresh(subtype, ORF));
    expect(h.sent('NOTIFICATION')).toEqual([notification(7, 1, [...refresh(subtype, ORF)])]);
  });

  test('a BoRR before Established is an FSM Error like any ROUTE-REFRESH', () => {
    const h = new Harness({ capabilities: [ENHANCED] });
    const connection = h.accept();
    h.say(connection, open());
    expect(h.sent('KEEPALIVE')).toEqual([KEEPALIVE]);
    h.handle({ type: 'tcp.data', connection, bytes: refresh(1) });
    expect(h.sent('NOTIFICATION')).toEqual([notification(5, 2, [5])]);
  });
});
