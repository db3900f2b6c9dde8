// Who retains whose routes, and for how long: RFC 4724 section 4.2 and RFC 9494 section 4.2.

import type { GracefulRestartFamily, LongLivedFamily } from '../src/protocol/capabilities.js';
import type { Family } from '../src/protocol/family.js';
import type { Negotiated } from '../src/protocol/negotiation.js';
import type { PeerOptions } from '../src/protocol/options.js';
import type { SessionReason } from '../src/protocol/reason.js';

/** The family in the peer's Graceful Restart capability. */
export const restartEntry = (
  negotiated: Negotiated,
  family: Family,
): GracefulRestartFamily | undefined =>
  negotiated.gracefulRestart?.families.find((entry) => entry.family === family);

/** RFC 9494 section 5: long-lived retention takes config for each family. */
export const helpsLongLived = ({ gracefulRestart }: PeerOptions, family: Family): boolean =>
  gracefulRestart.mode !== 'off' && gracefulRestart.longLived[family] !== undefined;

/** The family in the peer's Long-Lived capability, where we help with it. */
export const longLivedEntry = (
  options: PeerOptions,
  negotiated: Negotiated,
  family: Family,
): LongLivedFamily | undefined =>
  helpsLongLived(options, family)
    ? negotiated.longLived?.find((entry) => entry.family === family)
    : undefined;

/** We retain a family that is negotiated, and that the peer listed in either capability. */
export const coversAnyFamily = (options: PeerOptions, negotiated: Negotiated): boolean =>
  negotiated.families.some(
    (family) => restartEntry(negotiated, family) ?? longLivedEntry(options, negotiated, family),
  );

/** Zero for a family that is not listed. */
export const restartTimeOf = (negotiated: Negotiated, family: Family): number =>
  restartEntry(negotiated, family) ? (negotiated.gracefulRestart?.restartTime ?? 0) : 0;

/** Zero for a family that is not listed. Local config may cap it. */
export const longLivedStaleTimeOf = (
  options: PeerOptions,
  negotiated: Negotiated,
  family: Family,
): number =>
  Math.min(
    longLivedEntry(options, negotiated, family)?.staleTime ?? 0,
    options.gracefulRestart.maxLongLivedTime ?? Number.POSITIVE_INFINITY,
  );

/** The other direction. Before the peer's OPEN (null), whether our own asks it to retain. */
export function peerRetainsOurRoutes(options: PeerOptions, negotiated: Negotiated | null): boolean {
  const { mode, restartTime, longLived } = options.gracefulRestart;
  if (mode === 'off' || negotiated?.gracefulRestart === null) return false;
  if (mode === 'full' && restartTime > 0) return true;
  if (negotiated?.longLived === null) return false;
  return (negotiated ?? options).families.some((family) => (longLived[family] ?? 0) > 0);
}

/** Seconds from the loss of a session until the peer's Restart Time for our routes is over. */
export const peerRetainsFor = (options: PeerOptions, negotiated: Negotiated | null): number =>
  peerRetainsOurRoutes(options, negotiated) ? options.gracefulRestart.restartTime : 0;

/** What we know of our last session with a peer. Times are in milliseconds, on the host's clock. */
export interface LastSession {
  /** The peer has been Established since we started. */
  readonly wasEstablished: boolean;
  /** When that session was lost, plus its `peerRetainsFor`. */
  readonly peerRetainsUntil: number | null;
}

/** Our own restart lost a session too, if the peer had one. */
export function peerRetainsNow(
  options: PeerOptions,
  { wasEstablished, peerRetainsUntil }: LastSession,
  restartedAt: number | null,
  now: number,
): boolean {
  if (wasEstablished) return peerRetainsUntil !== null && now < peerRetainsUntil;
  return restartedAt !== null && now < restartedAt + 1000 * peerRetainsFor(options, null);
}

/** Seconds for which a peer may keep our routes: in the restart period, and with the long-lived one. */
export interface RetentionOfOurs {
  readonly restart: number;
  readonly all: number;
  /** How much later than for us the session may end for it, if it never hears our last words. */
  readonly lag: number;
}

export const NO_RETENTION: RetentionOfOurs = { restart: 0, all: 0, lag: 0 };

export function retentionOfOurs(options: PeerOptions, negotiated: Negotiated): RetentionOfOurs {
  if (!peerRetainsOurRoutes(options, negotiated)) return NO_RETENTION;
  const { mode, restartTime, longLived } = options.gracefulRestart;
  const restart = mode === 'full' ? restartTime : 0;
  const families = negotiated.longLived ? negotiated.families : [];
  const staleTime = Math.max(0, ...families.map((family) => longLived[family] ?? 0));
  return { restart, all: restart + staleTime, lag: negotiated.holdTime };
}

/** The ends of a session that come from the peer. */
const PEER_KNOWS: readonly SessionReason['kind'][] = [
  'connectionLost',
  'connectionReplaced',
  'notificationReceived',
];

/** Seconds from the end of a session until the peer can have none of our routes left. */
export const retainedAtMost = ({ all, lag }: RetentionOfOurs, { kind }: SessionReason): number =>
  all + (PEER_KNOWS.includes(kind) ? 0 : lag);
