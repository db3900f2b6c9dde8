import { createSpeaker } from 'graceful-bgp';
import { recordTo, viewerPage } from 'graceful-bgp/inspect';
import { createHost } from 'graceful-bgp/node';
import { createSimulator } from 'graceful-bgp/sim';
import { buildUpdates } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { CHAPTER } from '../../src/inspect/relay/archive.js';
import { read } from '../docs/pages.js';
import { changesIn, framesOf, lastCounts, liveFrames, relayFor, textIn } from './frames.js';
import { collision, joinedAt, longLived, ownRestart, restart, traceOf } from './incidents.js';
import { edited, network } from './story.js';

const V4 = 'ipv4-unicast';

test('the file holds counts of routes, and no route', async () => {
  const { sim, core, edge, trace } = network();
  core.announce('10.77.0.0/16', { communities: ['64496:7777'] });
  edge.announce('10.88.0.0/16', { communities: ['64497:8888'] });
  sim.run(1);
  // The data of a NOTIFICATION can quote a route.
  const [{ id: connection }] = edge.peerStatus('core').connections;
  edge.handle({
    type: 'session.notify',
    connection,
    code: 3,
    subcode: 10,
    data: [16, 10, 88],
    hard: true,
  });
  sim.run(1);
  const html = await viewerPage(trace());
  const journal = textIn(html);
  expect(changesIn(JSON.parse(journal).frames)).toEqual(['5 deleted']);
  expect(journal).toContain('3/10');
  for (const text of [html, journal]) {
    expect(text).not.toMatch(/\d\.0\/\d|10\.(77|88)|16,10,88|:7777|:8888|"base64"|"bytes"/);
  }
});

test('the relay gives the frames that the file has, and can record as well', async () => {
  const relay = await relayFor();
  let trace = '';
  longLived({ createSpeaker: relay.watch(recordTo((line) => (trace += line))) });
  const frames = await liveFrames(relay);
  expect(changesIn(frames)).toEqual(['50 stale', '40 longLived', '10 deleted', '40 deleted']);
  expect(frames).toEqual(await framesOf(trace));
});

test('long-lived routes are told from those that a later drop made stale', async () => {
  const gracefulRestart = { mode: 'full', restartTime: 10, longLived: { [V4]: 600 } };
  const lines = [];
  const sim = createSimulator();
  const core = sim.addRouter('core', { createSpeaker: recordTo((line) => lines.push(line)) });
  const [edge, far] = [
    sim.addRouter('edge', { selectionDeferralTime: 5, purgeTime: 300 }),
    sim.addRouter('far'),
  ];
  for (const other of [core, far]) sim.link(edge, other, { config: { gracefulRestart } });
  for (const prefix of ['10.1.0.0/16', '10.2.0.0/16', '10.3.0.0/16']) edge.announce(prefix);
  sim.run(5);
  for (const router of [edge, far]) router.crash();
  edge.withdraw('10.3.0.0/16');
  sim.run(20);
  // It waits for "far", so it announces its two routes and sends no End-of-RIB.
  edge.restart();
  sim.run(20);
  expect(lastCounts(await framesOf(lines.join('')))).toEqual([
    { family: V4, fresh: 2, stale: 0, longLived: 1 },
  ]);
  edge.crash();
  sim.run(1);
  expect(lastCounts(await framesOf(lines.join('')))).toEqual([
    { family: V4, fresh: 0, stale: 2, longLived: 1 },
  ]);
});

test('KEEPALIVEs take no frames, and a run of UPDATEs takes few and loses no count', async () => {
  const { sim, edge, trace } = network();
  const before = (await framesOf(trace())).length;
  sim.run(1000);
  expect(await framesOf(trace())).toHaveLength(before);
  for (let index = 0; index < 200; index++) {
    edge.announce(`10.0.${index}.0/24`);
    if (index % 2 === 1) edge.withdraw(`10.0.${index - 1}.0/24`);
    sim.run(0.05);
  }
  const frames = await framesOf(trace());
  expect(frames.filter(({ merged }) => !merged).length - before).toBeLessThan(25);
  expect(lastCounts(frames)).toEqual([{ family: V4, fresh: 104, stale: 0, longLived: 0 }]);
  expect(changesIn(frames).reduce((sum, change) => sum + Number.parseInt(change, 10), 0)).toBe(100);
});

