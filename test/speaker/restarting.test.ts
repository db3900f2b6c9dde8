import { describe, expect, test } from 'vitest';
import { announce, FULL, Harness, RESTART, V4, V6 } from './harness.js';

const Q = { id: 'Q', remoteAs: 65003 };
const fromQ = { peer: 'Q', as: 65003, id: '10.0.0.3' };
const selections = (h) => h.timeline(/^selection/);
const converged = (time, family = V4) => `${time} selection.start ${family} converged`;
const waitingFor = (h) => h.speaker.status().selection[0].waitingFor;

describe('deferral', () => {
  test('a restart marks forwarding stale, then selects, cleans up and advertises in order', () => {
    const h = new Harness(FULL, {}, RESTART);
    const connection = h.establish();
    h.say(connection, ...announce(['10.1.0.0/16']));
    h.endOfRib(connection);
    h.until(1);
    h.handle({ type: 'selection.done', family: V4 });
    h.until(2);
    h.handle({ type: 'routes.advertised', connection, family: V4 });
    expect(h.timeline(/^(forwarding|selection|routes\.(up|adv)|send (End|UPD))/)).toEqual([
      `0 forwarding.markStale ${V4}`,
      '0 routes.update',
      converged(0),
      `1 forwarding.purgeStale ${V4}`,
      `1 routes.advertise ${V4}`,
      `2 send End-of-RIB ${V4}`,
    ]);
  });

  test('selection waits for the End-of-RIB of every peer, one that comes up late too', () => {
    const h = new Harness([FULL, Q], {}, RESTART);
    h.until(2);
    h.endOfRib(h.establish(fromQ));
    h.until(20);
    const connection = h.establish();
    h.until(22);
    h.endOfRib(connection);
    expect(selections(h)).toEqual([converged(22)]);
  });

  test.each([
    ['has restarted too', { gr: { R: true } }],
    ['has no Graceful Restart capability', { gr: null }],
  ])('selection does not wait for a peer that %s', (_, content) => {
    const h = new Harness(FULL, {}, RESTART);
    h.until(5);
    h.establish(content);
    expect(selections(h)).toEqual([converged(5)]);
    expect(h.handle({ type: 'selection.done', family: V4 })).toContain(`routes.advertise ${V4}`);
  });

  test('selection waits for a peer that only helps', () => {
    const h = new Harness(FULL, {}, RESTART);
    h.establish({ gr: { families: [] } });
    expect(waitingFor(h)).toEqual(['P']);
  });

  test('each family is deferred by itself, and not for a peer that did not negotiate it', () => {
    const h = new Harness({ families: [V4, V6] }, {}, RESTART);
    h.establish();
    expect(selections(h)).toEqual([converged(0, V6)]);
  });

  test('a peer that drops before End-of-RIB is waited for until the timer, and is named', () => {
    const h = new Harness(FULL, {}, RESTART);
    h.drop(h.establish());
    h.until(59);
    expect(waitingFor(h)).toEqual(['P']);
    h.until(400);
    expect(h.effects('selection.start')).toMatchObject([
      { time: 60, reason: { kind: 'deferralTimerExpired', seconds: 60, waitingFor: ['P'] } },
    ]);
  });

  test('the Selection_Deferral_Timer is configurable, and bounds the wait for the IGP too', () => {
    const h = new Harness([], { selectionDeferralTime: 30, waitForIgp: true }, RESTART);
    h.until(100);
    expect(selections(h)).toEqual([`30 selection.start ${V4} deferralTimerExpired`]);
  });

  test('with waitForIgp selection waits for the IGP', () => {
    const h = new Harness(FULL, { waitForIgp: true }, RESTART);
    h.endOfRib(h.establish());
    h.until(7);
    h.handle({ type: 'igp.converged' });
    expect(selections(h)).toEqual([converged(7)]);
  });

  test('an IGP that converged before the start is not waited for, until the next restart', () => {
    const h = new Harness([], { waitForIgp: true }, null);
    h.handle({ type: 'igp.converged' });
    h.handle({ type: 'speaker.start', ...RESTART });
    h.handle({ type: 'speaker.stop', restart: true });
    h.handle({ type: 'speaker.start', ...RESTART });
    expect(selections(h)).toEqual([converged(0)]);
  });

  test('peers that are disabled or have the mode off are not waited for', () => {
    const peers = [{ enabled: false }, { ...Q, gracefulRestart: { mode: 'off' } }];
    expect(selections(new Harness(peers, {}, RESTART))).toEqual([converged(0)]);
  });

  test.each([
    { type: 'peer.stop', peer: 'P' },
    { type: 'peer.remove', peer: 'P' },
    { type: 'peer.update', config: { id: 'P', remoteAs: 65002, families: [V6] } },
    { type: 'peer.update', config: { id: 'P', remoteAs: 65002, gracefulRestart: { mode: 'off' } } },
  ])('$type ends the wait for a peer (%#)', (event) => {
    const h = new Harness(FULL, {}, RESTART);
    h.handle(event);
    expect(selections(h)).toEqual([converged(0)]);
  });

  test('a reset or a new config does not end the wait for a peer', () => {
    const h = new Harness(FULL, {}, RESTART);
    h.establish();
    h.handle({ type: 'peer.reset', peer: 'P' });
    h.handle({ type: 'peer.update', config: { id: 'P', remoteAs: 65002, holdTime: 30 } });
    expect(waitingFor(h)).toEqual(['P']);
  });

  test('a peer added meanwhile is waited for', () => {
    const h = new Harness(FULL, {}, RESTART);
    h.handle({ type: 'peer.add', config: Q });
    h.endOfRib(h.establish());
    expect(waitingFor(h)).toEqual(['Q']);
  });

  test('with morePeers selection waits for peers.complete, in the families of the new peers too', () => {
    const h = new Harness([], {}, { restart: { forwardingPreserved: [V4], morePeers: true } });
    h.until(10);
    h.handle({ type: 'peer.add', config: { id: 'P', remoteAs: 65002, families: [V4, V6] } });
    h.endOfRib(h.establish({ families: [V4, V6] }));
    h.until(20);
    h.handle({ type: 'peers.complete' });
    h.until(400);
    expect(selections(h)).toEqual([converged(20), `60 selection.start ${V6} deferralTimerExpired`]);
  });

  test('no UPDATE or End-of-RIB can be sent before selection is done', () => {
    const h = new Harness(FULL, {}, RESTART);
    const connection = h.establish();
    expect(h.handle({ type: 'selection.done', family: V4 })).toEqual([]);
    h.endOfRib(connection);
    const updates = announce(['10.1.0.0/16'], { as: 65001 });
    expect(() => h.handle({ type: 'routes.send', connection, updates })).toThrow(
      'wait for routes.advertise',
    );
    expect(h.handle({ type: 'routes.advertised', connection, family: V4 })).toEqual([]);
  });
});

