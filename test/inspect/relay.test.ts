import { once } from 'node:events';
import { get } from 'node:http';
import {
  createInspector,
  createWebSocketInspector,
  createWebSocketReceiver,
} from '@statelyai/inspect';
import { buildOpen, createSpeaker, speakerLogic } from 'graceful-bgp';
import { replay, startRelay } from 'graceful-bgp/inspect';
import { receivingSpeakerMachine, sessionMachine } from 'graceful-bgp/machines';
import { createHost } from 'graceful-bgp/node';
import { encode } from 'graceful-bgp/wire';
import { expect, onTestFinished, test, vi } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { assign, createActor, createMachine, fromPromise } from 'xstate';
import { announce } from '../speaker/harness.js';
import { liveFrames } from './frames.js';
import { collision, longLived, ownRestart, restart } from './incidents.js';
import { network, restartTrace } from './story.js';

async function relayFor(options) {
  const relay = await startRelay(options);
  onTestFinished(() => relay.close());
  return relay;
}

function receiver({ url }) {
  const events = [];
  createWebSocketReceiver({ server: url.replace('http', 'ws') }).subscribe((event) =>
    events.push(event),
  );
  return events;
}

const eventually = (check) => vi.waitFor(check, { timeout: 20_000, interval: 10 });
const actors = (events) => events.filter(({ type }) => type === '@xstate.actor');

const leafOf = (value) => (typeof value === 'string' ? value : leafOf(Object.values(value)[0]));

/** The states that the actors of one name went through. */
function statesOf(events, name) {
  const ids = actors(events).flatMap((actor) => (actor.name === name ? actor.sessionId : []));
  return events
    .filter(({ type, sessionId }) => type === '@xstate.snapshot' && ids.includes(sessionId))
    .map(({ snapshot: { value } }) => leafOf(value))
    .filter((state, index, all) => state !== all[index - 1]);
}

const ROUTES = 'receiving speaker edge ipv4-unicast';
const RESTART = 'NoRoutes Synchronizing Synchronized Restarting Recovering Synchronized';

test("the inspector's receiver sees a restart under names that tell peer and family", async () => {
  const relay = await relayFor();
  const events = receiver(relay);
  await relay.viewed;
  await replay(restartTrace(), { inspect: relay.inspect });
  await eventually(() => expect(statesOf(events, ROUTES).join(' ')).toBe(RESTART));

  expect(new Set(actors(events).map(({ name }) => name))).toEqual(
    new Set([
      'session edge',
      'advertising edge ipv4-unicast',
      ROUTES,
      'restarting speaker ipv4-unicast',
    ]),
  );
  for (const [name, machine] of [
    ['session edge', sessionMachine],
    [ROUTES, receivingSpeakerMachine],
  ]) {
    const { definition } = actors(events).find((actor) => actor.name === name);
    expect(JSON.parse(definition).states).toEqual(machine.config.states);
  }
  const told = events.flatMap(({ type, event }) => (type === '@xstate.event' ? event : []));
  expect(told).toContainEqual({ type: 'UpdateMsg', count: 1 });
  expect(JSON.stringify(events)).not.toMatch(/"bytes"|198\.51\.100/);
});

test("speakerLogic's machines are its children, and the viewer follows them", async () => {
  const relay = await relayFor();
  const events = receiver(relay);
  await relay.viewed;
  const peers = [{ id: 'edge', remoteAs: 65002, passive: true }];
  const input = { config: { localAs: 65001, routerId: '10.0.0.1', peers } };
  const router = createMachine({ invoke: { id: 'bgp', src: speakerLogic, input } });
  const actor = createActor(router, { inspect: relay.inspect }).start();
  const { bgp } = actor.getSnapshot().children;
  const open = buildOpen({ as: 65002, routerId: '10.0.0.2', fourOctetAs: true });
  const messages = [open, { type: 'KEEPALIVE' }, ...announce(['198.51.100.0/24'])];
  const bytes = Buffer.concat(messages.map(encode));
  bgp.send({ type: 'speaker.start' });
  bgp.send({ type: 'tcp.accepted', peer: 'edge', connection: 'a' });
  bgp.send({ type: 'tcp.data', connection: 'a', bytes });
  bgp.send({ type: 'routes.advertised', connection: 'a', family: 'ipv4-unicast' });
  actor.stop();
  const moves = (await liveFrames(relay)).flatMap(({ moves = [] }) => moves);

  const children = actors(events).filter(({ parentId }) => parentId === bgp.sessionId);
  const TABLE = 'advertising edge ipv4-unicast';
  expect(new Set(children.map(({ name }) => name))).toEqual(
    new Set(['session edge', TABLE, ROUTES, 'restarting speaker ipv4-unicast']),
  );
  expect(actors(events).find(({ name }) => name === 'bgp').parentId).toBe(actor.sessionId);
  expect(statesOf(events, TABLE)).toEqual(['NotBegun', 'Sending', 'UpToDate']);
  const statesIn = (kind) =>
    moves.flatMap(({ machine, state }) => (machine === kind ? [state] : []));
  expect(statesIn('advertising').slice(-3)).toEqual(['InitialUpdate.Sending', 'UpToDate', null]);
  expect(statesIn('session').slice(-2)).toEqual(['Established', null]);

  const told = events.flatMap(({ type, event }) => (type === '@xstate.event' ? event : []));
  expect(told).toContainEqual({
    type: 'tcp.data',
    connection: 'a',
    bytes: `[${bytes.length} octets]`,
  });
  expect(told.map(({ type }) => type)).toContain('routes.update');
  expect(JSON.stringify(events)).not.toContain('198.51.100');
});

