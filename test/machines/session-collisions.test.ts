// RFC 4271 section 6.8, RFC 6286 section 2.3 and RFC 4724 section 4.2. We are 192.0.2.1 in AS 64496.
import { expect, test } from 'vitest';
import { negotiated, open } from './peer.js';
import { brief, EVENTS, established, history, other, sessionAfter } from './session.js';
import { timersOf } from './table.js';

const [LOSE, WIN, REPLACE, NEITHER] = [
  '6/7, drop',
  'other.dump, KEEPALIVE',
  'other.replace, KEEPALIVE',
  'KEEPALIVE',
];
const OURS = { initiator: 'local' };
const HIGHER = { id: '200.0.0.1' };
const LOWER = { id: '10.0.0.1' };

/** What an OPEN does on our dial, and on the peer's, beside a connection that the other end dialled. */
function fates(content, state, change = {}, options = {}) {
  return [
    [16, 'remote'],
    [17, 'local'],
  ].map(([connected, initiator]) => {
    const run = sessionAfter(options, 'ManualStart', EVENTS[connected]);
    const rival = other(state, { initiator, ...change });
    return brief(run.send({ type: 'BGPOpen', open: open(content), other: rival }));
  });
}

test('a collision keeps the dial of the higher identifier, against OpenSent too', () => {
  for (const state of ['OpenSent', 'OpenConfirm']) {
    for (const newer of [false, true]) {
      expect(fates(HIGHER, state, { newer })).toEqual([LOSE, WIN]);
      expect(fates(LOWER, state, { newer })).toEqual([WIN, LOSE]);
    }
  }
});

test('a collision between equal identifiers keeps the dial of the larger AS', () => {
  expect(fates({ id: '192.0.2.1', as: 64497 }, 'OpenConfirm')).toEqual([LOSE, WIN]);
  expect(fates({ id: '192.0.2.1', as: 64495 }, 'OpenConfirm')).toEqual([WIN, LOSE]);
});

test('identifiers that differ by one decide a collision', () => {
  expect(fates({ id: '192.0.2.0' }, 'OpenConfirm')).toEqual([WIN, LOSE]);
  expect(fates({ id: '192.0.2.2', as: 1 }, 'OpenConfirm')).toEqual([LOSE, WIN]);
});

test('a dial that would lose the collision is cancelled, and one that would win goes on', () => {
  expect(fates(HIGHER, 'Connect', { initiator: null })[1]).toBe(WIN);
  expect(fates(LOWER, 'Connect', { initiator: null })[1]).toBe(NEITHER);
});

test('of two connections from the peer, the newer survives once both have an OPEN', () => {
  const inbound = (state, newer) => fates(LOWER, state, { initiator: 'remote', newer })[1];
  expect([inbound('OpenConfirm', false), inbound('OpenConfirm', true)]).toEqual([WIN, LOSE]);
  expect([inbound('OpenSent', false), inbound('OpenSent', true)]).toEqual([NEITHER, NEITHER]);
});

test('a handshake that has stalled for collisionTime does not beat a live one', () => {
  expect(fates(HIGHER, 'OpenConfirm', { age: 4.9 })).toEqual([LOSE, WIN]);
  expect(fates(HIGHER, 'OpenConfirm', { age: 5 })).toEqual([WIN, WIN]);
  expect(fates(HIGHER, 'OpenSent', { age: 5 })).toEqual([NEITHER, NEITHER]);
});

test('a new connection loses against an Established one without Graceful Restart', () => {
  expect(fates(HIGHER, 'Established', { negotiated: negotiated() })).toEqual([LOSE, LOSE]);
  expect(fates(HIGHER, 'Established')).toEqual([LOSE, LOSE]);
});

test('CollisionDetectEstablishedState lets a new connection win against an Established one', () => {
  const options = { collisionDetectEstablishedState: true };
  const session = { negotiated: negotiated() };
  expect(fates(HIGHER, 'Established', session, options)).toEqual([LOSE, WIN]);
  expect(fates(HIGHER, 'Established', { ...session, ...OURS }, options)[0]).toBe(WIN);
});

test('an OPEN on a new connection replaces an Established one with Graceful Restart', () => {
  const session = { negotiated: negotiated({ gr: {} }) };
  expect(fates(LOWER, 'Established', session)).toEqual([REPLACE, REPLACE]);
});

