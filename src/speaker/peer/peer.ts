import { peerRetainsNow } from '../../../machines/retention.js';
import type { RestartStatus } from '../../../machines/session/context.js';
import type { Family } from '../../protocol/family.js';
import { isError } from '../../protocol/notification.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { SessionReason } from '../../protocol/reason.js';
import { SESSION_STATES, type SessionState } from '../../protocol/states.js';
import type { PeerConfig } from '../config.js';
import type { Outbox } from '../outbox.js';
import {
  ReceivingSpeaker,
  type ReceivingSpeakerState,
} from '../receiving-speaker/receiving-speaker.js';
import type { RestartingSpeaker } from '../restarting-speaker/restarting-speaker.js';
import type { Connections } from '../session/connections.js';
import { Session, type SessionSnapshot } from '../session/session.js';
import { SessionPair } from '../session/session-pair.js';
import type { MachineSupport } from '../statechart/timed-machine.js';
import type { MessageCounters } from '../status.js';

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
  readonly retention: ReceivingSpeakerState;
}

/** What the peers of one speaker have in common. */
export interface Shared extends MachineSupport {
  readonly outbox: Outbox;
  readonly connections: Connections;
  /** A peer only reads it. What it has to tell, its step returns. */
  readonly restartingSpeaker: Pick<
    RestartingSpeaker,
    'restarting' | 'awaitingSelection' | 'forwardingPreserved' | 'restartedAt'
  >;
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

/** One peer: its config, its machines, and what is remembered of it. `step.ts` moves it on. */
export class Peer {
  readonly shared: Shared;
  readonly id: string;
  config: PeerConfig;
  options: SessionOptions;
  readonly facts: PeerFacts;
  readonly sent: Counters;
  readonly received: Counters;
  readonly sessions: SessionPair;
  readonly receivingSpeaker: ReceivingSpeaker;

  constructor(shared: Shared, config: PeerConfig, options: SessionOptions, saved?: PeerState) {
    this.shared = shared;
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
    const [older, newer] = saved?.sessions ?? [];
    this.sessions = new SessionPair(
      new Session(shared, this.id, options, older),
      newer && new Session(shared, this.id, options, newer),
    );
    this.receivingSpeaker = new ReceivingSpeaker(shared, this.id);
    if (!saved) return;
    for (const session of this.sessions.all) {
      if (session.connection !== null) shared.connections.attach(session, session.connection);
    }
    this.receivingSpeaker.restore(saved.retention, options);
  }

  /** The speaker starts, and knows nothing of sessions before that. */
  forgetSessions(): void {
    this.facts.wasEstablished = false;
    this.facts.advertised = NO_FAMILIES;
    this.facts.peerRetainsUntil = null;
  }

  dispose(): void {
    this.receivingSpeaker.dispose();
    for (const session of this.sessions.all) session.dispose();
  }

  restartStatus(): RestartStatus {
    const { wasEstablished, advertised } = this.facts;
    const { clock, restartingSpeaker } = this.shared;
    return {
      restarting: restartingSpeaker.restarting,
      awaitingSelection: restartingSpeaker.awaitingSelection,
      forwardingPreserved: restartingSpeaker.forwardingPreserved,
      wasEstablished,
      advertised,
      staleRoutes: this.receivingSpeaker.staleRoutes,
      peerRetains: peerRetainsNow(
        this.options,
        this.facts,
        restartingSpeaker.restartedAt,
        clock.now,
      ),
      rationFullIn: (this.#rationFullAt - clock.now) / 1000,
    };
  }

  get #rationFullAt(): number {
    const { now } = this.shared.clock;
    return Math.max(this.facts.rationFullAt ?? now, now);
  }

  spendRation(seconds: number): void {
    this.facts.rationFullAt = this.#rationFullAt + seconds * 1000;
  }

  noteAdvertised(family: Family): void {
    const { advertised } = this.facts;
    if (!advertised.includes(family)) this.facts.advertised = advertised.concat(family);
  }

  noteEstablished(): void {
    this.facts.wasEstablished = true;
    this.facts.peerRetainsUntil = null;
  }

  /** The session is over, and the peer retains our routes for `seconds`. */
  noteRetainedFor(seconds: number): void {
    this.facts.peerRetainsUntil = this.shared.clock.now + seconds * 1000;
  }

  /** A redial that fails every second must not bury the reason why the session fell. */
  noteError(reason: SessionReason, sessionFell: boolean): void {
    const notification = 'notification' in reason ? reason.notification : undefined;
    if (!sessionFell && notification && isError(notification, 'Connection Collision Resolution')) {
      return;
    }
    const routine = !sessionFell && !notification;
    if (routine && this.facts.lastError?.routine === false) return;
    this.facts.lastError = { at: this.shared.clock.now, reason, routine };
  }

  /** `setback` is the reason if the peer has fallen back. */
  announceState(setback?: SessionReason): void {
    const { state: from } = this.facts;
    const { state: to } = this.sessions.leading;
    if (to === from) return;
    const fell = SESSION_STATES.indexOf(to) < SESSION_STATES.indexOf(from);
    const reason = fell && setback ? setback : PROGRESS[to];
    this.facts.state = to;
    this.facts.since = this.shared.clock.now;
    this.shared.outbox.emit({ type: 'session.changed', peer: this.id, from, to, reason });
  }

  save(): PeerState {
    const { config, facts, sent, received } = this;
    const sessions = this.sessions.all.map((session) => session.save());
    return { config, facts, sent, received, sessions, retention: this.receivingSpeaker.save() };
  }
}
