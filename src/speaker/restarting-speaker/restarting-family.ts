import { restartingSpeakerMachine } from '../../../machines/restarting-speaker/machine.js';
import type {
  RestartingSpeakerContext as Context,
  RestartingSpeakerEffect as Effect,
  RestartingSpeakerEvent as Event,
} from '../../../machines/restarting-speaker/types.js';
import type { SessionEvent } from '../../../machines/session/events.js';
import type { Family } from '../../protocol/family.js';
import type { SelectionReason } from '../../protocol/reason.js';
import type { Effect as HostEffect } from '../effects.js';
import {
  type MachineState,
  type MachineSupport,
  TimedMachine,
} from '../statechart/timed-machine.js';
import type { SelectionStatus } from '../status.js';

/** What a snapshot keeps of a `RestartingFamily`. */
export interface RestartingFamilyState extends MachineState<Context> {
  readonly awaited: readonly string[];
  readonly restarted: readonly string[];
}

export type Advertisement = Extract<SessionEvent, { type: 'AdvertiseRoutes' }> & {
  /** Whose Established session is to have it. Null is all. */
  readonly peer: string | null;
};

/** What is left to do after a step: an effect for the host, or an event for sessions. */
export type RestartOutput = HostEffect | Advertisement;

type AboutPeer<Each = Event> = Each extends { awaited: boolean } ? Omit<Each, 'awaited'> : never;

/** One `restartingSpeakerMachine`: the selection of one family, and the peers that it awaits. */
export class RestartingFamily extends TimedMachine<Context, Event, Effect> {
  readonly family: Family;
  readonly #awaited: Set<string>;
  /** Those of them that have restarted too. */
  readonly #restarted: Set<string>;

  constructor(support: MachineSupport, family: Family, saved?: RestartingFamilyState) {
    super(support, restartingSpeakerMachine, `restarting speaker ${family}`, { family }, saved);
    this.family = family;
    this.#awaited = new Set(saved?.awaited);
    this.#restarted = new Set(saved?.restarted);
  }

  report(event: AboutPeer): RestartOutput[] {
    const { peer } = event;
    // The spread comes last: V8 is slow to add a key to a copy, and this runs for every peer.
    return this.send({
      awaited: this.#awaited.has(peer),
      restarted: this.#restarted.has(peer),
      ...event,
    });
  }

  /** Steps the machine, keeps the names that it only counts, and returns the rest. */
  send(event: Event): RestartOutput[] {
    const { family } = this;
    const rest: RestartOutput[] = [];
    if (event.type === 'StopForRestart') this.#releaseAll();
    for (const output of this.step(event)) {
      switch (output.type) {
        case 'peer.await':
          this.#awaited.add(output.peer);
          break;
        case 'peer.release':
          this.#awaited.delete(output.peer);
          this.#restarted.delete(output.peer);
          break;
        case 'peer.restarted':
          this.#restarted.add(output.peer);
          break;
        case 'selection.start':
          rest.push({ type: 'selection.start', family, reason: this.#reason(output.why) });
          if (!output.early) this.#releaseAll();
          break;
        case 'routes.advertise':
          rest.push({ family, ...output, type: 'AdvertiseRoutes' });
          break;
        default:
          rest.push({ type: output.type, family });
      }
    }
    return rest;
  }

  #releaseAll(): void {
    this.#awaited.clear();
    this.#restarted.clear();
  }

  #reason(kind: SelectionReason['kind']): SelectionReason {
    if (kind === 'converged') return { kind };
    const { purgeTime, selectionDeferralTime } = this.context;
    return kind === 'purgeTimerExpired'
      ? { kind, seconds: purgeTime, waitingFor: [...this.#awaited] }
      : { kind, seconds: selectionDeferralTime, waitingFor: this.#holdingUpSelection() };
  }

  #holdingUpSelection(): string[] {
    return [...this.#awaited].filter((peer) => !this.#restarted.has(peer));
  }

  status(now: number): SelectionStatus {
    const unfinished = this.hasTag('selecting') ? 'selecting' : 'deferring';
    const advertisedEarly = this.hasTag('restarting') && !this.hasTag('awaitsSelection');
    const forwardingPending = this.hasTag('awaitsForwarding');
    return {
      family: this.family,
      phase: this.value === 'Running' || forwardingPending ? 'done' : unfinished,
      ...(advertisedEarly && { advertisedEarly }),
      ...(forwardingPending && { forwardingPending }),
      waitingFor: advertisedEarly ? [...this.#awaited] : this.#holdingUpSelection(),
      waitingForIgp: this.context.awaitsIgp,
      waitingForMorePeers: this.context.awaitsMorePeers,
      timers: this.timerStatus(now).sort((a, b) => a.at - b.at),
    };
  }

  save(): RestartingFamilyState {
    return { ...this.saveMachine(), awaited: [...this.#awaited], restarted: [...this.#restarted] };
  }
}