test('a part of a trace begins with how things stood', async () => {
  const frames = await framesOf(traceOf(restart), { peers: ['edge'], from: 35, to: 42.04 });
  expect(frames.find(({ peer }) => peer === 'edge')).toMatchObject({
    at: 35,
    moves: [
      { state: 'Active' },
      { state: 'Retaining.Stale.Restarting', context: { generation: 1 } },
    ],
    timers: [{ name: 'RestartTimer', from: 30.01, due: 120.01 }],
    counts: [{ fresh: 0, stale: 120 }],
  });
  expect(new Set(frames.map(({ peer }) => peer))).toEqual(new Set([null, 'edge']));
  expect(frames.at(-1).at).toBe(42.03);
});

test('a trace of format 1 opens, and a damaged one is refused with its line', async () => {
  const trace = read('test/inspect/fixtures/trace-v1.jsonl');
  expect(changesIn(await framesOf(trace))).toEqual(['4 stale', '1 deleted']);
  await expect(viewerPage(`${trace}{\n`)).rejects.toMatchObject({ kind: 'unreadable', line: 15 });
  expect((await framesOf(`${trace}{`)).at(-1).warning).toContain('cut off');
  await expect(viewerPage(trace, { form: 1 })).rejects.toThrow('options.form');
});

test('a speaker from a snapshot says what is not counted, and whom it waits for', async () => {
  const config = {
    localAs: 1,
    routerId: '1.1.1.1',
    peers: [{ id: 'P', remoteAs: 2, gracefulRestart: { mode: 'full' } }],
  };
  const running = createSpeaker(config);
  running.handle({ type: 'speaker.start', restart: { forwardingPreserved: [V4] } }, 0);
  let trace = '';
  recordTo((line) => (trace += line))(config, { snapshot: running.snapshot() }).handle(
    { type: 'timer.expired' },
    5,
  );
  const frames = await framesOf(trace);
  expect(frames[0].warning).toContain('are not counted');
  expect(frames.flatMap(({ moves = [] }) => moves.flatMap(({ waits = [] }) => waits))).toEqual([
    ['P', 'awaited'],
  ]);
});

test("a host of the user's own is counted, with no RIB of its own", async () => {
  const relay = await relayFor();
  const seen = [];
  const peers = [{ id: 'P', remoteAs: 2 }];
  const speaker = relay.watch()(
    { localAs: 1, routerId: '1.1.1.1', peers },
    { inspect: ({ type }) => seen.push(type) },
  );
  const [{ connection }] = speaker.handle({ type: 'speaker.start' }, 0);
  const [{ message: open }] = speaker.handle({ type: 'tcp.connected', connection }, 1);
  const receive = (message) => speaker.handle({ type: 'message', connection, message }, 2);
  receive({ ...open, myAs: 2, bgpIdentifier: '2.2.2.2', capabilities: [] });
  receive({ type: 'KEEPALIVE' });
  const attributes = { origin: 'igp', asPath: [2], nextHop: '192.0.2.2' };
  const announced = [{ family: V4, prefixes: ['10.1.0.0/16', '10.2.0.0/16'], attributes }];
  for (const update of buildUpdates({ announced }, speaker.peerStatus('P').negotiated))
    receive(update);
  speaker.handle({ type: 'tcp.closed', connection }, 3);
  expect(changesIn(await liveFrames(relay))).toEqual(['2 deleted']);
  expect(seen).toContain('@xstate.snapshot');
  expect(() => relay.watch('recordTo')).toThrow('create: must be');
});

test('past its limit the relay lets go of the oldest steps, and says so', async () => {
  const relay = await relayFor();
  const watched = relay.watch()({ localAs: 1, routerId: '1.1.1.1', peers: [] });
  watched.handle({ type: 'speaker.start' }, 0);
  watched.handle({ type: 'peer.add', config: { id: 'P', remoteAs: 2, passive: true } }, 0);
  for (let step = 0; step < 2 * CHAPTER + 100; step++)
    watched.handle({ type: 'igp.converged' }, step);
  const frames = await liveFrames(relay);
  expect(frames.find(({ merged }) => !merged).warning).toContain('has let go of the steps before');
  expect(frames.find(({ peer }) => peer === 'P').moves).toMatchObject([{ state: 'Active' }]);
  expect(frames.length).toBeGreaterThan(CHAPTER);
  expect(frames.length).toBeLessThan(CHAPTER + 200);
});

