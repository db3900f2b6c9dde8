// Where a speaker that was made from a snapshot may have routes which the census never saw.
import type { Family } from '../../../protocol/family.js';
import type { PeerStatus } from '../../../speaker/status.js';
import type { TableEffect } from './table-effect.js';

export class Uncounted {
  /** By peer and family: whether some of them may be fresh. */
  readonly #tables = new Map<string, Map<Family, boolean>>();

  /** In the place of all that an earlier speaker had. */
  inherit(peers: readonly PeerStatus[]): void {
    this.#tables.clear();
    for (const { id, state, families } of peers) {
      const held = families.filter(({ phase }) => phase !== 'down');
      this.#tables.set(id, new Map(held.map(({ family }) => [family, state === 'Established'])));
    }
  }

  has(peer: string): boolean {
    return Boolean(this.#tables.get(peer)?.size);
  }

  /** Whether `effect` may touch such routes. Once all are gone or sent again, counts are exact. */
  take(effect: TableEffect): boolean {
    const tables = this.#tables.get(effect.peer);
    const someFresh = tables?.get(effect.family);
    if (!tables || someFresh === undefined) return false;
    if (effect.type === 'routes.markStale') {
      tables.set(effect.family, false);
      return someFresh;
    }
    const deletesAllStale = effect.type === 'routes.purgeStale' && effect.upTo === undefined;
    if (effect.type === 'routes.purge' || (deletesAllStale && !someFresh)) {
      tables.delete(effect.family);
    }
    return true;
  }
}
