// Why a route went, in the words of somebody who looks for the mistake in an application.
import { isError } from '../../protocol/notification.js';
import { describeReason, type PurgeReason } from '../../protocol/reason.js';
import type { Effect } from '../../speaker/effects.js';

/** By the reason of the peer that deleted the application's routes. */
const AT_A_PEER: Partial<Record<PurgeReason['kind'], string>> = {
  notRetained:
    "The application does not ask its peers to retain its routes: set gracefulRestart.mode to 'full'.",
  forwardingNotPreserved:
    'The application came back with F=0: pass restart to host.start, and list the family in forwardingPreserved.',
  endOfRib:
    'The application sent End-of-RIB before it had announced these routes again: let select or advertise wait until its table is complete.',
  sessionEnded:
    'The application ended the session without Graceful Restart: pass restart: true to host.stop.',
  consecutiveRestart:
    'The application restarted again before End-of-RIB, without the N bit: leave gracefulRestart.notification on.',
  restartTimerExpired:
    'The application was not back within its Restart Time: start sooner, or raise gracefulRestart.restartTime.',
  staleTimerExpired:
    'The application came back, and did not announce these routes in time: make sure that select and advertise finish.',
};

const SILENT =
  'The application was silent for the hold time, without the N bit: leave gracefulRestart.notification on, or raise holdTime.';
const WITHDRAWN = 'The application withdrew these routes, although they were still valid.';
const NOT_SENT_AGAIN =
  'The peer restarted, and the application did not announce these routes to it again in time.';
export const NOT_BACK = 'The application did not announce these routes again.';
export const NOT_WITHDRAWN =
  'The application did not withdraw these routes: send the withdrawal on each of host.feeds, and remove the routes from its table.';
export const STILL_USED =
  'The application still uses these routes, although their peer no longer has them.';
export const FALSE_F_BIT =
  'The application lost its forwarding state, and came back with F=1: list a family in forwardingPreserved only if its forwarding state survived.';

const isPurge = (effect: Effect): effect is Extract<Effect, { reason: PurgeReason }> =>
  effect.type === 'routes.purge' ||
  effect.type === 'routes.purgeStale' ||
  effect.type === 'routes.expire';

const AT_ESTABLISHED: readonly PurgeReason['kind'][] = [
  'forwardingNotPreserved',
  'familyNotListed',
  'noCapability',
  'anotherAs',
];

/** Such a loss counts even if the routes come again in the same step, where no table shows it. */
export const deletesAll = (effect: Effect): boolean =>
  isPurge(effect) && AT_ESTABLISHED.includes(effect.reason.kind);

const isHoldTimerExpiry = (reason: PurgeReason): boolean =>
  reason.kind === 'sessionEnded' &&
  reason.cause.kind === 'notificationSent' &&
  isError(reason.cause.notification, 'Hold Timer Expired');

/** RFC 8538 sections 4 and 4.1: only the N bit keeps routes through these two. */
export const needsNBit = (effect: Effect): boolean =>
  isPurge(effect) &&
  (effect.reason.kind === 'consecutiveRestart' || isHoldTimerExpiry(effect.reason));

/** `effects` are those for the family, of the peer's step in which it lost the application's route. */
export function causeAtPeer(effects: readonly Effect[]): string {
  const purge = effects.find(isPurge);
  if (purge) {
    const advice = isHoldTimerExpiry(purge.reason) ? SILENT : AT_A_PEER[purge.reason.kind];
    return advice ?? `The peer deleted the application's routes. ${describeReason(purge.reason)}`;
  }
  return effects.some(({ type }) => type === 'forwarding.purgeStale') ? NOT_SENT_AGAIN : WITHDRAWN;
}

/** `effects` are those of the application's last step that concerned routes. */
export function causeAtApplication(effects: readonly Effect[]): string {
  const purge = effects.find(isPurge);
  if (purge) return `The application's host deleted these routes. ${describeReason(purge.reason)}`;
  const inRefresh = effects.some((effect) => effect.type === 'routes.markStale' && effect.refresh);
  const when = inRefresh ? 'during a route refresh' : 'while their peer restarted';
  return `The application stopped using these routes ${when}: keep using routes that are marked stale.`;
}
