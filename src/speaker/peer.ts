import { peerRetainsOurRoutes } from '../../machines/retention.js';
import type { RestartStatus } from '../../machines/session/context.js';
import { ourOpen } from '../../machines/session/messages.js';
import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import {
  type ErrorName,
  isError,
  type Notification,
  notificationOf,
  shutdownData,
} from '../protocol/notification.js';
import type { SessionOptions } from '../protocol/options.js';
import type { SessionReason } from '../protocol/reason.js';
import { SESSION_STATES, type SessionState } from '../protocol/states.js';
import type { PeerConfig } from './config.js';
import { copyOf } from './copy.js';
import { canonical, inOneSpelling } from './meaning.js';
import type { Recovery } from './recovery.js';
import { Retention, type RetentionState } from './retention.js';
import type { Runtime } from './runtime.js';
import type { SessionSnapshot } from './session.js';
import { Sessions } from './sessions.js';
import type { MessageCounters } from './status.js';

type Counters = { -readonly [Type in keyof MessageCounters]: number };

/** The plain data of a peer. */
interface PeerFacts {
  /** The operator wants it up. */
  enabled: boolean;
  /** Enabled, in a speaker that runs. */
  started: boolean;
  wasEstablished: boolean;
  /** The families that it has had `routes.advertise` for since the speaker started. */
  advertised: readonly Family[];
  /** When its ration of sessions is full again. */
  rationFullAt: number | null;
  /** Until when the peer retains the routes of our last session. */
  peerRetainsUntil: number | null;
  /** The state that the host was last told of, and when. */
  state: SessionState;
  since: number | null;
  lastError: {
    readonly at: number;
    readonly reason: SessionReason;
    readonly routine: boolean;
  } | null;
}

/** What a snapshot keeps of a `Peer`. */
export interface PeerState {
  readonly config: PeerConfig;
  readonly facts: PeerFacts;
  readonly sent: Counters;
  readonly received: Counters;
  readonly sessions: readonly SessionSnapshot[];
  readonly retention: RetentionState;
}

const NO_FAMILIES: readonly Family[] = [];

const noMessages = (): Counters => ({
  OPEN: 0,
  UPDATE: 0,
  NOTIFICATION: 0,
  KEEPALIVE: 0,
  'ROUTE-REFRESH': 0,
});

const PROGRESS: Readonly<Record<SessionState, SessionReason>> = {
  Idle: { kind: 'connectionLost' },
  Active: { kind: 'listening' },
  Connect: { kind: 'dialling' },
  OpenSent: { kind: 'connected' },
  OpenConfirm: { kind: 'openAccepted' },
  Established: { kind: 'openConfirmed' },
};

export const cease = (name: ErrorName, text?: string): Notification =>
  notificationOf(name, shutdownData(text));

/** One peer: carries the operator's commands and the machines' news to the machines concerned. */
export class Peer {
  readonly runtime: Runtime;
  readonly id: string;
  config: PeerConfig;
  options: SessionOptions;
  readonly facts: PeerFacts;
  readonly sent: Counters;
  readonly received: Counters;
  readonly sessions: Sessions;
  readonly retention: Retention;
  readonly #recovery: Recovery;

  constructor(
    runtime: Runtime,
    recovery: Recovery,
    config: PeerConfig,
    options: SessionOptions,
    saved?: PeerState,
  ) {
    this.runtime = runtime;
    this.#recovery = recovery;
    this.id = config.id;
    this.config = config;
    this.options = options;
    this.facts = saved?.facts ?? {
      enabled: config.enabled ?? true,
      started: false,
      wasEstablished: false,
      advertised: NO_FAMILIES,
      rationFullAt: null,
      peerRetainsUntil: null,
      state: 'Idle',
      since: null,
      lastError: null,
    };
    this.sent = saved?.sent ?? noMessages();
    this.received = saved?.received ?? noMessages();
    this.sessions = new Sessions(this, saved?.sessions);
    this.retention = new Retention(runtime, this.id);
    if (saved) this.retention.restore(saved.retention, options);
  }

  // Commands

  /** The speaker starts, and knows nothing of sessions before that. */
  forgetSessions(): void {
    this.facts.wasEstablished = false;
    this.facts.advertised = NO_FAMILIES;
    this.facts.peerRetainsUntil = null;
  }

  start(): void {
    this.facts.started = true;
    this.retention.resume();
    const { passive } = this.options;
    const type = passive ? 'ManualStart_with_PassiveTcpEstablishment' : 'ManualStart';
    this.sessions.leading.send({ type });
  }

  stop(notification: Notification): void {
    this.facts.started = false;
    this.#endSessions(notification, true);
    this.#abandonRoutes('PeerStopped');
    this.#recovery.peerStopped(this.id);
  }

  stopForRestart(notification: Notification): void {
    this.facts.started = false;
    this.retention.suspend();
    this.sessions.sendAll({ type: 'ManualStop', notification, hard: false, restart: true });
  }

  reset(notification: Notification, hard: boolean): void {
    this.#endSessions(notification, hard);
    if (hard) this.#abandonRoutes('HardReset');
    if (this.facts.started) this.sessions.leading.send({ type: 'ManualRestart' });
  }

  forwardingLost(): void {
    this.#abandonRoutes('ForwardingLost');
    if (this.facts.state !== 'Established') return;
    this.#endSessions(cease('BFD Down'), true);
    this.startAutomatically();
  }

