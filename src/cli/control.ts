// What goes over the control socket: one line of JSON to the speaker, and lines of JSON back.
import type { HostPeerStatus, HostStatus } from '../host/host.js';
import type { Family } from '../protocol/family.js';
import type { OpenFields } from '../speaker/open-fields.js';
import type { FamilyStatus } from '../speaker/status.js';
import { badInput } from './failure.js';

export type Request =
  | { readonly command: 'status'; readonly peer?: string | undefined }
  | {
      readonly command: 'routes';
      /** A peer, or a prefix. */
      readonly peer?: string | undefined;
      readonly family?: string | undefined;
      readonly stale: boolean;
    }
  | {
      readonly command: 'announced';
      readonly peer?: string | undefined;
      readonly family?: string | undefined;
    }
  /** `routes` is an item of a config's `announce`. */
  | { readonly command: 'announce'; readonly routes: object }
  | { readonly command: 'withdraw'; readonly prefixes: readonly string[] }
  | { readonly command: 'drain'; readonly peer?: string | undefined; readonly undo: boolean }
  | {
      readonly command: 'reset';
      readonly peer: string;
      readonly hard: boolean;
      readonly message?: string | undefined;
    }
  | { readonly command: 'reload' }
  | { readonly command: 'stop'; readonly restart: boolean };

/** Any number of the first kind, and then one of the others. */
export type Reply =
  | { readonly items: readonly object[] }
  | { readonly done: true }
  | { readonly error: string; readonly exitCode: number };

export interface TableReport extends FamilyStatus {
  /** Null in a family that is not stored. */
  readonly routes: number | null;
  readonly stale: number | null;
}

/** How long a peer keeps our routes, in seconds. */
export interface Retention {
  /** The longest restart that it keeps them through. */
  readonly restartTime: number;
  /** After that, as long-lived stale routes. */
  readonly longLivedTime: number;
  readonly holdTime: number;
  /** After our machine has died silently. Null if no timer ends that. */
  readonly afterDeath: number | null;
  /** The same at a peer that retains them when its hold timer expires, whatever the N bit says. */
  readonly afterDeathAtMost: number | null;
}

/** What became of a family's routes in the peer's last restart. */
export interface RestartCounts {
  readonly kept: number;
  readonly deleted: readonly { readonly count: number; readonly text: string }[];
}

type LastRestart = NonNullable<HostPeerStatus['lastRestart']>;

/** The optional fields are also missing where an older release is running. */
export interface PeerReport extends HostPeerStatus {
  /** Why the last session went down. */
  readonly dropReason?: string | undefined;
  /** A family that is not stored has no counts. */
  readonly lastRestart?: Omit<LastRestart, 'families'> & {
    readonly families: readonly (LastRestart['families'][number] & Partial<RestartCounts>)[];
  };
  /** From our OPEN of the present session. */
  readonly advertised?: Pick<OpenFields, 'gracefulRestart' | 'longLived'> | undefined;
  /** As negotiated, or while the session is down as configured. */
  readonly retention?: Retention;
  readonly address: string;
  readonly remoteAs: number | string;
  /** Seconds since the session came up, or since the last one ended. Null if there was none. */
  readonly upDown: number | null;
  readonly drained: boolean;
  readonly security: {
    readonly md5: boolean;
    readonly ttlSecurity: number | null;
    readonly interface: string | null;
  };
  readonly families: readonly TableReport[];
}

export interface StatusReport extends HostStatus {
  /** The clock of `since` and `at`, in milliseconds. */
  readonly now: number;
  readonly announced: Readonly<Partial<Record<Family, number>>>;
  /** The prefixes of the config that a command has withdrawn. */
  readonly withdrawn: readonly string[];
  readonly peers: readonly PeerReport[];
}

/** The size of sun_path on the BSDs and macOS, less the terminator. Node may cut a longer one short. */
const MAX_PATH_OCTETS = 103;

/** With a slash, so that Node takes no path for a port. */
export function socketPath(path: string): string {
  const spelt = path.includes('/') ? path : `./${path}`;
  if (path !== '' && Buffer.byteLength(spelt) <= MAX_PATH_OCTETS) return spelt;
  throw badInput(`the path of a control socket must have 1 to ${MAX_PATH_OCTETS} octets`);
}
