import { HEADER_LENGTH } from '../protocol/messages.js';
import type { Fault } from '../protocol/notification.js';
import { checkHeader, LENGTH_OFFSET, uint16 } from './header.js';

interface Chunk {
  readonly bytes: Uint8Array;
  /** Kept apart because `bytes.buffer` is a slow getter, and each frame needs it. */
  readonly buffer: ArrayBufferLike;
  offset: number;
  next: Chunk | undefined;
}

/** Cuts a byte stream into whole messages, however it is chunked. */
export class Framer {
  #first: Chunk | undefined;
  #last: Chunk | undefined;
  /** A message that spans chunks: room for its header at first, then for all of it. */
  #partial: Uint8Array | undefined;
  #filled = 0;

  push(bytes: Uint8Array): void {
    if (bytes.length === 0) return;
    const chunk: Chunk = { bytes, buffer: bytes.buffer, offset: 0, next: undefined };
    if (this.#last) this.#last.next = chunk;
    else this.#first = chunk;
    this.#last = chunk;
  }

  /** Takes back the message that `next` has just returned. */
  putBack(frame: Uint8Array): void {
    this.#first = { bytes: frame, buffer: frame.buffer, offset: 0, next: this.#first };
    this.#last ??= this.#first;
  }

  /** How many octets `next` has not returned. */
  get size(): number {
    let size = this.#filled;
    for (let chunk = this.#first; chunk; chunk = chunk.next)
      size += chunk.bytes.length - chunk.offset;
    return size;
  }

  /**
   * The next whole message with its header checked, or undefined until more is pushed. A fault
   * consumes nothing, as the stream cannot be read past it. Without `longRefresh`, a ROUTE-REFRESH
   * has the one length of RFC 2918.
   */
  next(maxLength: number, longRefresh = true): Uint8Array | Fault | undefined {
    if (this.#partial) return this.#assemble(this.#partial, maxLength, longRefresh);
    const chunk = this.#first;
    if (!chunk) return undefined;
    const { bytes, offset } = chunk;
    if (offset + HEADER_LENGTH <= bytes.length) {
      const fault = checkHeader(bytes, offset, maxLength, longRefresh);
      if (fault) return fault;
      const length = uint16(bytes, offset + LENGTH_OFFSET);
      if (offset + length <= bytes.length) {
        this.#consume(chunk, length);
        return new Uint8Array(chunk.buffer, bytes.byteOffset + offset, length);
      }
    }
    return this.#assemble(new Uint8Array(HEADER_LENGTH), maxLength, longRefresh);
  }

  /** A copy of the bytes that `next` has not returned. */
  pending(): Uint8Array {
    const parts = this.#partial ? [this.#partial.subarray(0, this.#filled)] : [];
    for (let chunk = this.#first; chunk; chunk = chunk.next) {
      parts.push(chunk.bytes.subarray(chunk.offset));
    }
    const copy = new Uint8Array(this.size);
    let offset = 0;
    for (const part of parts) {
      copy.set(part, offset);
      offset += part.length;
    }
    return copy;
  }

  #assemble(
    partial: Uint8Array,
    maxLength: number,
    longRefresh: boolean,
  ): Uint8Array | Fault | undefined {
    this.#partial = partial;
    this.#fill(partial);
    if (this.#filled < HEADER_LENGTH) return undefined;
    const fault = checkHeader(partial, 0, maxLength, longRefresh);
    if (fault) return fault;
    const length = uint16(partial, LENGTH_OFFSET);
    if (partial.length < length) {
      const whole = new Uint8Array(length);
      whole.set(partial);
      return this.#assemble(whole, maxLength, longRefresh);
    }
    if (this.#filled < length) return undefined;
    this.#partial = undefined;
    this.#filled = 0;
    return partial;
  }

  #fill(partial: Uint8Array): void {
    for (let chunk = this.#first; chunk && this.#filled < partial.length; chunk = this.#first) {
      const part = chunk.bytes.subarray(chunk.offset, chunk.offset + partial.length - this.#filled);
      partial.set(part, this.#filled);
      this.#filled += part.length;
      this.#consume(chunk, part.length);
    }
  }

  #consume(chunk: Chunk, length: number): void {
    chunk.offset += length;
    if (chunk.offset < chunk.bytes.length) return;
    this.#first = chunk.next;
    if (!chunk.next) this.#last = undefined;
  }
}
