import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { SessionOptions } from '../protocol/options.js';
import type { CheckedConfig } from './config-schema.js';
import type { Runtime } from './runtime.js';
import { type Advertise, Selection, type SelectionState } from './selection.js';
import type { SelectionStatus } from './status.js';

/** Our own restart, as `speaker.start` and the host's reports have described it so far. */
interface Restart {
  readonly forwardingPreserved: readonly Family[];
  readonly at: number;
  /** When the Selection_Deferral_Timer runs out. */
  readonly deadline: number;
  /** The same for the PurgeTimer. */
  readonly purgeDeadline: number;
  readonly waitForIgp: boolean;
  readonly morePeers: boolean;
}

/** What a snapshot keeps of a `Recovery`. */
export interface RecoveryState {
  readonly restart: Restart | null;
  readonly igpConverged: boolean;
  readonly leftStale: readonly Family[];
  readonly selections: readonly SelectionState[];
}

interface StartedPeer {
  readonly id: string;
  readonly options: SessionOptions;
}

const NONE: readonly Family[] = [];

/** The restarting speaker of every family, from `speaker.start` to `speaker.stop`. */
export class Recovery {
  readonly #runtime: Runtime;
  readonly #advertise: Advertise;
  readonly #selections = new Map<Family, Selection>();
  #restart: Restart | null = null;
  /** The host may say so before the start. */
  #igpConverged = false;
  /** Families whose forwarding state was still stale when we stopped for another restart. */
  #leftStale = NONE;

  constructor(runtime: Runtime, advertise: Advertise) {
    this.#runtime = runtime;
    this.#advertise = advertise;
  }

  /** Some family's selection is not done. */
  get restarting(): boolean {
    for (const selection of this.#selections.values()) {
      if (selection.hasTag('restarting')) return true;
    }
    return false;
  }

  get awaitingSelection(): readonly Family[] {
    if (!this.restarting) return NONE;
    return [...this.#selections.values()]
      .filter((selection) => selection.hasTag('awaitsSelection'))
      .map(({ family }) => family);
  }

  get forwardingPreserved(): readonly Family[] {
    return this.#restart?.forwardingPreserved ?? NONE;
  }

  get restartedAt(): number | null {
    return this.#restart?.at ?? null;
  }

  start(
    { selectionDeferralTime, purgeTime, waitForIgp }: CheckedConfig,
    restart: { forwardingPreserved: readonly Family[]; morePeers?: boolean } | undefined,
    configured: readonly Family[],
    started: readonly StartedPeer[],
  ): void {
    this.#restart = restart
      ? {
          forwardingPreserved: restart.forwardingPreserved,
          at: this.#runtime.now,
          deadline: this.#runtime.now + selectionDeferralTime * 1000,
          purgeDeadline: this.#runtime.now + purgeTime * 1000,
          waitForIgp,
          morePeers: restart.morePeers ?? false,
        }
      : null;
    if (!restart) this.#purgeLeftStale();
    const families = new Set([...configured, ...this.forwardingPreserved, ...this.#leftStale]);
    this.#leftStale = NONE;
    for (const family of families) this.#begin(family, this.#restart, started);
  }

  #purgeLeftStale(): void {
    for (const family of this.#leftStale)
      this.#runtime.emit({ type: 'forwarding.purgeStale', family });
    this.#leftStale = NONE;
  }

  #begin(family: Family, restart: Restart | null, started: readonly StartedPeer[]): void {
    const selection = new Selection(this.#runtime, family, this.#advertise);
    this.#selections.set(family, selection);
    if (!restart) {
      selection.send({ type: 'ColdStart' });
      return;
    }
    for (const peer of started) reportStarted(selection, peer);
    const secondsUntil = (at: number): number =>
      Math.max(Math.round(at - this.#runtime.now), 0) / 1000;
    selection.send({
      type: 'Restart',
      selectionDeferralTime: secondsUntil(restart.deadline),
      purgeTime: secondsUntil(restart.purgeDeadline),
      waitForIgp: restart.waitForIgp && !this.#igpConverged,
      morePeers: restart.morePeers,
    });
  }

  stop(forGood: boolean): void {
    if (forGood) this.#purgeLeftStale();
    for (const selection of this.#selections.values()) {
      if (forGood) selection.send({ type: 'Stop' });
      if (selection.hasTag('restarting')) this.#leftStale = [...this.#leftStale, selection.family];
      selection.dispose();
    }
    this.#selections.clear();
    this.#igpConverged = false;
    this.#restart = null;
  }

  peerStarted(peer: StartedPeer): void {
    // While the host is still loading its peers, their families are part of the restart.
    const loading = this.#restart?.morePeers && this.#runtime.now < this.#restart.purgeDeadline;
    for (const family of peer.options.families) {
      if (!this.#selections.has(family)) this.#begin(family, loading ? this.#restart : null, []);
    }
    for (const selection of this.#selections.values()) reportStarted(selection, peer);
  }

  peerStopped(peer: string): void {
    for (const selection of this.#selections.values()) {
      selection.report({ type: 'PeerStopped', peer });
    }
  }

  peerEstablished(peer: string, negotiated: Negotiated): void {
    for (const selection of this.#selections.values()) {
      selection.report({ type: 'PeerEstablished', peer, negotiated });
    }
  }

  endOfRib(peer: string, family: Family): void {
    this.#selections.get(family)?.report({ type: 'EndOfRib', peer });
  }

  selectionDone(family: Family): void {
    this.#selections.get(family)?.send({ type: 'SelectionDone' });
  }

  igpConverged(): void {
    this.#igpConverged = true;
    for (const selection of this.#selections.values()) selection.send({ type: 'IgpConverged' });
  }

  peersComplete(): void {
    this.#restart &&= { ...this.#restart, morePeers: false };
    for (const selection of this.#selections.values()) selection.send({ type: 'PeersComplete' });
  }

  status(now: number): SelectionStatus[] {
    return [...this.#selections.values()].map((selection) => selection.status(now));
  }

  save(): RecoveryState {
    const selections = [...this.#selections.values()].map((selection) => selection.save());
    return {
      restart: this.#restart,
      igpConverged: this.#igpConverged,
      leftStale: this.#leftStale,
      selections,
    };
  }

  restore({ restart, igpConverged, leftStale, selections }: RecoveryState): void {
    this.#igpConverged = igpConverged;
    this.#leftStale = leftStale;
    this.#restart = restart;
    for (const saved of selections) {
      const { family } = saved.context;
      this.#selections.set(family, new Selection(this.#runtime, family, this.#advertise, saved));
    }
  }
}

function reportStarted(selection: Selection, { id, options }: StartedPeer): void {
  const { families, gracefulRestart } = options;
  selection.report({ type: 'PeerStarted', peer: id, families, mode: gracefulRestart.mode });
}
