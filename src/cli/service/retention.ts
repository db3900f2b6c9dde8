// How long the peers keep our routes, and what the operator is told of that.
import type { Host } from '../../node/index.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import { type SessionOptions, withDefaults } from '../../protocol/options.js';
import { type LoadedConfig, MAX_LISTED, type Neighbor } from '../config/load.js';
import type { Retention } from '../control.js';
import { retentionFacts } from '../operator/words.js';

/** Seconds from the expiry of a peer's hold timer until the routes are gone. BIRD may take 3. */
const TIME_TO_ACT = 5;
/** Seconds. A Restart Time below this is too short for many an upgrade. */
const SHORT_RESTART_TIME = 30;

/** Without a session, as a peer that has every capability would have it. */
export function retentionOf(options: SessionOptions, negotiated: Negotiated | null): Retention {
  const { mode, notification, longLived, restartTime: advertised } = options.gracefulRestart;
  const { holdTime, families } = negotiated ?? options;
  const helps = mode !== 'off' && negotiated?.gracefulRestart !== null;
  const restartTime = helps && mode === 'full' ? advertised : 0;
  const staleTimes = helps && negotiated?.longLived !== null ? families : [];
  const longLivedTime = Math.max(0, ...staleTimes.map((family) => longLived[family] ?? 0));
  const retained = restartTime + longLivedTime;
  // With long-lived Graceful Restart, BIRD needs no N bit to retain routes past its hold timer.
  const outlastsHoldTimer = (negotiated?.notification ?? notification) || longLivedTime > 0;
  const after = (seconds: number): number | null =>
    holdTime === 0 ? null : holdTime + seconds + TIME_TO_ACT;
  return {
    restartTime,
    longLivedTime,
    holdTime,
    afterDeath: after(outlastsHoldTimer ? retained : 0),
    afterDeathAtMost: after(retained),
  };
}

export const nameOf = (id: string, address: string): string =>
  id === address ? id : `${id} (${address})`;

const namesOf = (neighbors: readonly Neighbor[]): string =>
  neighbors.map(({ name, address }) => nameOf(name, address)).join(', ');

function groupedBy(
  neighbors: readonly Neighbor[],
  keyOf: (neighbor: Neighbor) => string,
): [string, Neighbor[]][] {
  const groups = new Map<string, Neighbor[]>();
  for (const neighbor of neighbors) {
    const key = keyOf(neighbor);
    if (!groups.get(key)?.push(neighbor)) groups.set(key, [neighbor]);
  }
  return [...groups];
}

/** For `--check`: the two times, once for all the peers that share them. */
export function describeRetention({ neighbors }: LoadedConfig): string[] {
  const linesOf = ({ options }: Neighbor): string =>
    retentionFacts(retentionOf(options, null))
      .map(([label, fact]) => `  ${label}: ${fact}`)
      .join('\n');
  return groupedBy(neighbors, linesOf).flatMap(([lines, group]) => {
    const more = group.length > MAX_LISTED ? ` and ${group.length - MAX_LISTED} more` : '';
    return [`At ${namesOf(group.slice(0, MAX_LISTED))}${more}:`, ...lines.split('\n')];
  });
}

const keepsNothing = ({ restartTime, longLivedTime }: Retention): boolean =>
  restartTime + longLivedTime === 0;

const NOT_KEPT = 'will not keep our routes through a restart';

/** A hold time that was lowered to find a dead peer sooner has lowered the Restart Time too. */
export function shortRestartTimes({ neighbors }: LoadedConfig): string[] {
  const short = neighbors.filter(
    ({ setsRestartTime, options: { gracefulRestart } }) =>
      !setsRestartTime &&
      gracefulRestart.mode === 'full' &&
      gracefulRestart.restartTime < SHORT_RESTART_TIME,
  );
  return groupedBy(short, ({ options }) => `${options.gracefulRestart.restartTime} s`).map(
    ([time, group]) =>
      `the Restart Time follows holdTime, so ${namesOf(group)} will keep our routes for only ${time}: set gracefulRestart.restartTime`,
  );
}

/** The peers that the config does not ask to keep our routes. */
export function notAskedToRetain({ neighbors }: LoadedConfig): string[] {
  const unasked = neighbors.filter(({ options }) => keepsNothing(retentionOf(options, null)));
  const fixFor = ({ options }: Neighbor): string =>
    options.gracefulRestart.mode === 'full' ? 'restartTime above 0' : 'mode to full';
  return groupedBy(unasked, fixFor).map(
    ([fix, group]) => `${namesOf(group)} ${NOT_KEPT}: set gracefulRestart.${fix}`,
  );
}

/** Those of `peers` that we ask to keep our routes, and whose session lacks the capability. */
export function unableToRetain(
  host: Host,
  peers: readonly { readonly id: string; readonly negotiated: Negotiated | null }[],
): string[] {
  const names = peers.flatMap(({ id, negotiated }) => {
    const config = negotiated && host.peerConfig(id);
    if (!config) return [];
    const options = withDefaults(config);
    const isAsked = !keepsNothing(retentionOf(options, null));
    return isAsked && keepsNothing(retentionOf(options, negotiated))
      ? nameOf(id, config.address)
      : [];
  });
  if (names.length === 0) return [];
  return [`${names.join(', ')} ${NOT_KEPT}: enable Graceful Restart on the peer`];
}
