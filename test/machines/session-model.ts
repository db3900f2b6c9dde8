// A session machine with a host that keeps its one connection, and what holds between them.
import assert from 'node:assert/strict';
import { recordBranches } from './branches.js';
import { explore } from './explore.js';
import { assertOwnsTimers, assertPlainJson } from './invariants.js';
import { negotiated, notification, open, V4, V6 } from './peer.js';
import {
  EVENTS,
  history,
  MORE_EVENTS,
  other,
  restartStatus,
  sessionAfter,
  TABLE_EVENTS,
} from './session.js';

const OWNED = {
  Idle: ['IdleHoldTimer'],
  Connect: ['ConnectRetryTimer', 'DelayOpenTimer'],
  Active: ['ConnectRetryTimer', 'DelayOpenTimer', 'RationTimer'],
  OpenSent: ['HoldTimer'],
  OpenConfirm: ['HoldTimer', 'KeepaliveTimer'],
  Established: ['HoldTimer', 'KeepaliveTimer', 'SendHoldTimer', 'StableTimer'],
};

/** Events 19 and 20, each with all of these. */
const opens = (variants) =>
  Object.fromEntries(
    Object.entries(variants).flatMap(([name, { content, ...more }]) =>
      [19, 20].map((n) => [`${n} ${name}`, { ...EVENTS[n], open: open(content), ...more }]),
    ),
  );

const pick = (...keys) => Object.fromEntries(keys.map((key) => [key, EVENTS[key]]));
const ALL = { ...EVENTS, ...MORE_EVENTS };
const SESSION = pick(1, 2, 6, 9, 12, 13, 16, 17, 18, 19, 20, 26);
const config = (options) => ({ type: 'Reconfigured', options });

/** Our options, and the events to try. Several small models cost less than their product. */
export const SESSION_MODELS = {
  defaults: [{}, ALL],
  'Graceful Restart': [
    { gracefulRestart: { mode: 'full' } },
    {
      ...ALL,
      ...opens({ GR: { content: { gr: {} } }, N: { content: { gr: { N: true } } } }),
      lateHalf: { ...EVENTS[17], age: 1 },
    },
  ],
  'DelayOpen and SendNOTIFICATIONwithoutOPEN': [
    { delayOpen: true, sendNotificationWithoutOpen: true },
    ALL,
  ],
  'DelayOpen alone': [{ delayOpen: true }, ALL],
  'no automatic start or stop': [{ allowAutomaticStart: false, allowAutomaticStop: false }, ALL],
  'hold time and idle hold time 0': [
    { holdTime: 0, idleHoldTime: 0 },
    { ...SESSION, 7: EVENTS[7] },
  ],
  'passive, and changes of config': [
    { delayOpen: true },
    {
      ...SESSION,
      3: EVENTS[3],
      lacksCapability: MORE_EVENTS.lacksCapability,
      passive: config({ delayOpen: true, passive: true }),
      active: config({ delayOpen: true }),
    },
  ],
  'retained routes': [
    {},
    {
      ...SESSION,
      7: EVENTS[7],
      retaining: restartStatus({ staleRoutes: 'restart' }),
      longLived: restartStatus({ staleRoutes: 'longLived' }),
    },
  ],
  'a peer without capabilities': [
    {},
    { ...SESSION, unsupported: { type: 'NotifMsg', notification: notification(2, 4) } },
  ],
  collisions: [
    { delayOpen: true },
    {
      ...SESSION,
      ...opens({
        'against the peer': { other: other('OpenSent') },
        'against ours': { other: other('OpenSent', { initiator: 'local' }) },
        'against a session': {
          other: other('Established', { negotiated: negotiated({ gr: {} }) }),
        },
        'from a lower identifier': { content: { id: '10.0.0.1' }, other: other('OpenSent') },
      }),
      ...pick(4, 24),
      confirmed: { ...EVENTS[16], other: other('OpenConfirm') },
      otherEnded: { type: 'OtherConnectionEnded', history: history() },
      track: { type: 'TrackSecondConnection', history: history() },
    },
  ],
  'the ration': [
    { delayOpen: true },
    {
      ...SESSION,
      ...pick(3, 4),
      ...opens({ GR: { content: { gr: {} } } }),
      rationTimer: MORE_EVENTS.rationTimer,
      spent: restartStatus({ rationFullIn: 200 }),
      regained: restartStatus(),
    },
  ],
  tables: [
    {},
    {
      ...pick(1, 16, 18, 19, 26),
      ...opens({ R: { content: { gr: { R: true } } } }),
      ...TABLE_EVENTS,
      otherFamily: { ...TABLE_EVENTS.early, family: V6 },
    },
  ],
  'enhanced route refresh': [
    { enhancedRouteRefresh: true },
    {
      ...pick(1, 16, 18, 26),
      ...opens({ enhanced: { content: { codes: [70] } } }),
      ...TABLE_EVENTS,
      ...Object.fromEntries(
        [1, 2, 3].map((subtype) => [`subtype ${subtype}`, { ...TABLE_EVENTS.refresh, subtype }]),
      ),
    },
  ],
  'refresh requests and stalled writes': [
    {},
    {
      ...pick(1, 16, 18, 19, 26, 29),
      ...opens({ refresh: { content: { codes: [2] } } }),
      requestRefresh: { type: 'RequestRouteRefresh', family: V4 },
      stable: { type: 'StableTimer_Expires' },
      stalls: { type: 'TcpWriteStalls' },
      progresses: { type: 'TcpWriteProgresses' },
    },
  ],
};

