// A restarting speaker machine with a host that keeps its peers' names, and what holds between them.
import assert from 'node:assert/strict';
import { restartingSpeakerMachine } from 'graceful-bgp/machines';
import { recordBranches } from './branches.js';
import { explore } from './explore.js';
import { assertOwnsTimers, assertPlainJson } from './invariants.js';
import { EVENTS, eventsOf } from './restarting-speaker.js';
import { Run } from './run.js';

const OWNED = {
  Down: [],
  Interrupted: [],
  'Waiting.Deferring': ['Selection_Deferral_Timer', 'PurgeTimer'],
  'Waiting.SelectingEarly': ['PurgeTimer'],
  'Waiting.AdvertisedEarly': ['PurgeTimer'],
  Selecting: [],
  SelectingAgain: [],
  UpdatingForwarding: [],
  Running: [],
};

/** For each phase of a restart, the effects that may come, and the phase that each leads to. */
const ORDER = {
  none: { 'forwarding.markStale': 'deferring', 'routes.advertise peer': 'none' },
  deferring: { 'selection.start': 'selecting', 'selection.start early': 'selectingEarly' },
  selectingEarly: { 'routes.advertise early': 'advertisedEarly' },
  advertisedEarly: {
    'routes.advertise peer early': 'advertisedEarly',
    'routes.advertise early': 'advertisedEarly',
    'selection.start': 'selectingAgain',
  },
  selecting: { 'forwarding.purgeStale': 'purged', 'routes.advertise': 'pending' },
  selectingAgain: {
    'routes.advertise peer early': 'selectingAgain',
    'forwarding.purgeStale': 'purged',
    'routes.advertise': 'pending',
  },
  pending: { 'routes.advertise peer': 'pending', 'forwarding.purgeStale': 'none' },
  purged: { 'routes.advertise': 'none' },
};

function phaseAfter(phase, { type, peer, early }) {
  if (type.startsWith('peer.')) return phase;
  const effect = [type, peer && 'peer', early && 'early'].filter(Boolean).join(' ');
  assert(effect in ORDER[phase], `${effect} is out of turn`);
  return ORDER[phase][effect];
}

/** `peers` has the awaited ones, each with whether it has restarted too. */
function peersAfter(before, effects) {
  const peers = new Map(before);
  for (const { type, peer, why, early } of effects) {
    if (type === 'peer.await') peers.set(peer, false);
    if (type === 'peer.release') assert(peers.delete(peer), `${peer} was not awaited`);
    if (type === 'peer.restarted') {
      assert.equal(peers.get(peer), false, `${peer} is named twice, or was not awaited`);
      peers.set(peer, true);
    }
    if (why === 'converged') {
      const isDone = (restarted) => restarted && early;
      assert([...peers.values()].every(isDone), 'a round does not wait for a peer');
    }
    if (type === 'selection.start' && !early) peers.clear();
  }
  return peers;
}

/** Whether all restarted peers have been let finish in this restart. */
function finishedAfter(before, { run: { context }, peers, phase }, effects) {
  const toAll = effects.filter(({ peer, early }) => early && peer === null);
  const finishes = toAll.filter(({ restartedPeerMayWait }) => restartedPeerMayWait).length;
  const onlyRestarted =
    peers.size > 0 &&
    [...peers.values()].every(Boolean) &&
    !context.awaitsIgp &&
    !context.awaitsMorePeers;
  if (before.phase === 'advertisedEarly')
    assert.equal(toAll.length, finishes, 'a table is in vain');
  if (phase === 'advertisedEarly') {
    const isDue = onlyRestarted && !before.finished;
    assert.equal(finishes, +isDue, 'restarted peers finish once, when nothing else is awaited');
  }
  return phase !== 'none' && (before.finished === true || finishes > 0);
}

