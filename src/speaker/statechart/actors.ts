// The ways in which XState runs our machines. All call the same `machine.transition`.
import {
  type AnyActor,
  type AnyActorScope,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createActor,
  type EventObject,
  type InspectionEvent,
  type Observer,
} from 'xstate';
import { type BareStepper, bareStepper } from './lent-scope.js';

export type Inspector = Observer<InspectionEvent> | ((event: InspectionEvent) => void);

/** A machine that runs. */
export interface Actor {
  readonly snapshot: AnyMachineSnapshot;
  /** Returns what the machine emitted. */
  send(event: EventObject): EventObject[];
  stop(): void;
}

/** Starts `machine` afresh with `input`, or from `snapshot`. The inspector shows `name`. */
export type StartActor = (
  machine: AnyStateMachine,
  name: string,
  input: unknown,
  snapshot: AnyMachineSnapshot | undefined,
  peer?: string,
) => Actor;

/** Whose machine each actor is, for the viewer. */
export const PEER_OF_ACTOR = new WeakMap<object, string | undefined>();

function running(actor: AnyActor, peer: string | undefined, stop: () => void): Actor {
  PEER_OF_ACTOR.set(actor, peer);
  let emitted: EventObject[] = [];
  actor.start().on('*', (effect: EventObject) => void emitted.push(effect));
  return {
    get snapshot() {
      return actor.getSnapshot();
    },
    send(event) {
      emitted = [];
      actor.send(event);
      return emitted;
    },
    stop,
  };
}

/** An actor for each machine, for an inspector to watch. */
const ownActors =
  (inspect: Inspector | undefined): StartActor =>
  (machine, id, input, snapshot, peer) => {
    const actor = createActor(machine, { id, input, snapshot, inspect });
    return running(actor, peer, () => actor.stop());
  };

/** The machines of a speaker that is an actor itself. */
export class Children {
  readonly #scope: AnyActorScope;
  readonly #live = new Set<AnyActor>();

  constructor(scope: AnyActorScope) {
    this.#scope = scope;
  }

  readonly start: StartActor = (machine, id, input, snapshot, peer) => {
    const actor = createActor(machine, { id, input, snapshot, parent: this.#scope.self });
    this.#live.add(actor);
    return running(actor, peer, () => this.#stop(actor));
  };

  #stop(actor: AnyActor): void {
    this.#live.delete(actor);
    this.#scope.stopChild(actor);
  }

  stopAll(): void {
    for (const actor of this.#live) this.#stop(actor);
  }
}

function bareActors({ initial, step }: BareStepper): StartActor {
  class BareActor implements Actor {
    snapshot: AnyMachineSnapshot;

    constructor(snapshot: AnyMachineSnapshot) {
      this.snapshot = snapshot;
    }

    send(event: EventObject): EventObject[] {
      const emitted: EventObject[] = [];
      this.snapshot = step(this.snapshot, event, emitted);
      return emitted;
    }

    stop(): void {}
  }
  return (machine, _, input, snapshot) => new BareActor(snapshot ?? initial(machine, input));
}

const stepper = bareStepper();
const unwatched = stepper ? bareActors(stepper) : ownActors(undefined);

export const actorsFor = (inspect: Inspector | undefined): StartActor =>
  inspect ? ownActors(inspect) : unwatched;
