import type { Family } from '../protocol/family.js';
import type { TimerName } from '../protocol/states.js';
import type { PeerStatus, TimerStatus } from '../speaker/status.js';
import type { Occurrence } from './fact.js';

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

export const isTold = (name: TimerName): boolean =>
  name !== 'KeepaliveTimer' && name !== 'StableTimer';

export const timersOf = (peer: PeerStatus): PeerTimer[] => [
  ...peer.timers.filter(({ name }) => isTold(name)),
  ...peer.families.flatMap(({ family, timers }) => timers.map((timer) => ({ ...timer, family }))),
];

export const timersStarted = (
  peer: string,
  before: readonly PeerTimer[],
  after: readonly PeerTimer[],
): Occurrence[] =>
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
