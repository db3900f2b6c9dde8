// After our restart: advertise early, delete late. And the R and F bits that go with it.
import { createSpeaker } from 'graceful-bgp';
import { describe, expect, test } from 'vitest';
import { FULL, Harness, RESTART, V4, V6 } from './harness.js';

const DEAD = { id: 'dead', remoteAs: 65009, ...FULL };
const ROUNDS = /^(selection|forwarding.purge|routes.advertise|send End)/;
const done = (h, family = V4) => h.handle({ type: 'selection.done', family });
const sent = (h, connection) => h.handle({ type: 'routes.advertised', connection, family: V4 });
const refresh = (h, connection) => h.say(connection, { type: 'ROUTE-REFRESH', family: V4 });
const [ADVERTISE, END_OF_RIB] = [`routes.advertise ${V4}`, `send End-of-RIB ${V4}`];

/** P has sent its table, the other peer is dead, and the first selection has started at 60. */
function early(speaker = {}, peers = [FULL, DEAD]) {
  const h = new Harness(peers, speaker, RESTART);
  const connection = h.establish();
  h.endOfRib(connection);
  h.until(60);
  return { h, connection };
}

describe('two rounds', () => {
  test('with a peer outstanding we advertise at 60 s, and End-of-RIB and the purge wait until 360 s', () => {
    const { h, connection } = early();
    done(h);
    sent(h, connection);
    expect(h.speaker.status()).toMatchObject({
      restarting: true,
      selection: [{ phase: 'deferring', advertisedEarly: true, waitingFor: ['dead'] }],
    });
    h.until(400);
    done(h);
    sent(h, connection);
    expect(h.timeline(ROUNDS)).toEqual([
      `60 selection.start ${V4} deferralTimerExpired`,
      `60 ${ADVERTISE}`,
      `360 selection.start ${V4} purgeTimerExpired`,
      `400 forwarding.purgeStale ${V4}`,
      `400 ${ADVERTISE}`,
      `400 ${END_OF_RIB}`,
    ]);
    expect(h.effects('selection.start')[1].reason).toMatchObject({
      seconds: 360,
      waitingFor: ['dead'],
    });
    expect(h.effects('routes.advertise').map((effect) => effect.refresh)).toEqual([
      undefined,
      true,
    ]);
  });

  test.each([
    ['sends End-of-RIB', (h) => h.endOfRib(h.establish({ peer: 'dead', as: 65009 }))],
    ['is stopped', (h) => h.handle({ type: 'peer.stop', peer: 'dead' })],
    ['is removed', (h) => h.handle({ type: 'peer.remove', peer: 'dead' })],
  ])('the second round comes as soon as the late peer %s', (_, act) => {
    const { h } = early();
    done(h);
    h.until(100);
    act(h);
    expect(h.timeline(/^selection/)[1]).toBe(`100 selection.start ${V4} converged`);
  });

  test('End-of-RIB does not overtake the second table while the first is still going out', () => {
    const { h, connection } = early();
    done(h);
    h.until(360);
    expect(done(h)).toEqual([`forwarding.purgeStale ${V4}`]);
    expect([sent(h, connection), sent(h, connection)]).toEqual([[ADVERTISE], [END_OF_RIB]]);
  });

  test('a host that is still selecting when the wait ends is asked again afterwards', () => {
    const { h } = early();
    h.until(500);
    expect(done(h)).toEqual([ADVERTISE, `selection.start ${V4} purgeTimerExpired`]);
  });

  test('a route refresh between the rounds gets the table, and no End-of-RIB', () => {
    const { h, connection } = early();
    done(h);
    sent(h, connection);
    expect([refresh(h, connection), sent(h, connection)]).toEqual([[ADVERTISE], []]);
  });

  test('a stop for good between the rounds purges the stale forwarding, as does a cold start', () => {
    for (const events of [
      [{ type: 'speaker.stop' }],
      [{ type: 'speaker.stop', restart: true }, { type: 'speaker.start' }],
    ]) {
      const { h } = early();
      done(h);
      expect(events.flatMap((event) => h.handle(event))).toContain(`forwarding.purgeStale ${V4}`);
    }
  });

  test('the purge waits for the IGP too', () => {
    const { h } = early({ waitForIgp: true }, [FULL]);
    expect(done(h)).toEqual([ADVERTISE]);
    expect(h.handle({ type: 'igp.converged' })).toEqual([`selection.start ${V4} converged`]);
  });

  test('a peer that restarts between the rounds sees R=0, and gets End-of-RIB at once', () => {
    const { h } = early();
    done(h);
    const connection = h.establish({ gr: { R: true } });
    expect(h.advertised().restartState).toBe(false);
    expect(sent(h, connection)).toEqual([END_OF_RIB]);
    h.until(360);
    expect(done(h)).toEqual([`forwarding.purgeStale ${V4}`]);
  });

  test('a peer that set R and saw ours may retain our routes, so a late peer holds up its End-of-RIB', () => {
    const h = new Harness([FULL, DEAD], {}, RESTART);
    const connection = h.establish({ gr: { R: true } });
    h.endOfRib(connection);
    h.until(60);
    expect([done(h), sent(h, connection)]).toEqual([[ADVERTISE], []]);
    h.endOfRib(h.establish({ peer: 'dead', as: 65009 }));
    done(h);
    expect(sent(h, connection)).toEqual([END_OF_RIB]);
  });

  test('selection does not wait for a peer that has restarted too, but the purge does', () => {
    const h = new Harness(FULL, {}, RESTART);
    const connection = h.establish({ gr: { R: true } });
    expect([done(h), sent(h, connection)]).toEqual([[ADVERTISE], [END_OF_RIB]]);
    expect(h.endOfRib(connection)).toContain(`selection.start ${V4} converged`);
    expect(done(h)).toEqual([`forwarding.purgeStale ${V4}`]);
  });
});

