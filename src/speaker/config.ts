import type { GracefulRestartOptions, PeerOptions } from '../protocol/options.js';

/** One peer. Times are in seconds. */
export interface PeerConfig extends Partial<Omit<PeerOptions, 'gracefulRestart'>> {
  /** Any string of the host's. */
  readonly id: string;
  readonly remoteAs: PeerOptions['remoteAs'];
  /** False: stays down until `peer.start`. Default true. */
  readonly enabled?: boolean;
  readonly gracefulRestart?: Partial<GracefulRestartOptions>;
}

/** A speaker. Times are in seconds. */
export interface SpeakerConfig {
  readonly localAs: number;
  /** A dotted quad. */
  readonly routerId: string;
  readonly peers?: readonly PeerConfig[];
  /** Bounds the deferral of route selection after our restart. Default 360. */
  readonly selectionDeferralTime?: number;
  /** Selection also waits for `igp.converged`, up to the same timer. Default false. */
  readonly waitForIgp?: boolean;
  /** Of the timers' jitter. Default: from `routerId`. */
  readonly seed?: number;
}
