// What a forwarding table needs: equal-cost sets and interior cost.
import { createRouting } from 'graceful-bgp/routing';
import { GRACEFUL_SHUTDOWN, LLGR_STALE } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { ALL, network, P, P6, PVPN, prefixes, Rig, V4, V6, VPN } from './rig.js';

/** `told()` gives the sets that `onBest` has had since, each as its peers' names. */
function router(specs, options = {}) {
  const changes = [];
  const onBest = (some) => void changes.push(...some);
  const net = network(specs, { ...ALL, multipath: 4, onBest, ...options });
  const told = () => {
    net.rig.settle();
    return changes.splice(0).map(({ routes }) => routes.map(({ peer }) => peer).join(''));
  };
  return { ...net, changes, told };
}

describe('multipath', () => {
  test('tells forwarding when a second path comes and goes, and no peer', () => {
    const { a, b, c, told } = router({ a: {}, b: {}, c: {} });
    a.announce(P);
    expect([told(), c.news()]).toEqual([['a'], [`+${P}`]]);
    b.announce(P);
    expect(told()).toEqual(['ab']);
    c.announce(P, { asPath: [c.as, 1] });
    expect(told()).toEqual([]);
    b.cease();
    expect([told(), c.news()]).toEqual([['a'], []]);
    c.withdraw(P);
    a.withdraw(P);
    expect(told()).toEqual(['']);
  });

  test('is off by default', () => {
    const { rig, a, b, changes } = router({ a: {}, b: {} }, { multipath: undefined });
    for (const remote of [a, b]) {
      remote.announce(P);
      rig.settle();
    }
    expect(changes.map(Object.keys)).toEqual([['family', 'prefix', 'route']]);
  });

  test('keeps the best few, and fills a place that is given up', () => {
    const { a, b, c, told } = router({ a: {}, b: {}, c: {} }, { multipath: 2 });
    for (const remote of [c, b, a]) remote.announce(P);
    expect(told()).toEqual(['ab']);
    b.withdraw(P);
    expect(told()).toEqual(['ac']);
  });

  test.each([
    ['a MED above that of its own AS', { as: 64502 }, { med: 1 }, 'ab'],
    ['a MED, from another AS', {}, { med: 1 }, 'abc'],
    ['an internal peer', { internal: true }, { asPath: [1] }, 'ab'],
    ['GRACEFUL_SHUTDOWN', {}, { communities: [GRACEFUL_SHUTDOWN] }, 'ab'],
    ['LLGR_STALE', {}, { communities: [LLGR_STALE] }, 'ab'],
  ])('with a third route that has %s', (_, spec, attributes, set) => {
    const { a, b, c, told } = router({ a: {}, b: {}, c: spec });
    for (const remote of [a, b]) remote.announce(P);
    c.announce(P, attributes);
    expect(told()).toEqual([set]);
  });

  test('follows drains and policy', () => {
    const { routing, a, b, told } = router({ a: {}, b: {} });
    for (const remote of [a, b]) remote.announce(P);
    told();
    for (const [change, set] of [
      [() => routing.drain(true, 'b'), 'a'],
      [() => routing.drain(true), 'ab'],
      [() => routing.drain(false), 'ab'],
      [() => routing.setPolicy({ compare: (x, y) => x.peer.localeCompare(y.peer) }), 'a'],
      [() => routing.setPolicy({ compare: undefined }), 'ab'],
      [() => routing.setPolicy({ import: ({ peer }) => peer === 'a' }), 'a'],
    ]) {
      change();
      expect(told()).toEqual([set]);
    }
  });

  test("is not touched by a member's restart, even one that renumbers its paths", () => {
    const { a, b, told } = router({ a: { addPath: 'receive' }, b: {} }, { multipath: 2 });
    a.announce(P, {}, { pathId: 1 });
    b.announce(P);
    expect(told()).toEqual(['ab']);
    for (const step of [
      () => a.drop(),
      () => a.up({ R: true }),
      () => a.announce(P, {}, { pathId: 2 }),
      () => a.endOfRib(),
    ]) {
      step();
      expect(told()).toEqual([]);
    }
  });

  test('loses a member that becomes long-lived stale', () => {
    const { rig, a, b, told } = router({ a: {}, b: { longLived: true } });
    for (const remote of [a, b]) remote.announce(P);
    told();
    b.drop();
    rig.wait(200);
    expect([told(), rig.routing.paths(V4, P).length]).toEqual([['a'], 2]);
  });

  test('is told whole after our restart', () => {
    const sets = [];
    const onBest = (changes) => void sets.push(...changes.map(({ routes }) => routes.length));
    const rig = new Rig({ a: {}, b: {} }).boot({ multipath: 2, onBest }).start(true);
    for (const remote of Object.values(rig.peers)) {
      remote.up().announce(P);
      remote.endOfRib();
      rig.settle();
    }
    expect(sets).toEqual([2]);
  });

  test('among 500 equal paths, compares a few for a change', () => {
    let calls = 0;
    const compare = (x, y) => 0 * (x.pathId + y.pathId + calls++);
    const { rig, a, changes } = router({ a: { internal: true, addPath: 'receive' } }, { compare });
    for (let pathId = 1; pathId <= 500; pathId++) {
      const nextHop = `10.1.${pathId >> 8}.${pathId & 255}`;
      a.announce(P, { asPath: [1 + (pathId % 50)], nextHop }, { pathId });
    }
    rig.settle();
    calls = 0;
    a.withdraw(P, { pathId: 3 });
    rig.settle();
    expect(changes.at(-1).routes.map(({ pathId }) => pathId)).toEqual([1, 2, 4, 5]);
    expect(calls).toBeLessThan(30);
  });

  test.each([0, 1.5, true])('cannot be %s', (multipath) => {
    expect(() => createRouting({ multipath })).toThrow(/options.multipath.*a whole number from 1/);
  });
});

