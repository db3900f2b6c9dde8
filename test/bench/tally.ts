// What a neighbour has been sent, read straight from the octets: one bit for each prefix.
import { numberAt, type TableFamily } from './workload.js';

const HEADER = 19;
const [UPDATE, NOTIFICATION, KEEPALIVE] = [2, 3, 4];
const [MP_REACH_NLRI, MP_UNREACH_NLRI] = [14, 15];
const EXTENDED_LENGTH = 0x10;

const uint16 = (bytes: Uint8Array, at: number): number => (bytes[at] << 8) | bytes[at + 1];

export class Tally {
  established = false;
  /** The prefixes that are announced and not withdrawn. */
  held = 0;
  /** `held` when End-of-RIB came. */
  heldAtEndOfRib: number | null = null;
  updates = 0;
  readonly #family: TableFamily;
  readonly #size: number;
  readonly #bits: Uint8Array;
  #rest: Buffer = Buffer.alloc(0);

  constructor(family: TableFamily, size: number) {
    this.#family = family;
    this.#size = size;
    this.#bits = new Uint8Array(Math.ceil(size / 8));
  }

  has(n: number): boolean {
    return (this.#bits[n >> 3] & (1 << (n & 7))) !== 0;
  }

  /** Throws for a NOTIFICATION, and for a prefix that is not of the table. */
  read(chunk: Buffer): void {
    const bytes = this.#rest.length > 0 ? Buffer.concat([this.#rest, chunk]) : chunk;
    let at = 0;
    while (at + HEADER <= bytes.length) {
      const end = at + uint16(bytes, at + 16);
      if (end < at + HEADER) throw new Error('A message is shorter than its header');
      if (end > bytes.length) break;
      const type = bytes[at + 18];
      if (type === UPDATE) this.#update(bytes, at + HEADER, end);
      else if (type === KEEPALIVE) this.established = true;
      else if (type === NOTIFICATION) {
        throw new Error(`A NOTIFICATION came: ${bytes.toString('hex', at + HEADER, end)}`);
      }
      at = end;
    }
    this.#rest = bytes.subarray(at);
  }

  #update(bytes: Uint8Array, start: number, end: number): void {
    this.updates++;
    const withdrawnEnd = start + 2 + uint16(bytes, start);
    const attributesEnd = withdrawnEnd + 2 + uint16(bytes, withdrawnEnd);
    if (this.#family === 'ipv4-unicast') {
      if (end === start + 4) this.heldAtEndOfRib ??= this.held;
      this.#mark(bytes, start + 2, withdrawnEnd, false);
      this.#mark(bytes, attributesEnd, end, true);
      return;
    }
    for (let at = withdrawnEnd + 2; at < attributesEnd; ) {
      const isLong = bytes[at] & EXTENDED_LENGTH;
      const code = bytes[at + 1];
      const value = at + (isLong ? 4 : 3);
      at = value + (isLong ? uint16(bytes, at + 2) : bytes[at + 2]);
      if (code === MP_REACH_NLRI) this.#mark(bytes, value + 5 + bytes[value + 3], at, true);
      if (code !== MP_UNREACH_NLRI) continue;
      if (at === value + 3) this.heldAtEndOfRib ??= this.held;
      this.#mark(bytes, value + 3, at, false);
    }
  }

  #mark(bytes: Uint8Array, start: number, end: number, isHeld: boolean): void {
    for (let at = start; at < end; at += 1 + (bytes[at] >> 3)) {
      const n = numberAt(this.#family, bytes, at);
      if (!(n < this.#size)) throw new Error('A prefix came that is not of the table');
      if (this.has(n) === isHeld) continue;
      this.#bits[n >> 3] ^= 1 << (n & 7);
      this.held += isHeld ? 1 : -1;
    }
  }
}
