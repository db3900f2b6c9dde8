import type { TimerStatus } from '../../speaker/status.js';
import type { Retention, TableReport } from '../control.js';

const two = (value: number): string => String(Math.floor(value)).padStart(2, '0');

/** As routers print it: 01:02:03, and past a day 4d05h06m. */
export function duration(seconds: number): string {
  const [days, hours, minutes] = [seconds / 86400, (seconds / 3600) % 24, (seconds / 60) % 60];
  if (days >= 1) return `${Math.floor(days)}d${two(hours)}h${two(minutes)}m`;
  return `${two(hours)}:${two(minutes)}:${two(seconds % 60)}`;
}

export const timeLeft = (timers: readonly TimerStatus[]): string[] =>
  timers.map(({ name, remaining }) => `${name} ${Math.ceil(remaining)} s left`);

function afterRestart({ restartTime, longLivedTime }: Retention): string {
  if (restartTime + longLivedTime === 0) return 'our routes go at once';
  const longLived = longLivedTime > 0 ? `, then ${longLivedTime} s as long-lived stale routes` : '';
  return `our routes stay for ${restartTime} s${longLived}`;
}

function afterSilence({ holdTime, afterDeath, afterDeathAtMost }: Retention): string {
  if (afterDeath === null) return 'our routes may stay for ever, as the hold time is 0';
  const usual = `our routes go within ${afterDeath} s, with a hold time of ${holdTime} s`;
  if (afterDeathAtMost === afterDeath) return usual;
  return `${usual}. GoBGP retains them even without the N bit, and takes up to ${afterDeathAtMost} s`;
}

/** The two sides of the trade, each with its label. */
export const retentionFacts = (retention: Retention): [string, string][] => [
  ['If we restart', afterRestart(retention)],
  ['If we go silent', afterSilence(retention)],
];

const PHASES: Readonly<Record<TableReport['phase'], readonly string[]>> = {
  down: [],
  synchronizing: ['no End-of-RIB yet'],
  synchronized: [],
  restarting: ['peer is restarting'],
  longLived: ['long-lived stale'],
  recovering: ['peer is back, no End-of-RIB yet'],
};

/** Empty for a table that is complete, or that is down with no routes. */
export const tableNotes = ({ phase, refreshing, timers }: TableReport): string[] => [
  ...PHASES[phase],
  ...(refreshing ? ['refreshing'] : []),
  ...timeLeft(timers),
];
