import { printable } from '../protocol/text.js';
import { describeEffect } from '../speaker/describe-effect.js';
import type { Effect } from '../speaker/effects.js';
import type { Clock } from './clock.js';

interface Entry {
  readonly at: number;
  readonly who: string;
  /** An effect is put into words only if somebody reads it. */
  readonly what: string | Effect;
}

/** What happened, one line each. It keeps the latest lines, so a long run needs no more memory. */
export class Transcript {
  readonly #clock: Clock;
  readonly #limit: number;
  readonly #ring: Entry[] = [];
  #count = 0;

  constructor(clock: Clock, limit: number) {
    this.#clock = clock;
    this.#limit = limit;
  }

  note(who: string, what: Entry['what']): void {
    this.#ring[this.#count++ % this.#limit] = { at: this.#clock.now, who, what };
  }

  text(): string {
    const start = Math.max(this.#count - this.#limit, 0);
    const lines = start > 0 ? [`... ${start} earlier lines`] : [];
    for (let index = start; index < this.#count; index++) {
      const { at, who, what } = this.#ring[index % this.#limit] as Entry;
      const words = typeof what === 'string' ? printable(what) : describeEffect(what);
      lines.push(`${(at / 1000).toFixed(3).padStart(9)}  ${printable(who).padEnd(6)}  ${words}`);
    }
    return lines.map((line) => `${line}\n`).join('');
  }
}
