import { createSpeaker, describeReason } from 'graceful-bgp';
import { expect, test } from 'vitest';
import { announce, Harness, notification, RESTART, V4 } from './harness.js';

test('status tells the state and since when, what was negotiated, End-of-RIB and the counters', () => {
  const h = new Harness();
  h.until(3);
  const connection = h.establish({ holdTime: 60 });
  h.say(connection, ...announce(['10.1.0.0/16']));
  h.handle({ type: 'routes.advertised', connection, family: V4 });
  const status = h.speaker.status(13_000);
  expect(JSON.parse(JSON.stringify(status))).toEqual(status);
  expect(status.peers).toMatchObject([
    {
      id: 'P',
      state: 'Established',
      since: 3000,
      negotiated: { remoteAs: 65002, remoteId: '10.0.0.2', holdTime: 60 },
      families: [
        { family: V4, phase: 'synchronizing', endOfRibSent: true, endOfRibReceived: false },
      ],
      sent: { OPEN: 1, KEEPALIVE: 1, UPDATE: 1, NOTIFICATION: 0 },
      received: { OPEN: 1, KEEPALIVE: 1, UPDATE: 1, NOTIFICATION: 0 },
    },
  ]);
  expect(status.peers[0].timers).toContainEqual({ name: 'HoldTimer', at: 63_000, remaining: 50 });
});

test("status follows a family's phase and timers through a restart", () => {
  const h = new Harness({ gracefulRestart: { longLived: { [V4]: 0 } } });
  const content = { longLived: [{ staleTime: 600 }] };
  const seen = () => {
    const [{ phase, timers }] = h.peer().families;
    return [phase, ...timers.map(({ name, remaining }) => `${name} ${remaining}`)];
  };
  expect(seen()).toEqual(['down']);
  h.drop(h.establish(content));
  h.until(20);
  expect(seen()).toEqual(['restarting', 'RestartTimer 100']);
  h.until(130);
  expect(seen()).toEqual(['longLived', 'LongLivedStaleTimer 590']);
  const connection = h.establish(content);
  expect(seen()).toEqual(['recovering', 'LongLivedStaleTimer 590', 'StaleTimer 180']);
  h.endOfRib(connection);
  expect(seen()).toEqual(['synchronized']);
});

test('status tells what selection waits for', () => {
  const h = new Harness([{}, { id: 'Q' }], { waitForIgp: true }, RESTART);
  h.endOfRib(h.establish());
  expect(h.speaker.status(20_000)).toMatchObject({
    restarting: true,
    selection: [
      {
        family: V4,
        phase: 'deferring',
        waitingFor: ['Q'],
        waitingForIgp: true,
        timers: [
          { name: 'Selection_Deferral_Timer', remaining: 40 },
          { name: 'PurgeTimer', remaining: 340 },
        ],
      },
    ],
  });
});

test('failed redials do not bury the reason why the session fell', () => {
  const h = new Harness();
  h.say(h.establish(), notification(6, 4));
  h.until(5);
  h.drop(h.lastDial());
  expect(h.peer().lastError).toMatchObject({
    at: 0,
    text: 'The peer sent NOTIFICATION 6/4 Cease, Administrative Reset (RFC 4271 section 6.7).',
  });
});

test('a dial that connected and was then lost is not reported as failed', () => {
  const h = new Harness({ delayOpen: true });
  h.drop(h.connect());
  expect(h.peer().lastError.reason).toEqual({ kind: 'connectionLost' });
});

test('a stop during a redial is not reported as a Hard Reset', () => {
  const h = new Harness();
  h.drop(h.establish({ gr: { N: true } }));
  h.until(2);
  expect(h.handle({ type: 'peer.stop', peer: 'P' })).toContain(`routes.purge ${V4} peerStopped`);
});

test('the last error names BFD Down', () => {
  const h = new Harness();
  h.establish();
  h.handle({ type: 'peer.forwardingLost', peer: 'P' });
  expect(h.peer().lastError.text).toContain('6/10 Cease, BFD Down');
});

