import type { Effect } from './effects.js';

/** The effects of the event in hand, in the order in which the host is to execute them. */
export class Outbox {
  #effects: Effect[] = [];

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  take(): Effect[] {
    const effects = this.#effects;
    this.#effects = [];
    return effects;
  }
}
