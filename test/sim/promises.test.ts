import { createSpeaker } from 'graceful-bgp';
import { endOfRib } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { Coverage } from './promises/coverage.js';
import { play } from './promises/play.js';
import { EVPN, PROMISES, V4 } from './promises/promises.js';
import { playTransit, playTransits } from './promises/transit.js';
import { shadow } from './random/shadow.js';

test.each([
  ['restart', 12],
  ['visits', 50],
  ['unfinished', 6],
  ['refreshes', 30],
  ['loop', 4],
  ['longLoop', 1],
])('random %s plans on default timers break no promise', (kind, runs) => {
  expect(new Coverage().play({ [kind]: runs }, 1).tooRare()).toEqual([]);
});

test('a transit router with dynamic neighbors and a failing forwarding table restarts with no loss', async () => {
  const played = await playTransits(12, 1);
  const lasting = played.filter(({ recoversAt }) => recoversAt > 180);
  expect(lasting.map(({ forwarding }) => forwarding)).toEqual(
    expect.arrayContaining(['throws', 'hangs']),
  );
  expect(played.some(({ neighbours }) => neighbours.every(({ dynamic }) => dynamic))).toBe(true);
});

test('a host that is told of no more peers does not wait for dynamic ones, and the loss is caught', async () => {
  const neighbours = [0, 20].map((back) => ({ dynamic: true, internal: true, back }));
  const plan = {
    seed: 1,
    neighbours,
    how: 'crash',
    downtime: 1,
    forwarding: 'works',
    recoversAt: 0,
  };
  await expect(playTransit(plan, { morePeers: false })).rejects.toThrow(PROMISES.hidden);
  await playTransit(plan);
});

test('a speaker that is restored from its snapshot after every step of a refresh carries on the same', () => {
  const acts = ['BoRR', 'repeat', 'BoRR', 'asks', 'weStop'];
  const first = { ...VISIT, ...REFRESH, acts: ['BoRR', 'repeat', 'EoRR', 'BoRR'], stay: 200 };
  const peer = { ...PATHS, visits: [first, { ...first, acts, pathIds: [7] }] };
  const { reached } = play(visits({}, peer), { onStep: shadow(true) });
  for (const situation of [
    'a route is swept by EoRR',
    'a refresh runs out',
    'our stop during a refresh',
  ]) {
    expect(reached).toContain(situation);
  }
});

const SESSION = { families: [V4], dialling: 'we', remoteAs: 'fixed', notification: true };
const VISIT = { away: 10, table: [0], tableAfter: 0, endOfRib: true, stay: 5, end: 'drop' };
const REFRESH = { table: [0, 1], repeats: [0], gap: 2 };
const PATHS = { addPath: 'both', pathIds: [1], enhancedRefresh: true };

const visits = (visit, peer?) => ({
  peers: [{ ...SESSION, firstEnd: 'drop', lastAway: 0, visits: [{ ...VISIT, ...visit }], ...peer }],
});
const restart = (paces, more?) => ({
  helpers: [SESSION],
  sources: paces.map((pace) => ({ ...SESSION, dialling: 'they', pace })),
  how: 'abruptly',
  downtime: 10,
  ...more,
});

/** A speaker whose `handle` is `tamper(speaker.handle, event, now)`. */
const handling = (tamper) => (config) => {
  const speaker = createSpeaker(config);
  return { ...speaker, handle: (event, now) => tamper(speaker.handle, event, now) };
};
const replacing = (type, replace) =>
  handling((handle, event, now) =>
    handle(event, now).flatMap((effect) => (effect.type === type ? replace(effect) : effect)),
  );
const secretly = (settings) =>
  handling((handle, event, now) =>
    handle(event.config ? { ...event, config: { ...event.config, ...settings } } : event, now),
  );
const deferring = (selectionDeferralTime) => (config) =>
  createSpeaker({ ...config, selectionDeferralTime });
const afterUpdate = (extra) =>
  handling((handle, event, now) => [
    ...handle(event, now),
    ...(event.type === 'peer.update' ? extra(handle, event, now) : []),
  ]);

/** After a stop, every retention timer is due a second later. */
function postponing(config) {
  const speaker = createSpeaker(config);
  let delay = 0;
  const handle = (event, now) => {
    if (event.type === 'speaker.stop') delay += 1000;
    return speaker.handle(event, now);
  };
  const peerStatus = (id, now) => {
    const status = structuredClone(speaker.peerStatus(id, now));
    for (const timer of status.families.flatMap(({ timers }) => timers)) timer.at += delay;
    return status;
  };
  return { ...speaker, handle, peerStatus };
}

const purging = replacing('routes.markStale', ({ peer, family }) => ({
  type: 'routes.purge',
  peer,
  family,
  reason: { kind: 'hardReset' },
}));
const endingEarly = replacing('session.established', (effect) => [
  effect,
  { type: 'send', connection: effect.connection, message: endOfRib(V4) },
]);
const neverSweeping = replacing('routes.purgeStale', () => []);
const neverEnding = { table: [], endOfRib: false, stay: 400 };
const looping = { repeatFor: 400, away: 0, stay: 0, end: 'notify' };
const operating = (operation) => visits({ operation, operationAfter: 5 });
const refreshing = (acts, more?) => visits({ ...REFRESH, acts, ...more }, PATHS);
const ignoring = (kind) =>
  replacing('routes.purgeStale', (purge) => (purge.reason.kind === kind ? [] : purge));
