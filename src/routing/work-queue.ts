// The order of all work. The host has one such queue, and routing, which also serves other hosts,
// has another. The host measures steps by the clock, and routing by counting (`budget.ts`).

/** Most pressing first. */
export const PRIORITY = {
  /** The speaker's timers, which send our KEEPALIVEs. */
  timers: 0,
  /** Input that is no UPDATE: handshakes, KEEPALIVEs, NOTIFICATIONs, the end of a connection. */
  control: 1,
  /** What is in the RIB and not yet in the forwarding table, such as the loss of a peer. */
  forwarding: 2,
  /** A few routes, in or out. For the host, also each step of routing. */
  changes: 3,
  /** Many routes, in or out. */
  tables: 4,
  /** Letting go of what an ended session held. */
  tidying: 5,
} as const;

export type Priority = (typeof PRIORITY)[keyof typeof PRIORITY];

/** By priority: after this many steps' worth of work, one task of a lower priority has a step. */
const STEPS_IN_A_ROW = [Number.POSITIVE_INFINITY, 8, 4, 1, 8, Number.POSITIVE_INFINITY];

interface Place<Task> {
  readonly task: Task;
  next: Place<Task> | undefined;
}

/** The tasks of one priority, first in, first out. */
interface Line<Task> {
  first: Place<Task> | undefined;
  last: Place<Task> | undefined;
  size: number;
  /** The steps that it has had while a lower priority waited. */
  spent: number;
  readonly allowed: number;
}

/** Tasks that wait for a step. Those of one priority take turns, and no priority starves. */
export class WorkQueue<Task> {
  readonly #lines: readonly Line<Task>[] = STEPS_IN_A_ROW.map((allowed) => ({
    first: undefined,
    last: undefined,
    size: 0,
    spent: 0,
    allowed,
  }));
  readonly #waiting = new Set<Task>();
  /** The line of the last task taken, if a lower one waited then. */
  #ahead: Line<Task> | undefined;

  get isEmpty(): boolean {
    return this.#waiting.size === 0;
  }

  /** A task that waits already keeps its place. */
  add(task: Task, priority: Priority): void {
    const line = this.#lines[priority];
    if (!line || this.#waiting.has(task)) return;
    this.#waiting.add(task);
    const place = { task, next: undefined };
    if (line.last) line.last.next = place;
    else line.first = place;
    line.last = place;
    line.size++;
  }

  /** The task whose turn it is. If it has more to do after its step, it must be added again. */
  take(): Task | undefined {
    let lower = this.#waiting.size;
    for (const line of this.#lines) {
      const { first } = line;
      if (!first) continue;
      lower -= line.size;
      if (lower > 0 && line.spent >= line.allowed) {
        line.spent = 0;
        continue;
      }
      this.#ahead = lower > 0 ? line : undefined;
      line.first = first.next;
      if (--line.size === 0) line.last = undefined;
      this.#waiting.delete(first.task);
      return first.task;
    }
    return undefined;
  }

  /** How much the last task taken did, where 1 is a whole step. */
  charge(steps: number): void {
    if (this.#ahead) this.#ahead.spent += steps;
  }
}
