// Counts routes by executing the speaker's effects on a RIB of its own, so that any host will do.
import type { Family } from '../../../protocol/family.js';
import { ADDED, type ChangeLog, REMOVED, REPLACED } from '../../../rib/changes.js';
import { AdjRibsIn } from '../../../rib/create-rib.js';
import { VACANT } from '../../../rib/prefix-rows.js';
import type { Effect } from '../../../speaker/effects.js';
import { BUILT_IN_FAMILIES } from '../../../wire/nlri/formats.js';
import type { Counts, Frame } from '../frame.js';
import { makesLongLived, type TableEffect } from './table-effect.js';
import { Uncounted } from './uncounted.js';

/** What a run of UPDATEs did to the routes of one family. */
export interface Turnover {
  readonly family: Family;
  readonly added: number;
  readonly replaced: number;
  readonly removed: number;
  /** How many are stale now. Absent if none was. */
  readonly stale?: number;
}

/** How many of a table's stale routes are long-lived. Only `'some'` takes a walk to count. */
type Share = 'none' | 'all' | 'some';

export class Census {
  readonly uncounted = new Uncounted();
  readonly #logs: ChangeLog[] = [];
  readonly #rib = new AdjRibsIn({ families: BUILT_IN_FAMILIES }, (log) => this.#logs.push(log));
  readonly #shares = new Map<string, Map<Family, Share>>();
  /** The peers whose UPDATEs the host parses itself, so that we never see their routes. */
  readonly unseen = new Set<string>();

  get peers(): string[] {
    return [...this.#shares.keys()];
  }

  update(effect: Extract<Effect, { type: 'routes.update' }>): Turnover[] {
    const { peer } = effect;
    if (this.unseen.has(peer)) return [];
    const shares = this.#sharesOf(peer);
    const retained = [...shares.keys()].filter((family) => this.#rib.staleCount(peer, family) > 0);
    return this.#apply(effect).map(({ family, counts }) => {
      if (!shares.has(family)) shares.set(family, 'none');
      const stale = retained.includes(family) ? this.#rib.staleCount(peer, family) : undefined;
      const [added = 0, replaced = 0, removed = 0] = [ADDED, REPLACED, REMOVED].map(
        (type) => counts[type],
      );
      return { family, added, replaced, removed, stale };
    });
  }

  /** The counts before and after. Undefined where routes are opaque, or some were never seen. */
  alter(effect: TableEffect): readonly [Counts, Counts] | undefined {
    const { peer, family } = effect;
    if (!this.#rib.stores(family) || this.unseen.has(peer)) return undefined;
    const before = this.#count(peer, family);
    this.#apply(effect);
    const shares = this.#sharesOf(peer);
    if (makesLongLived(effect)) {
      shares.set(family, 'upTo' in effect && effect.upTo !== undefined ? 'some' : 'all');
    } else if (effect.type === 'routes.markStale') {
      shares.set(family, before.longLived > 0 ? 'some' : 'none');
    }
    return this.uncounted.take(effect) ? undefined : [before, this.#count(peer, family)];
  }

  /** Deletes the peer's routes, and says how many they were. */
  forget(peer: string): { family: Family; count: number }[] {
    if (this.unseen.has(peer)) return [];
    return [...this.#sharesOf(peer).keys()].map((family) => {
      const count = this.#rib.count(peer, family);
      this.#apply({ type: 'routes.purge', peer, family, reason: { kind: 'peerStopped' } });
      return { family, count };
    });
  }

  /** For a peer that is gone, with its routes. */
  drop(peer: string): void {
    this.#shares.delete(peer);
    this.unseen.delete(peer);
  }

  /** In each family that the peer has had routes in. */
  countsOf(peer: string): Pick<Frame, 'counts' | 'uncounted'> {
    const families = this.unseen.has(peer) ? [] : [...this.#sharesOf(peer).keys()];
    const counts = families.map((family) => this.#count(peer, family));
    return { counts, uncounted: this.unseen.has(peer) || this.uncounted.has(peer) || undefined };
  }

  #apply(effect: Effect): ChangeLog[] {
    this.#rib.apply(effect);
    return this.#logs.splice(0);
  }

  #sharesOf(peer: string): Map<Family, Share> {
    const shares = this.#shares.get(peer) ?? new Map();
    this.#shares.set(peer, shares);
    return shares;
  }

  #count(peer: string, family: Family): Counts {
    const [all, stale] = [this.#rib.count(peer, family), this.#rib.staleCount(peer, family)];
    const share = stale === 0 ? 'none' : this.#sharesOf(peer).get(family);
    const longLived = share === 'some' ? this.#tagged(peer, family) : share === 'all' ? stale : 0;
    return { family, fresh: all - stale, stale: stale - longLived, longLived };
  }

  #tagged(peer: string, family: Family): number {
    const table = this.#rib.familyRib(family)?.tables.get(peer);
    let count = 0;
    for (let row = 0; table && row < table.rows.size; row++) {
      if (table.rows.valueAt(row) !== VACANT && table.isTagged(row)) count++;
    }
    return count;
  }
}
