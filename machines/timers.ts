import type { TimerName } from '../src/protocol/states.js';

/** Machines own no clock. They ask for timers, and get `<timer>_Expires` back. */
export type TimerEffect<Timer extends TimerName = TimerName> =
  | {
      /** Start the timer, or start it afresh. */
      readonly type: 'timer.start';
      readonly timer: Timer;
      readonly seconds: number;
      /** Given, wait a random number of seconds in this range instead (RFC 4271 section 10). */
      readonly jitter?: readonly [min: number, max: number];
    }
  /** Stop the timer, if it runs. */
  | { readonly type: 'timer.stop'; readonly timer: Timer };
