/** A speaker's clock may be this far from the wall's, in milliseconds and as a share. */
const SLACK_MS = 200;
const DRIFT = 0.05;

/** Tells how far a speaker's clock has moved since its last step, so that timers run down on the page. */
export class Pace {
  #first: { readonly now: number; readonly wall: number } | undefined;
  #last = { now: 0, wall: 0 };
  #alarm: number | null = null;

  /** `alarm` is the time of the speaker's next timer, where the step has set it. */
  step(now: number, alarm: number | null | undefined): void {
    this.#last = { now, wall: performance.now() };
    this.#first ??= this.#last;
    if (alarm !== undefined) this.#alarm = alarm;
  }

  /** Undefined for a clock that does not follow the wall's, such as the simulator's. */
  get #sinceStep(): number | undefined {
    if (!this.#first) return undefined;
    const { now, wall } = this.#last;
    const [own, real] = [now - this.#first.now, wall - this.#first.wall];
    return Math.abs(own - real) > SLACK_MS + DRIFT * real ? undefined : performance.now() - wall;
  }

  /** The time of day of the last step. */
  get dateOfStep(): number | undefined {
    const since = this.#sinceStep;
    return since === undefined ? undefined : Date.now() - since;
  }

  get secondsSinceStep(): number {
    const untilAlarm = this.#alarm === null ? 0 : this.#alarm - this.#last.now;
    return Math.max(Math.min(this.#sinceStep ?? 0, untilAlarm), 0) / 1000;
  }
}
