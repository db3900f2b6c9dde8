// A speaker depends on no other speaker, and on nothing in XState that it has not tried first.
import { createSpeaker } from 'graceful-bgp';
import { afterEach, expect, test, vi } from 'vitest';
import { KEEPALIVE, open } from './harness.js';

const config = { localAs: 65001, routerId: '10.0.0.1', peers: [{ id: 'P', remoteAs: 65002 }] };
const connection = 'dial:1';
const EVENTS = [
  { type: 'speaker.start' },
  { type: 'tcp.connected', connection },
  { type: 'message', connection, message: open() },
  { type: 'message', connection, message: KEEPALIVE },
  { type: 'routes.advertised', connection, family: 'ipv4-unicast' },
  { type: 'tcp.closed', connection },
];
const play = (speaker) => EVENTS.map((event) => speaker.handle(event, 0));
const EXPECTED = play(createSpeaker(config));

test.each([
  ['unwatched', {}],
  ['watched', { inspect: () => {} }],
])('an inspect callback may create and step another speaker, %s', (_, options) => {
  const inner = [];
  const inspect = () => inner.push(play(createSpeaker(config, options)));
  expect(play(createSpeaker(config, { inspect }))).toEqual(EXPECTED);
  expect(inner.length).toBeGreaterThan(50);
  expect(inner).toEqual(inner.map(() => EXPECTED));
});

afterEach(() => {
  vi.doUnmock('xstate');
  vi.resetModules();
});

/** Stands for a later XState, which lends `change(scope)`. Returns how many machines got an actor. */
async function actorsWith(change) {
  let actors = 0;
  vi.resetModules();
  vi.doMock('xstate', async (original) => {
    const xstate = await original();
    return {
      ...xstate,
      fromTransition: (reduce, initial) =>
        xstate.fromTransition(
          (state, event, scope) => reduce(state, event, change(scope)),
          initial,
        ),
      createActor(logic, options) {
        actors += logic instanceof xstate.StateMachine;
        return xstate.createActor(logic, options);
      },
    };
  });
  const later = await import('../../src/speaker/create-speaker.js');
  expect(play(later.createSpeaker(config))).toEqual(EXPECTED);
  return actors;
}

test('with the scope of this XState, an unwatched machine needs no actor', async () => {
  expect(await actorsWith((scope) => scope)).toBe(0);
});

test.each([
  ['no scope', () => undefined],
  ['a scope whose fields cannot be copied', (scope) => Object.create(scope)],
])('if XState lends %s, every machine gets an actor', async (_, change) => {
  expect(await actorsWith(change)).toBe(4);
});
