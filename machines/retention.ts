// Who retains whose routes, and for how long: RFC 4724 section 4.2 and RFC 9494 section 4.2.
import type { GracefulRestartFamily, LongLivedFamily } from '../src/protocol/capabilities.js';
import type { Family } from '../src/protocol/family.js';
import type { Negotiated } from '../src/protocol/negotiation.js';
import type { PeerOptions } from '../src/protocol/options.js';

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
