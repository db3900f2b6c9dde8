import type { Family } from '../protocol/family.js';
import type { GivenMessage, UpdateMessage } from '../protocol/messages.js';
import type { Octets } from '../protocol/octets.js';
import type { PeerConfig } from './config.js';

/** What a host tells its speaker. */
export type SpeakerEvent =
  | {
      readonly type: 'speaker.start';
      /**
       * If present, we are the restarting speaker. With `morePeers`, route selection waits for
       * `peers.complete`.
       */
      readonly restart?: {
        readonly forwardingPreserved: readonly Family[];
        readonly morePeers?: boolean;
      };
    }
  /** With `restart`, peers retain our routes if they can, and the host retains their routes. */
  | { readonly type: 'speaker.stop'; readonly restart?: boolean; readonly message?: string }
  | { readonly type: 'peer.add'; readonly config: PeerConfig }
  /** Replaces the config. A change to our OPEN or to `remoteAs` resets the session. */
  | { readonly type: 'peer.update'; readonly config: PeerConfig }
  | { readonly type: 'peer.remove'; readonly peer: string }
  | { readonly type: 'peer.start'; readonly peer: string }
  /** `message` is the shutdown text of RFC 9003, at most 255 octets of UTF-8. */
  | { readonly type: 'peer.stop'; readonly peer: string; readonly message?: string }
  | {
      readonly type: 'peer.reset';
      readonly peer: string;
      /** Neither side retains routes. */
      readonly hard?: boolean;
      /**
       * No operator asked for the reset, so damping and the session rate limit apply, as after a
       * failure.
       */
      readonly automatic?: boolean;
      readonly message?: string;
    }
  /** BFD or layer 2 reports that the peer has stopped forwarding. */
  | { readonly type: 'peer.forwardingLost'; readonly peer: string }
  /** Ends the session with a NOTIFICATION that the host chooses. */
  | {
      readonly type: 'session.notify';
      readonly connection: string;
      readonly code: number;
      readonly subcode: number;
      readonly data?: Uint8Array | Octets;
      /** Whether to send a Hard Reset. Default: as RFC 8538 section 5.1 advises for the code. */
      readonly hard?: boolean;
    }
  /** Our outbound connection is up. */
  | { readonly type: 'tcp.connected'; readonly connection: string }
  /** An inbound connection. The host picks a new id for `connection`, not starting with `dial:`. */
  | { readonly type: 'tcp.accepted'; readonly peer: string; readonly connection: string }
  /** The connection attempt failed, or the connection is lost. */
  | { readonly type: 'tcp.closed'; readonly connection: string }
  /** Received bytes, in chunks of any size. The speaker may keep `bytes`: do not reuse them. */
  | { readonly type: 'tcp.data'; readonly connection: string; readonly bytes: Uint8Array }
  /** One received message, decoded. An UPDATE without `bytes` is one that the host has checked. */
  | { readonly type: 'message'; readonly connection: string; readonly message: GivenMessage }
  /** The host's parser has rejected a message. The fields are those of the NOTIFICATION for it. */
  | {
      readonly type: 'message.invalid';
      readonly connection: string;
      /** 1 for a header, 2 for an OPEN, 3 for an UPDATE and 7 for a ROUTE-REFRESH. */
      readonly code: number;
      readonly subcode: number;
      readonly data?: Uint8Array | Octets;
      /** The cause in words, for the reason why the session ended. */
      readonly detail?: string;
    }
  /** Writes are blocked. */
  | { readonly type: 'tcp.stalled'; readonly connection: string }
  /** A write made progress. If the rest is still blocked, follow with `tcp.stalled`. */
  | { readonly type: 'tcp.drained'; readonly connection: string }
  /**
   * The only event that fires timers. Early or extra ones are harmless. `unread` lists the connections
   * with input that the host has yet to deliver: their hold timers do not expire.
   */
  | { readonly type: 'timer.expired'; readonly unread?: readonly string[] }
  /** The host's UPDATEs, for families that `routes.advertise` has asked for. */
  | {
      readonly type: 'routes.send';
      readonly connection: string;
      readonly updates: readonly UpdateMessage[];
    }
  /** The host has written `count` UPDATEs itself, by default one. Our next KEEPALIVE can then wait. */
  | { readonly type: 'routes.sent'; readonly connection: string; readonly count?: number }
  /** The host has sent the table that `routes.advertise` asked for. */
  | { readonly type: 'routes.advertised'; readonly connection: string; readonly family: Family }
  /** Asks the peer for its routes again (RFC 2918). Ignored while the session is down. */
  | { readonly type: 'routes.refresh'; readonly peer: string; readonly family: Family }
  /**
   * The host has selected routes and updated forwarding. With `forwardingPending` it could not update
   * forwarding in time: we advertise, and `forwarding.purgeStale` waits for `forwarding.updated`.
   */
  | {
      readonly type: 'selection.done';
      readonly family: Family;
      readonly forwardingPending?: boolean;
    }
  | { readonly type: 'forwarding.updated'; readonly family: Family }
  | { readonly type: 'igp.converged' }
  | { readonly type: 'peers.complete' };
