import { createSpeaker, UsageError } from 'graceful-bgp';
import { createSimulator, SimulationError, simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { FULL, holds, stateOf, V4 } from './scenario.js';

const PREFIX = '203.0.113.0/24';

function pair(sim, link = { config: FULL }, options = {}) {
  const [a, b] = [sim.addRouter('a', options), sim.addRouter('b')];
  a.announce(PREFIX);
  return { a, b, link: sim.link(a, b, link) };
}

function thrownBy(act) {
  try {
    act();
  } catch (error) {
    return error;
  }
}

test('one seed gives one transcript, and another seed another', () => {
  const transcript = (seed) => {
    const sim = createSimulator({ seed, chunks: 'random' });
    pair(sim, { jitter: 0.05 });
    sim.run(5);
    return sim.transcript();
  };
  expect(transcript(7)).toBe(transcript(7));
  expect(transcript(7)).not.toBe(transcript(8));
});

test('a failed assertion comes out with the seed, the transcript and its cause', () => {
  const scenario = (sim) => {
    const { b } = pair(sim);
    sim.run(5);
    expect(b.forwarding.size).toBe(2);
  };
  const error = thrownBy(() => simulate(scenario, { seed: 42 }));
  expect(error).toBeInstanceOf(SimulationError);
  expect(error.message).toMatch(
    /^At 5 s: expected 1 to be 2.*Seed 42.*forwards 203.0.113.0\/24 via a/s,
  );
  expect(error).toMatchObject({ seed: 42, cause: { name: 'AssertionError' } });
  expect(error.transcript).toContain('adds peer b');
});

test('a failure shows the crash before a long run of redials, and the line that threw', () => {
  const error = thrownBy(() =>
    simulate((sim) => {
      const { a } = pair(sim);
      sim.run(5);
      a.crash();
      sim.run(95);
      throw new Error('no');
    }),
  );
  expect(error.transcript.match(/ connects to /g).length).toBeGreaterThan(40);
  expect(error.message).toMatch(
    /a +crashes.* connects to a .*\d+ more lines like those above.*deletes/s,
  );
  expect(Object.keys(error)).not.toContain('transcript');
  const firstFrame = ({ stack }) => stack.match(/^ {4}at .*/m)[0];
  expect(firstFrame(error)).toBe(firstFrame(error.cause));
  expect(firstFrame(error)).toContain('simulator.test.ts');
  expect(error.stack).toContain(error.message);
});

test('folding counts what it leaves out, and keeps the end of the run', () => {
  const dials = Array.from({ length: 100 }, (_, n) => `${n}.000  b  connects to a on dial:${n}`);
  const { message } = new SimulationError('no', 1, dials.join('\n'));
  expect(message.trimEnd().split('\n').slice(3)).toEqual([
    ...dials.slice(0, 2),
    '      ...  95 more lines like those above',
    ...dials.slice(-3),
  ]);
});

test('an asynchronous scenario gives its result, or rejects with the seed', async () => {
  await expect(simulate(async (sim) => sim.seed, { seed: 3 })).resolves.toBe(3);
  const failing = simulate(() => Promise.reject(new Error('no')), { seed: 3 });
  await expect(failing).rejects.toThrow(/no\n\nSeed 3/);
});

test('a condition that never holds is named, at the time limit', () => {
  const sim = createSimulator();
  const { b } = pair(sim);
  expect(() => sim.runUntil(() => b.forwarding.size > 1, 20)).toThrow(/within 20 s: .*size > 1/);
  expect(sim.now).toBe(20);
});

test('a link takes its delay, and a later change applies', () =>
  simulate((sim) => {
    const { a, b, link } = pair(sim);
    sim.run(5);
    link.delay = 2;
    a.withdraw(PREFIX);
    sim.runUntil(() => !b.forwarding.has(PREFIX));
    expect(sim.now).toBe(7);
  }));

test('what was sent over a cut link arrives once it is healed', () =>
  simulate((sim) => {
    const { a, b, link } = pair(sim);
    sim.run(5);
    link.cut();
    a.withdraw(PREFIX);
    holds(sim, 20, () => b.forwarding.has(PREFIX));
    link.heal();
    sim.runUntil(() => !b.forwarding.has(PREFIX), 0.01);
    expect(b.peerStatus('a').since).toBeLessThan(1000);
  }));

test('a silently dead socket answers with a reset once its router is back', () =>
  simulate((sim) => {
    const { a, b } = pair(sim, { config: [{ passive: true }, {}] });
    sim.run(5);
    a.crash({ sockets: 'silent' });
    a.restart();
    sim.runUntil(() => stateOf(b, 'a') !== 'Established', 30);
    expect(b.peerStatus('a').lastError.reason.kind).toBe('connectionLost');
    expect(sim.now).toBeGreaterThan(20);
  }));

test('random chunks split messages and change no route', () => {
  const chunks = [];
  const onStep = ({ event }) => event.type === 'tcp.data' && chunks.push(event.bytes.length);
  const sim = createSimulator({ chunks: 'random', onStep });
  const { b } = pair(sim);
  sim.run(300);
  expect(Math.min(...chunks)).toBeLessThan(19);
  expect(b.forwarding.get(PREFIX).attributes.asPath).toEqual([64512]);
});

test('with jitter, either end may hear of a connection first', () => {
  const firsts = new Set();
  for (let seed = 0; seed < 10; seed++) {
    const types = [];
    const sim = createSimulator({ seed, onStep: ({ event }) => types.push(event.type) });
    pair(sim, { config: [{ passive: true }, {}], jitter: 0.01 });
    sim.run(1);
    firsts.add(types.find((type) => type.startsWith('tcp.')));
  }
  expect([...firsts].sort()).toEqual(['tcp.accepted', 'tcp.connected']);
});

test('the steps that onStep sees replay on a new speaker, one config for each life', () => {
  const lives = new Map();
  const onStep = (step) => lives.set(step.config, [...(lives.get(step.config) ?? []), step]);
  const sim = createSimulator({ onStep });
  const { a } = pair(sim);
  sim.run(5);
  a.crash();
  a.restart();
  sim.run(5);
  expect([...lives.values()].map(([{ router }]) => router)).toEqual(['a', 'b', 'a']);
  for (const [config, steps] of lives) {
    const speaker = createSpeaker(config);
    for (const { event, now, effects } of steps)
      expect(speaker.handle(event, now)).toEqual(effects);
  }
});

test("a router's inspect sees its own machines alone", () => {
  const names = new Set();
  const sim = createSimulator();
  pair(sim, {}, { inspect: { next: (event) => names.add(event.actorRef.id) } });
  sim.run(1);
  expect([...names].sort()).toEqual([
    `advertising b ${V4}`,
    `receiving speaker b ${V4}`,
    `restarting speaker ${V4}`,
    'session b',
  ]);
});

test("a router's status is that of the present time, between events too", () =>
  simulate((sim) => {
    const { a } = pair(sim);
    sim.run(5);
    const before = a.peerStatus('b').timers;
    sim.run(2);
    expect(before.length).toBeGreaterThan(0);
    expect(a.peerStatus('b').timers).toEqual(
      before.map((timer) => ({ ...timer, remaining: expect.closeTo(timer.remaining - 2) })),
    );
    expect(a.status().peers).toEqual([a.peerStatus('b')]);
    expect(a.peerStatus('x')).toBeUndefined();
  }));

test("an inspector sees a crashed router's machines stop", () => {
  const statuses = new Map();
  const inspect = ({ type, actorRef, snapshot }) =>
    type === '@xstate.snapshot' && statuses.set(actorRef, snapshot.status);
  const sim = createSimulator();
  const { a } = pair(sim, {}, { inspect });
  sim.run(1);
  const active = () => [...statuses.values()].filter((status) => status === 'active').length;
  expect(active()).toBe(4);
  a.crash();
  expect(active()).toBe(0);
});

test('routes of both families go round a ring by the shorter way, and never loop', () =>
  simulate((sim) => {
    const ring = ['a', 'b', 'c', 'd', 'e'].map((name) => sim.addRouter(name));
    const config = { families: [V4, 'ipv6-unicast', 'l2vpn-evpn'] };
    for (const [index, router] of ring.entries())
      sim.link(router, ring[(index + 1) % 5], { config });
    ring[0].announce('2001:DB8:0::/32');
    sim.run(5);
    const vias = () => ring.map(({ forwarding }) => forwarding.get('2001:db8::/32')?.via);
    expect(vias()).toEqual([null, 'a', 'b', 'e', 'a']);
    ring[0].withdraw('2001:db8::/32');
    sim.run(5);
    expect(vias()).toEqual(Array(5).fill(undefined));
  }));

test.each([
  ['a router without transit', { transit: false }, {}],
  ['an internal peer', { localAs: 64500 }, { localAs: 64500 }],
])('the simulator passes no learnt route on through %s', (_, middle, outer) =>
  simulate((sim) => {
    const [a, c] = ['a', 'c'].map((name) => sim.addRouter(name, outer));
    const b = sim.addRouter('b', middle);
    for (const router of [a, c]) sim.link(router, b);
    a.announce(PREFIX);
    b.announce('192.0.2.0/24');
    sim.run(5);
    expect(b.forwarding.size).toBe(2);
    expect([...c.forwarding.keys()]).toEqual(['192.0.2.0/24']);
  }),
);

test('a slow selection holds back the routes for as long as it takes', () =>
  simulate((sim) => {
    const { a, b } = pair(sim, { config: FULL, delay: 0 }, { selectionTime: 7 });
    sim.run(10);
    a.crash();
    a.restart();
    sim.run(1);
    sim.runUntil(() => b.rib.staleCount('a', V4) === 0);
    expect(sim.now).toBe(17);
  }));

test('a cold start has an empty forwarding table and defers nothing', () =>
  simulate((sim) => {
    const { b } = pair(sim);
    sim.run(5);
    b.crash();
    expect([b.up, b.forwarding.size, b.rib.count('a', V4)]).toEqual([false, 1, 0]);
    b.restart({ cold: true });
    expect([b.forwarding.size, b.status().restarting]).toEqual([0, false]);
  }));

test('a second start that does not preserve a family drops its stale forwarding entries', () =>
  simulate((sim) => {
    const { a } = pair(sim);
    a.announce('2001:db8::/32');
    a.crash();
    a.withdraw('2001:db8::/32');
    a.restart({ morePeers: true });
    a.handle({ type: 'speaker.stop', restart: true });
    expect(a.forwarding.get('2001:db8::/32').stale).toBe(true);
    a.handle({ type: 'speaker.start', restart: { forwardingPreserved: [V4] } });
    sim.run(0);
    expect([...a.forwarding.keys()]).toEqual([PREFIX]);
  }));

test('the transcript keeps its latest lines, and says how many went', () => {
  const sim = createSimulator({ transcriptLines: 2 });
  pair(sim);
  sim.run(5);
  expect(sim.transcript()).toMatch(
    /^\.\.\. \d+ earlier lines\n.*\n.*forwards 203.0.113.0\/24 via a\n$/,
  );
});

test('names and shutdown text stay on their line of the transcript', () => {
  const sim = createSimulator();
  const [a, b] = [sim.addRouter('a\u001b[2J'), sim.addRouter('b\nb')];
  sim.link(a, b);
  sim.run(1);
  a.handle({ type: 'peer.stop', peer: b.name, message: '"bye"\n\u001b[31m\u202e' });
  sim.run(1);
  const lines = sim.transcript().trimEnd().split('\n');
  expect(lines.join()).toContain('bye');
  for (const line of lines) expect(line).toMatch(/^ +\d\.\d{3} {2}[ -~]+$/);
});

test.each([
  ['an unknown option', () => createSimulator({ sead: 1 }), 'did you mean seed?'],
  ['one inspect for all routers', () => createSimulator({ inspect() {} }), 'options.inspect'],
  ['an async condition', ({ sim }) => sim.runUntil(async () => false), 'returned a promise'],
  [
    'an event of TCP',
    ({ a }) => a.handle({ type: 'tcp.closed', connection: 'dial:1' }),
    'event.type: must be',
  ],
  ['no event', ({ a }) => a.handle(), 'event.type'],
  ['a status after a crash', ({ c }) => c.status(), 'call restart first'],
  ['a name twice', ({ sim }) => sim.addRawPeer('a'), '"a" is already in use'],
  ['a bad AS', ({ sim }) => sim.addRouter('d', { localAs: 0 }), 'options.localAs: must be'],
  ['a link to itself', ({ sim, a }) => sim.link(a, a), 'give two different ends'],
  ['a second link', ({ sim, a, b }) => sim.link(b, a), 'already'],
  ['a name for an end', ({ sim, a }) => sim.link(a, 'c'), 'second: must come from addRouter'],
  [
    'a bad config at the second end',
    ({ sim, a, c }) => sim.link(a, c, { config: [{}, { holdTime: 2 }] }),
    'options.config.holdTime: must be',
  ],
  ['a negative time', ({ sim }) => sim.run(-1), 'seconds: must be'],
  ['a bad delay', ({ link }) => Object.assign(link, { delay: '1' }), 'delay: must be'],
  ['a stall of a stranger', ({ link, c }) => link.stall(c), 'is not an end of this link'],
  ['a bad prefix', ({ a }) => a.announce('10.0.0.1/8'), 'no host bits set'],
  ['bad attributes', ({ a }) => a.announce('10.0.0.0/8', { med: -1 }), 'med'],
  ['an unknown prefix', ({ a }) => a.withdraw('10.0.0.0/8'), 'does not announce'],
  ['a restart while up', ({ a }) => a.restart(), 'call crash first'],
  ['a bad crash', ({ a }) => a.crash({ forwarding: true }), '"preserved", "lost"'],
  ['an event after a crash', ({ c }) => c.handle({ type: 'speaker.stop' }), 'call restart first'],
  [
    'a bad event',
    ({ a }) => a.handle({ type: 'peer.stop', peer: 'x' }),
    '"x" is not a configured peer',
  ],
])('the simulator refuses %s, and nothing changes', (_, mistake, words) => {
  const sim = createSimulator();
  const network = { sim, ...pair(sim), c: sim.addRouter('c') };
  network.c.crash();
  const before = sim.transcript();
  const error = thrownBy(() => mistake(network));
  expect(error).toBeInstanceOf(UsageError);
  expect(error.message).toContain(words);
  expect(sim.transcript()).toBe(before);
  sim.runUntil(() => network.b.forwarding.has(PREFIX), 1);
});

test('a run cannot be started from inside another', () => {
  const sim = createSimulator();
  expect(() => sim.runUntil(() => sim.run(1))).toThrow('do not start a run from a callback');
});
