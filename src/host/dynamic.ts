import { withDefaults } from '../protocol/options.js';
import type { Effect } from '../speaker/effects.js';
import type { HostPeerConfig } from './config.js';
import { type CheckedRange, speakerPart } from './config-schema.js';
import type { Context } from './context.js';
import { clock, type Task } from './scheduler.js';

interface Range extends CheckedRange {
  peers: number;
}

interface Member {
  readonly range: Range;
  /** Whether the peer of the present or last session retains our routes when it ends. */
  helpsUs: boolean;
  /** Until then it may be retaining them. Forgotten sooner, it would be told F=0 and purge them. */
  keepUntil: number;
  timer?: NodeJS.Timeout;
}

/** Dynamic neighbours: adds a peer when it connects, and removes it when nothing of it is left. */
export class DynamicPeers implements Task {
  readonly #context: Context;
  readonly #isBusy: (peer: string) => boolean;
  readonly #ranges: readonly Range[];
  readonly #members = new Map<string, Member>();
  readonly #toReview = new Set<string>();

  /** `isBusy` says whether the host holds a socket of the peer. */
  constructor(context: Context, isBusy: (peer: string) => boolean) {
    this.#context = context;
    this.#isBusy = isBusy;
    this.#ranges = context.config.dynamicPeers
      .map((range) => ({ ...range, peers: 0 }))
      .sort((a, b) => b.range.bits - a.range.bits);
  }

  /** Adds the peer at `address`, or says why not. */
  admit(address: string, local: string): HostPeerConfig | string {
    const { directory, driver } = this.#context;
    const range = this.#ranges.find(
      ({ range, template: { localAddress = local } }) =>
        localAddress === local && range.includes(address),
    );
    if (!range) return 'no peer has that address';
    if (directory.get(address)) return 'another peer has that address as its id';
    if (range.peers >= range.maxPeers) return `its range has its maxPeers of ${range.maxPeers}`;
    const config = { ...range.template, id: address, address, passive: true };
    range.peers++;
    this.#members.set(address, { range, helpsUs: false, keepUntil: 0 });
    directory.set(config);
    driver.submit({ type: 'peer.add', config: speakerPart(config) });
    return config;
  }

  /** The peer is dynamic no more: it was removed, or given a config of its own. */
  release(peer: string): void {
    const member = this.#members.get(peer);
    if (!member) return;
    clearTimeout(member.timer);
    member.range.peers--;
    this.#members.delete(peer);
  }

  stop(): void {
    for (const peer of this.#members.keys()) this.release(peer);
  }

  observe(effect: Effect): void {
    if (this.#members.size === 0 || !('peer' in effect) || effect.type === 'routes.update') return;
    const member = this.#members.get(effect.peer);
    if (!member) return;
    if (effect.type === 'session.established') {
      member.helpsUs = effect.negotiated.gracefulRestart !== null;
    } else if (effect.type === 'session.changed' && effect.from === 'Established') {
      const { mode, restartTime } = withDefaults(member.range.template).gracefulRestart;
      if (member.helpsUs && mode === 'full') member.keepUntil = clock() + 1000 * restartTime;
    }
    this.review(effect.peer);
  }

  review(peer: string): void {
    if (!this.#members.has(peer)) return;
    this.#toReview.add(peer);
    this.#context.scheduler.add(this);
  }

  step(): boolean {
    for (const peer of this.#toReview) {
      this.#toReview.delete(peer);
      this.#forgetIfSpent(peer);
      break;
    }
    return this.#toReview.size > 0;
  }

  #forgetIfSpent(peer: string): void {
    const { speaker, directory, driver } = this.#context;
    const member = this.#members.get(peer);
    const status = this.#isBusy(peer) ? undefined : speaker.peerStatus(peer);
    if (!member || !status) return;
    // One that is stopped or held idle must not come straight back as a new peer.
    if (!status.enabled || status.timers.some(({ name }) => name === 'IdleHoldTimer')) {
      return;
    }
    if (status.families.some(({ phase }) => phase !== 'down')) return;
    clearTimeout(member.timer);
    const wait = member.keepUntil - clock();
    if (wait > 0) {
      member.timer = setTimeout(() => this.review(peer), wait);
      return;
    }
    this.release(peer);
    directory.delete(peer);
    driver.tell({ type: 'peer.remove', peer });
  }
}
