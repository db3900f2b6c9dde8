import { restartingSpeakerMachine } from '../../machines/restarting-speaker/machine.js';
import type {
  RestartingSpeakerContext as Context,
  RestartingSpeakerEffect as Effect,
  RestartingSpeakerEvent as Event,
} from '../../machines/restarting-speaker/types.js';
import type { TimerEffect } from '../../machines/timers.js';
import type { Family } from '../protocol/family.js';
import type { SelectionReason } from '../protocol/reason.js';
import { type MachineState, Runner } from './runner.js';
import type { Runtime } from './runtime.js';
import type { SelectionStatus } from './status.js';

/** What a snapshot keeps of a `Selection`. */
export interface SelectionState extends MachineState<Context> {
  readonly awaited: readonly string[];
  readonly restarted: readonly string[];
}

/** Passes `AdvertiseRoutes` to the session of `peer`, or with null to all. */
export type Advertise = (family: Family, peer: string | null, early: boolean) => void;

type AboutPeer<Each = Event> = Each extends { awaited: boolean } ? Omit<Each, 'awaited'> : never;

/** Runs `restartingSpeakerMachine` for one family, and keeps the names of the peers it awaits. */
export class Selection extends Runner<Context, Event, Effect> {
  readonly family: Family;
  readonly #awaited: Set<string>;
  /** Those of them that have restarted too. */
  readonly #restarted: Set<string>;
  readonly #advertise: Advertise;

  constructor(runtime: Runtime, family: Family, advertise: Advertise, saved?: SelectionState) {
    super(runtime, restartingSpeakerMachine, `restarting speaker ${family}`, { family }, saved);
    this.family = family;
    this.#awaited = new Set(saved?.awaited);
    this.#restarted = new Set(saved?.restarted);
    this.#advertise = advertise;
  }

  report(event: AboutPeer): void {
    const { peer } = event;
    this.send({ ...event, awaited: this.#awaited.has(peer), restarted: this.#restarted.has(peer) });
  }

  protected execute(effect: Exclude<Effect, TimerEffect>): void {
    const { family, runtime } = this;
    switch (effect.type) {
      case 'peer.await':
        this.#awaited.add(effect.peer);
        break;
      case 'peer.release':
        this.#awaited.delete(effect.peer);
        this.#restarted.delete(effect.peer);
        break;
      case 'peer.restarted':
        this.#restarted.add(effect.peer);
        break;
      case 'selection.start':
        runtime.emit({ type: 'selection.start', family, reason: this.#reason(effect.why) });
        if (effect.early) break;
        this.#awaited.clear();
        this.#restarted.clear();
        break;
      case 'routes.advertise':
        this.#advertise(family, effect.peer, effect.early ?? false);
        break;
      default:
        runtime.emit({ type: effect.type, family });
    }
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
    return {
      family: this.family,
      phase: this.value === 'Running' ? 'done' : unfinished,
      ...(advertisedEarly && { advertisedEarly }),
      waitingFor: advertisedEarly ? [...this.#awaited] : this.#holdingUpSelection(),
      waitingForIgp: this.context.awaitsIgp,
      waitingForMorePeers: this.context.awaitsMorePeers,
      timers: this.timerStatus(now).sort((a, b) => a.at - b.at),
    };
  }

  save(): SelectionState {
    return { ...this.saveMachine(), awaited: [...this.#awaited], restarted: [...this.#restarted] };
  }
}
