// UPDATEs, added up. They get fewer frames the longer they go on, so that a day of them fits.

import type { Churn } from '../../../account/counts.js';
import type { Update } from '../../../wire/update.js';
import type { Line } from '../frame.js';
import { counted } from '../wording.js';

/** Seconds from one frame of UPDATEs to the next. */
const FIRST_PAUSE = 0.05;
const LONGEST_PAUSE = 60;
const GROWTH = 1.25;

export class Traffic {
  /** The time of the last UPDATE that no frame has told yet. */
  latest: number | undefined;
  /** No frame is made for UPDATEs alone before this time. */
  due = 0;
  #first: number | undefined;
  #pause = FIRST_PAUSE;
  #sent = 0;
  #received = 0;
  #churn = new Map<string, Churn>();
  #error: string | undefined;

  send(at: number, count: number): void {
    this.#first ??= at;
    this.latest = at;
    this.#sent += count;
  }

  receive(at: number, count: number, updates: readonly Update[], churn: readonly Churn[]): void {
    this.#first ??= at;
    this.latest = at;
    this.#received += count;
    for (const { action, detail } of updates.flatMap(({ errors }) => errors)) {
      this.#error ??= `${action}: ${detail}`;
    }
    for (const { family, added, replaced, removed, stale } of churn) {
      const sum = this.#churn.get(family) ?? { added: 0, replaced: 0, removed: 0 };
      this.#churn.set(family, {
        family,
        added: sum.added + added,
        replaced: sum.replaced + replaced,
        removed: sum.removed + removed,
        stale: stale ?? this.#churn.get(family)?.stale,
      });
    }
  }

  /** After a frame at `at`. News makes the UPDATEs that follow it worth a closer look. */
  pause(at: number, news: boolean): void {
    this.#pause = news ? FIRST_PAUSE : Math.min(this.#pause * GROWTH, LONGEST_PAUSE);
    this.due = news ? at : at + this.#pause;
  }

  take(): Line[] {
    const lines: Line[] = [];
    if (this.#first === undefined || this.latest === undefined) return lines;
    const during = [this.#first, this.latest] as const;
    if (this.#received > 0) lines.push({ way: 'in', text: this.#describeReceived(), during });
    if (this.#sent > 0) lines.push({ way: 'out', text: counted(this.#sent, 'UPDATE'), during });
    this.#first = this.latest = this.#error = undefined;
    this.#sent = this.#received = 0;
    this.#churn = new Map();
    return lines;
  }

  #describeReceived(): string {
    const parts = [...this.#churn.values()].flatMap(({ family, added, replaced, removed }) =>
      Object.entries({ new: added, changed: replaced, withdrawn: removed }).flatMap(
        ([what, count]) => (count > 0 ? counted(count, `${what} ${family} route`) : []),
      ),
    );
    const routes = parts.length > 0 ? ` with ${parts.join(', ')}` : '';
    const left = [...this.#churn.values()].flatMap(({ family, stale }) =>
      stale === undefined ? [] : counted(stale, `${family} route`),
    );
    const rest = left.length > 0 ? `, leaving ${left.join(' and ')} stale` : '';
    return `${counted(this.#received, 'UPDATE')}${routes}${rest}${this.#error ? ` [${this.#error}]` : ''}`;
  }
}
