// UPDATEs, added up. They get fewer frames the longer they go on, so that a day of them fits.
import type { Update } from '../../../wire/update.js';
import type { Fate, Line } from '../frame.js';
import { counted } from '../wording.js';
import type { Turnover } from './census.js';

/** Seconds from one frame of UPDATEs to the next. */
const FIRST_PAUSE = 0.05;
const LONGEST_PAUSE = 60;
const GROWTH = 1.25;

const WITHDRAWN = 'The peer sent a withdrawal in an UPDATE (RFC 4271 section 4.3).';

export class Traffic {
  /** The time of the last UPDATE that no frame has told yet. */
  latest: number | undefined;
  /** No frame is made for UPDATEs alone before this time. */
  due = 0;
  #pause = FIRST_PAUSE;
  #sent = 0;
  #received = 0;
  #turnovers = new Map<string, Turnover>();
  #error: string | undefined;
  #treatedAsWithdraw: string | undefined;

  send(at: number, count: number): void {
    this.latest = at;
    this.#sent += count;
  }

  receive(
    at: number,
    count: number,
    updates: readonly Update[],
    turnovers: readonly Turnover[],
  ): void {
    this.latest = at;
    this.#received += count;
    for (const { action, detail } of updates.flatMap(({ errors }) => errors)) {
      this.#error ??= `${action}: ${detail}`;
      if (action === 'treat-as-withdraw') this.#treatedAsWithdraw ??= detail;
    }
    for (const { family, added, replaced, removed, stale } of turnovers) {
      const sum = this.#turnovers.get(family) ?? { added: 0, replaced: 0, removed: 0 };
      this.#turnovers.set(family, {
        family,
        added: sum.added + added,
        replaced: sum.replaced + replaced,
        removed: sum.removed + removed,
        stale: stale ?? this.#turnovers.get(family)?.stale,
      });
    }
  }

  /** After a frame at `at`. News makes the UPDATEs that follow it worth a closer look. */
  pause(at: number, news: boolean): void {
    this.#pause = news ? FIRST_PAUSE : Math.min(this.#pause * GROWTH, LONGEST_PAUSE);
    this.due = news ? at : at + this.#pause;
  }

  take(): { lines: Line[]; fates: Fate[] } {
    const lines: Line[] = [];
    if (this.#received > 0) lines.push({ way: 'in', text: this.#describeReceived() });
    if (this.#sent > 0) lines.push({ way: 'out', text: counted(this.#sent, 'UPDATE') });
    const why = this.#treatedAsWithdraw
      ? `The peer sent a withdrawal, or a malformed UPDATE that counts as one: ${this.#treatedAsWithdraw} (RFC 7606 section 2).`
      : WITHDRAWN;
    const fates = [...this.#turnovers.values()].flatMap(({ family, removed }): Fate[] =>
      removed > 0 ? [{ kind: 'withdrawn', family, count: removed, why }] : [],
    );
    this.latest = this.#error = this.#treatedAsWithdraw = undefined;
    this.#sent = this.#received = 0;
    this.#turnovers = new Map();
    return { lines, fates };
  }

  #describeReceived(): string {
    const parts = [...this.#turnovers.values()].flatMap(({ family, added, replaced, removed }) =>
      Object.entries({ new: added, changed: replaced, withdrawn: removed }).flatMap(
        ([what, count]) => (count > 0 ? counted(count, `${what} ${family} route`) : []),
      ),
    );
    const routes = parts.length > 0 ? ` with ${parts.join(', ')}` : '';
    const left = [...this.#turnovers.values()].flatMap(({ family, stale }) =>
      stale === undefined ? [] : counted(stale, `${family} route`),
    );
    const rest = left.length > 0 ? `, leaving ${left.join(' and ')} stale` : '';
    return `${counted(this.#received, 'UPDATE')}${routes}${rest}${this.#error ? ` [${this.#error}]` : ''}`;
  }
}
