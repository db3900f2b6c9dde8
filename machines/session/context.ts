import type { StateValue } from 'xstate';
import type { Family } from '../../src/protocol/family.js';
import type { OpenMessage } from '../../src/protocol/messages.js';
import { type Negotiated, offersEnhancedRefresh } from '../../src/protocol/negotiation.js';
import {
  type SessionInput,
  type SessionOptions,
  withDefaults,
} from '../../src/protocol/options.js';
import type { SessionReason } from '../../src/protocol/reason.js';

/** What the other two machines know, and a session needs. */
export interface RestartStatus {
  /** We have restarted, and some family's stale forwarding state is not yet purged. */
  readonly restarting: boolean;
  /** The families that have had no route selection since. Default: all, while `restarting`. */
  readonly awaitingSelection?: readonly Family[];
  /** The families whose forwarding state lived through that restart. */
  readonly forwardingPreserved: readonly Family[];
  /** The peer has been Established since we started. */
  readonly wasEstablished: boolean;
  /** The families that it has had `routes.advertise` for. Default: all, if `wasEstablished`. */
  readonly advertised?: readonly Family[];
  /** The period for which we hold routes of the peer. */
  readonly staleRoutes: 'none' | 'restart' | 'longLived';
  /** We lost a session that the peer retains, less than our Restart Time ago. */
  readonly peerRetains: boolean;
  /** Seconds until the session rate limit allows a full burst again. `ration.spend` adds to it. */
  readonly rationFullIn?: number;
}

/** What is remembered of a peer from one connection to the next. */
export interface PeerHistory {
  readonly connectRetryCounter: number;
  /** Damped restarts since the session was last stable. Each doubles the idle hold time. */
  readonly flaps: number;
  /** RFC 5492 section 3: the next OPEN goes without capabilities. */
  readonly omitCapabilities: boolean;
  /** RFC 5492 section 3: we refused the peer for a capability that it lacks, so we do not connect. */
  readonly diallingSuspended: boolean;
  /** The last session exchanged the N bit, so the peer may be retaining through NOTIFICATIONs. */
  readonly notificationExchanged: boolean;
  /** The operator asked for the next session, so the session rate limit does not apply. */
  readonly askedFor?: boolean;
}

/** The "BGP resources" of RFC 4271: what lives and dies with a connection. */
interface ConnectionResources {
  /** Which side opened the connection. Null until TCP is up. */
  readonly initiator: 'local' | 'remote' | null;
  readonly withCapabilities: boolean;
  readonly delayOpenTimerRunning: boolean;
  /** TCP is up, and our OPEN waits: for the fate of the other connection, or for the rate limit. */
  readonly openWaitsFor: 'collision' | 'rateLimit' | null;
  /** The peer's OPEN, if it came meanwhile. */
  readonly heldOpen: OpenMessage | null;
  readonly writesStalled: boolean;
  readonly negotiated: Negotiated | null;
  /** The state of each `advertisingMachine` that this machine carries. See `advertising.ts`. */
  readonly advertising: Readonly<Partial<Record<Family, StateValue>>>;
  /** If the peer set R, the families in which its End-of-RIB is yet to come. */
  readonly peerMayDefer?: readonly Family[];
}

/** The context of `sessionMachine`. */
export interface SessionContext extends ConnectionResources {
  readonly options: SessionOptions;
  readonly restart: RestartStatus;
  readonly history: PeerHistory;
  readonly idleHoldTimerRunning: boolean;
  /** Why the last connection ended. */
  readonly reason: SessionReason;
}

export const NO_CONNECTION: ConnectionResources = {
  initiator: null,
  withCapabilities: true,
  delayOpenTimerRunning: false,
  openWaitsFor: null,
  heldOpen: null,
  writesStalled: false,
  negotiated: null,
  advertising: {},
  peerMayDefer: [],
};

const NO_RESTART: RestartStatus = {
  restarting: false,
  forwardingPreserved: [],
  wasEstablished: false,
  staleRoutes: 'none',
  peerRetains: false,
};

const NO_HISTORY: PeerHistory = {
  connectRetryCounter: 0,
  flaps: 0,
  omitCapabilities: false,
  diallingSuspended: false,
  notificationExchanged: false,
};

export const initialContext = (input: SessionInput | undefined): SessionContext => ({
  options: withDefaults(input),
  restart: NO_RESTART,
  history: NO_HISTORY,
  idleHoldTimerRunning: false,
  reason: { kind: 'listening' },
  ...NO_CONNECTION,
});

/** For the actions of OpenConfirm and Established, which only a negotiation leads to. */
export function negotiatedOf({ negotiated }: SessionContext): Negotiated {
  if (!negotiated) throw new Error('The session has no negotiated parameters in this state');
  return negotiated;
}

export const offeredEnhancedRefresh = ({ options, withCapabilities }: SessionContext): boolean =>
  withCapabilities && offersEnhancedRefresh(options);

/** While either side may be retaining routes, nothing may delay the session's return. */
export const isUrgent = ({ restarting, staleRoutes, peerRetains }: RestartStatus): boolean =>
  restarting || staleRoutes === 'restart' || peerRetains;
