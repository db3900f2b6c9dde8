// The two Graceful Restart machines, each with a host that keeps what its effects say.
import assert from 'node:assert/strict';
import { restartingSpeakerMachine } from 'graceful-bgp/machines';
import { recordBranches } from './branches.js';
import { explore } from './explore.js';
import { assertOwnsTimers, assertPlainJson } from './invariants.js';
import { canHappen, peerOn } from './receiving-speaker.js';
import { EVENTS, eventsOf } from './restarting-speaker.js';
import { Run } from './run.js';

const RETENTION_TIMERS = {
  NoRoutes: [],
  'Fresh.Synchronizing': [],
  'Fresh.Synchronized': [],
  'Fresh.Overdue': [],
  'Stale.Restarting': ['RestartTimer', 'StaleTimer'],
  'Stale.Recovering': ['StaleTimer'],
  'LongLived.Waiting': ['LongLivedStaleTimer'],
  'LongLived.Recovering': ['LongLivedStaleTimer', 'StaleTimer'],
  'LongLived.Restarting': ['LongLivedStaleTimer', 'StaleTimer', 'RestartTimer'],
};

/** The kinds of route in the host's table, after an effect. */
const RIB = {
  'routes.markStale': (kinds) => kinds.map((kind) => (kind === 'fresh' ? 'stale' : kind)),
  'routes.markLongLived': (kinds) => kinds.map((kind) => (kind === 'stale' ? 'longLived' : kind)),
  'routes.purgeStale': (kinds) => kinds.filter((kind) => kind === 'fresh'),
  'routes.purge': () => [],
  'routes.endOfRib': (kinds) => kinds,
};

export const RECEIVING_MODELS = ['GR', 'GR N', 'LL', 'GR LL N'];

export function exploreReceivingSpeaker(terms) {
  const { events, after } = peerOn(terms.split(' '));
  const taken = new Set();
  const inspect = recordBranches(taken);
  const possible = ({ run, up }, event) => {
    if (event.type === 'SessionEstablished') return !up;
    if (event.type === 'SessionTerminated' || event.type === 'EndOfRib') return up;
    return canHappen(run, event);
  };
  const size = explore({
    start: { run: after(), up: false, routes: [] },
    events: (state) => Object.keys(events).filter((name) => possible(state, events[name])),
    step(before, name) {
      const event = events[name];
      const run = before.run.fork(inspect);
      const effects = run.send(event);
      let routes = effects.reduce((kinds, { type }) => RIB[type](kinds), before.routes);
      // The host ends a session whose routes are abandoned. A new one announces at once.
      const over = event.type === 'SessionTerminated' || run.state === 'NoRoutes';
      const up = !over && (before.up || event.type === 'SessionEstablished');
      if (up && !before.up) routes = [...routes, 'fresh'];
      routes = [...new Set(routes)].sort();

      assertPlainJson(run.context);
      assertOwnsTimers(run, RETENTION_TIMERS);
      const runs = (timer) => `${timer}Timer` in run.timers;
      assert.equal(run.context.staleTimerRunning, runs('Stale'), 'the context knows the timer');
      assert.equal(routes.includes('fresh'), up, 'routes are fresh while the session is up');
      if (routes.includes('stale')) assert(runs(up ? 'Stale' : 'Restart'), 'stale without a bound');
      if (routes.includes('longLived'))
        assert(runs('LongLivedStale'), 'long-lived without a bound');
      if (name === 'endOfRib') assert.deepEqual(routes, ['fresh'], 'stale after End-of-RIB');
      if ('LongLivedStaleTimer' in before.run.timers) {
        assert(!run.started.includes('LongLivedStaleTimer'), 'the long-lived period is extended');
      }
      return { run, up, routes };
    },
    key: ({ run: { state, timers, context }, up, routes }) => {
      const { gracefulRestart, longLived } = context.negotiated ?? {};
      const lists = [
        gracefulRestart?.families.length,
        gracefulRestart?.restartTime,
        longLived?.length,
      ];
      return [state, Object.keys(timers).sort(), up, routes, state !== 'NoRoutes' && lists];
    },
  });
  return { taken, ...size };
}

const DEFERRAL_TIMERS = {
  Down: [],
  Deferring: ['Selection_Deferral_Timer'],
  Selecting: [],
  Running: [],
};

/** `owes` is what must still come of a restart, in this order. */
function assertOrder(owes, { type, peer }) {
  const steps = ['selection.start', 'forwarding.purgeStale', 'routes.advertise'];
  if (type === 'forwarding.markStale') return steps;
  if (!steps.includes(type)) return owes;
  assert.equal(peer ? undefined : type, owes[0], `${type} is out of turn`);
  return owes.slice(1);
}

export function exploreRestartingSpeaker() {
  const taken = new Set();
  const inspect = recordBranches(taken);
  const about = (peer, awaited) =>
    Object.entries(eventsOf(peer, awaited.includes(peer))).map(([k, v]) => [`${peer} ${k}`, v]);
  const eventsFor = ({ awaited }) =>
    Object.fromEntries([...Object.entries(EVENTS), ...about('A', awaited), ...about('B', awaited)]);
  const size = explore({
    start: { run: new Run(restartingSpeakerMachine), awaited: [], owes: [] },
    events: (state) => Object.keys(eventsFor(state)),
    step(before, name) {
      const run = before.run.fork(inspect);
      const effects = run.send(eventsFor(before)[name]);
      const awaited = new Set(before.awaited);
      for (const { type, peer } of effects) {
        if (type === 'peer.await') awaited.add(peer);
        if (type === 'peer.release') assert(awaited.delete(peer), `${peer} was not awaited`);
        if (type === 'selection.start') awaited.clear();
      }
      const isReset = /^(stop|coldStart)$/.test(name) && run.state !== before.run.state;
      if (isReset) awaited.clear();
      const owes = isReset ? [] : effects.reduce(assertOrder, before.owes);
      if (isReset) assert.equal(effects.length > 0, before.owes.length > 0, 'stale after a stop');

      assertPlainJson(run.context);
      assertOwnsTimers(run, DEFERRAL_TIMERS);
      assert.equal(run.context.awaitedPeers, awaited.size, 'the count is that of the names');
      const bounded = 'Selection_Deferral_Timer' in run.timers;
      assert.equal(bounded, owes.includes('selection.start'), 'deferral has a bound');
      assert.equal(run.snapshot.hasTag('restarting'), owes.length > 0, 'R is set until selection');
      const waits = run.context.awaitsIgp || run.context.awaitsMorePeers;
      assert(bounded ? waits || awaited.size > 0 : !waits, 'it defers while something is awaited');
      return { run, awaited: [...awaited].sort(), owes };
    },
    key: ({ run, awaited }) => [run.state, run.context, awaited],
  });
  return { taken, ...size };
}
