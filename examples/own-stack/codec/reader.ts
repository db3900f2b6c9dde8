import type { Family } from 'graceful-bgp';

/** The NOTIFICATION that a message deserves (RFC 4271 section 6). Only the parser catches it. */
export class Malformed {
  readonly code: number;
  readonly subcode: number;
  readonly detail: string;
  readonly data: readonly number[];

  constructor(code: number, subcode: number, detail: string, data: Iterable<number> = []) {
    this.code = code;
    this.subcode = subcode;
    this.detail = detail;
    this.data = [...data];
  }
}

export const familyOf = (afi: number, safi: number): Family =>
  afi === 1 && safi === 1 ? 'ipv4-unicast' : `${afi}/${safi}`;

/** Reads fields from left to right, and throws `overrun` rather than read past the end. */
export class Reader {
  #rest: Uint8Array;
  readonly #overrun: Malformed;

  constructor(bytes: Uint8Array, overrun: Malformed) {
    this.#rest = bytes;
    this.#overrun = overrun;
  }

  get rest(): Uint8Array {
    return this.#rest;
  }

  take(length: number): Uint8Array {
    if (length > this.#rest.length) throw this.#overrun;
    const field = this.#rest.subarray(0, length);
    this.#rest = this.#rest.subarray(length);
    return field;
  }

  uint(size: number): number {
    return this.take(size).reduce((sum, octet) => 256 * sum + octet, 0);
  }

  /** A field that follows its own length, which has `size` octets. */
  sized(size: number): Uint8Array {
    return this.take(this.uint(size));
  }

  /** Reads items up to the end. */
  list<Item>(read: () => Item): Item[] {
    const items: Item[] = [];
    while (this.#rest.length > 0) items.push(read());
    return items;
  }
}
