import type { HostPeerStatus } from '../../node/index.js';
import type { Family } from '../../protocol/family.js';
import type { OpenMessage } from '../../protocol/messages.js';
import { describeReason, type SessionReason } from '../../protocol/reason.js';
import type { Rib } from '../../rib/index.js';
import type { Effect } from '../../speaker/effects.js';
import { endsRetention } from '../../speaker/receiving-speaker/last-restart.js';
import type { RestartCounts } from '../control.js';

/** One family's routes in the restart that began `at`. */
interface Tally {
  readonly at: number;
  readonly held: number;
  readonly deleted: RestartCounts['deleted'][number][];
  isOver: boolean;
}

interface History {
  /** Ours, of the last session. */
  open?: OpenMessage | undefined;
  /** The end of the last session. A peer's own `since` starts again with every attempt to connect. */
  drop?: { readonly at: number; readonly reason: SessionReason };
  tallies?: Map<Family, Tally>;
}

type Retaining = Extract<
  Effect,
  { type: `routes.${'markStale' | 'markLongLived' | 'purgeStale' | 'expire' | 'purge'}` }
>;

const NO_LLGR = 'They had the NO_LLGR community (RFC 9494 section 4.2).';

/** What `status` tells of a peer's past, beyond what the speaker knows. */
export class PeerHistory {
  readonly #statusOf: (peer: string) => HostPeerStatus | undefined;
  readonly #rib: Rib;
  readonly #peers = new Map<string, History>();
  /** By connection, until it is Established or closed. */
  readonly #opens = new Map<string, OpenMessage>();
  #sweepAt = 100;
  /** By the effect that is being executed. */
  #removed = 0;

  constructor(rib: Rib, statusOf: (peer: string) => HostPeerStatus | undefined) {
    this.#rib = rib;
    this.#statusOf = statusOf;
  }

  of(peer: string): Readonly<Omit<History, 'tallies'>> {
    return this.#peers.get(peer) ?? {};
  }

  countsOf(peer: string, family: Family, restartAt: number): RestartCounts | undefined {
    const tally = this.#peers.get(peer)?.tallies?.get(family);
    if (tally?.at !== restartAt) return undefined;
    const { held, deleted } = tally;
    const gone = deleted.reduce((sum, { count }) => sum + count, 0);
    return { kept: Math.max(held - gone, 0), deleted };
  }

  noteRemoved(count: number): void {
    this.#removed += count;
  }

  noteClosed(connection: string): void {
    this.#opens.delete(connection);
  }

  /** After the host has executed it. */
  observe(effect: Effect): void {
    switch (effect.type) {
      case 'send':
        if (effect.message.type === 'OPEN') this.#opens.set(effect.connection, effect.message);
        break;
      case 'tcp.close':
        this.noteClosed(effect.connection);
        break;
      case 'session.established':
        this.#history(effect.peer).open = this.#opens.get(effect.connection);
        this.#opens.delete(effect.connection);
        break;
      case 'session.changed':
        if (effect.from !== 'Established') break;
        this.#history(effect.peer).drop = { at: performance.now(), reason: effect.reason };
        break;
      case 'routes.markStale':
      case 'routes.markLongLived':
      case 'routes.purgeStale':
      case 'routes.expire':
      case 'routes.purge':
        this.#count(effect);
        break;
    }
    this.#removed = 0;
  }

  #count(effect: Retaining): void {
    const { peer, family } = effect;
    const restart = this.#statusOf(peer)?.lastRestart;
    if (!restart || !this.#rib.stores(family)) return;
    const history = this.#history(peer);
    history.tallies ??= new Map();
    let tally = history.tallies.get(family);
    if (tally?.at !== restart.at) {
      const held = this.#rib.count(peer, family) + this.#removed;
      tally = { at: restart.at, held, deleted: [], isOver: false };
      history.tallies.set(family, tally);
    }
    if (tally.isOver) return;
    tally.isOver = endsRetention(effect);
    if (this.#removed === 0) return;
    const isDemotion = !('reason' in effect) || ('longLived' in effect && effect.longLived);
    const text = isDemotion ? NO_LLGR : describeReason(effect.reason);
    tally.deleted.push({ count: this.#removed, text });
  }

  #history(peer: string): History {
    const known = this.#peers.get(peer);
    if (known) return known;
    if (this.#peers.size >= this.#sweepAt) {
      // Dynamic peers come and go.
      for (const id of this.#peers.keys()) if (!this.#statusOf(id)) this.#peers.delete(id);
      this.#sweepAt = 2 * this.#peers.size + 100;
    }
    const history = {};
    this.#peers.set(peer, history);
    return history;
  }
}