describe('End-of-RIB', () => {
  test('End-of-RIB follows the routes of the host, however late they are, and goes once', () => {
    const h = new Harness();
    h.until(5);
    const connection = h.establish();
    h.until(8);
    h.handle({
      type: 'routes.send',
      connection,
      updates: announce(['10.1.0.0/16'], { as: 65001 }),
    });
    h.handle({ type: 'routes.advertised', connection, family: V4 });
    h.handle({ type: 'routes.advertised', connection, family: V4 });
    expect(h.timeline(/^(routes|send (End|UPD))/)).toEqual([
      `5 routes.advertise ${V4}`,
      '8 send UPDATE',
      `8 send End-of-RIB ${V4}`,
    ]);
  });

  test('End-of-RIB goes to a peer without Graceful Restart when our table is empty', () => {
    const h = new Harness();
    const connection = h.establish({ gr: null });
    expect(h.handle({ type: 'routes.advertised', connection, family: V4 })).toEqual([
      `send End-of-RIB ${V4}`,
    ]);
  });
});

describe('the R and F bits', () => {
  const bits = (h) => {
    const { restartState, families } = h.advertised();
    return { R: restartState, F: families.map((entry) => entry.forwardingState) };
  };

  test('a helper advertises one capability with no families and no reserved bits', () => {
    const h = new Harness();
    h.accept();
    const instances = h.sent('OPEN')[0].capabilities.filter(({ code }) => code === 64);
    expect(instances).toEqual([{ code: 64, value: [0x40, 90] }]);
  });

  test.each([
    [90, 90],
    [300, 120],
    [0, 120],
  ])('with a hold time of %i the default Restart Time is %i', (holdTime, restartTime) => {
    const h = new Harness({ holdTime });
    h.accept();
    expect(h.advertised().restartTime).toBe(restartTime);
  });

  test('a cold start sends R=0 and F=0', () => {
    const h = new Harness(FULL);
    h.accept();
    expect(bits(h)).toEqual({ R: false, F: [false] });
  });

  test('a restart sends R=1, and F=1 only for the families that were preserved', () => {
    const h = new Harness({ ...FULL, families: [V4, V6] }, {}, RESTART);
    h.accept();
    expect(bits(h)).toEqual({ R: true, F: [true, false] });
  });

  test('R stays set until the selection of every family is done, and a later flap sends R=0', () => {
    const h = new Harness({ ...FULL, families: [V4, V6] }, {}, RESTART);
    const content = { families: [V4, V6], gr: { R: true } };
    h.establish(content);
    h.handle({ type: 'selection.done', family: V4 });
    const connection = h.establish(content);
    expect(bits(h).R).toBe(true);
    h.until(30);
    h.handle({ type: 'selection.done', family: V6 });
    h.until(1000);
    h.drop(connection);
    h.accept();
    expect(bits(h)).toEqual({ R: false, F: [true, true] });
  });

  test('after a mere flap we send F=1, and after a stop and a cold start F=0', () => {
    const h = new Harness(FULL);
    h.drop(h.establish());
    h.accept();
    expect(bits(h)).toEqual({ R: false, F: [true] });
    h.handle({ type: 'speaker.stop' });
    h.handle({ type: 'speaker.start' });
    h.accept();
    expect(bits(h)).toEqual({ R: false, F: [false] });
  });

  test.each([
    [true, {}],
    [false, RESTART],
  ])('an option forces F to %s', (forwardingState, start) => {
    const h = new Harness({ gracefulRestart: { mode: 'full', forwardingState } }, {}, start);
    h.accept();
    expect(bits(h).F).toEqual([forwardingState]);
  });
});
