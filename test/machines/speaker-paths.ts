// Generated paths through createSpeaker. Each event that one of its machines gets also goes to that
// machine alone, and the speaker's status and effects must be what the lone machines say.
import assert from 'node:assert/strict';
import { SESSION_STATES } from '../../src/protocol/states.js';
import { recordBranches } from './branches.js';
import { explore } from './explore.js';
import { V6 } from './peer.js';
import { Run } from './run.js';
import { Host } from './speaker-host.js';
import { SPEAKER_MODELS } from './speaker-models.js';
import { words } from './table.js';

const PHASES = {
  NoRoutes: 'down',
  'Fresh.Synchronizing': 'synchronizing',
  'Fresh.Overdue': 'synchronizing',
  'Fresh.Synchronized': 'synchronized',
  'Refreshing.BeforeEndOfRib': 'synchronizing',
  'Refreshing.AfterEndOfRib': 'synchronized',
  'Stale.Restarting': 'restarting',
  'LongLived.Restarting': 'restarting',
  'LongLived.Waiting': 'longLived',
  'Stale.Recovering': 'recovering',
  'LongLived.Recovering': 'recovering',
  'Fresh.Suspended': 'down',
  'Fresh.SuspendedOverdue': 'down',
  'Stale.Suspended': 'down',
  'LongLived.Suspended': 'down',
  'Waiting.Deferring': 'deferring',
  'Waiting.AdvertisedEarly': 'deferring',
  'Waiting.SelectingEarly': 'selecting',
  Selecting: 'selecting',
  SelectingAgain: 'selecting',
  UpdatingForwarding: 'done',
  Running: 'done',
};

const COMPARED =
  /^(send|tcp\.connect|session\.est|selection|forwarding|routes\.(mark|purge|expire|end|upd|filter))/;

/** An effect that the host must see, in words that fit both the speaker's and a machine's. */
function visible(effect, machine) {
  const { type, message, family, reason, why, notification } = effect;
  if (type === 'endOfRib.send') return ['send UPDATE'];
  if (type === 'tcp.reject' && notification) return [`send ${JSON.stringify(notification)}`];
  if (type === 'routes.advertise')
    return family ? [`${type} ${family} ${effect.refresh === true}`] : [];
  if (!COMPARED.test(type)) return [];
  const details = [
    why ?? reason?.kind,
    effect.generation,
    effect.upTo,
    effect.longLived,
    effect.orf,
    effect.refresh,
  ];
  if (type !== 'send') return [`${type} ${family ?? machine?.family} ${details}`];
  const { type: kind, ...content } = message;
  return [`send ${kind === 'UPDATE' || kind === 'KEEPALIVE' ? kind : JSON.stringify(content)}`];
}

function assertSameStatus(host, lone) {
  const { peers, selection } = host.speaker.status();
  const [peer] = peers;
  const all = (id) => lone.filter((run) => run.machine.id === id);
  const names = (timers) => timers.map(({ name }) => name).sort();
  const summary = ({ family, phase, timers }) => `${family} ${phase} ${names(timers)}`;
  const loneSummary = ({ context, state, timers }) =>
    `${context.family} ${PHASES[state]} ${Object.keys(timers).sort()}`;
  const held = (lines) => lines.filter((line) => !line.includes(' down')).sort();
  const sessions = all('session');
  assert.deepEqual(
    {
      state: peer.state,
      timers: names(peer.timers),
      connections: peer.connections.map(({ id }) => id).sort(),
      families: held(peer.families.map(summary)),
      selection: selection.map(summary),
      endOfRibSent: peer.families.filter((each) => each.endOfRibSent).map(({ family }) => family),
    },
    {
      state: SESSION_STATES.findLast((state) => sessions.some((run) => run.state === state)),
      timers: sessions.flatMap(({ timers }) => Object.keys(timers)).sort(),
      connections: [...host.connections.keys()].sort(),
      families: held(all('receivingSpeaker').map(loneSummary)),
      selection: all('restartingSpeaker')
        .filter(({ state }) => state !== 'Interrupted')
        .map(loneSummary),
      endOfRibSent: all('advertising')
        .filter(({ state }) => /^(UpToDate|Refresh)/.test(state))
        .map(({ context }) => context.family),
    },
  );
}

/** Replays `done` on a new speaker, then does `actions` beside the lone machines of `before`. */
function drive(options, done, actions, before, record) {
  const actors = [];
  const lone = [...before];
  const expected = [];
  let watching = done.length === 0;
  const host = new Host(options, (inspection) => {
    const { type, actorRef, event } = inspection;
    if (type === '@xstate.actor') actors.push(actorRef);
    if (!watching) return;
    record(inspection);
    if (type !== '@xstate.event' || event.type === 'xstate.stop') return;
    const index = actors.indexOf(actorRef);
    if (event.type === 'xstate.init') {
      lone[index] = new Run(actorRef.logic, { input: event.input });
      return;
    }
    if (lone[index] === before[index]) lone[index] = before[index].fork();
    const run = lone[index];
    expected.push(...run.send(event).flatMap((effect) => visible(effect, run.context)));
  });
  for (const action of done) host.act(action);
  host.effects = [];
  watching = true;
  for (const action of actions) host.act(action);

  // The host's own UPDATE goes round the machine.
  if (actions.at(-1)?.startsWith('send@')) expected.push('send UPDATE');
  assert.deepEqual(host.effects.flatMap((effect) => visible(effect)).sort(), expected.sort());
  const live = lone.filter((_, index) => actors[index].getSnapshot().status === 'active');
  assertSameStatus(host, live);
  return { host, lone, live, done: [...done, ...actions] };
}

function describe({ state, timers, context }) {
  const { initiator, openWaitsFor, heldOpen, writesStalled } = context;
  const { gracefulRestart, notification, remoteId } = context.negotiated ?? {};
  return [
    [state, Object.keys(timers).sort(), context.awaitedPeers, context.awaitsMorePeers],
    [context.restartedPeers, context.purgeTimerExpired, context.finishedWithRestartedPeers],
    [initiator, openWaitsFor, !!heldOpen, writesStalled],
    [context.options?.passive, context.history?.diallingSuspended],
    state !== 'NoRoutes' && [gracefulRestart?.restartTime, notification, remoteId],
  ];
}

export function exploreSpeaker(name) {
  const [options, ...lists] = SPEAKER_MODELS[name];
  const [first, leading, tried] = lists.map((list) => words(list.replaceAll('\n', ' ')));
  const taken = new Set();
  const record = recordBranches(taken);
  const size = explore({
    start: drive(options, [], first, [], record),
    events: ({ host }) => (host ? host.possible([...new Set([...leading, ...tried])]) : []),
    step({ done, lone }, action) {
      const next = drive(options, done, [action], lone, record);
      return leading.includes(action.split('@')[0]) ? next : { live: [] };
    },
    key: ({ live }) => live.filter(({ context }) => context.family !== V6).map(describe),
  });
  return { taken, ...size };
}
