import type { Family } from '../../src/protocol/family.js';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { GracefulRestartOptions } from '../../src/protocol/options.js';
import type { SelectionReason } from '../../src/protocol/reason.js';
import type { RecoveryTimer } from '../../src/protocol/states.js';
import type { TimerEffect } from '../timers.js';

/** The input of `restartingSpeakerMachine`. */
export interface RestartingSpeakerInput {
  /** Default `'ipv4-unicast'`. */
  readonly family?: Family;
}

/** The context of `restartingSpeakerMachine`. */
export interface RestartingSpeakerContext {
  readonly family: Family;
  /** A count, so that an event costs the same with 20,000 peers. The host keeps the names. */
  readonly awaitedPeers: number;
  /** Those of them that have restarted too. Only the purge waits for these. */
  readonly restartedPeers: number;
  readonly awaitsIgp: boolean;
  readonly awaitsMorePeers: boolean;
  readonly selectionDeferralTime: number;
  readonly purgeTime: number;
  readonly purgeTimerExpired: boolean;
  /** In this restart, a `routes.advertise` for all peers has had `restartedPeerMayWait`. */
  readonly finishedWithRestartedPeers?: boolean;
}

/** What an event about one peer says. */
export interface AboutPeer {
  readonly peer: string;
  /**
   * The peer is in the host's set of names: `peer.await` adds one and `peer.release` takes it out.
   * `ColdStart`, either stop and a `selection.start` that is not `early` empty the set.
   */
  readonly awaited: boolean;
  /** It is in the set, and `peer.restarted` has named it since it was added. */
  readonly restarted?: boolean;
}

/** What `restartingSpeakerMachine` takes. Report the started peers first, then the start. */
export type RestartingSpeakerEvent =
  | { readonly type: 'ColdStart' }
  | {
      readonly type: 'Restart';
      /** Seconds. */
      readonly selectionDeferralTime: number;
      /** Seconds. Beyond `selectionDeferralTime`, its default, it allows an early round. */
      readonly purgeTime?: number;
      readonly waitForIgp?: boolean;
      readonly morePeers?: boolean;
    }
  /** The speaker stops for good. */
  | { readonly type: 'Stop' }
  /** The speaker stops for a restart, and forwarding goes on. */
  | { readonly type: 'StopForRestart' }
  /** Also when a new config has reset the peer. */
  | ({
      readonly type: 'PeerStarted';
      readonly families: readonly Family[];
      readonly mode: GracefulRestartOptions['mode'];
    } & AboutPeer)
  | ({ readonly type: 'PeerEstablished'; readonly negotiated: Negotiated } & AboutPeer)
  | ({ readonly type: 'EndOfRib' } & AboutPeer)
  | ({ readonly type: 'PeerStopped' } & AboutPeer)
  | { readonly type: 'IgpConverged' }
  | { readonly type: 'PeersComplete' }
  | { readonly type: 'Selection_Deferral_Timer_Expires' }
  | { readonly type: 'PurgeTimer_Expires' }
  /** With `forwardingPending`, the purge waits for `ForwardingUpdated`. */
  | { readonly type: 'SelectionDone'; readonly forwardingPending?: boolean }
  | { readonly type: 'ForwardingUpdated' };

/** What `restartingSpeakerMachine` emits. */
export type RestartingSpeakerEffect =
  | TimerEffect<RecoveryTimer>
  | { readonly type: 'forwarding.markStale' }
  | { readonly type: 'forwarding.purgeStale' }
  | { readonly type: 'peer.await'; readonly peer: string }
  | { readonly type: 'peer.release'; readonly peer: string }
  | { readonly type: 'peer.restarted'; readonly peer: string }
  /** With `early`, another follows. */
  | {
      readonly type: 'selection.start';
      readonly why: SelectionReason['kind'];
      readonly early?: true;
    }
  /** Send `AdvertiseRoutes` to the Established session of `peer`, or with null to all. */
  | {
      readonly type: 'routes.advertise';
      readonly peer: string | null;
      readonly early?: true;
      /** With `early`: a peer that set R may be waiting for our End-of-RIB. */
      readonly restartedPeerMayWait?: true;
    };