const NEEDS_CONNECTION = /^(BGP|NotifMsg$|KeepAliveMsg|UpdateMsg|RouteRefreshMsg|TcpWrite)/;

/** Stray timer events and Event 24 are let through: the RFC has transitions for them. */
function canHappen({ run: { state, timers }, connection }, { type, second }) {
  if (second) return connection !== 'none';
  const up = connection === 'up';
  if (NEEDS_CONNECTION.test(type) && !up) return false;
  if (type === 'TcpConnectionFails') return connection !== 'none';
  if (state !== 'Connect' && state !== 'Active') return true;
  // These two states give a second connection to a second machine.
  if (type === 'Tcp_CR_Acked' || type === 'TcpConnectionConfirmed') return !up;
  if (type.includes('DelayOpenTimer')) return 'DelayOpenTimer' in timers;
  return type !== 'ConnectRetryTimer_Expires' || 'ConnectRetryTimer' in timers;
}

/** Executes the effects in order. `sent` has what went out on the present connection. */
function execute({ connection, sent }, effects, { options }) {
  for (const { type, message, family } of effects) {
    if (type === 'tcp.close') [connection, sent] = ['none', []];
    if (type === 'tcp.accept') connection = 'up';
    if (type === 'tcp.connect') {
      assert.equal(connection, 'none', 'a dial needs the last connection closed');
      assert(!options.passive, 'a passive peer dials');
      connection = 'dialling';
    }
    if (type !== 'send' && type !== 'endOfRib.send') continue;
    const what = message?.type ?? `End-of-RIB ${family}`;
    assert.equal(connection, 'up', `${what} is sent without a connection`);
    assert(!sent.includes('NOTIFICATION'), `${what} follows a NOTIFICATION`);
    if (what === 'NOTIFICATION') {
      assert(sent.includes('OPEN') || options.sendNotificationWithoutOpen, 'no OPEN went first');
    } else {
      assert.equal(sent.includes('OPEN'), what !== 'OPEN', 'one OPEN goes first');
    }
    if (message?.subtype === 1) {
      assert(sent.includes(`End-of-RIB ${message.family}`), 'a BoRR precedes End-of-RIB');
      assert(!sent.includes('BoRR'), 'a BoRR follows a BoRR');
      sent = [...sent, 'BoRR'];
    } else if (message?.subtype === 2) {
      assert(sent.includes('BoRR'), 'an EoRR has no BoRR');
      sent = sent.filter((earlier) => earlier !== 'BoRR');
    }
    if (what === 'KEEPALIVE' || what === 'ROUTE-REFRESH') continue;
    assert(!sent.includes(what), `${what} goes twice`);
    sent = [...sent, what];
  }
  assert(!sent.includes('NOTIFICATION'), 'the connection outlives a NOTIFICATION');
  return { connection, sent };
}

function assertTimers(run) {
  const { state, timers, context } = run;
  const runs = (name) => `${name}Timer` in timers;
  assertOwnsTimers(run, OWNED);
  assert.equal(context.delayOpenTimerRunning, runs('DelayOpen'), 'the context knows DelayOpen');
  assert.equal(context.idleHoldTimerRunning, runs('IdleHold'), 'the context knows IdleHold');
  assert(!(runs('DelayOpen') && runs('ConnectRetry')), 'a dial is due over a connection');
  const mayDial = !context.options.passive && !context.history.diallingSuspended;
  if (state === 'Established') {
    const timed = context.negotiated.holdTime > 0;
    assert.deepEqual(
      [runs('Hold'), runs('Keepalive'), runs('SendHold')],
      [timed, timed, timed && context.writesStalled],
    );
  } else if (state !== 'Idle' && (state !== 'Active' || mayDial)) {
    assert(Object.keys(timers).length > 0, `${state} has no deadline`);
  }
}

