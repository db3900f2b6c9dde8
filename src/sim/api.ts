import type { Family } from '../protocol/family.js';
import type { Rib } from '../rib/rib.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { PeerStatus, SpeakerStatus } from '../speaker/status.js';
import type { PathAttributes } from '../wire/routes.js';
import type {
  CrashOptions,
  LinkOptions,
  RawConnection,
  RawPeerOptions,
  RestartOptions,
  RouterOptions,
} from './options.js';

/** The route that a router has selected for a prefix. */
export interface ForwardingEntry {
  readonly family: Family;
  /** The peer that it came from. Null for the router's own. */
  readonly via: string | null;
  readonly attributes: PathAttributes;
  /** From before the router's own restart, and not yet renewed by selection. */
  readonly stale: boolean;
}

/** What an operator may tell a router. Connections, timers and routes are the simulator's. */
export type RouterEvent = Extract<
  SpeakerEvent,
  {
    type:
      | `speaker.${string}`
      | `peer.${string}`
      | 'session.notify'
      | 'routes.refresh'
      | 'igp.converged'
      | 'peers.complete';
  }
>;

/** A real speaker in a small host, with a RIB, route selection and a forwarding table. */
export interface Router {
  /** Also its `id` as a peer of other routers. */
  readonly name: string;
  /** False between `crash` and `restart`. */
  readonly up: boolean;
  /** What its peers have sent. Empty after a crash. */
  readonly rib: Omit<Rib, 'apply'>;
  /** By prefix. */
  readonly forwarding: ReadonlyMap<string, ForwardingEntry>;
  /** Originates an IPv4 or IPv6 unicast prefix. Like config, that outlives a crash. */
  announce(prefix: string, attributes?: Partial<PathAttributes>): void;
  withdraw(prefix: string): void;
  /** Gives the speaker an operator's event, such as `peer.reset`, and executes the effects. */
  handle(event: RouterEvent): void;
  /** Its speaker's status at the present virtual time, while it is up. */
  status(): SpeakerStatus;
  /** The same for one peer. Undefined if unknown. */
  peerStatus(peer: string): PeerStatus | undefined;
  /** Ends its process, with the speaker and the RIB. */
  crash(options?: CrashOptions): void;
  /** Starts a new process after a crash, as the Restarting Speaker. */
  restart(options?: RestartOptions): void;
}

/** A peer with no speaker: it says what its script says, and nothing else. */
export interface RawPeer {
  readonly name: string;
  /** False: dials to it are refused. At first true. */
  listening: boolean;
  /** Dialled and accepted ones, oldest first. */
  readonly connections: readonly RawConnection[];
  dial(router: Router): RawConnection;
}

/** The path between two ends, with all of their connections. */
export interface Link {
  /** Seconds, one way. A change applies to what is sent from then on. */
  delay: number;
  /** Nothing passes, and no end is told. As in TCP, what was sent arrives after `heal`. */
  cut(): void;
  /** `reader` stops reading, so the other end's writes block (RFC 9687). */
  stall(reader: Router | RawPeer): void;
  /** Ends a cut and any stall. */
  heal(): void;
  /** Both ends lose every connection at once, with all that is in flight. */
  reset(): void;
}

/** A network in virtual time. Times are in seconds. */
export interface Simulator {
  readonly seed: number;
  readonly now: number;
  /** Adds a router and starts it. */
  addRouter(name: string, options?: RouterOptions): Router;
  addRawPeer(name: string, options?: RawPeerOptions): RawPeer;
  /** Joins two ends, and makes each the other's peer. */
  link(first: Router | RawPeer, second: Router | RawPeer, options?: LinkOptions): Link;
  run(seconds: number): void;
  /** Runs until `condition` holds. After `within` (default 600) it throws a `SimulationError`. */
  runUntil(condition: () => unknown, within?: number): void;
  /** What has happened, one line each. */
  transcript(): string;
}
