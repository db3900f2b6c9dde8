import type { Effect } from './effects.js';
import type { Note, Remark } from './notes.js';

/** The effects of the event in hand, in the order in which the host is to execute them. */
export class Outbox {
  #effects: Effect[] = [];
  /** Undefined unless somebody watches this step. */
  notes: Note[] | undefined;

  emit(effect: Effect): void {
    this.#effects.push(effect);
  }

  note(remark: Remark): void {
    this.notes?.push({ ...remark, before: this.#effects.length });
  }

  take(): Effect[] {
    const effects = this.#effects;
    this.#effects = [];
    this.notes = undefined;
    return effects;
  }
}
