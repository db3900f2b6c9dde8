// Counts routes by executing the effects on a RIB of its own, so that any host will do, or none.
import type { Family } from '../protocol/family.js';
import { ADDED, type ChangeLog, REMOVED, REPLACED } from '../rib/changes.js';
import { AdjRibsIn } from '../rib/create-rib.js';
import type { Effect } from '../speaker/effects.js';
import { BUILT_IN_FAMILIES } from '../wire/nlri/formats.js';
import { Update } from '../wire/update.js';
import type { Churn, Counts, PeerCounts, RouteChange } from './counts.js';
import { makesLongLived, type TableEffect, withdrawn } from './route-changes.js';

type UpdateEffect = Extract<Effect, { type: 'routes.update' }>;

/** What the RIB does not know of one peer's table in one family. */
interface Table {
  /** All its stale routes are long-lived, even those that came with LLGR_STALE. */
  longLived?: boolean;
  /** It may hold routes that we never saw. With `'stale'`, none of those is fresh. */
  unseen?: 'fresh' | 'stale';
}

const errorIn = ({ errors }: Update): string | undefined =>
  errors.find(({ action }) => action === 'treat-as-withdraw')?.detail;

/** Cuts wherever the reason for a withdrawal changes. */
function runsOf(updates: readonly Update[]): { error?: string; updates: Update[] }[] {
  const runs: ReturnType<typeof runsOf> = [];
  for (const update of updates) {
    const [error, last] = [errorIn(update), runs.at(-1)];
    if (last && last.error === error) last.updates.push(update);
    else runs.push({ error, updates: [update] });
  }
  return runs;
}

const withdrawnIn = (update: Update): Family[] =>
  Update.layoutOf(update).withdrawn.map(({ family }) => family);

export class Tables {
  readonly #logs: ChangeLog[] = [];
  readonly rib = new AdjRibsIn({ families: BUILT_IN_FAMILIES }, (log) => this.#logs.push(log));
  readonly #tables = new Map<string, Map<Family, Table>>();
  /** The peers whose UPDATEs the host parses itself. */
  readonly #uncounted = new Set<string>();

  get peers(): string[] {
    return [...this.#tables.keys()];
  }

  /** Counts of the table are unknown, until all routes that it has now are gone or sent again. */
  loseCount(peer: string, family: Family, unseen: NonNullable<Table['unseen']>): void {
    this.#table(peer, family).unseen = unseen;
  }

  stopCounting(peer: string): void {
    this.#uncounted.add(peer);
  }

  update(effect: UpdateEffect): { changes: RouteChange[]; churn: Churn[] } {
    const { peer } = effect;
    const [changes, churn]: [RouteChange[], Churn[]] = [[], []];
    if (this.#uncounted.has(peer)) return { changes, churn };
    const retained = this.#stored(peer).filter((family) => this.rib.staleCount(peer, family) > 0);
    for (const { error, updates } of runsOf(effect.updates)) {
      const unknown = new Set(
        updates.flatMap(withdrawnIn).filter((family) => !this.#isExact(peer, family)),
      );
      for (const { family, counts } of this.#apply({ ...effect, updates })) {
        this.#table(peer, family);
        const [added = 0, replaced = 0, removed = 0] = [ADDED, REPLACED, REMOVED].map(
          (type) => counts[type],
        );
        const stale = retained.includes(family) ? this.rib.staleCount(peer, family) : undefined;
        churn.push({ family, added, replaced, removed, stale });
        if (removed > 0 && !unknown.has(family)) changes.push(withdrawn(family, removed, error));
      }
      for (const family of unknown) changes.push(withdrawn(family, null, error));
    }
    return { changes, churn };
  }

  /** The counts before and after. Undefined where the effect may touch routes that we never saw. */
  alter(effect: TableEffect): readonly [Counts, Counts] | undefined {
    const { type, peer, family } = effect;
    if (!this.#stores(family) || this.#uncounted.has(peer)) return undefined;
    const table = this.#table(peer, family);
    const { unseen } = table;
    const before = this.#count(peer, family);
    const isWhole = !('upTo' in effect) || effect.upTo === undefined;
    this.#apply(effect);
    if (makesLongLived(effect)) table.longLived ||= isWhole;
    if (type === 'routes.markStale') {
      table.longLived = false;
      table.unseen &&= 'stale';
    }
    const deletesAllStale = type === 'routes.purgeStale' && isWhole;
    if (type === 'routes.purge' || (deletesAllStale && unseen === 'stale')) delete table.unseen;
    const isExact = !unseen || (type === 'routes.markStale' && unseen === 'stale');
    return isExact ? [before, this.#count(peer, family)] : undefined;
  }

  /** Deletes the peer's routes. */
  empty(peer: string): void {
    for (const family of this.#stored(peer)) {
      this.#apply({ type: 'routes.purge', peer, family, reason: { kind: 'peerStopped' } });
      delete this.#table(peer, family).unseen;
    }
  }

  /** For a peer that is gone, with its routes. */
  drop(peer: string): void {
    this.#tables.delete(peer);
    this.#uncounted.delete(peer);
  }

  countsOf(peer: string): PeerCounts {
    if (this.#uncounted.has(peer)) return { counts: [], uncounted: true };
    const families = this.#stored(peer);
    return {
      counts: families.map((family) => this.#count(peer, family)),
      uncounted: families.some((family) => !this.#isExact(peer, family)) || undefined,
    };
  }

  #apply(effect: Effect): ChangeLog[] {
    this.rib.apply(effect);
    return this.#logs.splice(0);
  }

  #table(peer: string, family: Family): Table {
    const tables = this.#tables.get(peer) ?? new Map<Family, Table>();
    const table = tables.get(family) ?? {};
    this.#tables.set(peer, tables.set(family, table));
    return table;
  }

  /** A record may name anything as a family, which `rib.stores` would refuse. */
  #stores(family: Family): boolean {
    return this.rib.familyRib(family) !== undefined;
  }

  #stored(peer: string): Family[] {
    return [...(this.#tables.get(peer)?.keys() ?? [])].filter((family) => this.#stores(family));
  }

  #isExact(peer: string, family: Family): boolean {
    return this.#stores(family) && !this.#tables.get(peer)?.get(family)?.unseen;
  }

  #count(peer: string, family: Family): Counts {
    const table = this.rib.familyRib(family)?.tables.get(peer);
    const { count = 0, staleCount = 0, taggedCount = 0 } = table ?? {};
    const longLived = this.#table(peer, family).longLived ? staleCount : taggedCount;
    return { family, fresh: count - staleCount, stale: staleCount - longLived, longLived };
  }
}
