import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { CheckedConfig } from '../input/config-schema.js';
import type { MachineSupport } from '../statechart/timed-machine.js';
import type { SelectionStatus } from '../status.js';
import {
  RestartingFamily,
  type RestartingFamilyState,
  type RestartOutput,
} from './restarting-family.js';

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

/** What a snapshot keeps of a `RestartingSpeaker`. */
export interface RestartingSpeakerState {
  readonly restart: Restart | null;
  readonly igpConverged: boolean;
  readonly interrupted: readonly RestartingFamilyState[];
  readonly selections: readonly RestartingFamilyState[];
}

interface StartedPeer {
  readonly id: string;
  readonly options: SessionOptions;
}

const NONE: readonly Family[] = [];

/**
 * Our part as the Restarting Speaker (RFC 4724 section 4.1): we defer selection until our peers
 * have sent their routes. Each family has a machine, from `speaker.start` to `speaker.stop`.
 */
export class RestartingSpeaker {
  readonly #support: MachineSupport;
  readonly #machines = new Map<Family, RestartingFamily>();
  #restart: Restart | null = null;
  /** The host may say so before the start. */
  #igpConverged = false;
  /** The machines that outlive a stop, because it came in the middle of their restart. */
  readonly #interrupted = new Map<Family, RestartingFamily>();

  constructor(support: MachineSupport) {
    this.#support = support;
  }

  /** Some family's selection is not done. */
  get restarting(): boolean {
    for (const machine of this.#machines.values()) {
      if (machine.hasTag('restarting')) return true;
    }
    return false;
  }

  get awaitingSelection(): readonly Family[] {
    if (!this.restarting) return NONE;
    return [...this.#machines.values()]
      .filter((machine) => machine.hasTag('awaitsSelection'))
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
  ): RestartOutput[] {
    const { now } = this.#support.clock;
    this.#restart = restart
      ? {
          forwardingPreserved: restart.forwardingPreserved,
          at: now,
          deadline: now + selectionDeferralTime * 1000,
          purgeDeadline: now + purgeTime * 1000,
          waitForIgp,
          morePeers: restart.morePeers ?? false,
        }
      : null;
    const output = restart
      ? []
      : [...this.#interrupted.values()].flatMap((machine) => machine.send({ type: 'ColdStart' }));
    const families = [...configured, ...this.forwardingPreserved];
    if (restart) families.push(...this.#interrupted.keys());
    for (const family of new Set(families))
      output.push(...this.#begin(family, this.#restart, started));
    this.#dropInterrupted();
    return output;
  }

  #dropInterrupted(): void {
    for (const machine of this.#interrupted.values()) machine.dispose();
    this.#interrupted.clear();
  }

  #begin(
    family: Family,
    restart: Restart | null,
    started: readonly StartedPeer[],
  ): RestartOutput[] {
    const machine = this.#interrupted.get(family) ?? new RestartingFamily(this.#support, family);
    this.#interrupted.delete(family);
    this.#machines.set(family, machine);
    if (!restart) return machine.send({ type: 'ColdStart' });
    const secondsUntil = (at: number): number =>
      Math.max(Math.round(at - this.#support.clock.now), 0) / 1000;
    return [
      ...started.flatMap((peer) => reportStarted(machine, peer)),
      ...machine.send({
        type: 'Restart',
        selectionDeferralTime: secondsUntil(restart.deadline),
        purgeTime: secondsUntil(restart.purgeDeadline),
        waitForIgp: restart.waitForIgp && !this.#igpConverged,
        morePeers: restart.morePeers,
      }),
    ];
  }

  stop(forGood: boolean): RestartOutput[] {
    const event = { type: forGood ? 'Stop' : 'StopForRestart' } as const;
    const machines = [...this.#interrupted.values(), ...this.#machines.values()];
    const output = machines.flatMap((machine) => machine.send(event));
    this.#interrupted.clear();
    for (const machine of machines) {
      if (machine.hasTag('interrupted')) this.#interrupted.set(machine.family, machine);
      else machine.dispose();
    }
    this.#machines.clear();
    this.#igpConverged = false;
    this.#restart = null;
    return output;
  }

  peerStarted(peer: StartedPeer): RestartOutput[] {
    // While the host is still loading its peers, their families are part of the restart.
    const loading =
      this.#restart?.morePeers && this.#support.clock.now < this.#restart.purgeDeadline;
    const begun = peer.options.families.flatMap((family) =>
      this.#machines.has(family) ? [] : this.#begin(family, loading ? this.#restart : null, []),
    );
    return [...begun, ...this.#inEach((machine) => reportStarted(machine, peer))];
  }

  peerStopped(peer: string): RestartOutput[] {
    return this.#inEach((machine) => machine.report({ type: 'PeerStopped', peer }));
  }

  peerEstablished(peer: string, negotiated: Negotiated): RestartOutput[] {
    return this.#inEach((machine) => machine.report({ type: 'PeerEstablished', peer, negotiated }));
  }

  endOfRib(peer: string, family: Family): RestartOutput[] {
    return this.#machines.get(family)?.report({ type: 'EndOfRib', peer }) ?? [];
  }

  selectionDone(family: Family, forwardingPending: boolean): RestartOutput[] {
    const event = {
      type: 'SelectionDone',
      ...(forwardingPending && { forwardingPending }),
    } as const;
    return this.#machines.get(family)?.send(event) ?? [];
  }

  forwardingUpdated(family: Family): RestartOutput[] {
    return this.#machines.get(family)?.send({ type: 'ForwardingUpdated' }) ?? [];
  }

  igpConverged(): RestartOutput[] {
    this.#igpConverged = true;
    return this.#inEach((machine) => machine.send({ type: 'IgpConverged' }));
  }

  peersComplete(): RestartOutput[] {
    this.#restart &&= { ...this.#restart, morePeers: false };
    return this.#inEach((machine) => machine.send({ type: 'PeersComplete' }));
  }

  #inEach(step: (machine: RestartingFamily) => RestartOutput[]): RestartOutput[] {
    const output: RestartOutput[] = [];
    for (const machine of this.#machines.values()) output.push(...step(machine));
    return output;
  }

  status(now: number): SelectionStatus[] {
    return [...this.#machines.values()].map((machine) => machine.status(now));
  }

  save(): RestartingSpeakerState {
    const selections = [...this.#machines.values()].map((machine) => machine.save());
    return {
      restart: this.#restart,
      igpConverged: this.#igpConverged,
      interrupted: [...this.#interrupted.values()].map((machine) => machine.save()),
      selections,
    };
  }

  restore({ restart, igpConverged, interrupted, selections }: RestartingSpeakerState): void {
    this.#igpConverged = igpConverged;
    this.#restart = restart;
    const revive = (saved: RestartingFamilyState, into: Map<Family, RestartingFamily>): void => {
      const { family } = saved.context;
      into.set(family, new RestartingFamily(this.#support, family, saved));
    };
    for (const saved of selections) revive(saved, this.#machines);
    for (const saved of interrupted) revive(saved, this.#interrupted);
  }
}

function reportStarted(machine: RestartingFamily, { id, options }: StartedPeer): RestartOutput[] {
  const { families, gracefulRestart } = options;
  return machine.report({ type: 'PeerStarted', peer: id, families, mode: gracefulRestart.mode });
}
