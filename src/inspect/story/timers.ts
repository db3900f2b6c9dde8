import type { Family } from '../../protocol/family.js';
import type { TimerName } from '../../protocol/states.js';
import type { PeerStatus, TimerStatus } from '../../speaker/status.js';
import type { Moment } from './moment.js';
import { sweptIn } from './pauses.js';

/** Those that decide how long routes stay, or a peer is kept out. The rest start all the time. */
const START_IS_NEWS: readonly TimerName[] = [
  'RestartTimer',
  'StaleTimer',
  'LongLivedStaleTimer',
  'DemotedStaleTimer',
  'RefreshTimer',
  'IdleHoldTimer',
  'RationTimer',
];

export interface PeerTimer extends TimerStatus {
  readonly family?: Family;
}

export const timersOf = (peer: PeerStatus): PeerTimer[] => [
  ...peer.timers.filter(({ name }) => name !== 'KeepaliveTimer' && name !== 'StableTimer'),
  ...peer.families.flatMap(({ family, timers }) => timers.map((timer) => ({ ...timer, family }))),
];

export function timersFired(
  peer: string,
  before: readonly PeerTimer[],
  after: readonly PeerTimer[],
  now: number,
  results: readonly Moment[],
): Moment[] {
  // A HoldTimer that is due may be given more time, as when a message is half in.
  const held = after.some(({ name }) => name === 'HoldTimer');
  // A marker that waited in a pause is read first, and stops the timers of its family.
  const swept = results.flatMap((result) => sweptIn(result, peer) ?? []);
  return before
    .filter(({ name, at }) => at <= now && !(held && name === 'HoldTimer'))
    .filter(({ family }) => !(family && swept.includes(family)))
    .map(({ name, family }) => ({ type: 'timer.fired', peer, timer: name, family }));
}

export const timersStarted = (
  peer: string,
  before: readonly PeerTimer[],
  after: readonly PeerTimer[],
): Moment[] =>
  after
    .filter(({ name }) => START_IS_NEWS.includes(name))
    .filter(
      ({ name, family, at }) =>
        !before.some((old) => old.name === name && old.family === family && old.at === at),
    )
    .map(({ name, family, remaining }) => ({
      type: 'timer.started',
      peer,
      timer: name,
      family,
      seconds: Math.round(remaining * 10) / 10,
    }));