  reconfigure(config: PeerConfig, options: SessionOptions): void {
    const resets = this.#appearance(options) !== this.#appearance(this.options);
    if (resets) this.#endSessions(cease('Other Configuration Change'), false);
    this.config = config;
    this.options = options;
    this.retention.reconfigure(options);
    this.sessions.sendAll({ type: 'Reconfigured', options });
    if (!this.facts.started) return;
    if (resets) {
      this.#recovery.peerStarted(this);
      this.sessions.leading.send({ type: 'ManualRestart' });
    } else if (!this.sessions.leading.context.idleHoldTimerRunning) {
      // The old config may have forbidden it. Only Idle takes the event.
      this.startAutomatically();
    }
  }

  dispose(): void {
    this.retention.dispose();
    for (const session of this.sessions.all) session.dispose();
  }

  /** What the peer would see of `options`, were we to connect now. */
  #appearance(options: SessionOptions): string {
    const spelt = inOneSpelling(options);
    const open = ourOpen({ options: spelt, restart: this.restartStatus(), withCapabilities: true });
    return canonical([spelt.remoteAs, open]);
  }

  #endSessions(notification: Notification, hard: boolean): void {
    this.sessions.sendAll({ type: 'ManualStop', notification, hard });
  }

  #abandonRoutes(type: 'PeerStopped' | 'HardReset' | 'ForwardingLost'): void {
    this.retention.resume();
    this.retention.send({ type });
  }

  // Between the machines

  restartStatus(): RestartStatus {
    const { wasEstablished, advertised } = this.facts;
    const peerRetainsUntil = wasEstablished
      ? this.facts.peerRetainsUntil
      : this.#retainedAfterOurRestart();
    return {
      restarting: this.#recovery.restarting,
      awaitingSelection: this.#recovery.awaitingSelection,
      forwardingPreserved: this.#recovery.forwardingPreserved,
      wasEstablished,
      advertised,
      staleRoutes: this.retention.staleRoutes,
      peerRetains: peerRetainsUntil !== null && this.runtime.now < peerRetainsUntil,
      rationFullIn: (this.#rationFullAt - this.runtime.now) / 1000,
    };
  }

  get #rationFullAt(): number {
    const { now } = this.runtime;
    return Math.max(this.facts.rationFullAt ?? now, now);
  }

  spendRation(seconds: number): void {
    this.facts.rationFullAt = this.#rationFullAt + seconds * 1000;
  }

  noteAdvertised(family: Family): void {
    const { advertised } = this.facts;
    if (!advertised.includes(family)) this.facts.advertised = advertised.concat(family);
  }

  /** Our own restart lost a session too, if the peer had one. */
  #retainedAfterOurRestart(): number | null {
    const { restartedAt } = this.#recovery;
    if (restartedAt === null || !peerRetainsOurRoutes(this.options, null)) return null;
    return restartedAt + this.options.gracefulRestart.restartTime * 1000;
  }

  startAutomatically(): void {
    this.sessions.leading.send({
      type: this.options.passive
        ? 'AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment'
        : 'AutomaticStart_with_DampPeerOscillations',
    });
  }

  sessionEstablished(connection: string, negotiated: Negotiated): void {
    this.facts.wasEstablished = true;
    this.facts.peerRetainsUntil = null;
    this.announceState();
    this.runtime.emit({
      type: 'session.established',
      peer: this.id,
      connection,
      negotiated: copyOf(negotiated),
    });
    this.retention.established(this.options, negotiated);
    this.#recovery.peerEstablished(this.id, negotiated);
  }

  endOfRibReceived(family: Family): void {
    this.retention.of(family)?.send({ type: 'EndOfRib' });
    this.#recovery.endOfRib(this.id, family);
  }

  sessionEnded(graceful: boolean, reason: SessionReason, peerRetainsFor: number): void {
    this.facts.peerRetainsUntil = this.runtime.now + peerRetainsFor * 1000;
    this.retention.send({ type: 'SessionTerminated', graceful, reason });
  }

  /** `hadConnection` is false where a machine that only listened was stopped. */
  connectionEnded(reason: SessionReason, hadConnection: boolean): void {
    const sessionFell =
      this.facts.state === 'Established' && this.sessions.leading.state !== 'Established';
    this.announceState(reason);
    if (!hadConnection) return;
    this.#noteError(reason, sessionFell);
    if (!sessionFell) this.retention.send({ type: 'AttemptFailed', reason });
  }

  /** A redial that fails every second must not bury the reason why the session fell. */
  #noteError(reason: SessionReason, sessionFell: boolean): void {
    const notification = 'notification' in reason ? reason.notification : undefined;
    if (!sessionFell && notification && isError(notification, 'Connection Collision Resolution')) {
      return;
    }
    const routine = !sessionFell && !notification;
    if (routine && this.facts.lastError?.routine === false) return;
    this.facts.lastError = { at: this.runtime.now, reason, routine };
  }

  /** `setback` is the reason if the peer has fallen back. */
  announceState(setback?: SessionReason): void {
    const { state: from } = this.facts;
    const { state: to } = this.sessions.leading;
    if (to === from) return;
    const fell = SESSION_STATES.indexOf(to) < SESSION_STATES.indexOf(from);
    const reason = fell && setback ? setback : PROGRESS[to];
    this.facts.state = to;
    this.facts.since = this.runtime.now;
    this.runtime.emit({ type: 'session.changed', peer: this.id, from, to, reason });
  }

  save(): PeerState {
    const { config, facts, sent, received } = this;
    const sessions = this.sessions.all.map((session) => session.save());
    return { config, facts, sent, received, sessions, retention: this.retention.save() };
  }
}
