// RFC 8538 section 4.1 has one stale timer. A peer that drops again before End-of-RIB leaves stale
// routes of several ages, so each generation gets a deadline, and the timer serves them in turn.
import type { TimerEffect } from '../timers.js';
import type {
  ReceivingSpeakerContext as Context,
  ReceivingSpeakerEffect as Effect,
  StaleDeadline,
} from './types.js';

/** More than the ration of sessions allows within the default `staleTime`. */
const MAX_DEADLINES = 32;

/** Whether the deadline of this return is one `forEveryHost`. See `expiry`. */
const concernsEveryHost = (
  { generation, sweptAt }: Context,
  earlier: readonly StaleDeadline[],
): boolean => generation !== sweptAt && !earlier.some((deadline) => deadline.forEveryHost);

/** Without the time left, only a fresh start gets a deadline for every host right. */
export const staleTimerRunsOn = (context: Context, staleTimeLeft: number | undefined): boolean =>
  context.staleDeadlines.length > 0 &&
  (staleTimeLeft !== undefined || !concernsEveryHost(context, context.staleDeadlines));

/** The session is back, and the newest generation has `staleTime` from now. */
export function withNewDeadline(context: Context, staleTimeLeft: number): StaleDeadline[] {
  const { staleDeadlines, generation, options } = context;
  // With no room, the last one's routes wait for the new deadline.
  const earlier = staleDeadlines.slice(0, MAX_DEADLINES - 1);
  const { staleTime } = options.gracefulRestart;
  const untilLast = earlier.slice(1).reduce((sum, { after }) => sum + after, staleTimeLeft);
  const after = earlier.length > 0 ? Math.max(staleTime - untilLast, 0) : staleTime;
  const forEveryHost = concernsEveryHost(context, earlier);
  return [...earlier, { upTo: generation, staleTime, after, forEveryHost }];
}

export function firstDeadline({ staleDeadlines: [first] }: Context): StaleDeadline {
  if (!first) throw new Error('The StaleTimer does not run in this state');
  return first;
}

export const staleTimer = ({ staleDeadlines: [first] }: Context): TimerEffect<'StaleTimer'> =>
  first
    ? { type: 'timer.start', timer: 'StaleTimer', seconds: first.after }
    : { type: 'timer.stop', timer: 'StaleTimer' };

/**
 * A host that ignores `upTo` hits newer routes too. So it is told only of the first return that finds
 * stale routes in its table, and the other deadlines come as an effect that it does not know.
 */
export function expiry(context: Context, longLived: boolean): Effect {
  const { upTo, staleTime, forEveryHost } = firstDeadline(context);
  const reason = { kind: 'staleTimerExpired', seconds: staleTime } as const;
  if (!forEveryHost) return { type: 'routes.expire', upTo, longLived, reason };
  return longLived
    ? { type: 'routes.markLongLived', upTo }
    : { type: 'routes.purgeStale', reason, upTo };
}
