import type { Socket } from 'node:net';
import { unacknowledgedBytes } from './kernel-queue.js';

/** Milliseconds from a stall to the first look at the kernel's queue. */
const FIRST_PROBE = 250;

export interface WriterEvents {
  stalled(): void;
  /** The peer took something. If the rest is still blocked, `stalled` follows. */
  progressed(): void;
  /** Milliseconds between looks at the kernel's queue while writes are blocked. */
  probeInterval(): number;
}

/** The sending half of a socket: one write for many messages, and the reports of RFC 9687. */
export class Writer {
  readonly #socket: Socket;
  readonly #events: WriterEvents;
  readonly #readQueue: typeof unacknowledgedBytes;
  #batch: Uint8Array[] = [];
  #stalled = false;
  #stopped = false;
  #probe: NodeJS.Timeout | undefined;

  constructor(socket: Socket, events: WriterEvents, readQueue = unacknowledgedBytes) {
    this.#readQueue = readQueue;
    this.#socket = socket;
    this.#events = events;
  }

  /** Bytes that the kernel has refused so far. */
  get backlog(): number {
    return this.#socket.writableLength;
  }

  write(bytes: Uint8Array): void {
    this.#batch.push(bytes);
  }

  flush(): void {
    const [first, second] = this.#batch;
    if (!first) return;
    const bytes = second ? Buffer.concat(this.#batch) : first;
    this.#batch = [];
    if (!this.#socket.writable) return;
    this.#socket.write(bytes, this.#written);
    this.#reportStall();
  }

  /** No more reports. */
  stop(): void {
    this.#stopped = true;
    clearTimeout(this.#probe);
  }

  readonly #written = (error?: Error | null): void => {
    if (!this.#stalled || this.#stopped || error) return;
    this.#reportProgress();
    this.#reportStall();
  };

  #reportProgress(): void {
    this.#stalled = false;
    clearTimeout(this.#probe);
    this.#events.progressed();
  }

  #reportStall(queued?: number): void {
    if (this.#stalled || this.#stopped || this.backlog === 0) return;
    this.#stalled = true;
    this.#planProbe(queued, queued === undefined ? FIRST_PROBE : undefined);
    this.#events.stalled();
  }

  #planProbe(before: number | undefined, wait = this.#events.probeInterval()): void {
    const look = async (): Promise<void> => {
      const queued = await this.#readQueue(this.#socket);
      if (this.#probe !== probe || !this.#stalled || this.#stopped) return;
      // A look can fail, for want of a descriptor, and the next one work.
      if (before === undefined || queued === undefined || queued === before) {
        this.#planProbe(queued ?? before);
        return;
      }
      this.#reportProgress();
      this.#reportStall(queued);
    };
    const probe = setTimeout(look, wait);
    this.#probe = probe;
  }
}