test('after a snapshot, counts are exact again once the routes from before it are gone', async () => {
  const twice = (options) => {
    const { sim, edge } = network(options);
    for (const prefix of ['10.1.0.0/16', '10.2.0.0/16']) edge.announce(prefix);
    for (const prefix of ['10.1.0.0/16', '10.2.0.0/16']) {
      sim.run(10);
      edge.crash();
      edge.withdraw(prefix);
      sim.run(1);
      edge.restart();
    }
    sim.run(10);
  };
  expect(changesIn(await framesOf(traceOf(joinedAt(5, twice))))).toEqual([
    'null stale',
    'null deleted',
    '5 stale',
    '1 deleted',
  ]);
});

test('a connection is named only while the peer has two', async () => {
  const linesOf = async (trace) =>
    (await framesOf(trace)).flatMap(({ lines }) => lines.map(({ text }) => text));
  expect((await linesOf(traceOf(collision))).filter((text) => /^(KEEP|closes)/.test(text))).toEqual(
    ['closes our connection', 'KEEPALIVE on their connection', 'KEEPALIVE'],
  );
  const { sim, edge, trace } = network();
  edge.crash({ sockets: 'silent' });
  edge.restart();
  sim.run(1);
  expect(await linesOf(trace())).toEqual(
    expect.arrayContaining([
      'closes the old connection',
      expect.stringMatching(/^OPEN .* on the new connection$/),
    ]),
  );
});

test.each([
  ['an effect', (effects, extra) => effects.push(extra)],
  ['a field', (effects, extra) => effects.splice(0, 1, extra)],
])('a difference in %s quotes no octets, which can hold prefixes', async (_, alter) => {
  const { core, trace } = network();
  const [{ id: connection }] = core.peerStatus('edge').connections;
  core.handle({ type: 'session.notify', connection, code: 3, subcode: 10, data: [16, 10, 88] });
  const differing = edited(trace(), ({ event, effects }) => {
    if (event?.type !== 'session.notify') return;
    alter(effects, { ...effects[0], message: { ...effects[0].message, data: [16, 10, 108] } });
  });
  const { warning } = (await framesOf(differing)).find((frame) => frame.warning);
  expect(warning).toContain('Replay differs');
  expect(warning).not.toMatch(/108|base64":"/);
});

test("a host's password reaches neither the trace nor the page", async () => {
  const relay = await relayFor();
  let trace = '';
  const peers = [
    { id: 'P', address: '127.0.0.1', remoteAs: 2, password: 's3cret', enabled: false },
  ];
  const host = createHost(
    { localAs: 1, routerId: '1.1.1.1', listen: [], peers },
    { createSpeaker: relay.watch(recordTo((line) => (trace += line))) },
  );
  await host.start();
  await host.stop();
  const seen = [trace, textIn(await viewerPage(trace)), JSON.stringify(await liveFrames(relay))];
  for (const text of seen)
    expect([text.includes('"P"'), text.includes('s3cret')]).toEqual([true, false]);
});

test.each([restart, longLived, collision, ownRestart].map((run) => [run.name, run]))(
  'a watched speaker does what an unwatched one does: %s',
  async (_, incident) => {
    const relay = await relayFor();
    const watching = ({ createSpeaker }) => incident({ createSpeaker: relay.watch(createSpeaker) });
    expect(traceOf(watching)).toBe(traceOf(incident));
  },
);

test.each(['status', 'peerStatus'])(
  'if the viewer fails on %s, the speaker goes on and the page is told',
  async (method) => {
    const relay = await relayFor();
    const failing = (...given) => ({
      ...createSpeaker(...given),
      [method]() {
        throw new Error('out of order');
      },
    });
    const config = { localAs: 1, routerId: '1.1.1.1', peers: [{ id: 'P', remoteAs: 2 }] };
    const start = (create) => create(config).handle({ type: 'speaker.start' }, 0);
    expect(start(relay.watch(failing))).toEqual(start(createSpeaker));
    expect((await liveFrames(relay)).at(-1).warning).toContain('sessions go on: out of order');
  },
);

test('a watch refuses the options that createSpeaker refuses, and ends with its relay', async () => {
  const relay = await relayFor();
  const config = { localAs: 1, routerId: '1.1.1.1', peers: [] };
  expect(() => relay.watch()(config, { inspect: 5 })).toThrow('options.inspect: must be');
  expect(() => relay.watch()(config, null)).toThrow('options: must be');
  await relay.close();
  const speaker = createSpeaker(config);
  expect(relay.watch(() => speaker)(config)).toBe(speaker);
});
