// Brings the state in a version 1 snapshot up to version 2. What is in progress keeps its deadlines.

import type { StateValue } from 'xstate';
import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import { type CheckedConfig, restartTimesOf } from '../input/config-schema.js';
import type { ReceivingFamilyState } from '../receiving-speaker/receiving-family.js';
import type { MachineState } from '../statechart/timed-machine.js';
import type { Peer2, Session2, Version2 } from './version-2.js';

type Receiver1 = MachineState<{
  readonly family: Family;
  readonly negotiated: Negotiated | null;
  readonly staleTimerRunning: boolean;
  readonly staleTime: number;
  readonly longLivedStaleTime: number;
}>;

/** Routes that the host kept through a stop for a restart. */
interface Kept1 {
  readonly family: Family;
  readonly negotiated: Negotiated;
}

interface Peer1 extends Omit<Peer2, 'retention'> {
  readonly retention: { readonly receivers: readonly Receiver1[]; readonly kept: readonly Kept1[] };
}

/** But for `Peer1`, version 1 differs only in lacking the fields that are filled in below. */
export interface Version1 extends Omit<Version2, 'peers'> {
  readonly peers: readonly Peer1[];
}

const OLD_SELECTION_DEFERRAL_TIME = 360;

/** The default was stored like a given value, so only the config in hand can tell them apart. */
function configFrom(saved: CheckedConfig, given: CheckedConfig): CheckedConfig {
  const { selectionDeferralTime } = saved;
  const defaults = restartTimesOf({});
  const wasDefault =
    selectionDeferralTime === OLD_SELECTION_DEFERRAL_TIME &&
    given.selectionDeferralTime === defaults.selectionDeferralTime;
  return { ...saved, ...(wasDefault ? defaults : restartTimesOf({ selectionDeferralTime })) };
}

function recoveryFrom({
  restart,
  selections,
  ...rest
}: Version2['recovery']): Version2['recovery'] {
  return {
    ...rest,
    restart: restart && { ...restart, purgeDeadline: restart.deadline },
    selections: selections.map(({ value, context, ...selection }) => ({
      ...selection,
      value: value === 'Deferring' ? { Waiting: value } : value,
      context: {
        ...context,
        restartedPeers: 0,
        purgeTime: context.selectionDeferralTime,
        purgeTimerExpired: false,
      },
      restarted: [],
    })),
  };
}

const isRetaining = (value: StateValue): boolean =>
  typeof value === 'object' && !('Fresh' in value);

function receiverFrom({ value, context, timers }: Receiver1): ReceivingFamilyState {
  const { staleTimerRunning, ...same } = context;
  const { staleTime } = same;
  const droppedAgain = staleTimerRunning && timers.some(({ name }) => name === 'RestartTimer');
  const deadline = { upTo: 1, seconds: staleTime, after: staleTime, forEveryHost: true };
  return {
    value: isRetaining(value) ? { Retaining: value } : value,
    context: {
      ...same,
      generation: droppedAgain ? 2 : 1,
      staleDeadlines: staleTimerRunning ? [deadline] : [],
      demotedDeadlines: [],
    },
    timers,
  };
}

const suspendedFrom = (kept: Kept1): ReceivingFamilyState => ({
  value: { Fresh: 'Suspended' },
  context: {
    ...kept,
    generation: 0,
    staleDeadlines: [],
    staleTime: 0,
    demotedDeadlines: [],
    longLivedStaleTime: 0,
  },
  timers: [],
});

/** Version 1 noted a refusal even while it dialled on, and could be left with no timer by it. */
function diallingOn(session: Session2, { runtime }: Version1): Session2 {
  const { value, context, timers, connection } = session;
  if (!context.history.diallingSuspended) return session;
  const isStuck = value === 'Active' && connection === null && timers.length === 0;
  return {
    ...session,
    context: { ...context, history: { ...context.history, diallingSuspended: false } },
    timers: isStuck ? [{ name: 'ConnectRetryTimer', at: runtime.now ?? 0, order: 0 }] : timers,
  };
}

function peerFrom({ retention, ...peer }: Peer1, state: Version1): Peer2 {
  const { config, facts, sessions } = peer;
  const mayRetain =
    retention.receivers.some(({ value }) => isRetaining(value)) ||
    sessions.some(({ context: { restart } }) => restart.restarting || restart.peerRetains);
  const dialsOn = mayRetain && !config.requiredCapabilities?.length;
  const selected = state.recovery.selections.filter(({ value }) => value === 'Running');
  return {
    ...peer,
    facts: {
      ...facts,
      advertised: facts.wasEstablished ? selected.map(({ context }) => context.family) : [],
      rationFullAt: null,
    },
    sessions: dialsOn ? sessions.map((session) => diallingOn(session, state)) : sessions,
    retention: {
      receivers: [...retention.receivers.map(receiverFrom), ...retention.kept.map(suspendedFrom)],
      suspended: retention.kept.length > 0,
    },
  };
}

export const fromVersion1 = (state: Version1, given: CheckedConfig): Version2 => ({
  ...state,
  config: configFrom(state.config, given),
  recovery: recoveryFrom(state.recovery),
  peers: state.peers.map((peer) => peerFrom(peer, state)),
});
