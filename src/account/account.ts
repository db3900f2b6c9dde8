// What happened to one router's sessions and routes, worked out once. All else only formats it.
import type { SessionReason } from '../protocol/reason.js';
import type { SpeakerStatus } from '../speaker/status.js';
import type { Fact, Occurrence, TableReport } from './fact.js';
import { changesBy, forgotten } from './route-changes.js';
import { Tables } from './tables.js';

/** It needs no speaker: give it each occurrence in order, from a `Narrator` or any other source. */
export class Account {
  readonly tables = new Tables();
  /** Seconds after the first occurrence. */
  time = 0;
  #origin: number | undefined;
  #latest = 0;
  /** Why the session ended, for each peer that is down. */
  readonly #endings = new Map<string, SessionReason>();
  /** Their last routes go in the same step. Dynamic peers come and go without end. */
  readonly #removed: string[] = [];

  /** To the next step, at `now` in milliseconds. The clock of a new process may start again. */
  advance(now: number): void {
    if (this.#origin !== undefined) this.#origin -= Math.max(this.#latest - now, 0);
    this.#origin ??= now;
    this.#latest = now;
    this.time = (now - this.#origin) / 1000;
    for (const peer of this.#removed.splice(0)) {
      this.#endings.delete(peer);
      this.tables.drop(peer);
    }
  }

  add(occurrence: Occurrence): Fact {
    return { ...occurrence, time: this.time, table: this.#execute(occurrence) };
  }

  /** Before the first step of each speaker. Returns what that means for each peer's routes. */
  begin({ running, peers }: Pick<SpeakerStatus, 'running' | 'peers'>): Fact[] {
    const { tables, time } = this;
    const fromSnapshot = running || peers.some(({ since }) => since !== null);
    // The host of a speaker that carries on from a snapshot keeps its routes.
    if (fromSnapshot && this.#origin !== undefined) return [];
    const lost = new Map(tables.peers.map((peer) => [peer, forgotten(tables.countsOf(peer))]));
    for (const peer of lost.keys()) tables.empty(peer);
    this.#endings.clear();
    for (const { id, state, since, families } of peers) {
      // After a stop for a restart, no phase shows the routes that the host has kept.
      const isSuspended = !running && since !== null;
      for (const { family } of families.filter(({ phase }) => isSuspended || phase !== 'down')) {
        tables.loseCount(id, family, isSuspended || state === 'Established' ? 'fresh' : 'stale');
      }
    }
    return tables.peers.map((peer) => ({
      type: 'table.replaced',
      peer,
      time,
      table: { ...tables.countsOf(peer), changes: lost.get(peer) ?? [] },
    }));
  }

  #execute(occurrence: Occurrence): TableReport | undefined {
    const { tables } = this;
    if ('parsed' in occurrence) tables.stopCounting(occurrence.peer);
    switch (occurrence.type) {
      case 'session.changed':
        if (occurrence.from === 'Established')
          this.#endings.set(occurrence.peer, occurrence.reason);
        return undefined;
      case 'session.established':
        this.#endings.delete(occurrence.peer);
        return undefined;
      case 'peer.remove':
        this.#removed.push(occurrence.peer);
        return undefined;
      case 'routes.endOfRib':
        return occurrence.parsed && { changes: [], ...tables.countsOf(occurrence.peer) };
      case 'routes.update':
        return { ...tables.update(occurrence), ...tables.countsOf(occurrence.peer) };
      case 'routes.markStale':
      case 'routes.markLongLived':
      case 'routes.purgeStale':
      case 'routes.expire':
      case 'routes.purge': {
        const { peer } = occurrence;
        const changes = changesBy(occurrence, tables.alter(occurrence), this.#endings.get(peer));
        return { changes, ...tables.countsOf(peer) };
      }
      default:
        return undefined;
    }
  }
}
