// Who waits for whom in routing, counted in steps and in calls.
import { describe, expect, test } from 'vitest';
import { PRIORITY, WorkQueue } from '../../src/routing/work-queue.js';
import { ALL, costly, network, P, prefixes, Q, Rig, V4 } from './rig.js';

const listeners = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, n) => [`l${n}`, { late: true }]));

function stepsUntil(rig, isDone) {
  let steps = 0;
  for (; !isDone(); steps++) expect(rig.step()).toBe(true);
  return steps;
}

describe('the queue of work', () => {
  /** The tasks that have the first `count` steps, if each always has more to do. */
  function order(tasks, count) {
    const queue = new WorkQueue();
    for (const [task, priority] of Object.entries(tasks)) queue.add(task, priority);
    return Array.from({ length: count }, () => {
      const task = queue.take();
      queue.charge(1);
      queue.add(task, tasks[task]);
      return task;
    }).join('');
  }

  test('takes the higher priority first, and equals in turn', () => {
    const { tables, forwarding } = PRIORITY;
    expect(order({ t: tables, a: forwarding, b: forwarding }, 10)).toBe('ababtababt');
  });

  test('lets no priority starve', () => {
    const { control: a, forwarding: b, changes: c, tables: d, tidying: e } = PRIORITY;
    expect(new Set(order({ a, b, c, d, e }, 1000))).toEqual(new Set('abcde'));
  });
});

describe('with a large table', () => {
  const SIZE = 40_000;

  /** `small` has P alone. The listeners count End-of-RIB, and read nothing else. */
  function large(count) {
    const forwarding = new Map();
    const onBest = (changes) => {
      for (const { prefix, route } of changes) if (prefix === P) forwarding.set(P, route);
    };
    const net = network({ big: {}, small: {}, ...listeners(count) }, { ...ALL, onBest });
    const { rig, big, small } = net;
    const late = Object.values(rig.peers).filter((remote) => remote.late);
    for (const remote of [small, ...late]) {
      remote.receive = (bytes) => {
        remote.hasTable ||= bytes.length === 23;
      };
    }
    const come = (remote) => Object.assign(remote, { hasTable: false }).up().endOfRib();
    big.announce(prefixes(SIZE));
    small.announce(P);
    late.forEach(come);
    rig.settle();
    return { ...net, late, come, isGone: () => forwarding.get(P) === undefined };
  }

  test("a dead peer's route does not wait for sessions that ended, nor for tables", () => {
    const { rig, big, small, late, come, isGone } = large(10);
    for (const remote of late) remote.drop();
    late.forEach(come);
    small.cease();
    expect(stepsUntil(rig, isGone)).toBe(1);
    expect(stepsUntil(rig, () => !big.table.has(P))).toBeLessThan(2);
    expect(rig.settle()).toBeGreaterThan(50);
  });

  test("nor for another dead peer's routes", () => {
    const { rig, routing, big, small } = large(0);
    big.cease();
    small.cease();
    expect(stepsUntil(rig, () => routing.paths(V4, P).length === 0)).toBeLessThan(4);
    expect(routing.paths(V4, prefixes(1, SIZE - 1)[0])).toHaveLength(1);
  });

  test('what is left to tidy stays the same, however often all peers restart', () => {
    const leftAfter = (restarts) => {
      const { rig, late, come } = large(5);
      for (let left = restarts; left > 0; left--) {
        for (const remote of late) remote.drop();
        late.forEach(come);
        stepsUntil(rig, () => late.every(({ hasTable }) => hasTable));
      }
      for (const remote of late) remote.drop();
      return rig.settle();
    };
    const once = leftAfter(0);
    expect(once).toBeGreaterThan(10);
    expect(leftAfter(4)).toBeLessThanOrEqual(once + 1);
  });
});

