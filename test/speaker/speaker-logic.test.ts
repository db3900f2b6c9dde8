import { execFileSync } from 'node:child_process';
import { getShortestPaths } from '@xstate/graph';
import { buildOpen, createSpeaker, speakerLogic, speakerModel, UsageError } from 'graceful-bgp';
import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { createActor, forwardTo, SimulatedClock, setup, spawnChild, stopChild } from 'xstate';
import { ROOT } from '../docs/pages.js';
import { brief, KEEPALIVE, V4 } from './harness.js';

const config = {
  localAs: 65001,
  routerId: '10.0.0.1',
  peers: [{ id: 'P', remoteAs: 65002, passive: true }],
};
const gracefulRestart = { restartTime: 100, families: [{ family: V4, forwardingState: true }] };
const open = buildOpen({ as: 65002, routerId: '10.0.0.2', holdTime: 0, gracefulRestart });
const connection = 'a';
const UP = [
  { type: 'speaker.start' },
  { type: 'tcp.accepted', peer: 'P', connection },
  { type: 'message', connection, message: open },
  { type: 'message', connection, message: KEEPALIVE },
];
const AWAY = [...UP, { type: 'tcp.closed', connection }];
const EXPIRED = `routes.purgeStale ${V4} restartTimerExpired`;

afterEach(() => vi.useRealTimers());

function started(options, events = []) {
  const actor = createActor(speakerLogic, { input: { config }, ...options });
  const effects = [];
  actor.on('*', (effect) => effects.push(effect));
  actor.start();
  onTestFinished(() => void actor.stop());
  for (const event of events) actor.send(event);
  return { actor, effects, expired: () => effects.map(brief).includes(EXPIRED) };
}

/** A parent that notes each effect. */
function family(how, options, events = []) {
  const effects = [];
  const child = { id: 'bgp', input: { config } };
  const machine = setup({ actors: { speaker: speakerLogic } }).createMachine({
    ...(how === 'invoke'
      ? { invoke: { ...child, src: 'speaker' } }
      : { entry: spawnChild('speaker', child) }),
    on: {
      ...Object.fromEntries(AWAY.map(({ type }) => [type, { actions: forwardTo('bgp') }])),
      end: { actions: stopChild('bgp') },
      '*': { actions: ({ event }) => effects.push(event) },
    },
  });
  const parent = createActor(machine, options).start();
  onTestFinished(() => void parent.stop());
  for (const event of events) parent.send(event);
  return { parent, effects, expired: () => effects.map(brief).includes(EXPIRED) };
}

test('on every path of the model it emits what a speaker returns, but for timer.set', () => {
  for (const { steps, state } of getShortestPaths(speakerModel, {
    toState: ({ status }) => status === 'done',
  })) {
    const input = { config: state.context.given.config };
    const [clock, speaker, expected] = [new SimulatedClock(), createSpeaker(input.config), []];
    const { actor, effects } = started({ clock, input });
    let timerAt = null;
    const handle = (event) => {
      for (const effect of speaker.handle(event, clock.now())) {
        if (effect.type === 'timer.set') timerAt = effect.at;
        else expected.push(effect);
      }
    };
    for (const { wait, events } of steps.map((step) => step.state.context)) {
      const end = clock.now() + wait;
      while (timerAt !== null && timerAt <= end) {
        clock.set(timerAt);
        handle({ type: 'timer.expired' });
      }
      clock.set(end);
      for (const event of events) for (const take of [actor.send, handle]) take(event);
    }
    expect(effects).toEqual(expected);
    expect(actor.getSnapshot().context.status()).toEqual(speaker.status(clock.now()));
  }
});

test('an event that a listener sends waits for the rest of the effects', () => {
  const { actor, effects } = started({ clock: new SimulatedClock() });
  actor.on('session.established', () => actor.send({ type: 'tcp.closed', connection }));
  for (const event of UP) actor.send(event);
  expect(effects.map(({ type }) => type).filter((type) => type.startsWith('routes'))).toEqual([
    'routes.advertise',
    'routes.markStale',
  ]);
});

function fakeTimers() {
  vi.useFakeTimers();
  return [{}, vi.advanceTimersByTime];
}

function simulated(hide = false) {
  const clock = new SimulatedClock();
  const timersAlone = {
    setTimeout: clock.setTimeout.bind(clock),
    clearTimeout: clock.clearTimeout.bind(clock),
  };
  return [{ clock: hide ? timersAlone : clock }, (ms) => clock.increment(ms)];
}

test.each([
  ["XState's own clock", fakeTimers],
  ['a SimulatedClock', simulated],
  ['a clock that tells no time', () => simulated(true)],
])('its timers run on %s', (_, make) => {
  const [options, advance] = make();
  const { expired } = started(options, AWAY);
  for (let second = 0; second < 98; second++) advance(1000);
  expect(expired()).toBe(false);
  for (let second = 0; second < 4; second++) advance(1000);
  expect(expired()).toBe(true);
});

test('a wait longer than setTimeout allows does not fire at once', () => {
  vi.useFakeTimers();
  const peers = [{ ...config.peers[0], connectRetryTime: 0xff_ffff }];
  const { actor } = started({ input: { config: { ...config, peers } } }, [UP[0]]);
  const snapshot = actor.getSnapshot();
  vi.advanceTimersByTime(86_400_000);
  expect(actor.getSnapshot()).toBe(snapshot);
});

