import type { Socket } from 'node:net';
import type { Scheduler, Task } from './scheduler.js';

/** What the speaker gets in one step. A flood of the smallest messages takes it a few milliseconds. */
const SLICE = 16 * 1024;
/** With this many chunks waiting (at most 64 KiB each), TCP holds the peer back. */
const MAX_CHUNKS = 4;

export interface ReaderEvents {
  data(bytes: Uint8Array): void;
  /** The stream has ended, and all that came before the end is delivered. */
  ended(): void;
}

/** The receiving half of a socket. It delivers a slice at a time, in turn with all other work. */
export class Reader implements Task {
  readonly #socket: Socket;
  readonly #scheduler: Scheduler;
  readonly #events: ReaderEvents;
  #chunks: Uint8Array[] = [];
  /** How much of the first chunk is delivered. */
  #offset = 0;
  #paused = false;
  #ended = false;
  #stopped = false;

  constructor(socket: Socket, scheduler: Scheduler, events: ReaderEvents) {
    this.#socket = socket;
    this.#scheduler = scheduler;
    this.#events = events;
    socket.on('data', (chunk: Buffer) => this.#take(chunk));
    socket.on('end', () => this.#end());
    socket.on('close', () => {
      // After an error the stream keeps what it had read while paused: a NOTIFICATION, perhaps.
      for (let rest = socket.read(); rest !== null; rest = socket.read()) this.#take(rest);
      this.#end();
    });
    socket.resume();
  }

  #take(chunk: Uint8Array): void {
    if (this.#stopped) return;
    if (this.#chunks.push(chunk) >= MAX_CHUNKS && !this.#paused) {
      this.#paused = true;
      this.#socket.pause();
    }
    this.#scheduler.add(this);
  }

  #end(): void {
    this.#ended = true;
    if (!this.#stopped) this.#scheduler.add(this);
  }

  #resume(): void {
    if (!this.#paused) return;
    this.#paused = false;
    this.#socket.resume();
  }

  /** Discards input from now on. Closing a socket with input unread would send an RST. */
  stop(): void {
    this.#stopped = true;
    this.#chunks = [];
    this.#resume();
  }

  step(): boolean {
    for (let room = SLICE, chunk = this.#chunks[0]; chunk && room > 0; chunk = this.#chunks[0]) {
      const length = Math.min(room, chunk.length - this.#offset);
      const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset + this.#offset, length);
      room -= length;
      this.#offset += length;
      if (this.#offset === chunk.length) {
        this.#chunks.shift();
        this.#offset = 0;
      }
      this.#events.data(bytes);
    }
    if (this.#chunks.length > 0) return true;
    this.#resume();
    if (this.#ended && !this.#stopped) {
      this.#stopped = true;
      this.#events.ended();
    }
    return false;
  }
}
