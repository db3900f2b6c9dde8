import { describe, expect, test } from 'vitest';
import { FULL, Harness, KEEPALIVE, notification, open, RESTART } from './harness.js';

const HIGH = { routerId: '200.0.0.1' };
const dials = (h) => h.effects('tcp.connect').map(({ time }) => time);

/** Refuses each dial as it is made, up to `seconds`. */
function refuseUntil(h, seconds) {
  while (h.deadline !== null && h.deadline <= seconds * 1000) {
    h.until(h.deadline / 1000);
    h.drop(h.lastDial());
  }
  h.until(seconds);
}

describe('collisions', () => {
  test.each([
    ['the higher identifier', HIGH, {}, 'ours'],
    ['the higher identifier, compared unsigned', {}, { id: '200.0.0.2' }, 'theirs'],
    ['the larger AS between equal identifiers', {}, { id: '10.0.0.1' }, 'theirs'],
    ['the larger four-octet AS', { localAs: 70000 }, { id: '10.0.0.1' }, 'ours'],
  ])('the dial of %s survives, whichever OPEN comes first', (_, speaker, content, survivor) => {
    for (const first of ['ours', 'theirs']) {
      const h = new Harness({}, speaker);
      const both = { ours: h.connect(), theirs: h.accept() };
      h.say(both[first], open(content));
      expect(h.connections()).toEqual([both[survivor]]);
      expect(h.sent('NOTIFICATION')).toEqual([notification(6, 7)]);
      expect(h.peer()).toMatchObject({ connectRetryCounter: 0, lastError: null });
    }
  });

  test('an inbound connection just after our dial is Established is the late half, and loses', () => {
    const h = new Harness();
    const ours = h.establish({ connection: h.connect() });
    h.until(4.9);
    expect(h.handle({ type: 'tcp.accepted', peer: 'P', connection: 'late' })).toEqual([
      'send NOTIFICATION 6/7',
      'tcp.close',
    ]);
    expect(h.connections()).toEqual([ours]);
    h.until(5);
    const restarted = h.accept();
    expect(h.connections()).toEqual([restarted]);
  });

  test('a dial that connects after we confirmed the inbound connection lets the peer choose', () => {
    const race = () => {
      const h = new Harness({}, HIGH);
      const theirs = h.accept();
      h.say(theirs, open());
      const ours = h.connect();
      h.say(ours, open());
      expect(h.sent('OPEN', ours)).toEqual([]);
      return { h, ours, theirs };
    };
    const confirmed = race();
    confirmed.h.say(confirmed.theirs, KEEPALIVE);
    expect(confirmed.h.peer().connections).toMatchObject([
      { id: confirmed.theirs, state: 'Established' },
    ]);
    const dumped = race();
    dumped.h.say(dumped.theirs, notification(6, 7));
    dumped.h.say(dumped.ours, KEEPALIVE);
    expect(dumped.h.peer().connections).toMatchObject([{ id: dumped.ours, state: 'Established' }]);
  });

  test('a winning dial that never answers does not keep out a peer that goes on dialling in', () => {
    const h = new Harness({}, HIGH);
    h.drop(h.establish());
    h.until(2);
    h.connect();
    h.until(3);
    h.establish();
    expect(h.peer().state).toBe('OpenSent');
    h.until(8);
    const connection = h.establish();
    expect(h.peer().connections).toMatchObject([{ id: connection, state: 'Established' }]);
  });

  test('with collisionDetectEstablishedState a new connection can beat an Established one', () => {
    const h = new Harness({ collisionDetectEstablishedState: true });
    const ours = h.establish({ connection: h.connect(), gr: null });
    h.until(10);
    const theirs = h.establish({ gr: null });
    expect(h.sent('NOTIFICATION', ours)).toEqual([notification(6, 7)]);
    expect(h.peer().connections).toMatchObject([{ id: theirs, state: 'Established' }]);
  });
});

