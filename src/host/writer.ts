import type { Stream } from './platform.js';
import type { Timers } from './scheduler.js';

/** Milliseconds from a stall to the first look at the kernel's queue. */
const FIRST_PROBE = 250;

export interface WriterEvents {
  stalled(): void;
  /** The peer took something. If the rest is still blocked, `stalled` follows. */
  progressed(): void;
  /** Milliseconds between looks at the kernel's queue while writes are blocked. */
  probeInterval(): number;
}

/** The sending half of a stream: one write for many messages, and the reports of RFC 9687. */
export class Writer {
  readonly #stream: Stream;
  readonly #timers: Timers;
  readonly #events: WriterEvents;
  #batch: Uint8Array[] = [];
  #stalled = false;
  #stopped = false;
  #cancelProbe: (() => void) | undefined;

  constructor(stream: Stream, timers: Timers, events: WriterEvents) {
    this.#stream = stream;
    this.#timers = timers;
    this.#events = events;
  }

  /** Bytes that the kernel has refused so far. */
  get backlog(): number {
    return this.#stream.backlog;
  }

  write(bytes: Uint8Array): void {
    this.#batch.push(bytes);
  }

  flush(): void {
    const batch = this.#batch;
    if (batch.length === 0) return;
    this.#batch = [];
    this.#stream.write(batch);
    this.#reportStall();
  }

  /** No more reports. */
  stop(): void {
    this.#stopped = true;
    this.#cancelProbe?.();
  }

  written(): void {
    if (!this.#stalled || this.#stopped) return;
    this.#reportProgress();
    this.#reportStall();
  }

  #reportProgress(): void {
    this.#stalled = false;
    this.#cancelProbe?.();
    this.#events.progressed();
  }

  #reportStall(queued?: number): void {
    if (this.#stalled || this.#stopped || this.backlog === 0) return;
    this.#stalled = true;
    this.#planProbe(queued, queued === undefined ? FIRST_PROBE : undefined);
    this.#events.stalled();
  }

  #planProbe(before: number | undefined, wait = this.#events.probeInterval()): void {
    if (!this.#stream.unacknowledged) return;
    const look = async (): Promise<void> => {
      const queued = await this.#stream.unacknowledged?.();
      if (this.#cancelProbe !== cancel || !this.#stalled || this.#stopped) return;
      // A look can fail, for want of a descriptor, and the next one work.
      if (before === undefined || queued === undefined || queued === before) {
        this.#planProbe(queued ?? before);
        return;
      }
      this.#reportProgress();
      this.#reportStall(queued);
    };
    const cancel = this.#timers.setTimer(wait, look);
    this.#cancelProbe = cancel;
  }
}
