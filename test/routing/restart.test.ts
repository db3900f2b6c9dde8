import { LLGR_STALE, NO_LLGR } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { ALL, network, P, pending, prefixes, Q, Rig, V4 } from './rig.js';

const END = `End-of-RIB ${V4}`;
const LONG_LIVED = { longLived: true };

/** We have just restarted. `log` has what `onBest` heard, and the purge of stale forwarding. */
function restarted(specs, answer = () => {}) {
  const log = [];
  const onBest = (changes) => {
    log.push(...changes.map(({ prefix, route }) => `${route ? '+' : '-'}${prefix}`));
    return answer(changes);
  };
  const rig = new Rig(specs).boot({ ...ALL, onBest });
  rig.onEffect = ({ type }) => type === 'forwarding.purgeStale' && log.push('purge');
  rig.start(true);
  return { rig, routing: rig.routing, log, ...rig.peers };
}

test("a neighbour's restart causes no UPDATE further on, and no change to forwarding", () => {
  const heard = [];
  const options = { ...ALL, onBest: (changes) => void heard.push(...changes) };
  const { a, b } = network({ a: { addPath: 'receive' }, b: {} }, options);
  a.announce([P, Q], {}, { pathId: 1 });
  b.news();
  a.drop();
  expect(b.news()).toEqual([]);
  a.up({ R: true });
  a.announce(P, {}, { pathId: 1 });
  a.announce(Q, {}, { pathId: 2 });
  a.endOfRib();
  expect(b.news()).toEqual([]);
  expect(heard).toHaveLength(2);
});

test('what a restarted neighbour does not repeat is withdrawn at its End-of-RIB', () => {
  const { a, b } = network({ a: {}, b: {} });
  a.announce([P, Q]);
  b.news();
  a.drop();
  a.up({ R: true }).announce(P);
  expect(b.news()).toEqual([]);
  a.endOfRib();
  expect(b.news()).toEqual([`-${Q}`]);
});

test('a long-lived stale route goes on with LLGR_STALE, and only to peers with the capability', () => {
  const strip = ({ attributes: { communities, ...rest } }) => rest;
  const specs = { a: LONG_LIVED, b: LONG_LIVED, c: {} };
  const { rig, a, b, c } = network(specs, { import: strip, export: strip });
  a.announce(P);
  a.drop();
  rig.wait(121);
  expect(b.route(P).communities).toEqual([LLGR_STALE]);
  expect(c.news()).toEqual([`+${P}`, `-${P}`]);
  a.up().announce(P);
  expect([b.route(P).communities, c.news()]).toEqual([undefined, [`+${P}`]]);
});

test('a route to which import adds NO_LLGR is not kept as long-lived', () => {
  const options = { import: ({ attributes }) => ({ ...attributes, communities: [NO_LLGR] }) };
  const { rig, a } = network({ a: LONG_LIVED }, options);
  a.announce(P);
  a.drop();
  rig.wait(119);
  expect(rig.best()).toBe('a');
  rig.wait(2);
  expect(rig.best()).toBeUndefined();
});

test('after our restart nothing is selected or sent until every End-of-RIB has come', () => {
  const { rig, routing, log, a, b } = restarted({ a: {}, b: {} });
  routing.announce({ family: V4, prefixes: [Q] });
  a.up().announce(P);
  a.endOfRib();
  b.up();
  expect([b.news(), log, rig.best(), [...routing.routes(V4)]]).toEqual([[], [], undefined, []]);
  b.endOfRib();
  expect(b.news()).toEqual([`+${Q}`, `+${P}`, END]);
  expect(log).toEqual([`+${Q}`, `+${P}`, 'purge']);
});

test('after our restart the purge and the peers wait until forwarding is updated', () => {
  const calls = [pending(), pending()];
  const answers = [...calls];
  const { rig, log, a, b } = restarted({ a: {}, b: {} }, () => answers.shift());
  a.up().announce(P);
  a.endOfRib();
  b.up().endOfRib();
  rig.settle();
  calls[0].reject(new Error('no kernel'));
  rig.wait(1);
  expect([b.news(), log]).toEqual([[], [`+${P}`, `+${P}`]]);
  calls[1].resolve();
  expect([b.news(), log.at(-1)]).toEqual([[`+${P}`, END], 'purge']);
});

test.each([
  ['throws', 1],
  ['hangs', 2],
])(
  'after our restart, if onBest %s, we advertise in time and purge only once it has caught up',
  (how, reports) => {
    const call = pending();
    let isBroken = true;
    const { rig, log, a, b, c } = restarted(
      { a: {}, b: {}, c: { gracefulRestart: { mode: 'off' } } },
      () => {
        if (isBroken && how === 'throws') throw new Error('no kernel');
        return isBroken ? call : undefined;
      },
    );
    const complaints = () =>
      rig.reports.filter((text) => text.startsWith('onBest: onBest has not'));
    a.up().announce(P);
    a.endOfRib();
    b.up().endOfRib();
    rig.wait(14);
    expect([b.news(), complaints()]).toEqual([[], []]);
    rig.wait(1);
    expect(b.news()).toEqual([`+${P}`, END]);
    a.announce(Q);
    rig.wait(1000);
    expect([b.news(), c.up().news()]).toEqual([[`+${Q}`], [`+${P}`, `+${Q}`, END]]);
    expect([log.includes('purge'), complaints().length]).toEqual([false, reports]);
    expect(rig.speaker.status(rig.now).selection).toMatchObject([
      { phase: 'done', forwardingPending: true },
    ]);
    isBroken = false;
    call.resolve?.();
    rig.wait(1);
    expect(log.filter((line) => line === 'purge')).toEqual(['purge']);
  },
);

