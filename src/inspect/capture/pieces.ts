// Cuts a stream with gaps into messages. After a gap, it looks for the next header.
import {
  HEADER_LENGTH,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MESSAGE_TYPE,
} from '../../protocol/messages.js';
import { checkHeader, LENGTH_OFFSET, TYPE_OFFSET, uint8, uint16 } from '../../wire/header.js';
import { joined } from './source.js';

/** A message, a run of UPDATEs, or octets that cannot be read. */
export interface Piece {
  /** Absent where not even that is known. */
  readonly type?: number;
  /** Only of whole messages. */
  readonly bytes?: Uint8Array;
}

const SLAB = 2 ** 16;
let slab = new Uint8Array(0);

/** A buffer of its own for each segment would cost more than reading it. */
function allocate(size: number): Uint8Array {
  if (size > slab.length) slab = new Uint8Array(Math.max(size, SLAB));
  const room = slab.subarray(0, size);
  slab = slab.subarray(size);
  return room;
}

export const hasHeaderAt = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === 0xff && !checkHeader(bytes, at, MAX_EXTENDED_MESSAGE_LENGTH);

function endOfUpdates(bytes: Uint8Array, start: number): number {
  let at = start;
  while (at + HEADER_LENGTH <= bytes.length && bytes[at + TYPE_OFFSET] === MESSAGE_TYPE.UPDATE) {
    const end = at + uint16(bytes, at + LENGTH_OFFSET);
    if (end > bytes.length || !hasHeaderAt(bytes, at)) break;
    at = end;
  }
  return at;
}

export class Pieces {
  #parts: Uint8Array[] = [];
  #size = 0;
  #wanted = HEADER_LENGTH;
  /** What is still to come of a message that has a gap. */
  #skip = 0;
  #isLost = false;

  get isBetweenMessages(): boolean {
    return this.#size + this.#skip === 0 && !this.#isLost;
  }

  /** Keeps no view of `chunk`. */
  push(chunk: Uint8Array, out: Piece[]): void {
    const skipped = Math.min(this.#skip, chunk.length);
    this.#skip -= skipped;
    if (skipped === chunk.length) return;
    this.#size += chunk.length - skipped;
    const isShort = this.#size < this.#wanted;
    this.#parts.push(isShort ? chunk.slice(skipped) : chunk.subarray(skipped));
    if (isShort) return;
    const bytes = joined(this.#parts, allocate(this.#size));
    let at = 0;
    this.#wanted = HEADER_LENGTH;
    while (at + HEADER_LENGTH <= bytes.length) {
      if (!hasHeaderAt(bytes, at)) {
        if (!this.#isLost || out.length === 0) out.push({});
        this.#isLost = true;
        at++;
        continue;
      }
      const length = uint16(bytes, at + LENGTH_OFFSET);
      // A message may end in ones, and then the marker seems to begin too early.
      if (this.#isLost && length >= 0xff00) {
        at++;
        continue;
      }
      this.#isLost = false;
      if (at + length > bytes.length) {
        this.#wanted = length;
        break;
      }
      const type = uint8(bytes, at + TYPE_OFFSET);
      const end = type === MESSAGE_TYPE.UPDATE ? endOfUpdates(bytes, at + length) : at + length;
      out.push({ type, bytes: bytes.subarray(at, end) });
      at = end;
    }
    this.#size = bytes.length - at;
    this.#parts = this.#size > 0 ? [bytes.subarray(at)] : [];
  }

  /** So many octets are missing. */
  gap(length: number, out: Piece[]): void {
    // No other message is as short.
    if (this.isBetweenMessages && length === HEADER_LENGTH) {
      out.push({ type: MESSAGE_TYPE.KEEPALIVE });
      return;
    }
    if (this.#size >= HEADER_LENGTH) {
      out.push({ type: uint8(joined(this.#parts), TYPE_OFFSET) });
      this.#skip = this.#wanted - this.#size;
    }
    [this.#parts, this.#size, this.#wanted] = [[], 0, HEADER_LENGTH];
    if (length > this.#skip) {
      out.push({});
      this.#isLost = true;
    }
    this.#skip = Math.max(this.#skip - length, 0);
  }
}
