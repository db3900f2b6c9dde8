import type { Speaker, Step } from '../../speaker/speaker.js';
import type { Moment } from './moment.js';
import { Narrator } from './narrator.js';
import { type DiagramOptions, inView } from './view.js';

/** What there is to show of one step, and when it was, after the first. */
interface Scene {
  readonly seconds: number;
  readonly moments: readonly Moment[];
}

/** Tells the traces of a file, one after the other, on one clock. */
export class Storyline {
  readonly #view: DiagramOptions;
  #origin: number | undefined;
  #latest = 0;

  constructor(view: DiagramOptions) {
    this.#view = view;
  }

  /** Returns what takes each step of `speaker`. */
  follow(speaker: Speaker): (step: Step) => Scene {
    const narrator = new Narrator(speaker);
    return (step) => {
      // The clock of a new process may start again.
      if (this.#origin !== undefined) this.#origin -= Math.max(this.#latest - step.now, 0);
      this.#origin ??= step.now;
      this.#latest = step.now;
      const seconds = (step.now - this.#origin) / 1000;
      const moments = narrator.tell(step);
      return { seconds, moments: moments.filter((moment) => inView(this.#view, moment, seconds)) };
    };
  }
}
