// What a route server and a cluster need: nextBest, allowOwnAs, and what a peer was sent.
import { GRACEFUL_SHUTDOWN } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { ALL, LOCAL_AS, network, P, Q, SELF, V4 } from './rig.js';

const CLIENT = { terms: { routeServerClient: true, nextBest: true } };

describe('nextBest', () => {
  const notFromA = { export: ({ peer }) => peer !== 'a' };

  test('gives a peer the best route that it may have, and follows that route', () => {
    const plain = { terms: { routeServerClient: true } };
    const { a, b, c, d, e } = network({ a: {}, b: {}, c: {}, d: CLIENT, e: plain }, notFromA);
    for (const remote of [a, c]) remote.announce(P);
    expect([d.route(P).asPath, e.route(P)]).toEqual([[c.as], undefined]);
    b.announce(P);
    expect(d.route(P).asPath).toEqual([b.as]);
    d.news();
    c.withdraw(P);
    expect(d.news()).toEqual([]);
    b.withdraw(P);
    expect(d.news()).toEqual([`-${P}`]);
  });

  test('can be turned on and off in a session', () => {
    const { routing, a, b, c } = network({ a: {}, b: {}, c: {} }, notFromA);
    for (const remote of [a, b]) remote.announce(P);
    for (const nextBest of [true, false]) {
      routing.setPolicy({ terms: () => ({ nextBest }) });
      expect(c.news()).toEqual([`${nextBest ? '+' : '-'}${P}`]);
    }
  });

  test('with a thousand clients, ranks once for all, and asks about each route once', () => {
    const [CLIENTS, PATHS, REFUSED] = [1000, 200, 20];
    const calls = { export: 0, compare: 0 };
    const clients = Array.from({ length: CLIENTS }, (_, n) => [
      `c${n}`,
      { ...CLIENT, routerId: '10.1.1.1', address: `10.2.${n >> 8}.${n & 255}` },
    ]);
    const { rig, a, c999 } = network(
      { a: { addPath: 'receive' }, ...Object.fromEntries(clients) },
      {
        // Both read the Path Identifier, so that no answer is kept.
        export: ({ pathId }) => ++calls.export && pathId > REFUSED,
        compare: (x, y) => 0 * (x.pathId + y.pathId + calls.compare++),
      },
    );
    for (let pathId = 1; pathId <= PATHS; pathId++)
      a.announce(P, { asPath: [1 + (pathId % 7)], med: pathId }, { pathId });
    expect(c999.route(P).med).toBe(REFUSED + 1);
    Object.assign(calls, { export: 0, compare: 0 });
    a.withdraw(P, { pathId: REFUSED + 1 });
    expect(rig.settle()).toBeGreaterThan(10);
    expect(c999.route(P).med).toBe(REFUSED + 2);
    // For the best, and for the one that the client gets.
    expect(calls.export).toBe(2 * CLIENTS);
    expect(calls.compare).toBeLessThan(PATHS);
  });

  test('among many routes, asks again about one that it was refused and that has changed', () => {
    const { a, b } = network(
      { a: { addPath: 'receive' }, b: CLIENT },
      { export: ({ attributes }) => attributes.atomicAggregate === true },
    );
    for (let pathId = 1; pathId <= 50; pathId++) a.announce(P, {}, { pathId });
    expect(b.news()).toEqual([]);
    a.announce(P, { atomicAggregate: true }, { pathId: 30 });
    expect(b.news()).toEqual([`+${P}`]);
  });

  test('searches a prefix in steps, and End-of-RIB waits for that', () => {
    const PATHS = 600;
    let calls = 0;
    const { rig, a, b } = network(
      { a: { addPath: 'receive' }, b: { ...CLIENT, late: true } },
      // The peer is never given its own address as a next hop, and writing that takes time.
      {
        export: ({ pathId, attributes }) =>
          pathId === PATHS || (++calls && { ...attributes, nextHop: '192.0.2.2' }),
      },
    );
    for (let pathId = 1; pathId <= PATHS; pathId++) a.announce(P, {}, { pathId });
    b.up();
    while (calls === 0) rig.step();
    expect(calls).toBeLessThan(PATHS / 4);
    expect(b.news()).toEqual([`+${P}`, `End-of-RIB ${V4}`]);
    expect(calls).toBeLessThan(PATHS + 20);
  });
});

test('allowOwnAs takes a path with our AS that often, from that peer alone', () => {
  const { rig, routing, a, b } = network({ a: { terms: { allowOwnAs: 1 } }, b: {} });
  b.announce(P, { asPath: [b.as, LOCAL_AS] });
  expect(rig.best(P)).toBe(undefined);
  a.announce(P, { asPath: [a.as, LOCAL_AS] });
  a.announce(Q, { asPath: [a.as, LOCAL_AS, { type: 'set', members: [LOCAL_AS] }] });
  expect([rig.best(P), rig.best(Q)]).toEqual(['a', undefined]);
  routing.setPolicy({ terms: ({ id }) => ({ allowOwnAs: id === 'a' ? 2 : 0 }) });
  expect([rig.best(P), rig.best(Q)]).toEqual(['a', 'a']);
  routing.setPolicy({ terms: undefined });
  expect([rig.best(P), rig.best(Q)]).toEqual([undefined, undefined]);
});

describe('advertised', () => {
  test('lists what the peer got, and not what it has yet to get', () => {
    const { rig, routing, a, b } = network({ a: {}, b: {} }, ALL);
    const listed = () => {
      rig.settle();
      return [...routing.advertised('b', V4)];
    };
    a.announce(P, { med: 5 });
    const attributes = { origin: 'igp', asPath: [LOCAL_AS, a.as], nextHop: SELF };
    const sent = [{ peer: 'a', family: V4, prefix: P, attributes, leastPreferred: false }];
    expect(listed()).toEqual(sent);
    b.blocked = true;
    a.announce(Q);
    routing.drain(true, 'b');
    expect(listed()).toEqual(sent);
    b.unblock();
    expect(listed().map(({ attributes }) => attributes.communities)).toEqual([
      [GRACEFUL_SHUTDOWN],
      [GRACEFUL_SHUTDOWN],
    ]);
  });

  test('ends with the session', () => {
    const { routing, a, b } = network({ a: {}, b: {} }, ALL);
    a.announce([P, Q]);
    b.news();
    const walk = routing.advertised('b', V4);
    expect(walk.next().value.prefix).toBe(P);
    b.drop();
    expect([...walk, ...routing.advertised('b', V4), ...routing.advertised('x', V4)]).toEqual([]);
  });
});