test('forwarding that catches up between the rounds does not bring the purge forward', () => {
  const call = pending();
  const { rig, log, a, b } = restarted({ a: {}, b: {} }, () =>
    log.length === 1 ? call : undefined,
  );
  a.up().announce(P);
  a.endOfRib();
  rig.wait(76);
  expect(b.up().news()).toEqual([`+${P}`]);
  call.resolve();
  rig.wait(100);
  b.announce(Q);
  b.endOfRib();
  rig.settle();
  expect(log).toEqual([`+${P}`, `+${Q}`, 'purge']);
});

test('a call of onBest that does not end is reported, and one that ends in time is not', () => {
  const call = pending();
  const { rig, a } = network({ a: {} }, { onBest: () => call });
  a.announce(P);
  rig.wait(29);
  call.resolve();
  a.announce(Q);
  rig.wait(29);
  expect(rig.reports).toEqual([]);
  rig.wait(100);
  expect(rig.reports).toEqual([expect.stringMatching(/^onBest: .*not finished a call after 30 s/)]);
});

test("in two rounds, a late peer's routes are in forwarding and sent before the purge and End-of-RIB", () => {
  const { rig, log, a, b, c } = restarted({ a: {}, b: {}, c: {} });
  a.up().announce(P);
  a.endOfRib();
  c.up().endOfRib();
  rig.wait(61);
  expect([c.news(), log]).toEqual([[`+${P}`], [`+${P}`]]);
  b.up().announce(Q);
  b.endOfRib();
  expect(c.news()).toEqual([`+${Q}`, END]);
  expect([[...c.table.keys()], log]).toEqual([
    [P, Q],
    [`+${P}`, `+${Q}`, 'purge'],
  ]);
});

test('a stop during our deferral installs none of the routes that it purges', () => {
  const { rig, log, a } = restarted({ a: {}, b: {} });
  a.up().announce(prefixes(20_000));
  rig.handle({ type: 'speaker.stop' });
  rig.settle();
  expect(log).toEqual(['purge']);
});

test('a refresh that falls into the final round gets the whole table', () => {
  const { rig, a, b, c } = restarted({ a: {}, b: {}, c: {} });
  a.up().announce(P);
  a.endOfRib();
  c.up().endOfRib();
  rig.wait(61);
  c.news();
  c.blocked = true;
  c.refresh();
  b.up().endOfRib();
  rig.settle();
  c.refresh();
  c.unblock();
  expect(c.news()).toEqual([`+${P}`, `+${P}`, END]);
});

test.each(['resolve', 'reject'])(
  'a call of onBest from before our restart is awaited, and then made good (%s)',
  (end) => {
    const call = pending();
    const log = [];
    const onBest = (changes) => {
      log.push(changes.map(({ prefix, route }) => `${route ? '+' : '-'}${prefix}`));
      return log.length === 1 ? call : undefined;
    };
    const rig = new Rig({ a: {} }).boot({ onBest });
    rig.routing.announce({ family: V4, prefixes: [P, Q] });
    rig.settle();
    rig.start(true).routing.withdraw({ family: V4, prefixes: [Q] });
    rig.peers.a.up().endOfRib();
    expect([rig.peers.a.news(), log.length]).toEqual([[], 1]);
    call[end](new Error('no kernel'));
    rig.wait(1);
    expect([rig.peers.a.news(), log.at(-1)]).toEqual([
      [`+${P}`, END],
      [`+${P}`, `-${Q}`],
    ]);
  },
);

test('the purge waits for the changes from before the final round, and for no later ones', () => {
  let call;
  let isSlow = false;
  const { rig, log, a, b } = restarted({ a: {}, b: {} }, () => {
    call = isSlow ? pending() : undefined;
    return call;
  });
  const [early, others] = [prefixes(800), prefixes(900, 800)];
  a.up().announce([...early, P]);
  a.endOfRib();
  rig.wait(61);
  isSlow = true;
  b.up().announce(Q);
  rig.settle();
  // Forwarding goes on from P, so it comes to the late peer's routes last.
  a.withdraw(P);
  b.announce(early, { asPath: [] });
  b.endOfRib();
  rig.settle();
  log.length = 0;
  a.announce(others);
  for (let med = 1; med <= 8; med++) {
    a.announce(others[0], { med });
    call.resolve();
    rig.settle();
  }
  expect(log).toContain('purge');
  const heard = new Set(log.slice(0, log.indexOf('purge')));
  expect(early.filter((prefix) => !heard.has(`+${prefix}`))).toEqual([]);
});
