// The two ways in which XState runs our machines. Both call the same `machine.transition`.
import {
  type AnyActorScope,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createActor,
  type EventObject,
  fromTransition,
  type InspectionEvent,
  type Observer,
} from 'xstate';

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
) => Actor;

/** Machines emit during a step and never re-enter one another, so one list serves them all. */
let emitted: EventObject[] = [];
const post = (effect: EventObject): void => {
  emitted.push(effect);
};

/** An actor for each machine, for the inspector to watch. */
const ownActors =
  (inspect: Inspector): StartActor =>
  (machine, id, input, snapshot) => {
    const actor = createActor(machine, { id, input, snapshot, inspect }).start();
    actor.on('*', post);
    return {
      get snapshot() {
        return actor.getSnapshot();
      },
      send(event) {
        emitted = [];
        actor.send(event);
        return emitted;
      },
      stop: () => actor.stop(),
    };
  };

interface Job {
  readonly type: 'job';
  readonly run: (scope: AnyActorScope) => void;
}

/** An actor weighs kilobytes, so unwatched machines are only snapshots, stepped by a shared one. */
function sharedActor(): StartActor {
  const worker = createActor(
    fromTransition((_: unknown, job: Job, scope) => job.run(scope), undefined),
  );
  worker.on('*', post);
  worker.start();

  class SharedActor implements Actor {
    snapshot!: AnyMachineSnapshot;

    advance(next: (scope: AnyActorScope) => AnyMachineSnapshot): EventObject[] {
      let failure: unknown;
      emitted = [];
      // A throw that reached the worker would stop it, and every peer with it.
      const run = (scope: AnyActorScope): void => {
        try {
          this.snapshot = next(scope);
        } catch (error) {
          failure = error;
        }
      };
      worker.send({ type: 'job', run });
      if (failure) throw failure;
      return emitted;
    }

    send(event: EventObject): EventObject[] {
      return this.advance((scope) => this.snapshot.machine.transition(this.snapshot, event, scope));
    }

    stop(): void {}
  }

  return (machine, _, input, snapshot) => {
    const actor = new SharedActor();
    actor.advance((scope) => snapshot ?? machine.getInitialSnapshot(scope, input));
    return actor;
  };
}

export const actorsFor = (inspect: Inspector | undefined): StartActor =>
  inspect ? ownActors(inspect) : sharedActor();
