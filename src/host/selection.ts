import type { Family } from '../protocol/family.js';
import type { SelectionReason } from '../protocol/reason.js';
import type { Context } from './context.js';

/** Milliseconds before a `select` that failed is called again. */
const RETRY = 1000;

/** Answers `selection.start` with the user's `select`. */
export class Selections {
  readonly #context: Context;
  readonly #retries = new Map<Family, NodeJS.Timeout>();
  /** The families for which we have restarted, and have not yet called `select`. */
  readonly deferred = new Set<Family>();
  #stopped = false;

  constructor(context: Context) {
    this.#context = context;
  }

  async start(family: Family, reason: SelectionReason): Promise<void> {
    const { callbacks, driver } = this.#context;
    if (this.#stopped) return;
    this.deferred.delete(family);
    try {
      await callbacks.options.select?.(family, reason);
    } catch (error) {
      callbacks.report(error, 'select');
      // To go on would purge forwarding and advertise a table that was never selected.
      if (!this.#stopped)
        this.#retries.set(
          family,
          setTimeout(() => this.start(family, reason), RETRY),
        );
      return;
    }
    if (!this.#stopped) driver.tell({ type: 'selection.done', family });
  }

  stop(): void {
    this.#stopped = true;
    for (const retry of this.#retries.values()) clearTimeout(retry);
  }
}
