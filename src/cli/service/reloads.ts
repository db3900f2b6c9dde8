/** Milliseconds. SIGHUPs that follow one another closer than this are one burst. */
const QUIET = 500;
/** A burst that never ends still reloads this often. */
const LONGEST_BURST = 5000;

/** Merges requests to reload: one runs, and all that come meanwhile share the next. */
export class Reloads<Result> {
  readonly #reload: () => Promise<Result>;
  #running: Promise<unknown> = Promise.resolve();
  #next: Promise<Result> | undefined;
  #burst: { readonly began: number; readonly timer: NodeJS.Timeout; isOwed: boolean } | undefined;

  constructor(reload: () => Promise<Result>) {
    this.#reload = reload;
  }

  /** The result of a reload that reads the config after this call. */
  request(): Promise<Result> {
    if (this.#burst) this.#burst.isOwed = false;
    if (this.#next) return this.#next;
    const next = this.#running.then(() => {
      this.#next = undefined;
      return this.#reload();
    });
    this.#next = next;
    this.#running = next.catch(() => {});
    return next;
  }

  /** The first of a burst reloads at once, and the rest together at its end. */
  hangUp(): void {
    const burst = this.#burst;
    if (burst) {
      burst.isOwed = true;
      if (performance.now() - burst.began < LONGEST_BURST) burst.timer.refresh();
      return;
    }
    const timer = setTimeout(() => {
      const isOwed = this.#burst?.isOwed;
      this.#burst = undefined;
      if (isOwed) this.hangUp();
    }, QUIET).unref();
    this.#burst = { began: performance.now(), timer, isOwed: false };
    void this.request();
  }
}
