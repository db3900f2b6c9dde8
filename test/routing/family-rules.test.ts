// Families that are not selected or passed on as unicast is.
import { buildUpdates, decode } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { ALL, network, ROUTER_ID, SELF } from './rig.js';

/** Internal peers of one family. Each can `offer` a route, and keeps the attributes of the last that it `got`. */
function reflector(family, clients, route) {
  const spec = (reflectorClient) => ({
    internal: true,
    families: [family],
    terms: { reflectorClient },
  });
  const specs = Object.fromEntries(Object.entries(clients).map(([id, is]) => [id, spec(is)]));
  const net = network(specs, { ...ALL, families: [family] });
  for (const remote of Object.values(net.rig.peers)) {
    const { encoding } = remote.negotiated;
    const say = (changes) => {
      remote.say(...buildUpdates(changes, remote.negotiated));
      net.rig.settle();
    };
    remote.offer = (more) => {
      const attributes = {
        origin: 'igp',
        asPath: [],
        localPref: 100,
        nextHop: remote.address,
        ...more,
      };
      say({ announced: [{ family, nlri: [route], attributes }] });
    };
    remote.retract = () => say({ withdrawn: [{ family, nlri: [route] }] });
    remote.receive = (bytes) => {
      remote.got = decode(bytes, { encoding }).announced[0]?.attributes;
    };
  }
  return net;
}

describe('Route Target membership (RFC 4684 section 3.2)', () => {
  const MEMBERSHIP = Uint8Array.from([96, 0, 0, 0xfd, 0xe9, 0, 2, 0xfd, 0xe9, 0, 0, 0, 1]);
  const FROM_US = { originatorId: ROUTER_ID, nextHop: SELF, clusterList: [ROUTER_ID] };

  test.each([
    ['a route target', MEMBERSHIP],
    ['the default', Uint8Array.of(0)],
  ])('two clients that ask for %s each hear of the other, from us', (_, route) => {
    const { a, b } = reflector('1/132', { a: true, b: true }, route);
    for (const remote of [a, b]) remote.offer();
    expect([a.got, b.got]).toMatchObject([FROM_US, FROM_US]);
    b.retract();
    expect([a.got, b.got]).toMatchObject([undefined, FROM_US]);
  });

  test('a client is not told that it is the originator, which it would ignore', () => {
    const { a, b } = reflector('1/132', { a: false, b: true }, MEMBERSHIP);
    a.offer({ originatorId: b.routerId });
    expect(b.got).toMatchObject(FROM_US);
  });

  test("a non-client gets a client's path where a non-client's is best", () => {
    const { a, b, c } = reflector('1/132', { a: false, b: false, c: true }, MEMBERSHIP);
    for (const remote of [a, c]) remote.offer();
    const fromClient = { originatorId: c.routerId, nextHop: c.address };
    expect([a.got, b.got]).toMatchObject([fromClient, fromClient]);
  });

  test('one from another AS is reflected as any route is', () => {
    const { a, b } = reflector('1/132', { a: true, b: true }, MEMBERSHIP);
    a.offer({ asPath: [64496] });
    expect(b.got).toMatchObject({ originatorId: a.routerId, nextHop: a.address });
  });
});

describe('MAC mobility (RFC 7432 section 15)', () => {
  const EVPN = 'l2vpn-evpn';
  const RD_ESI_TAG = [0, 0, 0xfb, 0xf0, 0, 0, 0, 1, ...Array(14).fill(0)];
  const MAC = Uint8Array.from([2, 33, ...RD_ESI_TAG, 48, 2, 0, 0, 0, 0, 1, 0, 0, 1, 1]);
  const AUTO_DISCOVERY = Uint8Array.from([1, 25, ...RD_ESI_TAG, 0, 1, 1]);
  const moved = (sequence, flags = '00') => ({
    extendedCommunities: [`0600${flags}00${sequence.toString(16).padStart(8, '0')}`],
  });
  const pes = (route = MAC) => reflector(EVPN, { a: true, b: true, c: true }, route);

  test.each([
    ['the first move', {}, moved(1), 'b'],
    ['a move back', moved(2), moved(1), 'a'],
    ['a move, whatever LOCAL_PREF says', { ...moved(1), localPref: 200 }, moved(2), 'b'],
    ['a number that wraps around', moved(2 ** 32 - 1), moved(0), 'b'],
    ['a static address', moved(5), moved(0, '01'), 'b'],
    ['the lower PE of two with one number', { ...moved(1), nextHop: '192.0.2.9' }, moved(1), 'b'],
    ['LOCAL_PREF before the lower PE', { ...moved(1), localPref: 0 }, moved(1), 'b'],
  ])('follows %s', (_, ofA, ofB, winner) => {
    const net = pes();
    net.a.offer(ofA);
    net.b.offer(ofB);
    expect(net.c.got.originatorId).toBe(net[winner].routerId);
  });

  test('takes a MAC address from us too', () => {
    const { routing, b, c } = pes();
    routing.announce({ family: EVPN, nlri: [MAC] });
    b.offer(moved(1));
    expect(c.got.originatorId).toBe(b.routerId);
  });

  test('does not concern other types of route', () => {
    const { a, b, c } = pes(AUTO_DISCOVERY);
    a.offer();
    b.offer(moved(1));
    expect(c.got.originatorId).toBe(a.routerId);
  });
});
