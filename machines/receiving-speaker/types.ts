import type { Family } from '../../src/protocol/family.js';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { SessionInput, SessionOptions } from '../../src/protocol/options.js';
import type { PurgeReason, SessionReason } from '../../src/protocol/reason.js';
import type { RetentionTimer } from '../../src/protocol/states.js';
import type { TimerEffect } from '../timers.js';

/** The input of `receivingSpeakerMachine`. */
export interface ReceivingSpeakerInput {
  /** Default `'ipv4-unicast'`. */
  readonly family?: Family;
  readonly options?: SessionInput;
}

/** The context of `receivingSpeakerMachine`. */
export interface ReceivingSpeakerContext {
  readonly family: Family;
  readonly options: SessionOptions;
  /** Of the last session that reached Established (RFC 8538 section 2). */
  readonly negotiated: Negotiated | null;
  readonly staleTimerRunning: boolean;
  /** The seconds for which the last StaleTimer was started. */
  readonly staleTime: number;
  /** The same for the last LongLivedStaleTimer. */
  readonly longLivedStaleTime: number;
}

/** What `receivingSpeakerMachine` takes. */
export type ReceivingSpeakerEvent =
  | { readonly type: 'SessionEstablished'; readonly negotiated: Negotiated }
  /** `graceful` is the session's verdict: `routes.retain`, not `routes.delete`. */
  | {
      readonly type: 'SessionTerminated';
      readonly graceful: boolean;
      readonly reason: SessionReason;
    }
  /** A connection ended short of Established. */
  | { readonly type: 'AttemptFailed'; readonly reason: SessionReason }
  | { readonly type: 'EndOfRib' }
  | { readonly type: 'RestartTimer_Expires' }
  | { readonly type: 'StaleTimer_Expires' }
  | { readonly type: 'LongLivedStaleTimer_Expires' }
  /** BFD or layer 2 says that the peer does not forward. */
  | { readonly type: 'ForwardingLost' }
  | { readonly type: 'PeerStopped' }
  /** The operator asked for a hard reset. */
  | { readonly type: 'HardReset' }
  | { readonly type: 'Reconfigured'; readonly options: SessionInput };

/** What `receivingSpeakerMachine` emits: the speaker's effects, less the peer and the family. */
export type ReceivingSpeakerEffect =
  | TimerEffect<RetentionTimer>
  | { readonly type: 'routes.markStale' }
  | { readonly type: 'routes.markLongLived' }
  | { readonly type: 'routes.endOfRib' }
  | { readonly type: 'routes.purgeStale'; readonly reason: PurgeReason }
  | { readonly type: 'routes.purge'; readonly reason: PurgeReason };