function assertStep(before, { run, connection, sent }, effects) {
  const { state, context } = run;
  assert(!sent.includes('BoRR') || context.advertising[V4].Refresh, 'a BoRR has no EoRR');
  assertPlainJson(context);
  assertTimers(run);
  assert.equal(context.initiator !== null, connection === 'up', 'the context knows the connection');
  if (state === 'Idle') assert.equal(connection, 'none', 'Idle has a connection');
  if (state === 'Active') assert.notEqual(connection, 'dialling', 'Active has a dial');
  const negotiates = state === 'OpenConfirm' || state === 'Established';
  assert.equal(context.negotiated !== null, negotiates, 'the terms live as long as the session');
  const mayWaitFor = { Connect: 'collision', Active: 'rateLimit' }[state];
  assert([null, mayWaitFor].includes(context.openWaitsFor), 'our OPEN stays held back');
  assert(context.openWaitsFor || !context.heldOpen, "the peer's OPEN stays held");
  if (context.openWaitsFor === 'rateLimit') assert('RationTimer' in run.timers, 'held for good');

  const count = (pattern) => effects.filter(({ type }) => pattern.test(type)).length;
  const [was, is] = [before.run.state === 'Established', state === 'Established'];
  const ends = was && !is && context.reason.kind !== 'restarting';
  assert.equal(count(/^routes\.(retain|delete)/), +ends, 'each session end settles the routes');
  assert.equal(count(/^session\.established/), +(is && !was), 'each session is reported once');
  assert.equal(count(/^ration\.spend/), +(is && !was), 'each session is counted once');
}

/** With the ration spent, no handshake begins until the RationTimer or an operator says so. */
function assertRationed({ run: before }, { type }, { run }, effects) {
  const isSpent = run.context.restart.rationFullIn > 180 && !run.context.history.askedFor;
  const isUnderWay = before.state === 'Connect' || 'DelayOpenTimer' in before.timers;
  if (!isSpent || isUnderWay || type === 'RationTimer_Expires' || type === 'Tcp_CR_Acked') return;
  const begins = ({ type, message }) => type === 'tcp.connect' || message?.type === 'OPEN';
  assert(!effects.some(begins), 'a session begins beyond the ration');
}

/** Whether End-of-RIB is allowed: our last round has come, or a restarted peer may be waiting. */
function lastRoundAfter(before, event, { state, context }, effects) {
  if (state !== 'Established') return false;
  const restarted = context.negotiated.gracefulRestart?.restartState === true;
  const asked =
    event.type === 'AdvertiseRoutes' && (!event.early || (restarted && event.restartedPeerMayWait));
  if (effects.some(({ type }) => type === 'endOfRib.send')) {
    assert(before.lastRound, 'End-of-RIB follows an early table');
  }
  return before.lastRound || asked;
}

export function exploreSession(name) {
  const [options, events] = SESSION_MODELS[name];
  const taken = new Set();
  const inspect = recordBranches(taken);
  const size = explore({
    start: { run: sessionAfter(options), connection: 'none', sent: [], lastRound: false },
    events: (state) => Object.keys(events).filter((key) => canHappen(state, events[key])),
    step(before, key) {
      const run = before.run.fork(inspect);
      const effects = run.send(events[key]);
      const lastRound = lastRoundAfter(before, events[key], run, effects);
      const after = { run, lastRound, ...execute(before, effects, run.context) };
      assertRationed(before, events[key], after, effects);
      assertStep(before, after, effects);
      return after;
    },
    // The counters are left out, or there would be no end.
    key: ({ run: { state, timers, context }, connection, sent }) => [
      [state, connection, sent, Object.keys(timers).sort()],
      state === 'Idle' && context.reason.notification?.subcode === 7,
      { ...context, options: context.options.passive, reason: null, history: null },
      [context.history.omitCapabilities, context.history.diallingSuspended],
      'spent' in events && context.history.askedFor === true,
    ],
  });
  return { taken, ...size };
}
