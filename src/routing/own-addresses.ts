import { toHex } from '../wire/address.js';
import { uint16 } from '../wire/header.js';
import { addressEnd, addressStart } from './paths/next-hops.js';

const OURS = 1;
const ASKED_FOR = 2;

/** Of 16 bits, which bounds what a peer's next hops can make us remember. */
function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at += 2) hash = Math.imul(hash ^ uint16(bytes, at), 0x9e3779b1);
  return hash >>> 16;
}

/** Our ends of the sessions, which no route can have as its next hop (RFC 4271 section 6.3). */
export class OwnAddresses {
  readonly #byPeer = new Map<string, Uint8Array>();
  /** By address in hex, the number of peers. */
  readonly #counts = new Map<string, number>();
  /** By hash, what may be true of an address. So a new session seldom costs a pass over the routes. */
  readonly #marks = new Map<number, number>();

  /** Whether the next hop from `start` to `end` is one. */
  has(bytes: Uint8Array, start: number, end: number): boolean {
    const first = addressStart(bytes, start, end);
    const last = addressEnd(start, end);
    const marks = this.#mark(hashOf(bytes, first, last), ASKED_FOR);
    return (marks & OURS) !== 0 && this.#counts.has(toHex(bytes.subarray(first, last)));
  }

  /** Our address towards `peer`, or none. True if an answer of `has` may no longer hold. */
  set(peer: string, address: Uint8Array | undefined): boolean {
    const before = this.#byPeer.get(peer);
    if (address) this.#byPeer.set(peer, address);
    else this.#byPeer.delete(peer);
    const cameUnforeseen = address !== undefined && this.#count(address, 1);
    const wentUnforeseen = before !== undefined && this.#count(before, -1);
    return cameUnforeseen || wentUnforeseen;
  }

  #count(address: Uint8Array, change: 1 | -1): boolean {
    const key = toHex(address);
    const before = this.#counts.get(key) ?? 0;
    if (before + change > 0) this.#counts.set(key, before + change);
    else this.#counts.delete(key);
    if (before > 0 && before + change > 0) return false;
    return (this.#mark(hashOf(address, 0, address.length), OURS) & ASKED_FOR) !== 0;
  }

  #mark(hash: number, mark: number): number {
    const marks = this.#marks.get(hash) ?? 0;
    if (!(marks & mark)) this.#marks.set(hash, marks | mark);
    return marks | mark;
  }
}
