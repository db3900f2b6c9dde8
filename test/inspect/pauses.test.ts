// A speaker that stops in the middle of a read, and goes on at a later event.
import fc from 'fast-check';
import { recordTo, sequenceDiagram } from 'graceful-bgp/inspect';
import { createRib } from 'graceful-bgp/rib';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { tell } from '../../src/inspect/tell.js';
import { build, VPN, VPN_ATTRIBUTES, vpnRoute } from '../rib/effects.js';
import { announce, KEEPALIVE, notification, open, V4 } from '../speaker/harness.js';
import { changesIn, framesOf, liveFrames, relayFor } from './frames.js';
import { expectSameStory, lastLine, story } from './told.js';

const families = [V4, VPN];
const peer = { id: 'P', remoteAs: 64496, families, passive: true, enhancedRouteRefresh: true };
const config = { localAs: 65001, routerId: '10.0.0.1', peers: [{ ...peer, holdTime: 0 }] };
const OPEN = open({ as: 64496, families, gr: { N: true }, more: [{ code: 70, value: [] }] });

const vpn = (...nlri) =>
  build({ announced: [{ family: VPN, nlri, attributes: VPN_ATTRIBUTES }] })[0];
const [ROUTE, OTHER] = [1, 2].map((n) => vpn(vpnRoute(n, 16)));
const MALFORMED = vpn(vpnRoute(1, 16), Uint8Array.of(24, 0, 0, 1));
const refresh = (subtype) => ({ type: 'ROUTE-REFRESH', family: VPN, subtype });
const CEASE = notification(6, 9, [6, 2]);
const bytesOf = (messages) => new Uint8Array(Buffer.concat(messages.map(encode)));

/** Records a speaker whose peer has sent two VPN routes, has restarted, and is back on "b" at 1 s. */
class Host {
  trace = '';
  now = 0;
  /** It takes the routes that the built-in format rejects. */
  lax = false;
  rib = createRib({ families: [VPN] });

  constructor(watch = (create) => create) {
    this.speaker = watch(recordTo((line) => (this.trace += line)))(config);
    this.handle({ type: 'speaker.start' });
    this.handle({ type: 'tcp.accepted', peer: 'P', connection: 'a' });
    this.read(bytesOf([OPEN, KEEPALIVE, ROUTE, OTHER, endOfRib(VPN), endOfRib(V4)]), 'a');
    this.handle({ type: 'tcp.closed', connection: 'a' });
    this.handle({ type: 'tcp.accepted', peer: 'P', connection: 'b' });
    this.read(bytesOf([OPEN, KEEPALIVE]));
    this.now = 1000;
  }

  handle(event) {
    const errors = this.speaker.handle(event, this.now).flatMap((effect) => {
      if (effect.type === 'timer.set') this.timerAt = effect.at;
      return (this.rib.apply(effect).malformed ?? []).flatMap((it) => it.notification ?? []);
    });
    for (const error of this.lax ? [] : errors)
      this.handle({ type: 'session.notify', connection: 'b', ...error });
    return this;
  }

  read(bytes, connection = 'b') {
    return this.handle({ type: 'tcp.data', connection, bytes });
  }

  settle() {
    while (this.timerAt !== null && this.timerAt <= this.now)
      this.handle({ type: 'timer.expired' });
    return this;
  }
}

const paused = (...rest) => new Host().read(bytesOf([ROUTE, endOfRib(VPN), ...rest]));

/** What is told from 1 s on, up to the end of the session. */
async function briefly(trace) {
  const { told } = await story(trace);
  const names = told.flatMap(({ time, type, message }) =>
    time < 1 || type === 'notice' ? [] : `${type} ${message?.type ?? ''}`.trim(),
  );
  const end = names.indexOf('session.changed');
  return end < 0 ? names : names.slice(0, end);
}

const ENDINGS = [
  { type: 'tcp.closed', connection: 'b' },
  { type: 'message.invalid', connection: 'b', code: 1, subcode: 1 },
  { type: 'tcp.accepted', peer: 'P', connection: 'c' },
  { type: 'peer.stop', peer: 'P' },
  { type: 'speaker.stop' },
];

const SWEEP = ['routes.update', 'routes.endOfRib', 'routes.purgeStale'];

