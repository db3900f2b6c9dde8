// Cuts a stream with gaps into messages. After a gap, it looks for the next header.
import {
  HEADER_LENGTH,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MESSAGE_TYPE,
} from '../../protocol/messages.js';
import { checkHeader, LENGTH_OFFSET, TYPE_OFFSET, uint8, uint16 } from '../../wire/header.js';
import { joined } from './source.js';

/** A message, or octets that cannot be read. */
export interface Piece {
  /** Absent where not even that is known. */
  readonly type?: number;
  /** Only of a whole message. */
  readonly bytes?: Uint8Array;
}

const NOTHING = new Uint8Array(0);

export const hasHeaderAt = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === 0xff && !checkHeader(bytes, at, MAX_EXTENDED_MESSAGE_LENGTH);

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

  push(chunk: Uint8Array, out: Piece[]): void {
    const skipped = Math.min(this.#skip, chunk.length);
    this.#skip -= skipped;
    if (skipped === chunk.length) return;
    this.#parts.push(chunk.subarray(skipped));
    this.#size += chunk.length - skipped;
    if (this.#size < this.#wanted) return;
    const bytes = this.#parts.length > 1 ? joined(this.#parts) : (this.#parts[0] ?? NOTHING);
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
      out.push({ type: uint8(bytes, at + TYPE_OFFSET), bytes: bytes.subarray(at, at + length) });
      at += length;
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
