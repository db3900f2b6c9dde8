/** One clock for the traces of a file, which follow each other. */
export class Clock {
  #origin: number | undefined;
  #latest = 0;

  /** The seconds from the first step to the next one, which is at `now`. */
  advance(now: number): number {
    // The clock of a new process may start again.
    if (this.#origin !== undefined) this.#origin -= Math.max(this.#latest - now, 0);
    this.#origin ??= now;
    this.#latest = now;
    return (now - this.#origin) / 1000;
  }
}
