import { UsageError } from '../protocol/errors.js';
import type { UpdateMessage } from '../protocol/messages.js';
import { PRIORITY } from '../routing/work-queue.js';
import { show } from '../speaker/input/validation.js';
import type { Context } from './context.js';
import type { Feed, Updates } from './feed.js';
import { STEP, type Task } from './scheduler.js';

/** A step ends at this many bytes, if its time is not up first. */
const BATCH_BYTES = 32 * 1024;
/** What a queued message costs in memory beyond its bytes, and what a generator is taken to cost. */
const MESSAGE_COST = 256;
const SOURCE_COST = 1024;

/** What an outbox needs of its connection. */
export interface Outlet {
  readonly blocked: boolean;
  /** Counts bytes towards the limit on what is queued, or with a negative number takes them off. */
  charge(bytes: number): void;
  /** Ends the session, which can no longer be given the right routes. */
  giveUp(): void;
}

type Result = IteratorResult<UpdateMessage>;
type Source = Iterator<UpdateMessage> | AsyncIterator<UpdateMessage>;

interface Entry {
  /** Undefined marks the place of `routes.advertised`. */
  readonly source: Source | undefined;
  readonly isTable: boolean;
  readonly cost: number;
  next?: Entry;
}

function iterate(updates: Updates, field: string): Source {
  if (typeof updates === 'object' && updates !== null) {
    if (Symbol.asyncIterator in updates) return updates[Symbol.asyncIterator]();
    if (Symbol.iterator in updates) return updates[Symbol.iterator]();
  }
  throw new UsageError(field, `must be a list or a generator of UPDATEs, not ${show(updates)}`);
}

const ignore = (): void => {};

/** Hands on `next` and `return` once the promise is kept. */
function whenKept(promise: Promise<Updates>): Source {
  let source: Source | undefined;
  const kept = promise.then((updates) => {
    source = iterate(updates, 'advertise');
    return source;
  });
  // A rejection shows at `next`, which may not be called before the peer reads.
  kept.catch(ignore);
  return {
    next: () => source?.next() ?? kept.then((ready) => ready.next()),
    return: () => kept.then((ready) => ready.return?.(), ignore),
  } as Source;
}

const costOf = (updates: readonly UpdateMessage[]): number =>
  updates.reduce((sum, update) => sum + MESSAGE_COST + (update?.bytes?.length ?? 0), 0);

/**
 * What waits to go out on one feed, first in, first out. So a change never overtakes the older
 * state of its route in a table, and End-of-RIB follows the changes made while the table was read.
 */
export class Outbox implements Task {
  readonly feed: Feed;
  readonly #context: Context;
  readonly #outlet: Outlet;
  #first: Entry | undefined;
  #last: Entry | undefined;
  #batch: UpdateMessage[] = [];
  #batchBytes = 0;
  #deadline = 0;
  #awaiting = false;
  /** Its last step did not get through all that waited. */
  #isBehind = false;
  #closed = false;

  constructor(context: Context, outlet: Outlet, session: Omit<Feed, 'send'>) {
    this.#context = context;
    this.#outlet = outlet;
    this.feed = { send: (updates) => this.#send(updates), ...session };
  }

  /** Answers `routes.advertise`. */
  advertise(refresh: boolean): void {
    const { advertise = () => [] } = this.#context.callbacks.options;
    // Its place is taken first, as the callback itself may send changes.
    let table: Source | undefined;
    const source = { next: () => table?.next(), return: () => table?.return?.() } as Source;
    this.#push({ source, isTable: true, cost: 0 });
    try {
      const updates = advertise(this.feed, refresh);
      table = updates instanceof Promise ? whenKept(updates) : iterate(updates, 'advertise');
    } catch (error) {
      this.#fail(error, 'advertise');
    }
  }

  #send(updates: Updates): void {
    const list = Array.isArray(updates) ? [...updates] : undefined;
    const source = iterate(list ?? updates, 'updates');
    if (list?.length === 0) return;
    this.#push({ source, isTable: false, cost: SOURCE_COST + (list ? costOf(list) : 0) });
  }

