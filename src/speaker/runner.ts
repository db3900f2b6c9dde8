import type { AnyStateMachine, EventObject, StateValue } from 'xstate';
import type { TimerEffect } from '../../machines/timers.js';
import type { TimerName } from '../protocol/states.js';
import type { Process } from './interpreter.js';
import type { Runtime, Timer } from './runtime.js';
import type { TimerStatus } from './status.js';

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

/** Runs one machine: keeps its timers, and hands its other effects to `execute`. */
export abstract class Runner<Context, Event extends EventObject, Effect extends EventObject> {
  protected readonly runtime: Runtime;
  readonly #process: Process;
  readonly #timers: Timer[] = [];

  /** `name` is what the inspector shows. */
  constructor(
    runtime: Runtime,
    machine: AnyStateMachine,
    name: string,
    input: unknown,
    saved?: MachineState<Context>,
  ) {
    this.runtime = runtime;
    const snapshot = saved && machine.resolveState({ value: saved.value, context: saved.context });
    this.#process = runtime.interpret(machine, name, input, snapshot);
    for (const { name, at, order } of saved?.timers ?? []) {
      const timer = { name, at, order, index: -1, owner: this };
      this.#timers.push(timer);
      runtime.timers.set(timer);
    }
  }

  protected abstract execute(effect: Exclude<Effect, TimerEffect>): void;

  get context(): Context {
    return this.#process.snapshot.context;
  }

  protected get value(): StateValue {
    return this.#process.snapshot.value;
  }

  hasTag(tag: string): boolean {
    return this.#process.snapshot.hasTag(tag);
  }

  /** The timers that `event` starts count from `from`. */
  protected step(event: Event, from = this.runtime.now): void {
    const effects = this.#process.send(event);
    // Timers first: another effect may lead back here, and the timers of that step are the newer.
    for (const effect of effects) if (isTimerEffect(effect)) this.#setTimer(effect, from);
    for (const effect of effects) {
      if (!isTimerEffect(effect)) this.execute(effect as Exclude<Effect, TimerEffect>);
    }
  }

  send(event: Event): void {
    this.step(event);
  }

  expire(timer: Timer): void {
    this.#stopTimer(timer);
    this.onExpiry({ type: `${timer.name}_Expires` } as Event, timer.at);
  }

  protected onExpiry(event: Event, _deadline: number): void {
    this.send(event);
  }

  #setTimer(effect: TimerEffect, from: number): void {
    let timer = this.#timers.find(({ name }) => name === effect.timer);
    if (effect.type === 'timer.stop') {
      if (timer) this.#stopTimer(timer);
      return;
    }
    if (!timer) {
      timer = { name: effect.timer, at: 0, order: 0, index: -1, owner: this };
      this.#timers.push(timer);
    }
    const seconds = effect.jitter ? this.runtime.random.between(...effect.jitter) : effect.seconds;
    this.runtime.schedule(timer, from + Math.round(seconds * 1000));
  }

  #stopTimer(timer: Timer): void {
    this.runtime.timers.delete(timer);
    this.#timers.splice(this.#timers.indexOf(timer), 1);
  }

  /** No timer expires until `releaseTimers`, and each keeps its deadline. */
  holdTimers(): void {
    for (const timer of this.#timers) this.runtime.timers.delete(timer);
  }

  /** Those that are overdue expire now, in their order. */
  releaseTimers(): void {
    for (;;) {
      const [first] = [...this.#timers].sort((a, b) => a.at - b.at || a.order - b.order);
      if (!first || first.at > this.runtime.now) break;
      this.expire(first);
    }
    for (const timer of this.#timers) this.runtime.timers.set(timer);
  }

  /** Negative for one that is overdue. */
  protected secondsLeft(name: TimerName): number | undefined {
    const timer = this.#timers.find((running) => running.name === name);
    return timer && (timer.at - this.runtime.now) / 1000;
  }

  dispose(): void {
    for (const timer of this.#timers.splice(0)) this.runtime.timers.delete(timer);
    this.#process.stop();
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
