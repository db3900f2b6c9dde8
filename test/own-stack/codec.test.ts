// The example's codec against the library's.
import fc from 'fast-check';
import { buildOpen, createSpeaker, readOpen } from 'graceful-bgp';
import { buildUpdates, decode, encode } from 'graceful-bgp/wire';
import { afterEach, expect, test, vi } from 'vitest';
import { encode as ownEncode } from '../../examples/own-stack/codec/encode.js';
import { Parser } from '../../examples/own-stack/codec/parser.js';
import { readConfig } from '../../examples/own-stack/config.js';
import { createHost } from '../../examples/own-stack/host.js';
import { ROOT } from '../docs/pages.js';

const family = 'ipv4-unicast';
const connection = 'in:1';
const { speaker: config, routes } = readConfig(`${ROOT}examples/lab/own-stack.json`);
const [{ id: peer, remoteAs }] = config.peers;

const entry = { family, forwardingState: true };
const open = buildOpen({
  as: remoteAs,
  routerId: '192.0.2.1',
  families: [family],
  fourOctetAs: true,
  routeRefresh: true,
  gracefulRestart: { restartTime: 300, restartState: true, notification: true, families: [entry] },
  longLived: [{ ...entry, staleTime: 70_000 }],
});
const route = {
  prefix: '198.51.100.128/25',
  nextHop: '192.0.2.1',
  asPath: [remoteAs, 4_200_000_000],
  communities: ['65535:7'],
};

/** What a speaker with the example's config does as a session comes up. */
function handshake(start) {
  const speaker = createSpeaker(config);
  return [
    { type: 'speaker.start', ...start },
    { type: 'tcp.accepted', peer, connection },
    { type: 'message', connection, message: open },
    { type: 'message', connection, message: { type: 'KEEPALIVE' } },
  ].flatMap((event) => speaker.handle(event, 0));
}

const { negotiated } = handshake().find(({ type }) => type === 'session.established');
const { prefix, ...path } = route;
const announced = [{ family, prefixes: [prefix], attributes: { origin: 'igp', ...path } }];
const [update] = buildUpdates({ announced }, negotiated);
const [withdrawal] = buildUpdates({ withdrawn: [{ family, prefixes: [prefix] }] }, negotiated);

const UPDATE = { type: 'UPDATE', routes: { announced: [route], withdrawn: [] } };
const WITHDRAWAL = { type: 'UPDATE', routes: { announced: [], withdrawn: [prefix] } };
const END_OF_RIB = { type: 'UPDATE', endOfRib: family };
const same = (message) => [message, encode(message)];
const SESSION = [
  same(open),
  same({ type: 'KEEPALIVE' }),
  [UPDATE, encode(update)],
  [END_OF_RIB, Uint8Array.of(...Array(16).fill(0xff), 0, 23, 2, 0, 0, 0, 0)],
  same({ type: 'ROUTE-REFRESH', family }),
  [WITHDRAWAL, encode(withdrawal)],
  same({ type: 'NOTIFICATION', code: 6, subcode: 9, data: [6, 4] }),
];
const STREAM = Uint8Array.from(SESSION.flatMap(([, bytes]) => [...bytes]));

afterEach(() => vi.useRealTimers());

test.each([1, 7, STREAM.length])('the parser reads a session in chunks of %i', (size) => {
  const parser = new Parser(connection);
  const events = [];
  for (let at = 0; at < STREAM.length; at += size) {
    events.push(...parser.push(STREAM.subarray(at, at + size)));
  }
  expect(events).toEqual(SESSION.map(([message]) => ({ type: 'message', connection, message })));
});

test.each(SESSION.slice(1))('the encoder writes %j as the library does', (message, bytes) => {
  expect([...ownEncode(message)]).toEqual([...bytes]);
});

test('the encoder leaves nothing out of the OPEN that the speaker sends', () => {
  const effects = handshake({ restart: { forwardingPreserved: [family] } });
  const { message } = effects.find(({ type }) => type === 'send');
  expect(readOpen(decode(ownEncode(message)))).toEqual(readOpen(message));
});

test('a bad ORIGIN withdraws the route, and a bad length ends the session', () => {
  const damaged = (at, octet) => new Parser(connection).push(encode(update).with(at, octet));
  expect(damaged(26, 3)).toMatchObject([{ message: WITHDRAWAL }]);
  expect(damaged(21, 1)).toMatchObject([{ type: 'message.invalid', code: 3, subcode: 1 }]);
});

test.each(['0/0', '65535/255', 'ipv6-unicast'])('an OPEN may list the family %s', (other) => {
  const message = buildOpen({ as: remoteAs, routerId: '192.0.2.1', families: [family, other] });
  expect(new Parser(connection).push(encode(message))).toMatchObject([{ message }]);
});

test('no damage to a session makes the stack throw', () => {
  vi.useFakeTimers();
  const octet = fc.oneof(fc.nat(255), fc.constantFrom(0, 1, 255));
  const damage = fc.array(fc.tuple(fc.nat(STREAM.length - 1), octet), {
    minLength: 1,
    maxLength: 3,
  });
  const network = { connect() {}, send: (_, message) => ownEncode(message), close() {} };
  fc.assert(
    fc.property(damage, (changes) => {
      const bytes = changes.reduce((stream, [at, value]) => stream.with(at, value), STREAM);
      const host = createHost(config, routes, new Map(), network);
      host.handle({ type: 'speaker.start' });
      host.handle({ type: 'tcp.accepted', peer, connection });
      for (const event of new Parser(connection).push(bytes)) host.handle(event);
    }),
    { seed: 1, numRuns: 300 },
  );
});