test('a long run of UPDATEs that renumbers its paths leaves no prefix without a route', () => {
  const rig = new Rig({ a: { addPath: 'receive' }, b: {} });
  const held = [];
  rig.onHold = (peer) => held.push(peer);
  rig.boot({ ...ALL, import: costly }).start();
  const { a, b } = rig.peers;
  const many = prefixes(500);
  for (const remote of [a, b]) remote.up().endOfRib();
  a.announce(many, {}, { pathId: 1 });
  b.news();
  a.together(() => {
    a.withdraw(many, { pathId: 1 });
    a.announce(many, {}, { pathId: 2 });
  });
  expect(held).toContain('a');
  expect(b.news()).toEqual([]);
  expect(rig.routing.paths(V4, many.at(-1))).toMatchObject([{ pathId: 2 }]);
});

describe('a prefix with a thousand paths', () => {
  const PATHS = 1000;

  /** Path `n` is from one of 50 ASes, and all tie as far as MED. */
  function crowded(listener = {}) {
    const counts = { compare: 0, onBest: 0 };
    const net = network(
      { a: { internal: true, addPath: 'receive' }, b: listener },
      {
        ...ALL,
        // It reads the Path Identifier, so that no answer is kept.
        compare: (a, b) => 0 * (a.pathId + b.pathId + counts.compare++),
        onBest: () => void counts.onBest++,
      },
    );
    const announce = (pathId, more = {}, prefix = P) =>
      net.a.announce(prefix, { asPath: [1 + (pathId % 50)], med: 5, ...more }, { pathId });
    const callsFor = (change) => {
      counts.compare = 0;
      change();
      net.rig.settle();
      return counts.compare;
    };
    const best = (prefix = P) => net.routing.paths(V4, prefix)[0].pathId;
    for (let pathId = PATHS; pathId > 0; pathId--) announce(pathId);
    return { ...net, counts, announce, callsFor, best };
  }

  test('is told to forwarding and to peers once, though each was the best as it came', () => {
    const { b, counts } = crowded();
    expect(b.news()).toEqual([`+${P}`]);
    expect(counts.onBest).toBe(1);
  });

  test('compares a few of them for any change, with MED in force', () => {
    const { a, announce, callsFor, best } = crowded();
    const changes = [
      [() => announce(2001), 1],
      [() => a.withdraw(P, { pathId: 700 }), 1],
      // It is not the best, and yet it puts the best out of the running.
      [() => announce(2051, { med: 0 }), 2],
      [() => a.withdraw(P, { pathId: 2051 }), 1],
      [() => a.withdraw(P, { pathId: 1 }), 2],
      [() => announce(900, { localPref: 200 }), 900],
    ];
    for (const [change, winner] of changes) {
      expect(callsFor(change)).toBeLessThan(2 * Math.log2(PATHS));
      expect(best()).toBe(winner);
    }
  });

  test('has the same best in any order of arrival', () => {
    const { announce, best } = crowded();
    // In each AS, the lowest MED is that of a path between 450 and 499.
    const med = (pathId) => ({ med: Math.abs(Math.floor(pathId / 50) - 9) });
    for (let n = 0; n < PATHS; n++) {
      announce(1 + n, med(1 + n));
      const shuffled = 1 + ((n * 377) % PATHS);
      announce(shuffled, med(shuffled), Q);
    }
    expect([best(P), best(Q)]).toEqual([450, 450]);
  });

  test('is withdrawn from a peer that has them all in a few steps', () => {
    const { rig, a, b } = crowded({ addPath: 'send' });
    expect(b.paths(P)).toHaveLength(PATHS);
    a.cease();
    expect(stepsUntil(rig, () => !b.table.has(P))).toBeLessThan(10);
  });

  test('is selected again in steps for another compare', () => {
    const { rig, routing, best } = crowded();
    rig.settle();
    let calls = 0;
    routing.setPolicy({ compare: (a, b) => b.pathId - a.pathId + 0 * calls++ });
    rig.step();
    const inFirstStep = calls;
    rig.settle();
    expect(inFirstStep).toBeLessThan(calls);
    expect(best()).toBe(PATHS);
  });
});
