// RFC 4271 section 8.1.1 leaves the method of damping open. An idle hold would outlast the Restart
// Time, so sessions are rationed instead: ten in a row, and then one in every 20 seconds.
import type { SessionOptions } from '../../src/protocol/options.js';
import type { SessionContext } from './context.js';

const RATION = 10;
export const SECONDS_TO_REGAIN_ONE = 20;

/** 0 where sessions are not rationed. */
export const secondsToRegain = ({ dampPeerOscillations, idleHoldTime }: SessionOptions): number =>
  dampPeerOscillations && idleHoldTime > 0 ? SECONDS_TO_REGAIN_ONE : 0;

const isFree = ({ options, history }: SessionContext): boolean =>
  secondsToRegain(options) === 0 || history.askedFor === true;

/** By how many seconds the session that is now Established puts off a full ration. */
export const sessionCost = (context: SessionContext): number =>
  isFree(context) ? 0 : SECONDS_TO_REGAIN_ONE;

/** Seconds until the next session may begin. */
export function rationWait(context: SessionContext): number {
  const { rationFullIn = 0 } = context.restart;
  return isFree(context) ? 0 : Math.max(rationFullIn - (RATION - 1) * SECONDS_TO_REGAIN_ONE, 0);
}
