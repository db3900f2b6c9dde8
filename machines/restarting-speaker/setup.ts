import { assertEvent, assign, emit, setup } from 'xstate';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { SelectionReason } from '../../src/protocol/reason.js';
import type { RecoveryTimer } from '../../src/protocol/states.js';
import type {
  RestartingSpeakerContext as Context,
  RestartingSpeakerEffect as Effect,
  RestartingSpeakerEvent as Event,
  RestartingSpeakerInput as Input,
} from './types.js';

function peerOf(event: Event): string {
  assertEvent(event, ['PeerStarted', 'PeerEstablished', 'EndOfRib', 'PeerStopped']);
  return event.peer;
}

const isAwaited = (event: Event): boolean => 'awaited' in event && event.awaited;

/** Before its OPEN, all that we know of a peer is our config for it. */
const maySendEndOfRib = ({ family }: Context, event: Event): boolean =>
  event.type === 'PeerStarted' && event.mode !== 'off' && event.families.includes(family);

const awaitedSession = (event: Event): Negotiated | undefined =>
  event.type === 'PeerEstablished' && event.awaited ? event.negotiated : undefined;

const hasRestarted = (event: Event): boolean => 'restarted' in event && event.restarted === true;

const setsRestartStateBit = (event: Event): boolean =>
  awaitedSession(event)?.gracefulRestart?.restartState === true;

const purgeMayWait = ({ purgeTime, selectionDeferralTime }: Context): boolean =>
  purgeTime > selectionDeferralTime;

const hostIsReady = ({ awaitsIgp, awaitsMorePeers }: Context): boolean =>
  !awaitsIgp && !awaitsMorePeers;

const onlyRestartedPeersAwaited = (context: Context): boolean =>
  context.awaitedPeers > 0 &&
  context.awaitedPeers === context.restartedPeers &&
  hostIsReady(context);

/** The vocabulary of the statechart in `machine.ts`. */
export const restartingSpeaker = setup({
  types: {
    context: {} as Context,
    events: {} as Event,
    emitted: {} as Effect,
    input: {} as Input | undefined,
  },
  guards: {
    peerAwaited: ({ event }) => isAwaited(event),
    peerToBeAwaited: ({ context, event }) => !isAwaited(event) && maySendEndOfRib(context, event),
    peerNoLongerConcerned: ({ context, event }) =>
      isAwaited(event) && !maySendEndOfRib(context, event),
    peerHasNoGracefulRestart: ({ event }) => awaitedSession(event)?.gracefulRestart === null,
    peerHasRestartedAndPurgeCannotWait: ({ context, event }) =>
      setsRestartStateBit(event) && !purgeMayWait(context),
    peerHasRestarted: ({ event }) => setsRestartStateBit(event) && !hasRestarted(event),
    peerLacksFamily: ({ context, event }) =>
      awaitedSession(event)?.families.includes(context.family) === false,
    nothingAwaited: ({ context }) => context.awaitedPeers === 0 && hostIsReady(context),
    onlyRestartedPeersAwaited: ({ context }) => onlyRestartedPeersAwaited(context),
    restartedPeersMayWaitForUs: ({ context }) =>
      onlyRestartedPeersAwaited(context) && !context.finishedWithRestartedPeers,
    forwardingPending: ({ event }) =>
      'forwardingPending' in event && event.forwardingPending === true,
    purgeMayWait: ({ context }) => purgeMayWait(context),
    purgeTimerExpired: ({ context }) => context.purgeTimerExpired,
  },
  actions: {
    noteRestart: assign(({ event }) => {
      assertEvent(event, 'Restart');
      return {
        selectionDeferralTime: event.selectionDeferralTime,
        purgeTime: event.purgeTime ?? event.selectionDeferralTime,
        purgeTimerExpired: false,
        finishedWithRestartedPeers: false,
        awaitsIgp: event.waitForIgp ?? false,
        awaitsMorePeers: event.morePeers ?? false,
      };
    }),
    countAwaitedPeer: assign(({ context, event }, change: 1 | -1) => ({
      awaitedPeers: context.awaitedPeers + change,
      restartedPeers: context.restartedPeers - Number(hasRestarted(event)),
    })),
    countRestartedPeer: assign(({ context }) => ({ restartedPeers: context.restartedPeers + 1 })),
    reportRestartedPeer: emit(({ event }) => ({ type: 'peer.restarted', peer: peerOf(event) })),
    awaitPeer: emit(({ event }) => ({ type: 'peer.await', peer: peerOf(event) })),
    releasePeer: emit(({ event }) => ({ type: 'peer.release', peer: peerOf(event) })),
    noteIgpConverged: assign({ awaitsIgp: false }),
    notePeersComplete: assign({ awaitsMorePeers: false }),
    notePurgeTimerExpired: assign({ purgeTimerExpired: true }),
    noteFinishedWithRestartedPeers: assign({ finishedWithRestartedPeers: true }),
    stopWaiting: assign({
      awaitedPeers: 0,
      restartedPeers: 0,
      awaitsIgp: false,
      awaitsMorePeers: false,
    }),

    startSelectionDeferralTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'Selection_Deferral_Timer',
      seconds: context.selectionDeferralTime,
    })),
    setPurgeTimer: emit(({ context }) =>
      purgeMayWait(context)
        ? { type: 'timer.start', timer: 'PurgeTimer', seconds: context.purgeTime }
        : { type: 'timer.stop', timer: 'PurgeTimer' },
    ),
    stopTimer: emit((_, timer: RecoveryTimer) => ({ type: 'timer.stop', timer })),

    markForwardingStale: emit({ type: 'forwarding.markStale' }),
    selectRoutes: emit((_, why: SelectionReason['kind']) => ({ type: 'selection.start', why })),
    selectRoutesEarly: emit((_, why: SelectionReason['kind']) => ({
      type: 'selection.start',
      why,
      early: true,
    })),
    advertiseEarlyToAllPeers: emit({ type: 'routes.advertise', peer: null, early: true }),
    advertiseEarlyAndFinishWithRestartedPeers: emit({
      type: 'routes.advertise',
      peer: null,
      early: true,
      restartedPeerMayWait: true,
    }),
    // Our OPEN no longer had R, so a peer that has restarted defers its selection for us.
    advertiseEarlyToPeer: emit(({ event }) => ({
      type: 'routes.advertise',
      peer: peerOf(event),
      early: true,
      restartedPeerMayWait: true,
    })),
    purgeStaleForwarding: emit({ type: 'forwarding.purgeStale' }),
    advertiseToAllPeers: emit({ type: 'routes.advertise', peer: null }),
    advertiseToPeer: emit(({ event }) => ({ type: 'routes.advertise', peer: peerOf(event) })),
  },
});