function assertState({ run, peers, phase, twice }) {
  const { context, timers, snapshot } = run;
  const restarted = [...peers.values()].filter(Boolean).length;
  assertPlainJson(context);
  assertOwnsTimers(run, OWNED);
  assert.deepEqual([context.awaitedPeers, context.restartedPeers], [peers.size, restarted]);
  assert.equal('Selection_Deferral_Timer' in timers, phase === 'deferring', 'deferral has a bound');
  assert.equal(snapshot.hasTag('awaitsForwarding'), phase === 'pending', 'the purge is owed');
  assert.equal(
    snapshot.hasTag('restarting'),
    phase !== 'none' && phase !== 'pending',
    'a restart lasts until the final table',
  );
  assert.equal(
    snapshot.hasTag('awaitsSelection'),
    ['deferring', 'selectingEarly', 'selecting'].includes(phase),
    'R is set until the first selection is done',
  );
  assert.equal(snapshot.hasTag('selecting'), phase.startsWith('selecting'), 'the host selects');
  const awaitsHost = context.awaitsIgp || context.awaitsMorePeers;
  if (phase.endsWith('Early')) assert(twice, 'a restart of one round has two');
  if (phase === 'deferring') assert(awaitsHost || peers.size > restarted, 'it defers for nothing');
  else if (phase === 'advertisedEarly') {
    assert(awaitsHost || peers.size > 0, 'the purge waits for nothing');
    assert('PurgeTimer' in timers, 'the wait for the purge has no bound');
  } else if (phase !== 'selectingEarly') assert(!awaitsHost, 'a wait outlives its restart');
}

/** B is only there to be a second peer, so it has one event of each kind. */
const OF_B = ['started', 'up:R', 'endOfRib'];

function eventsFor({ peers }) {
  const about = (peer) => Object.entries(eventsOf(peer, peers.has(peer), peers.get(peer)));
  return Object.fromEntries([
    ...Object.entries(EVENTS),
    ['restart:twice:igp', { ...EVENTS['restart:twice'], waitForIgp: true }],
    ...about('A').map(([name, event]) => [`A ${name}`, event]),
    ...about('B').flatMap(([name, event]) => (OF_B.includes(name) ? [[`B ${name}`, event]] : [])),
  ]);
}

/** The PurgeTimer is the longer of the two. */
const canHappen = ({ timers }, name) =>
  name !== 'purgeTimer' || !('Selection_Deferral_Timer' in timers);

export function exploreRestartingSpeaker() {
  const taken = new Set();
  const inspect = recordBranches(taken);
  const size = explore({
    start: { run: new Run(restartingSpeakerMachine), peers: new Map(), phase: 'none' },
    events: (state) => Object.keys(eventsFor(state)).filter((name) => canHappen(state.run, name)),
    step(before, name) {
      const event = eventsFor(before)[name];
      const run = before.run.fork(inspect);
      const effects = run.send(event);
      const isReset = /^(stop|coldStart)/.test(name) && run.state !== before.run.state;
      const wasStale = before.phase !== 'none' || before.run.state === 'Interrupted';
      if (isReset) {
        const goesOn = name === 'stopForRestart';
        const purge = wasStale && !goesOn ? [{ type: 'forwarding.purgeStale' }] : [];
        assert.deepEqual(effects, purge, 'only a stop for a restart leaves stale forwarding state');
        assert.equal(run.snapshot.hasTag('interrupted'), wasStale && goesOn, 'and is remembered');
      }
      const next = {
        run,
        peers: isReset ? new Map() : peersAfter(before.peers, effects),
        phase: isReset ? 'none' : effects.reduce(phaseAfter, before.phase),
        twice: /Down|Interrupted/.test(before.run.state) ? 'purgeTime' in event : before.twice,
      };
      if (name === 'selectionDone:pending') {
        assert(!effects.some(({ type }) => type === 'forwarding.purgeStale'), 'it purges too soon');
      }
      assertState(next);
      return { ...next, finished: finishedAfter(before, next, effects) };
    },
    key: ({ run: { state, context }, peers }) => [
      state,
      state.startsWith('Waiting') && context,
      [...peers].sort(),
    ],
  });
  return { taken, ...size };
}
