import { HEADER_LENGTH, MESSAGE_TYPE } from '../protocol/messages.js';
import { PRIORITY, type Priority } from '../routing/work-queue.js';
import { LENGTH_OFFSET, TYPE_OFFSET, uint16 } from '../wire/header.js';
import type { Stream } from './platform.js';
import { type Scheduler, STEP, type Task, type Timers } from './scheduler.js';

/** What the speaker gets at once. Bytes differ a thousandfold in cost, so the size follows the clock. */
const MIN_SLICE = 1024;
const MAX_SLICE = 32 * 1024;
/** So few bytes behind a control message cost less than an event of their own, and go with it. */
const FEW_ROUTES = 256;
/** With this many chunks waiting (at most 64 KiB each), TCP holds the peer back. */
const MAX_CHUNKS = 4;

export interface ReaderEvents {
  data(bytes: Uint8Array): void;
  /** All that has come is delivered. */
  caughtUp(): void;
  /** The stream has ended, and all that came before the end is delivered. */
  ended(): void;
}

/**
 * How many bytes from `start` on look like whole messages that are no UPDATEs. It only sets their
 * priority, so a mistake in the middle of a message does no harm.
 */
function controlLength(chunk: Uint8Array, start: number): number {
  let at = start;
  while (at + HEADER_LENGTH <= chunk.length && at - start < MIN_SLICE) {
    const length = uint16(chunk, at + LENGTH_OFFSET);
    const isHeader = chunk[at] === 0xff && chunk[at + LENGTH_OFFSET - 1] === 0xff;
    const isWhole = length >= HEADER_LENGTH && at + length <= chunk.length;
    if (!isHeader || !isWhole || chunk[at + TYPE_OFFSET] === MESSAGE_TYPE.UPDATE) break;
    at += length;
  }
  return at - start;
}

/** The receiving half of a stream. It delivers a slice at a time, at the priority of what comes next. */
export class Reader implements Task {
  readonly #stream: Stream;
  readonly #timers: Timers;
  readonly #scheduler: Scheduler;
  readonly #events: ReaderEvents;
  #chunks: Uint8Array[] = [];
  /** How much of the first chunk is delivered. */
  #offset = 0;
  #slice = MIN_SLICE;
  #holds = 0;
  #paused = false;
  #ended = false;
  #stopped = false;

  constructor(stream: Stream, timers: Timers, scheduler: Scheduler, events: ReaderEvents) {
    this.#stream = stream;
    this.#timers = timers;
    this.#scheduler = scheduler;
    this.#events = events;
  }

  take(chunk: Uint8Array): void {
    if (this.#stopped) return;
    if (this.#chunks.push(chunk) >= MAX_CHUNKS && !this.#paused) {
      this.#paused = true;
      this.#stream.pause();
    }
    this.#wait();
  }

  end(): void {
    this.#ended = true;
    this.#wait();
  }

  /** Delivers nothing until the function that it returns is called. */
  hold(): () => void {
    this.#holds++;
    return () => {
      this.#holds--;
      this.#wait();
    };
  }

  /** Discards input from now on. Closing a socket with input unread would send an RST. */
  stop(): void {
    this.#stopped = true;
    this.#chunks = [];
    this.#catchUp();
  }

  step(): void {
    if (this.#holds > 0) return;
    const [chunk] = this.#chunks;
    const control = chunk ? controlLength(chunk, this.#offset) : 0;
    if (chunk && control > 0) {
      const whole = chunk.length - this.#offset;
      this.#deliver(chunk, whole - control <= FEW_ROUTES ? whole : control);
    } else {
      this.#deliverSlices(true);
    }
    this.#afterStep();
  }

  /** A step out of turn, held or not. */
  stepNow(): void {
    this.#deliverSlices(false);
    this.#afterStep();
  }

  #afterStep(): void {
    if (this.#chunks.length > 0) {
      this.#wait();
      return;
    }
    this.#catchUp();
    if (this.#ended && !this.#stopped) {
      this.#stopped = true;
      this.#events.ended();
    }
  }

  get #priority(): Priority {
    const [chunk, another] = this.#chunks;
    if (!chunk || controlLength(chunk, this.#offset) > 0) return PRIORITY.control;
    const isShort = !another && chunk.length - this.#offset <= MIN_SLICE;
    return isShort ? PRIORITY.changes : PRIORITY.tables;
  }

  #wait(): void {
    const hasWork = this.#chunks.length > 0 || this.#ended;
    if (hasWork && this.#holds === 0 && !this.#stopped) this.#scheduler.add(this, this.#priority);
  }

  #catchUp(): void {
    this.#events.caughtUp();
    if (!this.#paused) return;
    this.#paused = false;
    this.#stream.resume();
  }

  #deliver(chunk: Uint8Array, length: number): void {
    const bytes = new Uint8Array(chunk.buffer, chunk.byteOffset + this.#offset, length);
    this.#offset += length;
    if (this.#offset === chunk.length) {
      this.#chunks.shift();
      this.#offset = 0;
    }
    this.#events.data(bytes);
  }

  #deliverSlices(heedsHolds: boolean): void {
    let now = this.#timers.now();
    const end = now + STEP;
    for (let chunk = this.#chunks[0]; chunk && now < end; chunk = this.#chunks[0]) {
      if (heedsHolds && this.#holds > 0) return;
      const began = now;
      const length = Math.min(this.#slice, chunk.length - this.#offset);
      const isFull = length === this.#slice;
      this.#deliver(chunk, length);
      now = this.#timers.now();
      if (now - began > 2 * STEP) this.#slice = Math.max(this.#slice / 4, MIN_SLICE);
      else if (isFull && now - began < STEP) this.#slice = Math.min(2 * this.#slice, MAX_SLICE);
    }
  }
}