describe('interior cost', () => {
  const INTERNAL = { a: { internal: true }, b: { internal: true }, c: {} };
  const costs = (a, b) => ({ interiorCost: (hop) => ({ '192.0.2.1': a, '192.0.2.2': b })[hop] });

  test('picks the nearer next hop, but not one that is being shut down', () => {
    const { a, b, told } = router(INTERNAL, costs(20, 10));
    for (const remote of [a, b]) remote.announce(P);
    expect(told()).toEqual(['b']);
    b.announce(P, { localPref: 0, communities: [GRACEFUL_SHUTDOWN] });
    expect(told()).toEqual(['a']);
  });

  test('follows next hops that become unreachable and come back', () => {
    const { routing, a, b, c, told } = router(INTERNAL);
    for (const remote of [a, b]) remote.announce(P);
    told();
    for (const [policy, set] of [
      [costs(undefined, 1), 'b'],
      [costs(1, 1), 'ab'],
      [costs(1, 2), 'a'],
      [costs(undefined, undefined), ''],
      [{ interiorCost: undefined }, 'ab'],
    ]) {
      routing.setPolicy(policy);
      expect([told(), c.table.has(P)]).toEqual([[set], set !== '']);
    }
  });

  test('is asked once for a next hop, and only routes whose cost changed are taken in again', () => {
    const [asked, imported] = [[], new Set()];
    const measuring = (far) => (hop) => asked.push(hop) && Number(hop === far);
    const { routing, a, b, told } = router(INTERNAL, {
      interiorCost: measuring(),
      import: ({ peer }) => Boolean(imported.add(peer)),
    });
    for (const [med, prefix] of prefixes(20).entries()) {
      for (const remote of [a, b]) remote.announce(prefix, { med });
    }
    told();
    expect(asked).toEqual(['192.0.2.1', '192.0.2.2']);
    imported.clear();
    routing.setPolicy({ interiorCost: measuring('192.0.2.1') });
    expect(told()).toEqual(Array(20).fill('b'));
    expect([...imported]).toEqual(['a']);
  });

  test('is asked for the address that traffic goes to, as import left it, and not for our own routes', () => {
    const asked = [];
    const { rig, routing, a } = router(
      { a: { families: [V4, V6, VPN] } },
      {
        interiorCost: (hop) => void asked.push(hop),
        import: ({ family, attributes }) => family !== V4 || { ...attributes, nextHop: '10.1.1.1' },
      },
    );
    for (const prefix of [P, PVPN]) a.announce(prefix);
    a.announce(P6, { linkLocalNextHop: 'fe80::1' });
    a.announce(P6, { nextHop: '::', linkLocalNextHop: 'fe80::1' });
    routing.announce({ family: V4, prefixes: [P], attributes: { nextHop: '10.2.2.2' } });
    expect(rig.best()).toBe(null);
    expect(asked).toEqual(['10.1.1.1', '192.0.2.1', '2001:db8::1', 'fe80::1']);
  });

  test.each([Number.NaN, -1, null, Promise.resolve(1)])(
    'of %s is reported, and loses no route',
    (cost) => {
      const { rig, a, b, told } = router(INTERNAL, costs(cost, 1000));
      a.announce(P);
      expect(told()).toEqual(['a']);
      b.announce(P);
      expect(told()).toEqual(['b']);
      expect(rig.reports).toEqual([expect.stringMatching(/^interiorCost: .*must return a number/)]);
    },
  );
});
