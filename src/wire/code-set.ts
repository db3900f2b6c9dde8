/** A set of attribute codes that serves one UPDATE after another. Clearing it is one addition. */
export class CodeSet {
  /** By code, the round in which it was last added. A double does not run out of them. */
  readonly #rounds = new Float64Array(256);
  #round = 1;

  clear(): void {
    this.#round++;
  }

  has(code: number): boolean {
    return this.#rounds[code] === this.#round;
  }

  /** False if it was there already. */
  add(code: number): boolean {
    const isNew = !this.has(code);
    this.#rounds[code] = this.#round;
    return isNew;
  }
}
