// One machine alone in a plain actor, with the timers that it has asked for.
import { createActor } from 'xstate';

const isTimerEffect = ({ type }) => type === 'timer.start' || type === 'timer.stop';

export class Run {
  /** Set by compare.ts. It takes each step too, and returns the next `twin`. */
  static compare;
  /** The options that start another release's machine in the same state. */
  twin;
  /** The `timer.start` effect of each running timer, by name. */
  timers = {};
  /** The timers that the last event started. */
  started = [];
  #emitted = [];
  #actor;

  /** `options` are those of `createActor`. */
  constructor(machine, options = {}, timers = {}) {
    this.machine = machine;
    this.twin = { input: options.input };
    this.timers = { ...timers };
    this.#actor = createActor(machine, options);
    // `send` rethrows. Without a listener, XState would throw later, outside the test.
    this.#actor.subscribe({ error: () => {} });
    this.#actor.start();
    this.#actor.on('*', (effect) => this.#emitted.push(effect));
  }

  /** A second actor in the same state. */
  fork(inspect = undefined) {
    const options = { snapshot: this.snapshot, input: {}, inspect };
    return Object.assign(new Run(this.machine, options, this.timers), { twin: this.twin });
  }

  get snapshot() {
    return this.#actor.getSnapshot();
  }

  get context() {
    return this.snapshot.context;
  }

  /** `Established`, or `Stale.Restarting`: the innermost two. */
  get state() {
    return statePath(this.snapshot.value).slice(-2).join('.');
  }

  /** Sends events, or their types. Returns the effects of the last, but for those on timers. */
  send(...events) {
    for (const given of events) {
      const event = typeof given === 'string' ? { type: given } : given;
      if (event.type.endsWith('_Expires')) delete this.timers[event.type.replace('_Expires', '')];
      this.#emitted = [];
      this.#actor.send(event);
      if (this.snapshot.status === 'error') throw this.snapshot.error;
      this.twin = Run.compare?.(this, event, this.#emitted);
      const timerEffects = this.#emitted.filter(isTimerEffect);
      for (const effect of timerEffects) {
        if (effect.type === 'timer.start') this.timers[effect.timer] = effect;
        else delete this.timers[effect.timer];
      }
      this.started = timerEffects.map(({ timer }) => timer).filter((name) => name in this.timers);
    }
    return this.#emitted.filter((effect) => !isTimerEffect(effect));
  }
}

/** The keys of the active states, from the outermost. */
export const statePath = (value) =>
  typeof value === 'string'
    ? [value]
    : Object.entries(value).flatMap(([key, inner]) => [key, ...statePath(inner)]);
