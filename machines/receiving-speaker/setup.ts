import { assertEvent, assign, emit, setup } from 'xstate';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import { isError } from '../../src/protocol/notification.js';
import { type SessionOptions, withDefaults } from '../../src/protocol/options.js';
import type { PurgeReason } from '../../src/protocol/reason.js';
import type { RetentionTimer } from '../../src/protocol/states.js';
import {
  helpsLongLived,
  longLivedEntry,
  longLivedStaleTimeOf,
  restartEntry,
  restartTimeOf,
} from '../retention.js';
import type {
  ReceivingSpeakerContext as Context,
  ReceivingSpeakerEffect as Effect,
  ReceivingSpeakerEvent as Event,
  ReceivingSpeakerInput as Input,
} from './types.js';

// The terms of the previous session.
const restartTime = ({ negotiated, family }: Context): number =>
  negotiated ? restartTimeOf(negotiated, family) : 0;
const longLivedStaleTime = ({ options, negotiated, family }: Context): number =>
  negotiated ? longLivedStaleTimeOf(options, negotiated, family) : 0;
const hasRetentionPeriod = (context: Context): boolean =>
  restartTime(context) + longLivedStaleTime(context) > 0;

function newSession(event: Event): Negotiated {
  assertEvent(event, 'SessionEstablished');
  return event.negotiated;
}

function newOptions(event: Event): SessionOptions {
  assertEvent(event, 'Reconfigured');
  return withDefaults(event.options);
}

function configEndsRetention({ options, family }: Context, next: SessionOptions): boolean {
  const { gracefulRestart, families, remoteAs } = next;
  return (
    gracefulRestart.mode === 'off' || !families.includes(family) || remoteAs !== options.remoteAs
  );
}

function reasonOf(context: Context, event: Event, kind: PurgeReason['kind']): PurgeReason {
  switch (kind) {
    case 'notRetained':
    case 'sessionEnded':
    case 'consecutiveRestart':
      assertEvent(event, 'SessionTerminated');
      return { kind, cause: event.reason };
    case 'restartTimerExpired':
      return { kind, seconds: restartTime(context) };
    case 'staleTimerExpired':
      return { kind, seconds: context.staleTime };
    case 'longLivedTimerExpired':
      return { kind, seconds: context.longLivedStaleTime };
    default:
      return { kind };
  }
}

/** The vocabulary of the statechart in `machine.ts`. */
export const receivingSpeaker = setup({
  types: {
    context: {} as Context,
    events: {} as Event,
    emitted: {} as Effect,
    input: {} as Input | undefined,
  },
  guards: {
    // When a session ends
    familyNotRetained: ({ context }) => !hasRetentionPeriod(context),
    endNotGraceful: ({ event }) => event.type === 'SessionTerminated' && !event.graceful,
    staleRoutesSurviveAnotherRestart: ({ context }) =>
      context.negotiated?.notification === true || longLivedStaleTime(context) > 0,
    restartTimeIsZero: ({ context }) => restartTime(context) === 0,
    hasLongLivedPeriod: ({ context }) => longLivedStaleTime(context) > 0,
    endedInHardReset: ({ event }) =>
      event.type === 'AttemptFailed' &&
      'notification' in event.reason &&
      event.reason.kind !== 'closed' &&
      isError(event.reason.notification, 'Hard Reset'),

    // When a session is Established. The R bit plays no part.
    familyNegotiated: ({ context, event }) => newSession(event).families.includes(context.family),
    familyNotNegotiated: ({ context, event }) =>
      !newSession(event).families.includes(context.family),
    noGracefulRestartCapability: ({ event }) => newSession(event).gracefulRestart === null,
    familyNotListed: ({ context, event }) => !restartEntry(newSession(event), context.family),
    forwardingStateBitClear: ({ context, event }) =>
      !restartEntry(newSession(event), context.family)?.forwardingState,
    noLongLivedCapability: ({ event }) => newSession(event).longLived === null,
    familyNotListedLongLived: ({ context: { options, family }, event }) =>
      !longLivedEntry(options, newSession(event), family),
    longLivedForwardingStateBitClear: ({ context: { options, family }, event }) =>
      !longLivedEntry(options, newSession(event), family)?.forwardingState,
    staleTimerRunning: ({ context }) => context.staleTimerRunning,

    // When the config changes
    configEndsRetention: ({ context, event }) => configEndsRetention(context, newOptions(event)),
    configEndsLongLivedRetention: ({ context, event }) =>
      configEndsRetention(context, newOptions(event)) ||
      !helpsLongLived(newOptions(event), context.family),
  },
  actions: {
    adoptSession: assign(({ event }) => ({ negotiated: newSession(event) })),
    applyOptions: assign(({ event }) => ({ options: newOptions(event) })),

    markStale: emit({ type: 'routes.markStale' }),
    markLongLived: emit({ type: 'routes.markLongLived' }),
    reportEndOfRib: emit({ type: 'routes.endOfRib' }),
    purgeStale: emit(({ context, event }, kind: PurgeReason['kind']) => ({
      type: 'routes.purgeStale',
      reason: reasonOf(context, event, kind),
    })),
    purge: emit(({ context, event }, kind: PurgeReason['kind']) => ({
      type: 'routes.purge',
      reason: reasonOf(context, event, kind),
    })),

    stopTimer: emit((_, timer: RetentionTimer) => ({ type: 'timer.stop', timer })),
    startRestartTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'RestartTimer',
      seconds: restartTime(context),
    })),
    startStaleTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'StaleTimer',
      seconds: context.options.gracefulRestart.staleTime,
    })),
    noteStaleTimerStarted: assign(({ context }) => ({
      staleTimerRunning: true,
      staleTime: context.options.gracefulRestart.staleTime,
    })),
    noteStaleTimerStopped: assign({ staleTimerRunning: false }),
    startLongLivedStaleTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'LongLivedStaleTimer',
      seconds: longLivedStaleTime(context),
    })),
    noteLongLivedStaleTime: assign(({ context }) => ({
      longLivedStaleTime: longLivedStaleTime(context),
    })),
  },
});