test('however TCP cuts the stream, a message is told once, in the step that reads it', async () => {
  const messages = [ROUTE, OTHER, ...announce(['10.1.0.0/16'], { as: 64496 }), MALFORMED];
  const markers = [endOfRib(VPN), endOfRib(V4), ...[0, 1, 2].map(refresh), KEEPALIVE];
  const stream = fc.array(fc.constantFrom(ROUTE, ...messages, ...markers), {
    minLength: 3,
    maxLength: 8,
  });
  const cuts = fc.array(fc.tuple(fc.integer({ min: 1, max: 300 }), fc.boolean()), { maxLength: 3 });
  let resumed = 0;
  const last = fc.constantFrom({ type: 'timer.expired' }, ...ENDINGS);
  const property = fc.asyncProperty(
    stream,
    cuts,
    last,
    fc.boolean(),
    async (sent, reads, event, lax) => {
      const host = Object.assign(new Host(), { lax });
      let rest = bytesOf([...sent, CEASE]);
      for (const [length, timerFires] of reads) {
        host.read(rest.subarray(0, length)).handle({ type: 'igp.converged' });
        rest = rest.subarray(length);
        if (timerFires) host.settle();
      }
      host.read(rest);
      resumed += host.timerAt === host.now;
      const { trace } = host.handle(event).settle();

      let speaker;
      const counts = { 'ROUTE-REFRESH': 0, NOTIFICATION: 0 };
      const show = ({ told }) => {
        for (const { type, message } of told) {
          if (type === 'receive' && message.type in counts) counts[message.type]++;
        }
        expect(speaker.peerStatus('P').received).toMatchObject(counts);
        expect(told.filter(({ type }) => /notice|fired/.test(type))).toEqual([]);
      };
      await tell(trace, {}, { begin: (made) => (speaker = made), show });
      await expectSameStory(trace, 2);
      await expectSameStory(trace, lastLine(trace));
    },
  );
  await fc.assert(property, { seed: 4724, numRuns: 40 });
  expect(resumed).toBeGreaterThan(10);
});

test('the diagram, the viewer and the relay show a paused read in its order', async () => {
  const relay = await relayFor();
  const host = new Host(relay.watch).read(bytesOf([ROUTE, endOfRib(VPN), CEASE])).settle();
  expect(await briefly(host.trace)).toEqual([...SWEEP, 'receive NOTIFICATION', 'tcp.close']);
  const diagram = await sequenceDiagram(host.trace, { from: 1 });
  expect(diagram.match(/(?<=p1->>us: (1.0 s: )?)[A-Z]\S+/g)).toEqual([
    'UPDATE',
    'End-of-RIB',
    'NOTIFICATION',
  ]);
  const frames = await framesOf(host.trace);
  expect(changesIn(frames)).toEqual(['2 stale', '1 deleted', '1 deleted']);
  expect(await liveFrames(relay)).toEqual(frames);
});

test('a timer that the paused End-of-RIB stops is not told as expired, though it was due', async () => {
  const host = new Host();
  host.read(bytesOf([endOfRib(V4)]));
  const [{ at }] = host.speaker.peerStatus('P').families[1].timers;
  host.now = at;
  const { trace } = host.read(bytesOf([ROUTE, endOfRib(VPN)])).settle();
  expect((await briefly(trace)).slice(-3)).toEqual(SWEEP);
  expect((await story(trace)).lines.join()).not.toContain('expire"');
  expect(JSON.stringify(await framesOf(trace))).not.toContain('expire"');
});

test("what follows the host's verdict is never read, and is not told", async () => {
  const { trace } = new Host().read(bytesOf([MALFORMED, refresh(0), CEASE])).settle();
  expect(await briefly(trace)).toEqual([
    'routes.update',
    'session.notify',
    'send NOTIFICATION',
    'tcp.close',
  ]);
});

test.each(ENDINGS)('what was paused is told before $type', async (event) => {
  const { trace } = paused().handle(event).settle();
  expect((await briefly(trace)).slice(0, 4)).toEqual([...SWEEP, event.type]);
  await expectSameStory(trace, 2);
});

test('a trace that begins in a pause tells what was waiting', async () => {
  const snapshot = paused(OTHER, CEASE).speaker.snapshot();
  let trace = '';
  recordTo((line) => (trace += line))(config, { snapshot }).handle({ type: 'timer.expired' }, 1000);
  const told = await expectSameStory(trace, 2);
  expect(told.slice(0, 4).map(({ type }) => type)).toEqual([
    ...SWEEP.slice(1),
    'routes.update',
    'receive',
  ]);
});
