// While routes are retained no idle hold applies, so it is the ration that ends a loop.
import { describe, expect, test } from 'vitest';
import { announce, FULL, Harness, KEEPALIVE, notification, open, V4 } from './harness.js';

const X = '192.0.2.0/24';
const N = { gr: { N: true } };
const AUTOMATIC = { type: 'peer.reset', peer: 'P', automatic: true };
const sessions = (h) => h.effects('session.established').length;

/** P completes the handshake on each connection that has our OPEN, and then does `afterwards`. */
function answer(h, afterwards, terms = N) {
  for (const { id, state } of h.peer().connections) {
    if (state === 'Connect') h.handle({ type: 'tcp.connected', connection: id });
    if (h.peer().connections.find((each) => each.id === id)?.state !== 'OpenSent') continue;
    h.establish({ connection: id, ...terms });
    h.say(id, ...announce([X]));
    afterwards(id);
  }
}

function everySecond(h, seconds, act) {
  for (const end = h.now / 1000 + seconds; h.now / 1000 < end; h.until(h.now / 1000 + 1)) act();
}

const dialIn = (h) => h.connections().length === 0 && h.accept();

const LOOPS = {
  'answers every session with NOTIFICATION 3/9': (h) =>
    answer(h, (id) => h.say(id, notification(3, 9))),
  'closes every session, without N': (h) => answer(h, (id) => h.drop(id), {}),
  'dials in and closes every session': (h) => {
    dialIn(h);
    answer(h, (id) => h.drop(id));
  },
  'replaces every session by a new connection': (h) => {
    if (h.connections().length < 2) h.accept();
    answer(h, () => {});
  },
  'sends what we must answer with a NOTIFICATION': (h) => answer(h, (id) => h.say(id, open())),
  'is reset by the host in every session': (h) =>
    answer(h, (connection) =>
      h.handle({ type: 'session.notify', connection, code: 6, subcode: 8 }),
    ),
  'gets an automatic peer.reset in every session': (h) => answer(h, () => h.handle(AUTOMATIC)),
};

describe.each([
  ['a helper', {}],
  ["mode 'full' and replaceOn 'open'", { gracefulRestart: { mode: 'full', replaceOn: 'open' } }],
  ['a long-lived helper', { gracefulRestart: { longLived: { [V4]: 0 } } }],
])('with %s', (_, config) => {
  test.each(Object.keys(LOOPS))('a peer that %s gets at most 200 sessions an hour', (loop) => {
    const h = new Harness(config);
    everySecond(h, 3600, () => LOOPS[loop](h));
    expect(sessions(h)).toBeGreaterThan(170);
    expect(sessions(h)).toBeLessThanOrEqual(200);
    expect(h.lifeOf(X)).toEqual(['0 usable']);
  });
});

test('a peer with no Restart Time that loops through the long-lived period is rationed too', () => {
  const h = new Harness({ passive: true, gracefulRestart: { longLived: { [V4]: 0 } } });
  const terms = { gr: { time: 0 }, longLived: [{ staleTime: 86_400 }] };
  everySecond(h, 3600, () => {
    dialIn(h);
    answer(h, (id) => h.drop(id), terms);
  });
  expect(sessions(h)).toBe(190);
});

/** At 0 the peer has had the session that the start asked for, and its ten more. */
function spent(config = {}) {
  const h = new Harness({ passive: true, ...config });
  for (let count = 0; count < 11; count++) h.drop(h.establish(N));
  return h;
}

