import type { Family } from '../protocol/family.js';
import type { Message } from '../protocol/messages.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { PurgeReason, SessionReason } from '../protocol/reason.js';
import type { SessionState, TimerName } from '../protocol/states.js';

/** A running timer. */
export interface TimerStatus {
  readonly name: TimerName;
  /** When it expires, on the clock of `now`. */
  readonly at: number;
  /** Seconds left. */
  readonly remaining: number;
}

/** A connection with a peer, or an outbound connection attempt. */
export interface ConnectionStatus {
  readonly id: string;
  readonly initiator: 'local' | 'remote';
  readonly state: SessionState;
}

/** One family of one peer. */
export interface FamilyStatus {
  readonly family: Family;
  /**
   * `'down'`: no session and no routes. `'synchronizing'`, `'synchronized'`: up, before and after
   * End-of-RIB. `'restarting'`, `'longLived'`: down, with stale routes. `'recovering'`: up again,
   * with stale routes.
   */
  readonly phase:
    | 'down'
    | 'synchronizing'
    | 'synchronized'
    | 'restarting'
    | 'longLived'
    | 'recovering';
  /**
   * An enhanced route refresh is in progress. The routes that the peer has not yet announced again
   * are stale.
   */
  readonly refreshing?: boolean;
  readonly endOfRibSent: boolean;
  readonly endOfRibReceived: boolean;
  readonly timers: readonly TimerStatus[];
}

/** Messages by type, since the peer was added. */
export type MessageCounters = Readonly<Record<Message['type'], number>>;

/** One peer. */
export interface PeerStatus {
  readonly id: string;
  /** False after `peer.stop`, or with `enabled: false`. */
  readonly enabled: boolean;
  readonly state: SessionState;
  /** When it entered `state`, on the clock of `now`. Null if it never left Idle. */
  readonly since: number | null;
  /** Null unless Established. */
  readonly negotiated: Negotiated | null;
  readonly connections: readonly ConnectionStatus[];
  readonly timers: readonly TimerStatus[];
  readonly families: readonly FamilyStatus[];
  readonly connectRetryCounter: number;
  /**
   * Why the last session or connection attempt ended. Routine connection failures do not overwrite
   * the reason why a session went down.
   */
  readonly lastError: {
    readonly at: number;
    readonly reason: SessionReason;
    readonly text: string;
  } | null;
  /**
   * The last time that the session went down, unless we stopped it, and what became of the peer's
   * routes. Absent if the speaker knows of none. Times are on the clock of `now`.
   */
  readonly lastRestart?: {
    readonly at: number;
    /** Why the session went down. */
    readonly reason: SessionReason;
    readonly text: string;
    /** When the session was Established again. */
    readonly backAt: number | null;
    readonly families: readonly {
      readonly family: Family;
      /**
       * When and why the routes that were still stale were deleted: `'endOfRib'` if all went well.
       * Null while they are retained.
       */
      readonly end: {
        readonly at: number;
        readonly reason: PurgeReason;
        readonly text: string;
      } | null;
    }[];
  };
  readonly sent: MessageCounters;
  readonly received: MessageCounters;
}

/** Our own route selection for one family (RFC 4724 section 4.1). */
export interface SelectionStatus {
  readonly family: Family;
  readonly phase: 'deferring' | 'selecting' | 'done';
  /**
   * We have already selected and advertised routes once. Only End-of-RIB and the deletion of stale
   * forwarding entries are still deferred.
   */
  readonly advertisedEarly?: boolean;
  /** Selection is done, and the stale forwarding entries stay until `forwarding.updated`. */
  readonly forwardingPending?: boolean;
  /** The peers whose End-of-RIB the next selection waits for. */
  readonly waitingFor: readonly string[];
  readonly waitingForIgp: boolean;
  readonly waitingForMorePeers: boolean;
  readonly timers: readonly TimerStatus[];
}

/** Plain data for "show bgp neighbors". */
export interface SpeakerStatus {
  readonly localAs: number;
  readonly routerId: string;
  readonly running: boolean;
  /** We have restarted, and some family's selection is not `'done'`. */
  readonly restarting: boolean;
  readonly selection: readonly SelectionStatus[];
  readonly peers: readonly PeerStatus[];
}
