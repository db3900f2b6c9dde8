import type { Platform, SocketSecurity } from '../host/platform.js';
import type { Role } from '../protocol/role.js';
import type { createSpeaker } from '../speaker/create-speaker.js';
import type { DrillPeer } from './routes.js';

/** The first argument of `drillRouter`, and the file of `graceful-bgp drill`. Times are in seconds. */
export interface RouterDrillConfig {
  readonly router: { readonly address: string; readonly as: number; readonly port?: number };
  /** Two neighbours in the router's config, at addresses of this machine. The first restarts, and the second watches. */
  readonly peers: readonly (DrillPeer &
    SocketSecurity & {
      /** Where this peer finds the router. Default: `router.address`. */
      readonly routerAddress?: string;
      /** The peer's own role (RFC 9234), for a router that requires one. */
      readonly role?: Role;
    })[];
  /** The longest that the router may take to pass on a change. Default 3. */
  readonly reactionTime?: number;
  /** The hold time of the sessions whose hold timer is to expire. Default 6. */
  readonly holdTime?: number;
}

/** The second argument of `drillRouter`. */
export interface RouterDrillOptions {
  /** `nodePlatform()`, or that of an application in the simulator. */
  readonly platform: Platform;
  /** Restarts the router gracefully. The drill waits for the sessions to end, not for a promise. */
  readonly restart?: (() => unknown) | undefined;
  /** Ends the drill early. It withdraws its routes, and then rejects with the signal's reason. */
  readonly signal?: AbortSignal;
  readonly onResult?: (result: RouterDrillResult) => void;
  /** What the drill is doing and has measured, a line at a time. */
  readonly onProgress?: (text: string) => void;
  /** Makes the speaker of each session of the first peer. Give `recordTo(write)` for a trace. */
  readonly createSpeaker?: typeof createSpeaker | undefined;
}

/** The outcome of one scenario. */
export interface RouterDrillResult {
  readonly scenario: string;
  /** `'inconclusive'`: right and wrong could not be told apart. `'skipped'`: it does not apply. */
  readonly verdict: 'pass' | 'fail' | 'inconclusive' | 'skipped';
  /** What held, or why nothing was shown. For a failure: what was expected, what was seen, and when. */
  readonly text: string;
  /** Such as `'RFC 4724 section 4.2'`. */
  readonly section: string;
  /** When the scenario ended, in seconds since the drill began. */
  readonly at: number;
}