test('with DelayOpen, our OPEN precedes each outcome of a collision', () => {
  const outcome = (rival) => {
    const run = sessionAfter({ delayOpen: true }, 'ManualStart', 'Tcp_CR_Acked');
    return brief(run.send({ ...EVENTS[20], other: rival }));
  };
  expect([
    outcome(other('OpenSent')),
    outcome(other('OpenConfirm', { age: 9 })),
    outcome(other('Established', { negotiated: negotiated({ gr: {} }) })),
  ]).toEqual([LOSE, WIN, REPLACE].map((fate) => `OPEN, ${fate}`));
});

test('an inbound connection within collisionTime of our own dial is no restart', () => {
  const inbound = (run, age) => brief(run.send({ ...EVENTS[17], age }));
  const replaced = 'drop (connectionReplaced), retain, accept, OPEN';
  expect(inbound(established({}, { gr: {} }), 4.9)).toBe('reject 6/7');
  expect(inbound(established({}, { gr: {} }), 5)).toBe(replaced);
  expect(inbound(established({}, { gr: {} }), undefined)).toBe(replaced);
  const accepted = sessionAfter({}, EVENTS[4], EVENTS[17]);
  accepted.send({ type: 'BGPOpen', open: open({ gr: {} }) }, 'KeepAliveMsg');
  expect(inbound(accepted, 1)).toBe(replaced);
});

test('a connection that replaces the session remembers who dialled', () => {
  const initiators = [16, 17].map((number) => {
    const run = established({}, { gr: {} });
    run.send(EVENTS[number]);
    return run.context.initiator;
  });
  expect(initiators).toEqual(['local', 'remote']);
});

const ENDED = { type: 'OtherConnectionEnded', history: history({ connectRetryCounter: 3 }) };

test('our dial says nothing while the other connection is in OpenConfirm', () => {
  const run = sessionAfter({}, 'ManualStart');
  expect(brief(run.fork().send({ ...EVENTS[16], other: other('OpenSent') }))).toBe('accept, OPEN');
  expect(brief(run.send({ ...EVENTS[16], other: other('OpenConfirm') }))).toBe('accept');
  const withOpen = run.fork();
  expect([brief(run.send(ENDED)), run.state]).toEqual(['OPEN', 'OpenSent']);
  expect(withOpen.send(EVENTS[19])).toEqual([]);
  expect(brief(withOpen.send(ENDED))).toBe('OPEN, KEEPALIVE');
  expect([withOpen.state, timersOf(withOpen)]).toEqual(['OpenConfirm', 'Hold=60 Keepalive=20']);
});

test("the peer's history passes between the machines of its two connections", () => {
  const second = sessionAfter({});
  expect(brief(second.send({ ...ENDED, type: 'TrackSecondConnection' }))).toBe('accept, OPEN');
  const dialling = sessionAfter({}, 'ManualStart', ENDED);
  expect([second.context.history, dialling.context.history]).toEqual([
    ENDED.history,
    ENDED.history,
  ]);
  expect([second.context.initiator, dialling.state]).toEqual(['remote', 'Connect']);
});

test('after a lost collision the machine accepts at once, and is not damped', () => {
  const run = sessionAfter({}, 'ManualStart', 'Tcp_CR_Acked', 'OpenCollisionDump', EVENTS[6]);
  expect([run.state, timersOf(run)]).toEqual(['Active', 'ConnectRetry=5']);
  expect(run.context.history).toEqual(history({ askedFor: true }));
});

test('a dial that waits for the other connection is given up after the ConnectRetryTimer', () => {
  const connected = { ...EVENTS[16], other: other('OpenConfirm') };
  const run = sessionAfter({}, 'ManualStart', connected, EVENTS[19]);
  expect(brief(run.fork().send(EVENTS[9]))).toBe('drop (connectionLost), dial');
  run.send({ type: 'Reconfigured', options: { passive: true } }, EVENTS[9]);
  expect(run.state).toBe('Active');
  expect(run.context).toMatchObject({ initiator: null, openWaitsFor: null, heldOpen: null });
});

test('a connection that is said not to be a second one is taken', () => {
  const run = sessionAfter({}, 'ManualStart_with_PassiveTcpEstablishment');
  expect(brief(run.send({ type: 'TcpConnectionConfirmed', second: false }))).toBe('accept, OPEN');
});
