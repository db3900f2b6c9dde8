import type { Family } from '../protocol/family.js';
import type { SelectionReason } from '../protocol/reason.js';
import { PRIORITY } from '../routing/work-queue.js';
import { isThenable } from '../speaker/input/validation.js';
import type { Context } from './context.js';
import { routingFor } from './routing.js';

/** Milliseconds before a `select` that failed is called again. */
const RETRY = 1000;

/** Answers `selection.start` with the user's `select`, from one `speaker.start` to the stop. */
export class Selections {
  readonly #context: Context;
  /** What cancels the retry of each family. */
  readonly #retries = new Map<Family, () => void>();
  /** The families for which we have restarted, and have not yet called `select`. */
  readonly deferred = new Set<Family>();
  stopped = false;

  constructor(context: Context) {
    this.#context = context;
  }

  start(family: Family, reason: SelectionReason): void {
    const { callbacks, driver, platform, scheduler } = this.#context;
    if (this.stopped) return;
    this.deferred.delete(family);
    const done = (): void => {
      if (this.stopped) return;
      const routing = routingFor(this.#context, family);
      if (routing) routing.apply({ type: 'selection.start', family, reason });
      else driver.tell({ type: 'selection.done', family });
    };
    // To go on would purge forwarding and advertise a table that was never selected.
    const failed = (error: unknown): void => {
      callbacks.report(error, 'select');
      if (this.stopped) return;
      this.#retries.set(
        family,
        platform.setTimer(RETRY, () => this.start(family, reason)),
      );
    };
    try {
      const result = callbacks.options.select?.(family, reason);
      if (isThenable(result)) result.then(done, failed);
      else scheduler.call(done, PRIORITY.changes);
    } catch (error) {
      failed(error);
    }
  }

  stop(): void {
    this.stopped = true;
    for (const cancel of this.#retries.values()) cancel();
  }
}