test('session.changed follows the most advanced connection, each step with its reason', () => {
  const h = new Harness();
  h.drop(h.establish());
  const steps = h
    .effects('session.changed')
    .map(({ from, to, reason }) => `${from}>${to} ${reason.kind}`);
  expect(steps).toEqual([
    'Idle>Connect dialling',
    'Connect>OpenSent connected',
    'OpenSent>OpenConfirm openAccepted',
    'OpenConfirm>Established openConfirmed',
    'Established>Idle connectionLost',
    'Idle>Active listening',
  ]);
});

test('a reason is one sentence with its RFC section', () => {
  const h = new Harness({}, {}, RESTART);
  h.drop(h.establish({ gr: { time: 30 } }));
  h.until(360);
  const [purge] = h.effects('routes.purgeStale');
  const [selection] = h.effects('selection.start');
  expect([purge, selection].map(({ reason }) => describeReason(reason))).toEqual([
    'The peer was not back within its Restart Time of 30 s (RFC 4724 section 4.2).',
    'The Selection_Deferral_Timer of 60 s ran out with no End-of-RIB from "P" (RFC 4724 section 4.1).',
  ]);
});

test('an OPEN that a host changes does not change the next', () => {
  const h = new Harness({ capabilities: [{ code: 200, value: [1] }] });
  h.accept();
  h.sent('OPEN')[0].capabilities.at(-1).value.pop();
  h.accept();
  expect(h.sent('OPEN')[1].capabilities.at(-1).value).toEqual([1]);
});

test('what a host is handed cannot change the speaker', () => {
  const h = new Harness();
  h.establish();
  const handed = [...h.effects('session.established'), ...h.effects('routes.advertise'), h.peer()];
  for (const { negotiated } of handed) negotiated.families.pop();
  h.config.peers[0].holdTime = 3;
  h.peer().sent.OPEN = 99;
  expect(h.peer()).toMatchObject({ negotiated: { families: [V4] }, sent: { OPEN: 1 } });
});

test('status records the last restart as it goes, and through a snapshot', () => {
  const h = new Harness();
  const first = h.establish();
  expect(h.peer()).not.toHaveProperty('lastRestart');
  h.until(5);
  h.drop(first);
  expect(h.peer().lastRestart).toEqual({
    at: 5000,
    reason: { kind: 'connectionLost' },
    text: describeReason({ kind: 'connectionLost' }),
    backAt: null,
    families: [{ family: V4, end: null }],
  });
  h.until(12);
  const second = h.establish();
  h.until(14);
  h.endOfRib(second);
  const record = h.peer().lastRestart;
  expect(record).toMatchObject({
    at: 5000,
    backAt: 12_000,
    families: [{ end: { at: 14_000, reason: { kind: 'endOfRib' } } }],
  });
  const restored = createSpeaker(h.config, { snapshot: h.speaker.snapshot() });
  expect(restored.peerStatus('P').lastRestart).toEqual(record);
  // Our own stop is no restart of the peer's.
  h.handle({ type: 'peer.stop', peer: 'P' });
  expect(h.peer().lastRestart).toEqual(record);
});

test.each([
  ['restartTimerExpired', (h, connection) => [h.drop(connection), h.until(120)]],
  ['sessionEnded', (h, connection) => h.say(connection, notification(6, 9, [6, 2]))],
  [
    'staleTimerExpired',
    (h, connection) => [h.drop(connection), h.establish({ holdTime: 0 }), h.until(180)],
  ],
  [
    'endOfRib',
    (h, connection) => [h.drop(connection), h.drop(h.establish()), h.endOfRib(h.establish())],
  ],
])('the last restart says why the stale routes went: %s', (kind, play) => {
  const h = new Harness();
  play(h, h.establish());
  expect(h.peer().lastRestart.families).toMatchObject([{ family: V4, end: { reason: { kind } } }]);
});
