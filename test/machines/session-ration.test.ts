// What the table leaves out of the ration: who is exempt, and what takes more than one step.
import { expect, test } from 'vitest';
import { negotiated } from './peer.js';
import { brief, EVENTS, history, other, restartStatus, sessionAfter } from './session.js';
import { timersOf } from './table.js';

const SPENT = restartStatus({ rationFullIn: 200 });
const HANDSHAKE = [EVENTS[17], EVENTS[19], EVENTS[26]];
const cost = (run, ...events) => run.send(...events).find(({ seconds }) => seconds >= 0).seconds;

test('ten sessions come in a row, and the next waits until one is regained', () => {
  const after = (rationFullIn) =>
    timersOf(sessionAfter({}, restartStatus({ rationFullIn }), 'AutomaticStart'));
  expect([undefined, 180, 180.5, 200].map(after)).toEqual([
    'ConnectRetry=120',
    'ConnectRetry=120',
    'Ration=0.5',
    'Ration=20',
  ]);
});

test('the session that an operator asks for is free, and the one after it is not', () => {
  for (const start of [EVENTS[1], EVENTS[4], 'ManualRestart']) {
    const run = sessionAfter({ passive: true }, SPENT, start);
    expect(cost(run, ...HANDSHAKE)).toBe(0);
    expect(cost(run, EVENTS[18], EVENTS[5], EVENTS[17], 'RationTimer_Expires', ...HANDSHAKE)).toBe(
      20,
    );
  }
});

test('an operator ends the wait of a connection, and its session is free', () => {
  const run = sessionAfter({}, SPENT, EVENTS[5], EVENTS[17], 'ManualStart');
  expect(timersOf(run)).toBe('Ration=0');
  expect(cost(run, 'RationTimer_Expires', EVENTS[19], EVENTS[26])).toBe(0);
});

test('an operator who lifts a suspension does not wait for the ration', () => {
  const run = sessionAfter({}, SPENT, 'ManualStart', EVENTS[16], EVENTS[19], EVENTS[26]);
  const refusal = { ...EVENTS[22], fault: { notification: { code: 2, subcode: 7, data: [] } } };
  run.send(EVENTS[18], EVENTS[5], EVENTS[17], refusal, EVENTS[5], EVENTS[9]);
  expect(timersOf(run)).toBe('');
  expect(brief(run.send('ManualStart', EVENTS[9]))).toBe('dial');
});

test('a config turns the ration off without damping or an idle hold time, and in no other way', () => {
  const state = (options) => sessionAfter(options, SPENT, 'AutomaticStart').state;
  const configs = [{ dampPeerOscillations: false }, { idleHoldTime: 0 }, { idleHoldTime: 0.5 }];
  expect(configs.map(state)).toEqual(['Connect', 'Connect', 'Active']);
});

test('an OPEN that waited for the ration is judged against the other connection as it is then', () => {
  const outcome = (rival) => {
    const track = { type: 'TrackSecondConnection', history: history() };
    const run = sessionAfter({}, SPENT, track, { ...EVENTS[19], other: other('OpenSent') });
    return brief(run.send({ type: 'RationTimer_Expires', other: rival }));
  };
  expect([
    outcome(undefined),
    outcome(other('Established', { negotiated: negotiated({ gr: {} }) })),
    outcome(other('Established', { negotiated: negotiated() })),
  ]).toEqual(['OPEN, KEEPALIVE', 'OPEN, other.replace, KEEPALIVE', 'OPEN, 6/7, drop']);
});

test('no dial starts over a connection that came once a new config had lifted the ration', () => {
  const lifted = { type: 'Reconfigured', options: { delayOpen: true, idleHoldTime: 0 } };
  const run = sessionAfter({ delayOpen: true }, SPENT, 'AutomaticStart', lifted, EVENTS[17]);
  expect([brief(run.send('RationTimer_Expires')), timersOf(run)]).toEqual(['', 'DelayOpen']);
});
