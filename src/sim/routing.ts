import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import { createRib } from '../rib/create-rib.js';
import type { Rib } from '../rib/rib.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import { buildUpdates } from '../wire/build-updates.js';
import { LLGR_STALE } from '../wire/routes.js';
import type { ForwardingEntry } from './api.js';
import { bestOf, type Identity, mayAdvertise, outgoingAttributes } from './policy.js';

/** What routing needs of its router. The two tables outlive a crash. */
export interface RoutingHost extends Identity {
  readonly own: ReadonlyMap<string, ForwardingEntry>;
  readonly forwarding: Map<string, ForwardingEntry>;
  note(words: string): void;
}

/** A session that has asked for our routes. */
interface Audience {
  readonly peer: string;
  readonly negotiated: Negotiated;
  readonly families: Set<Family>;
}

interface Change {
  readonly prefix: string;
  readonly before?: ForwardingEntry;
  readonly after?: ForwardingEntry;
}

type Advertise = Extract<Effect, { type: 'routes.advertise' }>;

const FORWARDED: readonly Family[] = ['ipv4-unicast', 'ipv6-unicast'];

/** An entry from before our restart was not selected, so no peer has had it from us. */
const selected = (entry?: ForwardingEntry): ForwardingEntry | undefined =>
  entry?.stale ? undefined : entry;

const isSameRoute = (a?: ForwardingEntry, b?: ForwardingEntry): boolean =>
  a?.via === b?.via && JSON.stringify(a?.attributes) === JSON.stringify(b?.attributes);

const describePath = ({ via, attributes }: ForwardingEntry): string =>
  `${via === null ? 'itself' : `via ${via}`}${attributes.communities?.includes(LLGR_STALE) ? ', LLGR_STALE' : ''}`;

/** The host's share of BGP: selects from the RIB, updates forwarding, and tells the peers. */
export class Routing {
  readonly rib: Rib = createRib({ seed: 0 });
  readonly #host: RoutingHost;
  readonly #send: (event: SpeakerEvent) => void;
  readonly #audiences = new Map<string, Audience>();
  readonly #deferred = new Set<Family>();
  /** The prefixes whose selection is due. */
  readonly #due = new Map<string, Family>();

  constructor(host: RoutingHost, send: (event: SpeakerEvent) => void) {
    this.#host = host;
    this.#send = send;
    for (const [prefix, { family }] of host.own) this.reconsider(prefix, family);
  }

  reconsider(prefix: string, family: Family): void {
    if (FORWARDED.includes(family)) this.#due.set(prefix, family);
  }

  apply(effect: Effect): void {
    for (const { prefix, family } of this.rib.apply(effect)) this.reconsider(prefix, family);
  }

  defer(family: Family): void {
    this.#deferred.add(family);
    const { forwarding } = this.#host;
    for (const [prefix, entry] of forwarding) {
      if (entry.family === family) forwarding.set(prefix, { ...entry, stale: true });
    }
  }

  /** Ends the deferral of a family, and selects all of it. */
  selectAll(family: Family): void {
    if (!this.#deferred.delete(family) || !FORWARDED.includes(family)) return;
    for (const [prefix, entry] of this.#host.own) this.reconsider(prefix, entry.family);
    for (const peer of this.rib.peers(family)) {
      for (const { prefix } of this.rib.routes(peer, family)) this.reconsider(prefix, family);
    }
    this.select();
  }

  purgeStaleForwarding(family: Family): void {
    this.selectAll(family);
    for (const [prefix, entry] of this.#host.forwarding) {
      if (entry.family === family && entry.stale) this.#install({ prefix, before: entry });
    }
  }

  select(): void {
    if (this.#due.size === 0) return;
    const changes: Change[] = [];
    for (const [prefix, family] of this.#due) {
      if (this.#deferred.has(family)) continue;
      const before = this.#host.forwarding.get(prefix);
      const after = this.#best(prefix, family);
      // Its peer may be late, so only the purge ends a stale entry that has no successor.
      if (before?.stale && !after) continue;
      this.#install({ prefix, before, after });
      if (!isSameRoute(selected(before), after))
        changes.push({ prefix, before: selected(before), after });
    }
    this.#due.clear();
    const { transit } = this.#host;
    const news = changes.filter(
      ({ before, after }) => transit || before?.via === null || after?.via === null,
    );
    if (news.length === 0) return;
    for (const [connection, audience] of this.#audiences) this.#tell(connection, audience, news);
  }

  advertise({ connection, peer, family, negotiated }: Advertise): void {
    this.select();
    const audience = this.#audiences.get(connection) ?? { peer, negotiated, families: new Set() };
    this.#audiences.set(connection, audience);
    audience.families.add(family);
    const { transit, forwarding, own } = this.#host;
    const table = [...(transit ? forwarding : own)]
      .filter(([, entry]) => entry.family === family && !entry.stale)
      .map(([prefix, after]) => ({ prefix, after }));
    this.#tell(connection, audience, table);
    this.#send({ type: 'routes.advertised', connection, family });
  }

  forget(connection: string): void {
    this.#audiences.delete(connection);
  }

  #best(prefix: string, family: Family): ForwardingEntry | undefined {
    const own = this.#host.own.get(prefix);
    if (own) return own;
    const best = bestOf(this.rib.candidates(family, prefix), this.#host.localAs);
    return best && { family, via: best.peer, attributes: best.attributes, stale: false };
  }

  #install({ prefix, before, after }: Change): void {
    if (after) this.#host.forwarding.set(prefix, after);
    else this.#host.forwarding.delete(prefix);
    if (isSameRoute(before, after)) return;
    this.#host.note(
      after ? `forwards ${prefix} ${describePath(after)}` : `no longer forwards ${prefix}`,
    );
  }

  #tell(connection: string, audience: Audience, changes: readonly Change[]): void {
    const { peer, negotiated, families } = audience;
    const isFor = (entry?: ForwardingEntry): entry is ForwardingEntry =>
      entry !== undefined &&
      families.has(entry.family) &&
      (this.#host.transit || entry.via === null) &&
      mayAdvertise(entry, peer, negotiated);
    const announced = changes.flatMap(({ prefix, after }) => {
      if (!isFor(after)) return [];
      const attributes = outgoingAttributes(this.#host, after, negotiated);
      return [{ family: after.family, prefixes: [prefix], attributes }];
    });
    const withdrawn = changes.flatMap(({ prefix, before, after }) =>
      isFor(before) && !isFor(after) ? [{ family: before.family, prefixes: [prefix] }] : [],
    );
    if (announced.length + withdrawn.length === 0) return;
    const updates = buildUpdates({ withdrawn, announced }, negotiated, {
      onOversize: ({ prefixes }) => this.#host.note(`cannot fit ${prefixes} in an UPDATE`),
    });
    this.#send({ type: 'routes.send', connection, updates });
  }
}
