import type { DrillPeer } from '../../drill/routes.js';
import type { Family } from '../../protocol/family.js';
import type { LinkPeerConfig, SimulatorOptions } from '../options.js';

/** The second argument of `drill`. */
export interface DrillOptions<Instance> {
  /** The application's own address. */
  readonly address: string;
  /** The application's AS. Needed only if some peer is internal. */
  readonly as?: number;
  /** The peers in the application's config. The drill simulates each with a router, and injects its faults into the first. */
  readonly peers: readonly (DrillPeer & {
    /** What that router needs in its own config for the application to accept it. */
    readonly config?: Pick<LinkPeerConfig, 'remoteAs' | 'role' | 'holdTime'>;
  })[];
  /** Default `['ipv4-unicast']`. Routes are followed in IPv4 and IPv6 unicast. */
  readonly families?: readonly Family[];
  /** Makes the running application withdraw some of its routes, and returns their prefixes. */
  readonly withdraw?: (instance: Instance) => readonly string[];
  /**
   * Returns the routes that the application has learned from its peers and is using: prefixes, or
   * an item for each next hop of a prefix.
   */
  readonly routes?: (
    instance: Instance,
  ) => Iterable<string | { readonly prefix: string; readonly nextHop: string | undefined }>;
  /** `false`: no traffic passes through the application, as with a reflector, so it may always claim F=1. */
  readonly forwards?: boolean;
  /** `false`: the application leaves out the N bit on purpose, so a route that only it would keep need only come back. */
  readonly notification?: boolean;
  /** Seconds that the application may take to start, and to act on a change. Default 30. */
  readonly reactionTime?: number;
  /** Default 1. */
  readonly seed?: number;
  /** Pass `recordTo` from `graceful-bgp/inspect` to give each finding a `trace`. */
  readonly record?: SimulatorOptions['record'];
}

/** Routes that went wrong in the same way in one scenario. */
export interface DrillFinding {
  /** What was done, such as `'the application is killed'`. */
  readonly scenario: string;
  /** `'lost'`: valid routes were deleted. `'outlived'`: routes that were no longer valid stayed. */
  readonly kind: 'lost' | 'outlived';
  /** Empty if the fault is in a connection or an OPEN. */
  readonly prefixes: readonly string[];
  /** Whose table has the problem: the address of a peer, or of the application. */
  readonly where: string;
  /** Seconds of virtual time. */
  readonly at: number;
  /** In plain words, with the usual fix where there is one. */
  readonly cause: string;
  readonly seed: number;
  /** The whole scenario. Not enumerable, so that a test runner does not print it. */
  readonly transcript: string;
  /**
   * With the option `record`: the scenario as the speaker at `where` saw it. The application has one
   * if it uses `life.createSpeaker`. Not enumerable.
   */
  readonly trace?: string;
}

/** The result of a drill. The application passed if `findings` is empty. */
export interface DrillReport {
  readonly findings: readonly DrillFinding[];
  /** The scenarios that were played. */
  readonly played: readonly string[];
  /** The scenarios that were skipped, each with what it needs. */
  readonly skipped: readonly string[];
  /** The scenarios about a feature that the application lacks or does not show, each with the feature. */
  readonly notApplicable: readonly string[];
  /**
   * The seconds for which peers go on using the application's routes after it has died for good:
   * if its connections close, and if it falls silent. Null if it announces no route.
   */
  readonly retention: { readonly afterCrash: number; readonly afterSilence: number } | null;
}
