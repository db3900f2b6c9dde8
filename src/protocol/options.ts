import type { AddPathOptions } from './add-path.js';
import type { Capability } from './capabilities.js';
import type { Family } from './family.js';
import type { Role } from './role.js';

/** Graceful Restart towards one peer. Times are in seconds. */
export interface GracefulRestartOptions {
  /**
   * `'helper'`: we retain the peer's routes while the peer restarts. `'full'`: we also ask the peer
   * to retain our routes while we restart.
   */
  readonly mode: 'helper' | 'full' | 'off';
  /** The Restart Time that we advertise, 0 to 4095. Default: `holdTime`, at most 120. */
  readonly restartTime: number;
  /**
   * The stale timer: how long we wait for End-of-RIB once the peer is back (RFC 8538 section 4.1).
   * Default 180.
   */
  readonly staleTime: number;
  /** The N bit of RFC 8538. Default true. */
  readonly notification: boolean;
  /**
   * For each family, the Long-Lived Stale Time that we advertise (RFC 9494). We also act as
   * long-lived helper for every family listed, even with a time of 0.
   */
  readonly longLived: Readonly<Partial<Record<Family, number>>>;
  /** Caps the peer's Long-Lived Stale Time. Default null: no cap. */
  readonly maxLongLivedTime: number | null;
  /**
   * When a new connection from the peer ends the Established session: as soon as it arrives
   * (`'connect'`, the default), or when it brings a valid OPEN (`'open'`).
   */
  readonly replaceOn: 'connect' | 'open';
  /**
   * Forces our F bits on or off. Default null: set the bit for each family whose forwarding state
   * was preserved.
   */
  readonly forwardingState: boolean | null;
  /** While routes may be retained: the pause before we connect again. Default 1. */
  readonly redialTime: number;
  /**
   * While routes may be retained: caps the peer's `connectRetryTime`, the wait for an unanswered
   * connection attempt. Default 5.
   */
  readonly connectRetryTime: number;
  /** While routes may be retained: caps the HoldTimer during a handshake. Default 20. */
  readonly openHoldTime: number;
}

/** Features that are off by default. An option that you do not set has no key. */
interface Extensions {
  /** We refuse a peer that proposes a lower hold time than this, or 0. */
  readonly minHoldTime?: number;
  /** The IPv4 families in which we accept an IPv6 next hop (RFC 8950). */
  readonly extendedNextHop?: readonly Family[];
  /** By family: whether we offer to receive several paths for a prefix, to send them, or both (RFC 7911). */
  readonly addPath?: AddPathOptions;
  /**
   * Enhanced route refresh (RFC 7313): a refresh also deletes the routes that the peer does not
   * announce again.
   */
  readonly enhancedRouteRefresh?: boolean;
  /**
   * Our BGP Role towards the peer (RFC 9234). Setting a role turns on the Only-to-Customer rules.
   */
  readonly role?: Role;
  /** Refuse a peer that advertises no role. */
  readonly requireRole?: boolean;
}

/** What each extension is when it is off. */
export const NO_EXTENSIONS: { readonly [Key in keyof Required<Extensions>]: Extensions[Key] } = {
  minHoldTime: 0,
  extendedNextHop: [],
  addPath: {},
  enhancedRouteRefresh: false,
  role: undefined,
  requireRole: false,
};

const EXTENSIONS = Object.keys(NO_EXTENSIONS) as readonly (keyof Extensions)[];

