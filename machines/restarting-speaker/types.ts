import type { Family } from '../../src/protocol/family.js';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { GracefulRestartOptions } from '../../src/protocol/options.js';
import type { SelectionReason } from '../../src/protocol/reason.js';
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
  readonly awaitsIgp: boolean;
  readonly awaitsMorePeers: boolean;
  readonly selectionDeferralTime: number;
}

/** What an event about one peer says. */
export interface AboutPeer {
  readonly peer: string;
  /**
   * The peer is in the host's set of names: `peer.await` adds one and `peer.release` takes it out.
   * `selection.start`, `ColdStart` and `Stop` empty the set.
   */
  readonly awaited: boolean;
}

/** What `restartingSpeakerMachine` takes. Report the started peers first, then the start. */
export type RestartingSpeakerEvent =
  | { readonly type: 'ColdStart' }
  | {
      readonly type: 'Restart';
      /** Seconds. */
      readonly selectionDeferralTime: number;
      readonly waitForIgp?: boolean;
      readonly morePeers?: boolean;
    }
  /** The speaker stops for good. */
  | { readonly type: 'Stop' }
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
  | { readonly type: 'SelectionDone' };

/** What `restartingSpeakerMachine` emits. */
export type RestartingSpeakerEffect =
  | TimerEffect<'Selection_Deferral_Timer'>
  | { readonly type: 'forwarding.markStale' }
  | { readonly type: 'forwarding.purgeStale' }
  | { readonly type: 'peer.await'; readonly peer: string }
  | { readonly type: 'peer.release'; readonly peer: string }
  | { readonly type: 'selection.start'; readonly why: SelectionReason['kind'] }
  /** Send `AdvertiseRoutes` to the Established session of `peer`, or with null to all. */
  | { readonly type: 'routes.advertise'; readonly peer: string | null };