describe('with the ration spent', () => {
  test('an inbound connection waits unanswered and is not refused, so the routes stay', () => {
    const h = new Harness({ passive: true });
    for (let count = 0; count < 11; count++) {
      const looped = h.establish(N);
      h.say(looped, ...announce([X]), notification(3, 9));
    }
    const connection = h.accept();
    expect(h.say(connection, open(N))).toEqual([]);
    expect(h.peer()).toMatchObject({
      state: 'Active',
      timers: [{ name: 'RationTimer', at: 20_000 }],
    });
    h.until(20);
    expect(h.timeline(/^send/).slice(-2)).toEqual(['20 send OPEN', '20 send KEEPALIVE']);
    h.alive.add(connection);
    h.say(connection, KEEPALIVE, ...announce([X]));
    h.until(1000);
    expect(h.lifeOf(X)).toEqual(['0 usable']);
  });

  test('we do not dial until a session is regained', () => {
    const h = spent({ passive: false });
    h.until(30);
    expect(h.effects('tcp.connect')[1].time).toBe(20);
  });

  test('a connection that would replace the session waits, and the session stays meanwhile', () => {
    const h = new Harness({ passive: true });
    const old = Array.from({ length: 11 }, () => h.establish(N)).at(-1);
    const connection = h.accept();
    h.say(connection, open(N));
    h.until(19);
    expect(h.peer().connections).toMatchObject([
      { id: old, state: 'Established' },
      { state: 'Active' },
    ]);
    h.until(20);
    h.say(connection, KEEPALIVE);
    expect(h.peer()).toMatchObject({
      connections: [{ id: connection }],
      families: [{ phase: 'recovering' }],
    });
    expect(h.sent('NOTIFICATION')).toEqual([]);
  });

  test('a Hard Reset on a waiting connection ends the retention', () => {
    const h = spent();
    expect(h.say(h.accept(), notification(6, 9, [6, 2]))).toContain(`routes.purge ${V4} hardReset`);
  });

  test.each([
    [{ type: 'peer.start', peer: 'P' }],
    [{ type: 'peer.reset', peer: 'P' }],
    [{ type: 'peer.update', config: { id: 'P', remoteAs: 65002, passive: true, ...FULL } }],
  ])('the operator gets one session at once with %j', (event) => {
    const h = spent();
    h.handle(event);
    h.drop(h.establish(N));
    expect(sessions(h)).toBe(12);
    expect(h.sent('OPEN', h.accept())).toEqual([]);
  });

  test('peer.start answers a connection that is waiting', () => {
    const h = spent();
    const connection = h.accept();
    h.handle({ type: 'peer.start', peer: 'P' });
    h.until(0);
    expect(h.sent('OPEN', connection)).toHaveLength(1);
  });

  test('it is full again after 200 s, and never fuller', () => {
    const h = spent();
    h.until(1000);
    for (let count = 0; count < 10; count++) h.drop(h.establish(N));
    expect(h.sent('OPEN', h.accept())).toEqual([]);
    expect(sessions(h)).toBe(21);
  });
});

test.each([{ dampPeerOscillations: false }, { idleHoldTime: 0 }])(
  '%j turns the ration off',
  (config) => {
    const h = spent(config);
    for (let count = 0; count < 50; count++) h.drop(h.establish(N));
    expect(sessions(h)).toBe(61);
  },
);

describe('an automatic peer.reset', () => {
  test.each([false, true])("with hard: %s ends the session as the operator's does", (hard) => {
    const [automatic, manual] = [true, false].map((automatic) => {
      const h = new Harness({ passive: true });
      h.say(h.establish(N), ...announce([X]));
      return h.handle({ ...AUTOMATIC, automatic, hard });
    });
    expect(automatic).toEqual(manual);
    expect(automatic[0]).toBe(`send NOTIFICATION ${hard ? '6/9' : '6/4'}`);
  });

  test('gets no session beyond the ration', () => {
    const h = spent();
    h.handle(AUTOMATIC);
    const connection = h.accept();
    h.until(19);
    expect(h.sent('OPEN', connection)).toEqual([]);
    h.until(20);
    expect(h.sent('OPEN', connection)).toHaveLength(1);
  });

  test('that is hard is followed by the same growing idle holds as a Hard Reset of ours', () => {
    const timesOfSessions = (end) => {
      const h = new Harness();
      everySecond(h, 600, () => answer(h, (connection) => h.handle(end(connection))));
      return h.effects('session.established').map(({ time }) => time);
    };
    const times = timesOfSessions(() => ({ ...AUTOMATIC, hard: true }));
    const cease = { type: 'session.notify', code: 6, subcode: 4, hard: true };
    expect(times).toEqual(timesOfSessions((connection) => ({ ...cease, connection })));
    expect(times[4] - times[3]).toBeGreaterThan(4 * (times[1] - times[0]));
  });

  test('starts no peer that is stopped, or that may not start automatically', () => {
    const stopped = new Harness();
    stopped.handle({ type: 'peer.stop', peer: 'P' });
    for (const h of [stopped, new Harness({ allowAutomaticStart: false })]) {
      h.handle(AUTOMATIC);
      expect(h.peer()).toMatchObject({ state: 'Idle', timers: [] });
    }
  });
});
