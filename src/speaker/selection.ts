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
}

/** Passes `AdvertiseRoutes` to the session of `peer`, or with null to all. */
export type Advertise = (family: Family, peer: string | null) => void;

type AboutPeer<Each = Event> = Each extends { awaited: boolean } ? Omit<Each, 'awaited'> : never;

/** Runs `restartingSpeakerMachine` for one family, and keeps the names of the peers it awaits. */
export class Selection extends Runner<Context, Event, Effect> {
  readonly family: Family;
  readonly #awaited: Set<string>;
  readonly #advertise: Advertise;

  constructor(runtime: Runtime, family: Family, advertise: Advertise, saved?: SelectionState) {
    super(runtime, restartingSpeakerMachine, `restarting speaker ${family}`, { family }, saved);
    this.family = family;
    this.#awaited = new Set(saved?.awaited);
    this.#advertise = advertise;
  }

  report(event: AboutPeer): void {
    this.send({ ...event, awaited: this.#awaited.has(event.peer) });
  }

  protected execute(effect: Exclude<Effect, TimerEffect>): void {
    const { family, runtime } = this;
    switch (effect.type) {
      case 'peer.await':
        this.#awaited.add(effect.peer);
        break;
      case 'peer.release':
        this.#awaited.delete(effect.peer);
        break;
      case 'selection.start':
        runtime.emit({ type: 'selection.start', family, reason: this.#reason(effect.why) });
        this.#awaited.clear();
        break;
      case 'routes.advertise':
        this.#advertise(family, effect.peer);
        break;
      default:
        runtime.emit({ type: effect.type, family });
    }
  }

  #reason(kind: SelectionReason['kind']): SelectionReason {
    if (kind === 'converged') return { kind };
    return { kind, seconds: this.context.selectionDeferralTime, waitingFor: [...this.#awaited] };
  }

  status(now: number): SelectionStatus {
    const unfinished = this.value === 'Selecting' ? 'selecting' : 'deferring';
    return {
      family: this.family,
      phase: this.value === 'Running' ? 'done' : unfinished,
      waitingFor: [...this.#awaited],
      waitingForIgp: this.context.awaitsIgp,
      waitingForMorePeers: this.context.awaitsMorePeers,
      timers: this.timerStatus(now),
    };
  }

  save(): SelectionState {
    return { ...this.saveMachine(), awaited: [...this.#awaited] };
  }
}