describe('purgeTime', () => {
  test.each([
    [{ selectionDeferralTime: 30 }, [30]],
    [{ selectionDeferralTime: 30, purgeTime: 50 }, [30, 50]],
    [{ purgeTime: 600 }, [60, 600]],
    [{ purgeTime: 20 }, [20]],
  ])('with %j selection starts at %j, and the purge follows the last', (config, times) => {
    const h = new Harness([DEAD], config, RESTART);
    for (const time of times) {
      h.until(time);
      done(h);
    }
    h.until(1000);
    expect(h.effects('selection.start').map(({ time }) => time)).toEqual(times);
    expect(h.effects('forwarding.purgeStale')).toMatchObject([{ time: times.at(-1) }]);
  });

  test('it cannot be shorter than the deferral', () => {
    const config = { localAs: 1, routerId: '1.1.1.1', selectionDeferralTime: 90, purgeTime: 60 };
    expect(() => createSpeaker(config)).toThrow(
      'purgeTime: must be at least the selectionDeferralTime of 90',
    );
  });
});

describe('the R and F bits', () => {
  const forwardingStates = (h) =>
    h.advertised().families.map(({ forwardingState }) => forwardingState);

  test('R is set only towards a peer that has a family which awaits selection', () => {
    const h = new Harness([FULL, { ...DEAD, families: [V6] }], {}, RESTART);
    h.endOfRib(h.establish());
    done(h);
    const bits = ['P', 'dead'].map((peer) => h.accept(peer) && h.advertised().restartState);
    expect(bits).toEqual([false, true]);
  });

  test('F is set on the next session if one drops while we send our first table', () => {
    const h = new Harness(FULL);
    h.drop(h.establish());
    h.accept();
    expect(forwardingStates(h)).toEqual([true]);
  });

  test('F stays clear for a family that lost its forwarding, until we have advertised it', () => {
    const restart = { forwardingPreserved: [] };
    const h = new Harness([{ ...FULL, families: [V4, V6] }], {}, { restart });
    const connection = h.establish({ families: [V4, V6] });
    h.endOfRib(connection, V6);
    done(h, V6);
    h.drop(connection);
    h.accept();
    expect(forwardingStates(h)).toEqual([false, true]);
  });
});
