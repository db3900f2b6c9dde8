import {
  NO_RETENTION,
  type RetentionOfOurs,
  retainedAtMost,
  retentionOfOurs,
} from '../../machines/retention.js';
import { secondsToRegain } from '../../machines/session/ration.js';
import { withDefaults } from '../protocol/options.js';
import { PRIORITY } from '../routing/work-queue.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import { zoneOf } from './address.js';
import type { HostPeerConfig } from './config.js';
import { type CheckedRange, speakerPart } from './config-schema.js';
import type { Context } from './context.js';
import { EvictedPeers } from './evicted-peers.js';
import type { SocketSecurity } from './platform.js';
import { clockOf, type Task } from './scheduler.js';

interface Member {
  range: CheckedRange;
  /** Our address on the connection that made it a peer. */
  readonly local: string;
  /** What the OPEN of its present or last session asked of it. The template may have changed since. */
  retention: RetentionOfOurs;
  /** Until then it may be retaining our routes. Forgotten sooner, it would be told F=0 and purge them. */
  restartEnds: number;
  longLivedEnds: number;
  /** Forgotten sooner, a peer that loops would come back with a full ration of sessions. */
  rationFullAt: number;
  cancelReview?: () => void;
}

/** The longest that holds `address`, of those that take connections to `local`. Then the one of its link. */
function rangeFor(
  ranges: readonly CheckedRange[],
  address: string,
  local: string,
): CheckedRange | undefined {
  const zone = zoneOf(address);
  const isOnLink = ({ template }: CheckedRange): number =>
    Number(!!zone && template.interface === zone);
  return ranges
    .filter(
      ({ range, template: { localAddress = local } }) =>
        localAddress === local && range.includes(address),
    )
    .sort((a, b) => b.range.bits - a.range.bits || isOnLink(b) - isOnLink(a))[0];
}

const configIn = ({ template }: CheckedRange, address: string): HostPeerConfig => ({
  ...template,
  id: address,
  address,
  passive: true,
});

/**
 * After our restart nobody knows which dynamic neighbours will return. So selection waits for them as
 * for a configured peer that is down, unless the user has said whether more peers are to come.
 */
export function awaitingDynamicPeers(
  event: SpeakerEvent,
  ranges: readonly CheckedRange[],
): SpeakerEvent {
  if (event.type !== 'speaker.start' || !event.restart) return event;
  const maySendEndOfRib = ranges.some(({ template }) => template.gracefulRestart?.mode !== 'off');
  if (!maySendEndOfRib || event.restart.morePeers !== undefined) return event;
  return { ...event, restart: { ...event.restart, morePeers: true } };
}

/** Dynamic neighbours: adds a peer when it connects, and removes it when nothing of it is left. */
export class DynamicPeers implements Task {
  readonly #context: Context;
  readonly #isBusy: (peer: string) => boolean;
  readonly #members = new Map<string, Member>();
  readonly #counts = new Map<CheckedRange, number>();
  /** Those that are only remembered, and give way if their range is full. The oldest comes first. */
  readonly #dormant = new Set<string>();
  readonly #evicted = new EvictedPeers();
  readonly #toReview = new Set<string>();

  /** `isBusy` says whether the host holds a socket of the peer. */
  constructor(context: Context, isBusy: (peer: string) => boolean) {
    this.#context = context;
    this.#isBusy = isBusy;
  }

  has(peer: string): boolean {
    return this.#members.has(peer);
  }

  /** Adds the peer at `address`, or says why not. */
  admit(
    address: string,
    local: string,
    objection: (to: SocketSecurity) => string | undefined,
  ): HostPeerConfig | string {
    const { config, directory, driver, platform } = this.#context;
    const now = clockOf(platform);
    const range = rangeFor(config.dynamicPeers, address, local);
    if (!range) return 'no peer is configured for that address';
    const problem = objection(range.template);
    if (problem !== undefined) return problem;
    if (directory.get(address)) return 'another peer has that address as its id';
    if (this.#evicted.bars(address, now)) return 'that address has exceeded the session rate limit';
    if (!this.#makeRoomIn(range, now))
      return `the dynamic peer range has reached its maxPeers of ${range.maxPeers}`;
    const peer = configIn(range, address);
    this.#count(range, 1);
    this.#members.set(address, {
      range,
      local,
      retention: NO_RETENTION,
      restartEnds: 0,
      longLivedEnds: 0,
      rationFullAt: this.#evicted.fullAt(address),
    });
    directory.set(peer);
    driver.submit({ type: 'peer.add', config: speakerPart(peer) });
    return peer;
  }