test.each(['invoke', 'spawn'])(
  'with %s it persists in its parent, and keeps its deadlines',
  (how) => {
    const clock = new SimulatedClock();
    clock.set(500_000);
    const { parent, effects } = family(how, { clock }, AWAY);
    expect(effects.map(brief)).toContain(`routes.markStale ${V4}`);
    clock.increment(40_000);
    const snapshot = JSON.parse(JSON.stringify(parent.getPersistedSnapshot()));
    parent.stop();

    // A new clock starts at zero, and the old one has gone on for 10 s.
    clock.increment(10_000);
    for (const [next, left] of [
      [new SimulatedClock(), 60_000],
      [clock, 50_000],
    ]) {
      const { expired } = family(how, { clock: next, snapshot });
      next.increment(left - 1);
      expect(expired()).toBe(false);
      next.increment(1);
      expect(expired()).toBe(true);
    }
  },
);

test('it carries on in a new process, where the time between has passed', () => {
  const { actor } = started({}, AWAY);
  const script = `
    import { createActor } from 'xstate';
    import { speakerLogic } from './src/speaker/speaker-logic.ts';
    const actor = createActor(speakerLogic, { snapshot: JSON.parse(process.argv[1]) }).start();
    console.log(JSON.stringify(actor.getSnapshot().context.peerStatus('P').families[0]));
    actor.stop();`;
  const [before] = actor.getSnapshot().context.peerStatus('P').families;
  const args = [
    '--import',
    'tsx',
    '--input-type=module',
    '-e',
    script,
    JSON.stringify(actor.getPersistedSnapshot()),
  ];
  const after = JSON.parse(execFileSync(process.execPath, args, { cwd: ROOT, encoding: 'utf8' }));
  expect(after).toMatchObject({ phase: 'restarting', timers: [{ at: before.timers[0].at }] });
  expect(after.timers[0].remaining).toBeLessThan(before.timers[0].remaining);
});

test('its machines are its children for the inspector, and stop with it, as does its timer', () => {
  const [clock, actors] = [new SimulatedClock(), []];
  const inspect = ({ type, actorRef }) => type === '@xstate.actor' && actors.push(actorRef);
  const { parent } = family('invoke', { clock, inspect }, UP);
  const live = () =>
    actors.filter((each) => each._parent?.id === 'bgp' && each.getSnapshot().status === 'active');
  expect(
    live()
      .map(({ id }) => id)
      .sort(),
  ).toEqual([
    `advertising P ${V4}`,
    `receiving speaker P ${V4}`,
    `restarting speaker ${V4}`,
    'session P',
  ]);
  expect(clock.timeouts.size).toBe(1);
  parent.send({ type: 'end' });
  expect([live(), clock.timeouts.size]).toEqual([[], 0]);
});

test('a mistaken event is reported, and no session is lost', () => {
  const logger = vi.fn();
  const event = { type: 'peer.stop', peer: 'Q' };
  const { actor, effects } = started({ clock: new SimulatedClock(), logger }, [...UP, event]);
  const message = expect.stringContaining('"Q" is not a configured peer');
  expect(effects.at(-1)).toStrictEqual({ type: 'event.refused', event, field: 'peer', message });
  expect(logger.mock.calls).toEqual([[message]]);
  expect(actor.getSnapshot().context.peerStatus('P').state).toBe('Established');
});

test('a bad input or snapshot is the error of the actor, and names the field', () => {
  const good = started({}).actor.getPersistedSnapshot();
  const fieldOf = (options) => createActor(speakerLogic, options).getSnapshot().error.field;
  expect(
    [
      {},
      { input: config },
      { input: { config: { ...config, localAs: 0 } } },
      { snapshot: { status: 'active' } },
      { snapshot: { ...good, time: {} } },
      { snapshot: { ...good, speaker: { ...good.speaker, checksum: '' } } },
    ].map(fieldOf),
  ).toEqual(['input', 'input', 'localAs', 'snapshot', 'snapshot.time', 'snapshot']);
});

test.each(['invoke', 'spawn'])('with %s its parent hears of a damaged snapshot', (how) => {
  const snapshot = family(how, { clock: new SimulatedClock() }, UP).parent.getPersistedSnapshot();
  snapshot.children.bgp.snapshot.speaker.checksum = '';
  const { effects } = family(how, { clock: new SimulatedClock(), snapshot });
  expect(effects).toMatchObject([
    { type: 'xstate.error.actor.bgp', error: expect.any(UsageError) },
  ]);
});

test('the snapshot of a stopped actor starts no timer', () => {
  const { actor } = started({ clock: new SimulatedClock() }, AWAY);
  const clock = new SimulatedClock();
  started({ clock, snapshot: actor.stop().getPersistedSnapshot() });
  expect(clock.timeouts.size).toBe(0);
});

test('the inspector sees that its effects come from it', () => {
  const sources = new Set();
  const inspect = ({ event, actorRef, sourceRef, type }) =>
    type === '@xstate.event' &&
    event.type === 'send' &&
    sources.add(`${sourceRef?.id} ${!actorRef._parent}`);
  family('invoke', { clock: new SimulatedClock(), inspect }, UP);
  expect([...sources]).toEqual(['bgp true']);
});

test('the sample connects again after it has been restored', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/actor.js');
  expect(log.mock.calls.flat()).toEqual(['Connect', 'Active', 'Connect', 'Active']);
});
