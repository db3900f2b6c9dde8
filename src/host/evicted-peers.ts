import { SECONDS_TO_REGAIN_ONE } from '../../machines/session/ration.js';

/** Milliseconds: five sessions. A new peer's full ration on top of that stays under 200 in an hour. */
const MOST_USED = 5 * SECONDS_TO_REGAIN_ONE * 1000;

/**
 * When the ration of each peer that gave way would have been full again. Without it, two that loop
 * in a full range would displace each other, and come back with a full ration each time.
 */
export class EvictedPeers {
  readonly #fullAt = new Map<string, number>();

  /** None lies more than some minutes ahead, so dropping the oldest that are past keeps them few. */
  record(address: string, fullAt: number, now: number): void {
    this.#fullAt.delete(address);
    for (const [other, at] of this.#fullAt) {
      if (at > now) break;
      this.#fullAt.delete(other);
    }
    if (fullAt > now) this.#fullAt.set(address, fullAt);
  }

  fullAt(address: string): number {
    return this.#fullAt.get(address) ?? 0;
  }

  bars(address: string, now: number): boolean {
    return this.fullAt(address) - now > MOST_USED;
  }
}