const sending = (replace) =>
  replacing('send', (send) => replace(send.message).map((message) => ({ ...send, message })));
/** It takes a peer's first UPDATE for the end of its table. */
const sweepingEarly = replacing('routes.update', (update) => [
  update,
  { type: 'routes.purgeStale', peer: update.peer, family: V4, reason: { kind: 'endOfRib' } },
]);
/** Of a peer's UPDATEs, it passes on only those of the first session. */
function keepingOldLabels(config) {
  let sessions = 0;
  return handling((handle, event, now) =>
    handle(event, now).filter(({ type }) => {
      if (type === 'session.established') sessions++;
      return sessions < 2 || !['routes.update', 'routes.purgeStale'].includes(type);
    }),
  )(config);
}

/** A promise, the words of its breach, a plan, and a speaker that breaks the promise in it. */
const FAULTS = [
  ['hidden', 'r no longer forwards', restart(['late']), deferring(60)],
  ['hidden', 'the RIB of h2 lost', restart([]), purging],
  ['hidden', 'to End-of-RIB', restart(['prompt'], { helpers: [] }), endingEarly],
  ['hidden', 'to its timer of 90 s', restart(['prompt', 'dead']), deferring(100)],
  ['hidden', 'never all came back', restart([]), replacing('forwarding.purgeStale', () => [])],
  ['notSooner', 'went at 10.', visits({}), purging],
  [
    'notSooner',
    'went at 19',
    visits(neverEnding),
    secretly({ gracefulRestart: { staleTime: 179 } }),
  ],
  [
    'notSooner',
    'is LLGR_STALE',
    visits({}, { longLivedTime: 300 }),
    replacing('routes.markStale', (mark) => [mark, { ...mark, type: 'routes.markLongLived' }]),
  ],
  ['notLonger', 'swept by End-of-RIB, and stays', visits({}), neverSweeping],
  ['notLonger', 'outlived 130.', visits({ away: 150 }), neverSweeping],
  ['notLonger', 'outlived 310.', visits(neverEnding), neverSweeping],
  [
    'notLonger',
    'of another AS, and stays',
    visits({ change: 'otherAs' }, { remoteAs: 'external' }),
    handling((handle, event, now) =>
      handle(event, now).filter(({ type }) => !type.startsWith('routes.purge')),
    ),
  ],
  [
    'notSooner',
    'path 1, stale since',
    visits({ pathIds: [2], endOfRib: false }, PATHS),
    sweepingEarly,
  ],
  ['notLonger', 'has label', visits({}, { families: [EVPN] }), keepingOldLabels],
  [
    'notLonger',
    'swept by EoRR, and stays',
    refreshing(['BoRR', 'repeat', 'EoRR']),
    ignoring('endOfRouteRefresh'),
  ],
  [
    'notLonger',
    'outlived 202.',
    refreshing(['BoRR'], { stay: 200 }),
    ignoring('refreshTimerExpired'),
  ],
  [
    'markers',
    'got no EoRR',
    refreshing(['asks']),
    sending((sent) => (sent.subtype === 2 ? [] : [sent])),
  ],
  [
    'markers',
    'has had no End-of-RIB',
    refreshing(['asks']),
    sending((sent) => (sent.endOfRib ? [] : [sent])),
  ],
  [
    'refused',
    'deserves 2/11',
    visits({ refusal: 'noRoleFirst' }, { strict: true }),
    secretly({ requireRole: false }),
  ],
  [
    'refused',
    'deserves 2/6',
    visits({ refusal: 'hastyFirst' }, { strict: true }),
    secretly({ minHoldTime: 0 }),
  ],
  ['rationed', '201 since', visits(looping), secretly({ dampPeerOscillations: false })],
  ['backInTime', 'ready since 20.', visits({}), secretly({ gracefulRestart: { redialTime: 200 } })],
  ['neverStuck', 'with neither', visits({}), secretly({ passive: true })],
  ['neverStuck', 'the host has no timer', visits({}), replacing('timer.set', () => [])],
  [
    'sameConfig',
    'led to session.changed',
    operating('spellOut'),
    afterUpdate((handle, { config }, now) => handle({ type: 'peer.reset', peer: config.id }, now)),
  ],
  [
    'sameConfig',
    'changed the status',
    operating('spellOut'),
    afterUpdate((handle, { config }, now) => {
      handle({ type: 'peer.stop', peer: config.id }, now);
      return [];
    }),
  ],
  ['sameTimers', 'is now due at 131.', operating('stopAndStart'), postponing],
];

test.each(FAULTS)('a speaker that breaks "%s" is caught: %s', (promise, words, plan, faulty) => {
  const breach = () => play(plan, { only: [promise], createSpeaker: faulty });
  expect(breach).toThrow(new RegExp(`${PROMISES[promise]}: .*${words}`));
  expect(() => play(plan), 'the real speaker').not.toThrow();
});

test('each promise is shown a speaker that breaks it', () => {
  expect(new Set(FAULTS.map(([promise]) => promise))).toEqual(new Set(Object.keys(PROMISES)));
});
