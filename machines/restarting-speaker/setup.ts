import { assertEvent, assign, emit, setup } from 'xstate';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { SelectionReason } from '../../src/protocol/reason.js';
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
    peerHasRestartStateBit: ({ event }) =>
      awaitedSession(event)?.gracefulRestart?.restartState === true,
    peerLacksFamily: ({ context, event }) =>
      awaitedSession(event)?.families.includes(context.family) === false,
    nothingAwaited: ({ context }) =>
      context.awaitedPeers === 0 && !context.awaitsIgp && !context.awaitsMorePeers,
  },
  actions: {
    noteRestart: assign(({ event }) => {
      assertEvent(event, 'Restart');
      return {
        selectionDeferralTime: event.selectionDeferralTime,
        awaitsIgp: event.waitForIgp ?? false,
        awaitsMorePeers: event.morePeers ?? false,
      };
    }),
    countAwaitedPeer: assign(({ context }, change: 1 | -1) => ({
      awaitedPeers: context.awaitedPeers + change,
    })),
    awaitPeer: emit(({ event }) => ({ type: 'peer.await', peer: peerOf(event) })),
    releasePeer: emit(({ event }) => ({ type: 'peer.release', peer: peerOf(event) })),
    noteIgpConverged: assign({ awaitsIgp: false }),
    notePeersComplete: assign({ awaitsMorePeers: false }),
    stopWaiting: assign({ awaitedPeers: 0, awaitsIgp: false, awaitsMorePeers: false }),

    startSelectionDeferralTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'Selection_Deferral_Timer',
      seconds: context.selectionDeferralTime,
    })),
    stopSelectionDeferralTimer: emit({ type: 'timer.stop', timer: 'Selection_Deferral_Timer' }),

    markForwardingStale: emit({ type: 'forwarding.markStale' }),
    selectRoutes: emit((_, why: SelectionReason['kind']) => ({ type: 'selection.start', why })),
    purgeStaleForwarding: emit({ type: 'forwarding.purgeStale' }),
    advertiseToAllPeers: emit({ type: 'routes.advertise', peer: null }),
    advertiseToPeer: emit(({ event }) => ({ type: 'routes.advertise', peer: peerOf(event) })),
  },
});
