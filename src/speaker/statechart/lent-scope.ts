// An actor weighs kilobytes, so an unwatched machine is only its snapshot. To step it, we borrow
// the scope that XState lends an actor's logic. That is no stable interface, so we try it first.
import {
  type AnyActorScope,
  type AnyMachineSnapshot,
  type AnyStateMachine,
  assign,
  createActor,
  createMachine,
  type EventObject,
  emit,
  fromTransition,
  raise,
} from 'xstate';

export interface BareStepper {
  initial(machine: AnyStateMachine, input: unknown): AnyMachineSnapshot;
  /** Returns the next snapshot, and adds what the machine emitted to `emitted`. */
  step(
    snapshot: AnyMachineSnapshot,
    event: EventObject,
    emitted: EventObject[],
  ): AnyMachineSnapshot;
}

/** Our machines only assign, raise and emit, so nothing has to wait for the end of the step. */
function borrow(): BareStepper {
  let lent: AnyActorScope | undefined;
  const logic = fromTransition((_: unknown, __, own) => {
    lent = own;
  }, undefined);
  createActor(logic).start().send({ type: 'lend' });
  if (!lent) throw new Error('XState gave its actor no scope');
  // No code of the user's runs during a bare step, so steps never overlap.
  let sink: EventObject[] = [];
  const scope: AnyActorScope = {
    ...lent,
    emit: (effect) => void sink.push(effect),
    defer: (action) => action(),
    actionExecutor: ({ exec, info, params }) => exec?.(info, params),
  };
  return {
    initial(machine, input) {
      sink = [];
      return machine.getInitialSnapshot(scope, input);
    },
    step(snapshot, event, emitted) {
      sink = emitted;
      return snapshot.machine.transition(snapshot, event, scope);
    },
  };
}

/** Does all that our machines do, and says whether each thing came once and in its turn. */
function works({ initial, step }: BareStepper): boolean {
  const probe = createMachine({
    context: ({ input }) => ({ word: input }),
    initial: 'First',
    states: {
      First: {
        on: { go: { actions: [raise({ type: 'raised' }), emit({ type: 'a' })] }, raised: 'Second' },
      },
      Second: { entry: assign(({ context }) => ({ word: `${context.word}c` })), always: 'Third' },
      Third: { entry: emit(({ context }) => ({ type: context.word })) },
    },
  });
  const emitted: EventObject[] = [];
  const { value } = step(initial(probe, 'b'), { type: 'go' }, emitted);
  return value === 'Third' && emitted.map(({ type }) => type).join() === 'a,bc';
}

/** Undefined if this release of XState has changed its scope. */
export function bareStepper(): BareStepper | undefined {
  try {
    const stepper = borrow();
    return works(stepper) ? stepper : undefined;
  } catch {
    return undefined;
  }
}
