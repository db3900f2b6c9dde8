import type { AnyStateMachine, EventObject, StateValue } from 'xstate';
import type { TimerEffect } from '../../../machines/timers.js';
import type { TimerName } from '../../protocol/states.js';
import type { TimerStatus } from '../status.js';
import type { Clock, Timer } from '../time/clock.js';
import type { Actor, StartActor } from './actors.js';

/** What a snapshot keeps of a machine. */
export interface MachineState<Context> {
  readonly value: StateValue;
  readonly context: Context;
  readonly timers: readonly {
    readonly name: TimerName;
    readonly at: number;
    readonly order: number;
  }[];
}

const isTimerEffect = (effect: EventObject): effect is TimerEffect =>
  effect.type === 'timer.start' || effect.type === 'timer.stop';

/** What a machine needs to run. */
export interface MachineSupport {
  readonly clock: Clock;
  readonly startActor: StartActor;
}

/** What a step leaves for the machine's owner to carry out. */
export type Output<Effect> = Exclude<Effect, TimerEffect>;

/** One machine and its timers. It knows nothing of its owner: a step returns what is to be done. */
export abstract class TimedMachine<Context, Event extends EventObject, Effect extends EventObject> {
  protected readonly clock: Clock;
  readonly #actor: Actor;
  readonly #timers: Timer[] = [];

  /** `name` is what the inspector shows. */
  constructor(
    { clock, startActor }: MachineSupport,
    machine: AnyStateMachine,
    name: string,
    input: unknown,
    saved?: MachineState<Context>,
    peer?: string,
  ) {
    this.clock = clock;
    const snapshot = saved && machine.resolveState({ value: saved.value, context: saved.context });
    this.#actor = startActor(machine, name, input, snapshot, peer);
    for (const { name, at, order } of saved?.timers ?? []) {
      const timer = { name, at, order, index: -1, machine: this };
      this.#timers.push(timer);
      clock.timers.set(timer);
    }
  }

  get context(): Context {
    return this.#actor.snapshot.context;
  }

  protected get value(): StateValue {
    return this.#actor.snapshot.value;
  }

  hasTag(tag: string): boolean {
    return this.#actor.snapshot.hasTag(tag);
  }

  /** Sets the timers that `event` starts, counted from `from`, and returns the rest in order. */
  step(event: Event, from = this.clock.now): Output<Effect>[] {
    const output: Output<Effect>[] = [];
    for (const effect of this.#actor.send(event)) {
      if (isTimerEffect(effect)) this.#setTimer(effect, from);
      else output.push(effect as Output<Effect>);
    }
    return output;
  }

  /** Stops a timer that is due, and returns the event for it. */
  takeExpired(timer: Timer): Event {
    this.#stopTimer(timer);
    return { type: `${timer.name}_Expires` } as Event;
  }

  #setTimer(effect: TimerEffect, from: number): void {
    let timer = this.#timers.find(({ name }) => name === effect.timer);
    if (effect.type === 'timer.stop') {
      if (timer) this.#stopTimer(timer);
      return;
    }
    if (!timer) {
      timer = { name: effect.timer, at: 0, order: 0, index: -1, machine: this };
      this.#timers.push(timer);
    }
    const seconds = effect.jitter ? this.clock.random.between(...effect.jitter) : effect.seconds;
    this.clock.schedule(timer, from + Math.round(seconds * 1000));
  }

  #stopTimer(timer: Timer): void {
    this.clock.timers.delete(timer);
    this.#timers.splice(this.#timers.indexOf(timer), 1);
  }

  /** No timer expires until `releaseTimers`, and each keeps its deadline. */
  holdTimers(): void {
    for (const timer of this.#timers) this.clock.timers.delete(timer);
  }

  /** The first of the timers whose time has come, held or not. */
  get overdue(): Timer | undefined {
    const [first] = [...this.#timers].sort((a, b) => a.at - b.at || a.order - b.order);
    return first && first.at <= this.clock.now ? first : undefined;
  }

  releaseTimers(): void {
    for (const timer of this.#timers) this.clock.timers.set(timer);
  }

  /** Negative for one that is overdue. */
  protected secondsLeft(name: TimerName, from = this.clock.now): number | undefined {
    const timer = this.#timers.find((running) => running.name === name);
    return timer && (timer.at - from) / 1000;
  }

  dispose(): void {
    for (const timer of this.#timers.splice(0)) this.clock.timers.delete(timer);
    this.#actor.stop();
  }

  timerStatus(now: number): TimerStatus[] {
    return this.#timers.map(({ name, at }) => ({
      name,
      at,
      remaining: Math.max(at - now, 0) / 1000,
    }));
  }

  protected saveMachine(): MachineState<Context> {
    const timers = this.#timers.map(({ name, at, order }) => ({ name, at, order }));
    return { value: this.value, context: this.context, timers };
  }
}

/** A peer's machines share its options, so a snapshot holds them once, as the peer's config. */
export type WithoutOptions<Context> = MachineState<Omit<Context, 'options'>>;

export function withoutOptions<Context extends { options: unknown }>(
  state: MachineState<Context>,
): WithoutOptions<Context> {
  const { options: _, ...context } = state.context;
  return { ...state, context };
}

export const withOptions = <Context extends { options: unknown }>(
  state: WithoutOptions<Context>,
  options: Context['options'],
): MachineState<Context> => ({ ...state, context: { ...state.context, options } as Context });
