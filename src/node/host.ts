import type { Family } from '../protocol/family.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { PeerStatus, SpeakerStatus } from '../speaker/status.js';
import type { HostPeerConfig } from './config.js';
import type { Feed } from './feed.js';
import type { Endpoint } from './sockets.js';

/** The speaker's events that are the operator's to send. The host sends the others. */
export type HostEvent =
  | { readonly type: 'peer.add'; readonly config: HostPeerConfig }
  /** Replaces the config. A new `address` or `localAddress` resets the session as well. */
  | { readonly type: 'peer.update'; readonly config: HostPeerConfig }
  | Extract<
      SpeakerEvent,
      {
        type:
          | 'peer.remove'
          | 'peer.start'
          | 'peer.stop'
          | 'peer.reset'
          | 'peer.forwardingLost'
          | 'session.notify'
          | 'routes.refresh'
          | 'igp.converged'
          | 'peers.complete';
      }
    >;

/** The fields of `speaker.start`. */
export type StartOptions = Omit<Extract<SpeakerEvent, { type: 'speaker.start' }>, 'type'>;

/** The fields of `speaker.stop`. */
export type StopOptions = Omit<Extract<SpeakerEvent, { type: 'speaker.stop' }>, 'type'>;

/** A speaker on `node:net`. It starts once and stops once. */
export interface Host {
  /** Where it accepts connections, in the order of `listen`. Empty unless it runs. */
  readonly listening: readonly Endpoint[];
  /** Listens, then starts the speaker. If it cannot listen it rejects, and may be called again. */
  start(options?: StartOptions): Promise<void>;
  /** Resolves when every socket is closed, within `lingerTime`. Later calls wait for the first. */
  stop(options?: StopOptions): Promise<void>;
  /** Throws `UsageError` for a mistake, and then changes nothing. */
  handle(event: HostEvent): void;
  /** The sessions that have been given the table of `family`, and so need its changes. */
  feeds(family: Family): Feed[];
  /**
   * True from our restart until `select` is first called for `family`. Meanwhile, select nothing and leave
   * forwarding alone (RFC 4724 section 4.1).
   */
  deferring(family: Family): boolean;
  status(): SpeakerStatus;
  peerStatus(peer: string): PeerStatus | undefined;
  /** The present config of a peer, dynamic ones included, with its addresses in canonical form. */
  peerConfig(peer: string): HostPeerConfig | undefined;
}