/** The session attributes of one peer (RFC 4271 section 8). Times are in seconds. */
export interface PeerOptions extends Extensions {
  /** The peer's AS number. `'external'` accepts any AS but ours, and `'internal'` only ours. */
  readonly remoteAs: number | 'external' | 'internal';
  /** Default `['ipv4-unicast']`. */
  readonly families: readonly Family[];
  /** 0, or 3 to 65535. Default 90. */
  readonly holdTime: number;
  /** Default null: a third of the negotiated hold time, which is also the maximum. */
  readonly keepaliveTime: number | null;
  /** Default 120. */
  readonly connectRetryTime: number;
  /** The "large value" of the HoldTimer while the peer's OPEN is awaited. Default 240. */
  readonly openHoldTime: number;
  /**
   * How long the peer may read nothing before we end the session (RFC 9687). 0 turns the timer off.
   * Default null: twice the negotiated hold time, at least 480.
   */
  readonly sendHoldTime: number | null;
  /** Never connect to the peer: only accept inbound connections. Default false. */
  readonly passive: boolean;
  /** Wait `delayOpenTime` for the peer's OPEN before sending ours. Default false. */
  readonly delayOpen: boolean;
  /** Default 5. */
  readonly delayOpenTime: number;
  /** Start the session again automatically after a failure. Default true. */
  readonly allowAutomaticStart: boolean;
  /** Let `session.notify` end the session. Default true. */
  readonly allowAutomaticStop: boolean;
  /** How long the peer stays Idle before an automatic start. Default 5. */
  readonly idleHoldTime: number;
  /** Double the idle hold time while the peer flaps. Default true. */
  readonly dampPeerOscillations: boolean;
  /** The idle hold time doubles up to this limit. Default 120. */
  readonly maxIdleHoldTime: number;
  /**
   * A session that stays Established this long resets the idle hold time to `idleHoldTime`. Default
   * 300.
   */
  readonly stableTime: number;
  /** Let a new connection win a collision against an Established one. Default false. */
  readonly collisionDetectEstablishedState: boolean;
  /**
   * If both sides connect within this time of each other, the two connections count as a collision,
   * not as a restart. Default 5.
   */
  readonly collisionTime: number;
  /** Send a NOTIFICATION even where we have sent no OPEN. Default false. */
  readonly sendNotificationWithoutOpen: boolean;
  /** Extra capabilities that the host implements. We advertise them unchanged. */
  readonly capabilities: readonly Capability[];
  /** What the peer must advertise: a capability code, or a code with its exact value. */
  readonly requiredCapabilities: readonly (number | Capability)[];
  /** After Unsupported Optional Parameter, try once without capabilities. Default true. */
  readonly capabilityFallback: boolean;
  /** RFC 6793. Default true. */
  readonly fourOctetAs: boolean;
  /** RFC 2918. Default true. */
  readonly routeRefresh: boolean;
  /** RFC 8654. Default true. */
  readonly extendedMessages: boolean;
  /** `'rfc2283'`: read SNPAs and SAFI 3, and assume `families` if the peer advertises no family. */
  readonly multiprotocol: 'rfc4760' | 'rfc2283';
  /**
   * `'rfc7606'` (default) keeps the session up after a malformed UPDATE where possible. `'reset'`
   * ends the session for any malformed UPDATE.
   */
  readonly updateErrors: 'rfc7606' | 'reset';
  /** On eBGP, the leftmost AS must be the peer's. Turn off for route servers. Default true. */
  readonly enforceFirstAs: boolean;
  readonly gracefulRestart: GracefulRestartOptions;
}

/** Everything that a session needs to know about the local speaker and the peer. */
export interface SessionOptions extends PeerOptions {
  readonly localAs: number;
  /** A dotted quad. */
  readonly routerId: string;
}

/** Session options as you give them: an option that you leave out takes its default. */
export interface SessionInput extends Partial<Omit<SessionOptions, 'gracefulRestart'>> {
  readonly gracefulRestart?: Partial<GracefulRestartOptions>;
}

const DEFAULTS: SessionOptions = {
  // Documentation values, for a machine that runs alone. A speaker's config must give all three.
  localAs: 64496,
  routerId: '192.0.2.1',
  remoteAs: 'external',
  families: ['ipv4-unicast'],
  holdTime: 90,
  keepaliveTime: null,
  connectRetryTime: 120,
  openHoldTime: 240,
  sendHoldTime: null,
  passive: false,
  delayOpen: false,
  delayOpenTime: 5,
  allowAutomaticStart: true,
  allowAutomaticStop: true,
  idleHoldTime: 5,
  dampPeerOscillations: true,
  maxIdleHoldTime: 120,
  stableTime: 300,
  collisionDetectEstablishedState: false,
  collisionTime: 5,
  sendNotificationWithoutOpen: false,
  capabilities: [],
  requiredCapabilities: [],
  capabilityFallback: true,
  fourOctetAs: true,
  routeRefresh: true,
  extendedMessages: true,
  multiprotocol: 'rfc4760',
  updateErrors: 'rfc7606',
  enforceFirstAs: true,
  gracefulRestart: {
    mode: 'helper',
    restartTime: 120,
    staleTime: 180,
    notification: true,
    longLived: {},
    maxLongLivedTime: null,
    replaceOn: 'connect',
    forwardingState: null,
    redialTime: 1,
    connectRetryTime: 5,
    openHoldTime: 20,
  },
};

/** `defaults` with what `given` defines. Keys keep one order, so equal options print the same. */
function overlay<Options extends object>(defaults: Options, given: Partial<Options>): Options {
  const options = { ...defaults };
  for (const key in defaults) options[key] = given[key] ?? defaults[key];
  return options;
}

/** Options that have their defaults already, which the machines of a peer can then share. */
const complete = new WeakSet<SessionInput>();

export function withDefaults(input: SessionInput = {}): SessionOptions {
  if (complete.has(input)) return input as SessionOptions;
  const { restartTime } = DEFAULTS.gracefulRestart;
  const holdTime = input.holdTime ?? DEFAULTS.holdTime;
  // RFC 4724 section 4 suggests at most the hold time, which for 0 would mean no retention at all.
  const gracefulRestart = overlay(
    { ...DEFAULTS.gracefulRestart, restartTime: Math.min(holdTime || restartTime, restartTime) },
    input.gracefulRestart ?? {},
  );
  const options = overlay(DEFAULTS, input as Partial<SessionOptions>);
  Object.assign(options, { gracefulRestart });
  for (const key of EXTENSIONS) {
    if (input[key] !== undefined) Object.assign(options, { [key]: input[key] });
  }
  complete.add(options);
  return options;
}
