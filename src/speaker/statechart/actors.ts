// The two ways in which XState runs our machines. Both call the same `machine.transition`.
import {
  type AnyActorScope,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createActor,
  type EventObject,
  fromTransition,
} from 'xstate';
import type { SpeakerOptions } from '../speaker.js';

/** A machine that runs. */
export interface Process {
  readonly snapshot: AnyMachineSnapshot;
  /** Returns what the machine emitted. */
  send(event: EventObject): EventObject[];
  stop(): void;
}

/** Starts `machine` afresh with `input`, or from `snapshot`. The inspector shows `name`. */
export type Interpreter = (
  machine: AnyStateMachine,
  name: string,
  input: unknown,
  snapshot: AnyMachineSnapshot | undefined,
) => Process;

/** Machines emit during a step and never re-enter one another, so one outbox serves them all. */
let outbox: EventObject[] = [];
const post = (effect: EventObject): void => {
  outbox.push(effect);
};

/** An actor for each machine, for the inspector to watch. */
const ownActors =
  (inspect: SpeakerOptions['inspect']): Interpreter =>
  (machine, id, input, snapshot) => {
    const actor = createActor(machine, { id, input, snapshot, inspect }).start();
    actor.on('*', post);
    return {
      get snapshot() {
        return actor.getSnapshot();
      },
      send(event) {
        outbox = [];
        actor.send(event);
        return outbox;
      },
      stop: () => actor.stop(),
    };
  };

interface Job {
  readonly type: 'job';
  readonly run: (scope: AnyActorScope) => void;
}

/** An actor weighs kilobytes, so unwatched machines are only snapshots, stepped by a shared one. */
function sharedActor(): Interpreter {
  const worker = createActor(
    fromTransition((_: unknown, job: Job, scope) => job.run(scope), undefined),
  );
  worker.on('*', post);
  worker.start();

  class SharedProcess implements Process {
    snapshot!: AnyMachineSnapshot;

    advance(next: (scope: AnyActorScope) => AnyMachineSnapshot): EventObject[] {
      let failure: unknown;
      outbox = [];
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
      return outbox;
    }

    send(event: EventObject): EventObject[] {
      return this.advance((scope) => this.snapshot.machine.transition(this.snapshot, event, scope));
    }

    stop(): void {}
  }

  return (machine, _, input, snapshot) => {
    const process = new SharedProcess();
    process.advance((scope) => snapshot ?? machine.getInitialSnapshot(scope, input));
    return process;
  };
}

export const interpreterFor = (inspect: SpeakerOptions['inspect']): Interpreter =>
  inspect ? ownActors(inspect) : sharedActor();
