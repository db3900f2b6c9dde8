/** A deadline in a `TimerQueue`. */
export interface Deadline {
  at: number;
  /** Breaks ties: of two equal deadlines, the one set first fires first. */
  order: number;
  /** Its place in the heap, or -1 while it is not queued. */
  index: number;
}

const before = (a: Deadline, b: Deadline): boolean =>
  a.at < b.at || (a.at === b.at && a.order < b.order);

/** A binary heap whose entries know their place, so that moving or removing one is O(log n). */
export class TimerQueue<Timer extends Deadline> {
  readonly #heap: Timer[] = [];

  get first(): Timer | undefined {
    return this.#heap[0];
  }

  /** Queues `timer`, or moves it after a change of its deadline. */
  set(timer: Timer): void {
    if (timer.index < 0) timer.index = this.#heap.push(timer) - 1;
    this.#settle(timer, timer.index);
  }

  delete(timer: Timer): void {
    if (timer.index < 0) return;
    const last = this.#heap.pop();
    if (last && last !== timer) this.#settle(last, timer.index);
    timer.index = -1;
  }

  #settle(timer: Timer, start: number): void {
    let index = start;
    for (;;) {
      const next = this.#neighbourToSwap(timer, index);
      if (!next) break;
      const { index: vacated } = next;
      this.#place(next, index);
      index = vacated;
    }
    this.#place(timer, index);
  }

  #neighbourToSwap(timer: Timer, index: number): Timer | undefined {
    const heap = this.#heap;
    const parent = index > 0 ? heap[(index - 1) >> 1] : undefined;
    if (parent && before(timer, parent)) return parent;
    const left = heap[2 * index + 1];
    const right = heap[2 * index + 2];
    const child = left && right && before(right, left) ? right : left;
    return child && before(child, timer) ? child : undefined;
  }

  #place(timer: Timer, index: number): void {
    this.#heap[index] = timer;
    timer.index = index;
  }
}
