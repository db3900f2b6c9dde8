// The journal of a speaker that runs, on its way to the pages that are open.
import { randomUUID } from 'node:crypto';
import type { InspectionEvent } from 'xstate';
import type { Fact } from '../../account/fact.js';
import type { Speaker } from '../../speaker/speaker.js';
import type { Scene } from '../tell.js';
import { deliveryOf, HEARTBEAT_MS } from '../viewer/frame.js';
import { Journal } from '../viewer/journal/journal.js';
import { MachineLog } from '../viewer/journal/machine-log.js';
import { Archive } from './archive.js';
import { Pace } from './pace.js';

/** How often the pages get what is new. */
const INTERVAL_MS = 100;

export class Feed {
  pace = new Pace();
  readonly #id = randomUUID();
  readonly #broadcast: (message: string) => void;
  readonly #timer = setInterval(() => this.#flush(), INTERVAL_MS).unref();
  /** What `inspect` sees. It serves until there is a speaker, which tells more. */
  readonly #log = new MachineLog();
  #firstGlimpse: number | undefined;
  #archive = new Archive();
  #journal = this.#newJournal();
  #pending: string[] = [];
  #mustReset = false;
  #untilSent = 0;
  #sentAt = 0;

  constructor(broadcast: (message: string) => void) {
    this.#broadcast = broadcast;
  }

  glimpse(event: InspectionEvent): void {
    if (this.#journal.speaker !== undefined) return;
    this.#log.next(event);
    if (event.type !== '@xstate.snapshot') return;
    const now = performance.now();
    this.#firstGlimpse ??= now;
    this.pace.step(now, null);
    this.#journal.glimpse((now - this.#firstGlimpse) / 1000, this.#log.take());
    this.#keepWithinLimit();
  }

  follow(speaker: Speaker, log: MachineLog, told: readonly Fact[]): void {
    if (this.#journal.speaker === undefined) {
      this.#archive = new Archive();
      this.#journal = this.#newJournal();
      this.pace = new Pace();
      this.#mustReset = true;
    }
    this.#journal.begin(speaker, log, told);
  }

  show(scene: Omit<Scene, 'shown'>): void {
    this.#journal.step(scene);
    this.#keepWithinLimit();
  }

  warn(warning: string): void {
    this.#journal.warn(warning);
  }

  /** For a page that has just opened: all up to where the next broadcast goes on. */
  greeting(): string {
    const { frames } = this.#archive;
    return this.#message(
      this.#mustReset ? [] : frames.slice(0, frames.length - this.#pending.length),
      true,
    );
  }

  close(): void {
    clearInterval(this.#timer);
    this.#journal.tick(Number.POSITIVE_INFINITY);
    this.#flush();
  }

  get #until(): number {
    return this.#journal.until + this.pace.secondsSinceStep;
  }

  #newJournal(): Journal {
    return new Journal((frame) => {
      const json = JSON.stringify(frame);
      this.#archive.add(json, !frame.merged);
      if (!this.#mustReset) this.#pending.push(json);
    });
  }

  #keepWithinLimit(): void {
    if (!this.#archive.isFull) return;
    const journal = this.#journal;
    journal.tick(Number.POSITIVE_INFINITY);
    if (this.#archive.turn(journal.until, journal.recap(journal.until))) this.#mustReset = true;
  }

  #flush(): void {
    const until = this.#until;
    // A clock that stands still must not keep the last UPDATEs from the page.
    this.#journal.tick(until === this.#untilSent ? Number.POSITIVE_INFINITY : until);
    this.#keepWithinLimit();
    const reset = this.#mustReset;
    const hasNews = reset || this.#pending.length > 0 || until !== this.#untilSent;
    if (!hasNews && performance.now() - this.#sentAt < HEARTBEAT_MS) return;
    this.#sentAt = performance.now();
    this.#broadcast(this.#message(reset ? this.#archive.frames : this.#pending, reset));
    this.#pending = [];
    this.#mustReset = false;
    this.#untilSent = until;
  }

  #message(frames: readonly string[], reset: boolean): string {
    const { speaker, until } = this.#journal;
    const date = this.pace.dateOfStep;
    const began = date && Math.round(date - 1000 * until);
    return deliveryOf({ reset, speaker, relay: this.#id, began, until: this.#until }, frames);
  }
}