describe('while routes may be retained, nothing delays the return', () => {
  test('a passive peer that listens again at 10 s is dialled within seconds', () => {
    const h = new Harness();
    h.drop(h.establish());
    refuseUntil(h, 10);
    h.until(11.25);
    h.establish({ connection: h.connect() });
    expect(h.peer().state).toBe('Established');
    expect(dials(h).length).toBeLessThanOrEqual(12);
  });

  test('a reconnect that is answered with Cease 6/7 is tried again within seconds', () => {
    const h = new Harness();
    h.drop(h.establish());
    h.until(2);
    h.say(h.connect(), notification(6, 7));
    h.until(3.25);
    expect(h.peer().state).toBe('Connect');
    expect(h.timeline(/purge/)).toEqual([]);
  });

  test('a dial that nothing answers is made again within seconds', () => {
    const h = new Harness();
    h.drop(h.establish());
    h.until(12);
    expect(dials(h).length).toBeGreaterThanOrEqual(4);
  });

  test.each([
    ['we hold stale routes', () => lose(new Harness(), {})],
    ['we are deferring', () => new Harness({}, {}, RESTART)],
    ['the peer retains ours', () => lose(new Harness(FULL), { gr: { families: [] } })],
  ])('no idle hold follows an error while %s', (_, prepare) => {
    const h = prepare();
    for (let count = 0; count < 5; count++) h.say(h.accept(), open({ as: 1 }));
    expect(h.sent('NOTIFICATION')).toHaveLength(5);
  });

  function lose(h, content) {
    h.drop(h.establish(content));
    return h;
  }

  test('when our Restart Time has passed, the usual pace is back', () => {
    const h = lose(new Harness(FULL), { gr: { families: [] } });
    refuseUntil(h, 180);
    expect(dials(h).filter((time) => time > 92)).toEqual([]);
  });

  test('in a long-lived period we accept at once and dial at the usual pace', () => {
    const longLived = { 'ipv4-unicast': 0 };
    const h = lose(new Harness({ gracefulRestart: { longLived } }), {
      gr: { time: 0 },
      longLived: [{ staleTime: 3600 }],
    });
    expect(h.peer().state).toBe('Active');
    refuseUntil(h, 90);
    expect(dials(h)).toHaveLength(2);
  });

  test('after our restart we dial promptly for our Restart Time, however short the deferral', () => {
    const h = new Harness(FULL, { selectionDeferralTime: 10 }, RESTART);
    h.until(10);
    h.handle({ type: 'selection.done', family: 'ipv4-unicast' });
    refuseUntil(h, 180);
    expect(dials(h).at(-1)).toBeGreaterThan(88);
    expect(dials(h).at(-1)).toBeLessThan(92);
  });

  test('a peer that sends its OPEN and falls silent does not use up the Restart Time', () => {
    const h = lose(new Harness(), {});
    h.until(2);
    h.say(h.connect(), open());
    h.until(24);
    expect(h.peer().state).toBe('Connect');
  });

  test.each([
    ['a peer that is back with none of our families is dialled again', {}, 'Connect'],
    ['a peer that lacks a required capability is not', { requiredCapabilities: [64] }, 'Active'],
  ])('%s', (_, peer, state) => {
    const h = lose(new Harness(peer), {});
    h.until(2);
    h.say(h.connect(), open({ families: ['ipv6-unicast'], gr: null }));
    h.until(4);
    expect(h.peer().state).toBe(state);
  });

  test('a passive speaker never dials', () => {
    const h = lose(new Harness({ passive: true }), {});
    h.until(5000);
    expect(dials(h)).toEqual([]);
  });
});

describe('idle hold and damping', () => {
  /** Fails a session, and returns the seconds until the next dial. */
  function flap(h, upFor = 0) {
    const connection = h.establish({ connection: h.connect(), gr: null });
    h.until(h.now / 1000 + upFor);
    h.drop(connection);
    const { remaining } = h.peer().timers[0];
    h.until(h.now / 1000 + remaining);
    return remaining;
  }

  function expectJittered(actual, nominal) {
    expect(actual).toBeGreaterThanOrEqual(0.75 * nominal);
    expect(actual).toBeLessThanOrEqual(nominal);
  }

  test('the idle hold doubles up to 120 s, and 300 s Established resets it', () => {
    const h = new Harness();
    for (const nominal of [5, 10, 20, 40, 80, 120, 120]) expectJittered(flap(h), nominal);
    expectJittered(flap(h, 299), 120);
    expectJittered(flap(h, 300), 5);
  });

  test('without dampPeerOscillations the idle hold stays as it is', () => {
    const h = new Harness({ dampPeerOscillations: false });
    for (let count = 0; count < 4; count++) expectJittered(flap(h), 5);
  });

  test('a connection during the idle hold is refused, and does not extend it', () => {
    const h = new Harness();
    h.drop(h.establish({ gr: null }));
    const { at } = h.peer().timers[0];
    h.until(1);
    expect(h.handle({ type: 'tcp.accepted', peer: 'P', connection: 'x' })).toEqual(['tcp.close']);
    expect(h.peer().timers).toMatchObject([{ name: 'IdleHoldTimer', at }]);
  });

  test('an idle hold time of 0 accepts at once and dials at most once a second', () => {
    const h = new Harness({ idleHoldTime: 0 });
    for (let count = 0; count < 20; count++) expect(flap(h)).toBeGreaterThanOrEqual(1);
    h.drop(h.establish({ gr: null }));
    expect(h.peer().state).toBe('Active');
  });

  test('a refused dial leaves us accepting', () => {
    const h = new Harness();
    h.drop(h.lastDial());
    h.establish();
    expect(h.peer().state).toBe('Established');
  });

  test('jitter breaks the lockstep of two ends with equal idle timers', () => {
    const waits = ['10.0.0.1', '10.0.0.3'].map((routerId) => flap(new Harness({}, { routerId })));
    expect(waits[0]).not.toBe(waits[1]);
  });

  test('a peer that is stopped during its idle hold stays down', () => {
    const h = new Harness();
    h.drop(h.establish({ gr: null }));
    h.handle({ type: 'peer.stop', peer: 'P' });
    h.until(5000);
    expect(h.peer()).toMatchObject({ state: 'Idle', enabled: false, timers: [] });
    expect(dials(h)).toEqual([0]);
  });

  test('without allowAutomaticStart a failed peer waits for peer.start', () => {
    const h = new Harness({ allowAutomaticStart: false });
    h.drop(h.establish({ gr: null }));
    h.until(5000);
    expect(h.handle({ type: 'peer.start', peer: 'P' })).toEqual(['tcp.connect']);
  });
});