  #count(range: CheckedRange, change: number): number {
    const count = (this.#counts.get(range) ?? 0) + change;
    this.#counts.set(range, count);
    return count;
  }

  /** Under a lowered cap several must give way, and none does unless that is enough. */
  #makeRoomIn(range: CheckedRange, now: number): boolean {
    const needed = this.#count(range, 0) + 1 - range.maxPeers;
    const leaving: string[] = [];
    for (const peer of this.#dormant) {
      if (leaving.length >= needed) break;
      if (this.#members.get(peer)?.range === range && !this.#isBusy(peer)) leaving.push(peer);
    }
    if (leaving.length < needed) return false;
    for (const peer of leaving) {
      this.#evicted.record(peer, this.#members.get(peer)?.rationFullAt ?? 0, now);
      this.#forget(peer);
    }
    return true;
  }

  /** Moves each peer into its range of the new config, and returns the configs of those that have one. */
  regroup(staysDynamic: (peer: HostPeerConfig, local: string) => boolean): HostPeerConfig[] {
    const { dynamicPeers } = this.#context.config;
    const peers: HostPeerConfig[] = [];
    for (const [address, member] of this.#members) {
      const range = rangeFor(dynamicPeers, address, member.local);
      const peer = range && configIn(range, address);
      if (range && peer && staysDynamic(peer, member.local)) {
        member.range = range;
        peers.push(peer);
      } else {
        this.release(address);
      }
    }
    this.#counts.clear();
    for (const { range } of this.#members.values()) this.#count(range, 1);
    return peers;
  }

  /** The peer is dynamic no more: it was removed, or given a config of its own. */
  release(peer: string): void {
    const member = this.#members.get(peer);
    if (!member) return;
    member.cancelReview?.();
    this.#count(member.range, -1);
    this.#members.delete(peer);
    this.#dormant.delete(peer);
  }

  removeIfAt(address: string, local: string | undefined): void {
    const member = this.#members.get(address);
    if (member && member.local === (local ?? member.local)) this.#forget(address);
  }

  stop(): void {
    for (const peer of this.#members.keys()) this.release(peer);
  }

  observe(effect: Effect): void {
    if (this.#members.size === 0 || !('peer' in effect) || effect.type === 'routes.update') return;
    const member = this.#members.get(effect.peer);
    if (!member) return;
    const now = clockOf(this.#context.platform);
    if (effect.type === 'session.established') {
      const options = withDefaults(member.range.template);
      member.retention = retentionOfOurs(options, effect.negotiated);
      member.rationFullAt = Math.max(member.rationFullAt, now) + 1000 * secondsToRegain(options);
    } else if (effect.type === 'session.changed' && effect.from === 'Established') {
      member.restartEnds = now + 1000 * member.retention.restart;
      member.longLivedEnds = now + 1000 * retainedAtMost(member.retention, effect.reason);
    }
    this.review(effect.peer);
  }

  review(peer: string): void {
    if (!this.#members.has(peer)) return;
    this.#dormant.delete(peer);
    this.#toReview.add(peer);
    this.#context.scheduler.add(this, PRIORITY.changes);
  }

  step(): void {
    for (const peer of this.#toReview) {
      this.#toReview.delete(peer);
      this.#forgetIfSpent(peer);
      break;
    }
    if (this.#toReview.size > 0) this.#context.scheduler.add(this, PRIORITY.changes);
  }

  #forgetIfSpent(peer: string): void {
    const { speaker, platform, driver } = this.#context;
    const member = this.#members.get(peer);
    const status = this.#isBusy(peer) ? undefined : speaker.peerStatus(peer);
    if (!member || !status) return;
    // One that is stopped or held idle must not come straight back as a new peer.
    if (!status.enabled || status.timers.some(({ name }) => name === 'IdleHoldTimer')) return;
    if (status.families.some(({ phase }) => phase !== 'down')) return;
    member.cancelReview?.();
    const now = clockOf(platform);
    const isDormant = now >= member.restartEnds;
    const next = isDormant
      ? Math.max(member.longLivedEnds, member.rationFullAt)
      : member.restartEnds;
    if (next <= now) {
      this.#forget(peer);
      driver.run();
      return;
    }
    if (isDormant) this.#dormant.add(peer);
    member.cancelReview = platform.setTimer(next - now, () => this.review(peer));
  }

  #forget(peer: string): void {
    const { directory, driver } = this.#context;
    this.release(peer);
    directory.delete(peer);
    driver.submit({ type: 'peer.remove', peer });
  }
}