/** A user's own machine, with a child, and with what JSON cannot hold in its context. */
function foreign({ inspect }) {
  const loop = { big: 7n, when: new Date(0), act: function act() {} };
  const deep = Array.from({ length: 30 }).reduce((inner) => ({ inner: [inner] }), 0);
  const machine = createMachine({
    id: 'mine',
    context: {},
    invoke: { id: 'child', src: fromPromise(() => new Promise(() => {})) },
    on: {
      fill: { actions: assign({ loop: Object.assign(loop, { loop }), deep }) },
      empty: { actions: assign({ loop: null, deep: null }) },
    },
  });
  const actor = createActor(machine, { inspect }).start();
  for (const type of ['fill', 'empty']) actor.send({ type });
}

test.each([restart, longLived, collision, ownRestart, foreign].map((run) => [run.name, run]))(
  "the relay's events are those that the inspector's own client makes: %s",
  async (_, run) => {
    const relay = await relayFor();
    const ours = receiver(relay);
    await relay.viewed;
    const theirs = [];
    const send = (event) => theirs.push(JSON.parse(JSON.stringify(event)));
    const client = createInspector({ send }, { serializationDepthLimit: 20 });
    run({ inspect: (event) => [relay, client].map(({ inspect }) => inspect.next(event)) });
    await relay.close();

    expect(new Set(theirs.map(({ type }) => type)).size).toBe(3);
    const anyTime = { createdAt: expect.stringMatching(/^\d{13}$/) };
    expect(ours).toStrictEqual(theirs.map((event) => ({ ...event, ...anyTime })));
  },
);

test("the inspector's own WebSocket client works as it is, in the simulator and the Node host", async () => {
  const server = new WebSocketServer({ host: '127.0.0.1', port: 0 });
  await once(server, 'listening');
  const events = [];
  server.on('connection', (socket) => socket.on('message', (it) => events.push(JSON.parse(it))));
  const inspector = createWebSocketInspector({ url: `ws://127.0.0.1:${server.address().port}` });
  onTestFinished(() => {
    inspector.stop();
    server.close();
  });
  await eventually(() => expect(inspector.adapter.status).toBe('open'));

  restartTrace({ inspect: inspector.inspect });
  const peers = [{ id: 'far', address: '127.0.0.1', remoteAs: 2, enabled: false }];
  createHost({ localAs: 1, routerId: '1.1.1.1', peers }, { inspect: inspector.inspect });
  await eventually(() => expect(statesOf(events, 'session far')).toEqual(['Idle']));
  expect(statesOf(events, ROUTES).join(' ')).toBe(RESTART);
});

test('a viewer who comes late gets the actors that live, in their states', async () => {
  const relay = await relayFor();
  const { sim, core } = network({ config: { holdTime: 3 }, inspect: relay.inspect });
  core.handle({ type: 'peer.add', config: { id: 'gone', remoteAs: 1, passive: true } });
  core.handle({ type: 'peer.remove', peer: 'gone' });
  sim.run(400);
  await new Promise((resolve) => setTimeout(resolve, 1));
  const events = receiver(relay);
  await relay.viewed;
  await relay.close();

  const states = Object.fromEntries(actors(events).map((it) => [it.name, it.snapshot.value]));
  expect(states).toMatchObject({
    'session edge': 'Established',
    [ROUTES]: { Fresh: 'Synchronized' },
  });
  expect(states).not.toHaveProperty('session gone');
  expect(events.length - actors(events).length).toBe(1000);
});

test('only its own page and local programs get in', async () => {
  const { url } = await relayFor();
  const { host, hostname, port } = new URL(url);
  const socket = (headers) =>
    new Promise((resolve) => {
      const viewer = new WebSocket(`ws://${host}`, { headers });
      viewer
        .on('open', () => resolve('open'))
        .on('error', ({ message }) => resolve(message.slice(-3)));
    });
  const page = async (headers) =>
    (await once(get(url, { headers }), 'response'))[0].resume().statusCode;
  const rebound = { host: `site.test:${port}`, origin: `http://site.test:${port}` };

  expect(hostname).toBe('127.0.0.1');
  expect(await socket({})).toBe('open');
  expect(await socket({ origin: `http://${host}` })).toBe('open');
  for (const origin of ['https://site.test', 'http://127.0.0.1:1', 'null']) {
    expect(await socket({ origin })).toBe('403');
  }
  expect(await socket(rebound)).toBe('403');
  expect(await page({})).toBe(200);
  expect(await page({ host: rebound.host })).toBe(403);
});

test('it binds 127.0.0.1 alone, and says when the port is taken', async () => {
  const port = Number(new URL((await relayFor()).url).port);
  await expect(startRelay({ port })).rejects.toMatchObject({
    code: 'EADDRINUSE',
    address: '127.0.0.1',
  });
  await expect(startRelay({ ui: 'javascript:alert(1)' })).rejects.toThrow('options.ui: must be');
});

test('what a viewer sends reaches nobody, and a speaker outlives the relay', async () => {
  const relay = await relayFor();
  const events = receiver(relay);
  await relay.viewed;
  const rogue = new WebSocket(relay.url.replace('http', 'ws'));
  await once(rogue, 'open');
  rogue.send('{"type":"@xstate.actor","name":"forged"}');
  rogue.send('x'.repeat(2000));
  await once(rogue, 'close');
  const config = { localAs: 1, routerId: '1.1.1.1', peers: [{ id: 'P', remoteAs: 2 }] };
  const speaker = createSpeaker(config, { inspect: relay.inspect });
  await relay.close();
  expect(actors(events).map(({ name }) => name)).toContain('session P');
  expect(JSON.stringify(events)).not.toContain('forged');
  expect(speaker.handle({ type: 'speaker.start' }, 0)[0].type).toBe('tcp.connect');
});
