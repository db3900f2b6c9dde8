import { assertEvent, assign, emit, enqueueActions, raise, setup } from 'xstate';
import { negotiate } from '../../src/protocol/negotiation.js';
import { type ErrorName, notificationOf } from '../../src/protocol/notification.js';
import { type SessionInput, withDefaults } from '../../src/protocol/options.js';
import type { SessionTimer } from '../../src/protocol/states.js';
import { peerRetainsFor } from '../retention.js';
import { stepAdvertising } from './advertising.js';
import { NO_CONNECTION, negotiatedOf, type PeerHistory, type SessionContext } from './context.js';
import type { SessionEffect } from './effects.js';
import type { SessionEvent } from './events.js';
import { guards } from './guards.js';
import { notifying, ourOpen, unexpected } from './messages.js';
import { rationWait, sessionCost } from './ration.js';
import { stopNotification } from './stops.js';
import {
  confirmTime,
  handshakeTime,
  idleHoldTime,
  jittered,
  keepaliveTimer,
  redialTimer,
  sendHoldTime,
  setTimer,
} from './timers.js';

const remember = (
  { history }: SessionContext,
  change: Partial<PeerHistory>,
): Pick<SessionContext, 'history'> => ({ history: { ...history, ...change } });

/** The vocabulary of the statechart in `states/`. */
export const session = setup({
  types: {
    context: {} as SessionContext,
    events: {} as SessionEvent,
    emitted: {} as SessionEffect,
    input: {} as SessionInput | undefined,
  },
  guards,
  actions: {
    // Timers
    stopTimer: emit((_, timer: SessionTimer) => setTimer(timer, 0)),
    startConnectRetryTimer: emit(({ context }) =>
      jittered('ConnectRetryTimer', handshakeTime(context, 'connectRetryTime')),
    ),
    redialSoon: emit(({ context }) => redialTimer(context)),
    redialAfterIdleHoldTime: emit(({ context }) =>
      jittered('ConnectRetryTimer', idleHoldTime(context)),
    ),
    startIdleHoldTimer: emit(({ context }) => jittered('IdleHoldTimer', idleHoldTime(context))),
    setIdleHoldTimerRunning: assign((_, running: boolean) => ({ idleHoldTimerRunning: running })),
    startDelayOpenTimer: emit(({ context }) =>
      setTimer('DelayOpenTimer', context.options.delayOpenTime),
    ),
    setDelayOpenTimerRunning: assign((_, running: boolean) => ({ delayOpenTimerRunning: running })),
    setHoldTimerToLargeValue: emit(({ context }) =>
      setTimer('HoldTimer', handshakeTime(context, 'openHoldTime')),
    ),
    setHoldTimerForOpenConfirm: emit(({ context }) => setTimer('HoldTimer', confirmTime(context))),
    restartHoldTimer: emit(({ context }) => setTimer('HoldTimer', negotiatedOf(context).holdTime)),
    restartKeepaliveTimer: emit(({ context }) => keepaliveTimer(context)),
    startSendHoldTimer: emit(({ context }) => setTimer('SendHoldTimer', sendHoldTime(context))),
    startRationTimer: emit(({ context }) => ({
      type: 'timer.start',
      timer: 'RationTimer',
      seconds: rationWait(context),
    })),
    startStableTimer: emit(({ context }) => setTimer('StableTimer', context.options.stableTime)),

    // What is remembered of the peer
    zeroConnectRetryCounter: assign(({ context }) => remember(context, { connectRetryCounter: 0 })),
    incrementConnectRetryCounter: assign(({ context }) =>
      remember(context, { connectRetryCounter: context.history.connectRetryCounter + 1 }),
    ),
    dampPeerOscillations: assign(({ context }) =>
      remember(context, { flaps: context.history.flaps + 1 }),
    ),
    forgetFlaps: assign(({ context }) => remember(context, { flaps: 0 })),
    noteAskedFor: assign(({ context }) => remember(context, { askedFor: true })),
    spendRation: emit(({ context }) => ({ type: 'ration.spend', seconds: sessionCost(context) })),
    omitCapabilitiesOnce: assign(({ context }) => remember(context, { omitCapabilities: true })),
    suspendDialling: assign(({ context }) => remember(context, { diallingSuspended: true })),
    forgetCapabilityTrouble: assign(({ context }) =>
      remember(context, { omitCapabilities: false, diallingSuspended: false }),
    ),
    rememberSession: assign(({ context }) =>
      remember(context, {
        askedFor: false,
        diallingSuspended: false,
        notificationExchanged: negotiatedOf(context).notification,
      }),
    ),
    inheritHistory: assign(({ event }) => {
      assertEvent(event, ['TrackSecondConnection', 'OtherConnectionEnded']);
      return { history: event.history };
    }),
    applyRestartStatus: assign(({ event }) => {
      assertEvent(event, 'RestartStatusChanged');
      return { restart: event.restart };
    }),
    applyOptions: assign(({ event }) => {
      assertEvent(event, 'Reconfigured');
      return { options: withDefaults(event.options) };
    }),

    // TCP
    initiateTcpConnection: emit({ type: 'tcp.connect' }),
    acceptTcpConnection: emit({ type: 'tcp.accept' }),
    initializeResources: assign(({ context, event }) => ({
      initiator: event.type === 'Tcp_CR_Acked' ? 'local' : 'remote',
      withCapabilities: !context.history.omitCapabilities,
      ...remember(context, { omitCapabilities: false }),
    })),
    rejectTcpConnection: emit({ type: 'tcp.reject', notification: null }),
    rejectAsCollision: emit({
      type: 'tcp.reject',
      notification: notificationOf('Connection Collision Resolution'),
    }),
    trackSecondConnection: emit({ type: 'tcp.track' }),
    dropTcpConnection: emit(({ context: { reason } }) => ({
      type: 'tcp.close',
      reason,
      abort: false,
    })),
    abortTcpConnection: emit(({ context: { reason } }) => ({
      type: 'tcp.close',
      reason,
      abort: true,
    })),
    releaseResources: assign(NO_CONNECTION),
    takeNewConnection: raise(({ event }) => ({
      type: event.type === 'Tcp_CR_Acked' ? 'Tcp_CR_Acked' : 'TcpConnectionConfirmed',
    })),
    setWritesStalled: assign((_, writesStalled: boolean) => ({ writesStalled })),

    // The handshake
    sendOpen: emit(({ context }) => ({ type: 'send', message: ourOpen(context) })),
    sendKeepalive: emit({ type: 'send', message: { type: 'KEEPALIVE' } }),
    negotiate: assign(({ context: { options, withCapabilities, heldOpen }, event }) => {
      const open = 'open' in event ? event.open : heldOpen;
      return { negotiated: open && negotiate(options, open, withCapabilities) };
    }),
    withholdOurOpen: assign((_, openWaitsFor: 'collision' | 'rateLimit') => ({ openWaitsFor })),
    holdPeersOpen: assign(({ event }) => {
      assertEvent(event, 'BGPOpen');
      return { heldOpen: event.open };
    }),
    takeHeldOpen: raise(({ context: { heldOpen }, event }) => {
      assertEvent(event, 'RationTimer_Expires');
      if (!heldOpen) throw new Error('No OPEN is held');
      return { type: 'BGPOpen', open: heldOpen, other: event.other };
    }),
    stopWaiting: assign({ openWaitsFor: null, heldOpen: null }),
    dumpOtherConnection: emit({ type: 'other.dump' }),
    replaceOtherConnection: emit({ type: 'other.replace' }),
    reportEstablished: emit(({ context }) => ({
      type: 'session.established',
      negotiated: negotiatedOf(context),
    })),

    // Why the connection ends. One of these comes first, and the actions after it read `reason`.
    because: assign((_, kind: 'connectionReplaced' | 'restarting') => ({ reason: { kind } })),
    becauseTcpFailed: assign(({ context }) => ({
      reason: { kind: context.initiator === null ? 'dialFailed' : 'connectionLost' },
    })),
    becauseOfError: assign(({ context }, error: ErrorName) => ({
      reason: notifying(context, notificationOf(error)),
    })),
    becauseOfFault: assign(({ context, event }) => {
      assertEvent(event, ['BGPHeaderErr', 'BGPOpenMsgErr', 'UpdateMsgErr']);
      return { reason: notifying(context, event.fault.notification, event.fault.detail) };
    }),
    becauseUnexpected: assign(({ context, event }, error: ErrorName) => ({
      reason: unexpected(context, event, error),
    })),
    becauseStopped: assign(({ context, event }) => {
      assertEvent(event, ['ManualStop', 'AutomaticStop']);
      return { reason: notifying(context, stopNotification(context, event)) };
    }),
    becauseNotified: assign(({ event }) => {
      assertEvent(event, ['NotifMsg', 'NotifMsgVerErr']);
      return { reason: { kind: 'notificationReceived', notification: event.notification } };
    }),
    sendNotification: emit(({ context: { reason } }) => {
      if (reason.kind !== 'notificationSent') throw new Error('No NOTIFICATION is due');
      return { type: 'send', message: { type: 'NOTIFICATION', ...reason.notification } };
    }),
    withholdNotification: assign(({ context: { reason } }) => ({
      reason: reason.kind === 'notificationSent' ? { ...reason, kind: 'closed' } : reason,
    })),

    // The peer's routes
    processUpdates: emit({ type: 'routes.update' }),
    noteRestartStateBit: assign(({ context }) => {
      const { gracefulRestart, families } = negotiatedOf(context);
      return gracefulRestart?.restartState ? { peerMayDefer: families } : {};
    }),
    noteEndOfRib: assign(({ context: { peerMayDefer = [] }, event }) => {
      assertEvent(event, 'UpdateMsg');
      return { peerMayDefer: peerMayDefer.filter((family) => family !== event.endOfRib) };
    }),
    processEndOfRib: emit(({ event }) => {
      if (event.type !== 'UpdateMsg' || !event.endOfRib) throw new Error('No End-of-RIB came');
      return { type: 'endOfRib.received', family: event.endOfRib };
    }),
    processMarker: emit(({ event }, marker: 'BoRR' | 'EoRR') => {
      assertEvent(event, 'RouteRefreshMsg');
      return { type: 'refreshMarker.received', family: event.family, marker };
    }),
    retainRoutes: emit(({ context }) => ({
      type: 'routes.retain',
      reason: context.reason,
      peerRetainsFor: peerRetainsFor(context.options, context.negotiated),
    })),
    deleteRoutes: emit(({ context: { reason } }) => ({
      type: 'routes.delete',
      reason,
      peerRetainsFor: 0,
    })),
    // A peer that only helps has listed no family, yet retains ours.
    deleteRoutesWhilePeerMayRetain: emit(({ context }) => ({
      type: 'routes.delete',
      reason: context.reason,
      peerRetainsFor: peerRetainsFor(context.options, context.negotiated),
    })),
    sendRouteRefresh: emit(({ event }) => {
      assertEvent(event, 'RequestRouteRefresh');
      return { type: 'send', message: { type: 'ROUTE-REFRESH', family: event.family } };
    }),

    // Our routes
    reportFilter: emit(({ event }) => {
      if (event.type !== 'RouteRefreshMsg' || !event.orf) throw new Error('No ORF came');
      return { type: 'routes.filter', family: event.family, orf: event.orf };
    }),
    takeRefreshRequest: raise(({ event }) => {
      assertEvent(event, 'RouteRefreshMsg');
      return { type: 'RouteRefreshMsg', family: event.family };
    }),
    passToAdvertisingMachine: enqueueActions(({ context, event, enqueue }) => {
      assertEvent(event, ['AdvertiseRoutes', 'RoutesAdvertised', 'RouteRefreshMsg']);
      const { value, effects } = stepAdvertising(context, event);
      enqueue.assign({ advertising: { ...context.advertising, [event.family]: value } });
      for (const effect of effects) {
        enqueue.emit(effect);
        if (effect.type === 'endOfRib.send') enqueue.emit(keepaliveTimer(context));
      }
    }),
  },
});