  #push(entry: Entry): void {
    if (this.#closed) {
      this.#release(entry);
      return;
    }
    if (this.#last) this.#last.next = entry;
    else this.#first = entry;
    this.#last = entry;
    this.wake();
    this.#outlet.charge(entry.cost);
  }

  #shift(entry: Entry): void {
    this.#first = entry.next;
    if (!entry.next) this.#last = undefined;
    this.#outlet.charge(-entry.cost);
  }

  wake(): void {
    const first = this.#first;
    if (!first && this.#batch.length === 0) return;
    const isLong = first?.isTable || this.#isBehind;
    this.#context.scheduler.add(this, isLong ? PRIORITY.tables : PRIORITY.changes);
  }

  step(): void {
    if (this.#outlet.blocked) return;
    this.#deadline = this.#context.platform.now() + STEP;
    this.#pull();
    this.#isBehind = this.#first !== undefined;
    this.#flush();
    const entry = this.#first;
    if (entry && !entry.source) {
      const { connection, family } = this.feed;
      this.#shift(entry);
      this.#context.driver.tell({ type: 'routes.advertised', connection, family });
    }
    if (!this.#awaiting) this.wake();
  }

  #pull(): void {
    for (let entry = this.#first; entry?.source && !this.#awaiting; entry = this.#first) {
      if (this.#batchBytes >= BATCH_BYTES) return;
      try {
        const result = entry.source.next();
        if ('then' in result) this.#await(entry, result);
        else this.#take(entry, result);
      } catch (error) {
        this.#fail(error, entry.isTable ? 'advertise' : 'send');
      }
      if (this.#context.platform.now() >= this.#deadline) return;
    }
  }

  async #await(entry: Entry, pending: Promise<Result>): Promise<void> {
    this.#awaiting = true;
    try {
      this.#take(entry, await pending);
    } catch (error) {
      this.#fail(error, entry.isTable ? 'advertise' : 'send');
    }
    this.#awaiting = false;
    if (this.#context.platform.now() < this.#deadline) this.#pull();
    this.wake();
  }

  #take(entry: Entry, result: Result): void {
    if (this.#closed) return;
    if (result.done) {
      this.#shift(entry);
      if (entry.isTable) this.#push({ source: undefined, isTable: false, cost: 0 });
    } else {
      this.#batch.push(result.value);
      // The speaker says what is wrong with one that is no UPDATE.
      this.#batchBytes += result.value?.bytes?.length ?? BATCH_BYTES;
    }
  }

  #flush(): void {
    const updates = this.#batch;
    if (updates.length === 0) return;
    this.#batch = [];
    this.#batchBytes = 0;
    const { driver } = this.#context;
    try {
      driver.submit({ type: 'routes.send', connection: this.feed.connection, updates });
    } catch (error) {
      this.#fail(error, 'send');
    }
    driver.run();
  }

  /** End-of-RIB after half a table would have the peer delete the other half. */
  #fail(error: unknown, source: string): void {
    const wasOpen = !this.#closed;
    this.close();
    this.#context.callbacks.report(error, source);
    if (wasOpen) this.#outlet.giveUp();
  }

  close(): void {
    this.#closed = true;
    const first = this.#first;
    this.#first = undefined;
    this.#last = undefined;
    this.#batch = [];
    if (first) this.#release(first);
  }

  /** Lets generators clean up. Later, as one of them may be running now. */
  #release(first: Entry): void {
    const { callbacks, scheduler } = this.#context;
    const release = ({ isTable, source, next }: Entry): void => {
      callbacks.call(isTable ? 'advertise' : 'send', (ended) => ended?.return?.(), source);
      if (next) scheduler.call(() => release(next), PRIORITY.tidying);
    };
    scheduler.call(() => release(first), PRIORITY.tidying);
  }
}
