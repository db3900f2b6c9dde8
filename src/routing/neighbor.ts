import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { dottedQuadToUint } from '../protocol/octets.js';
import type { Effect } from '../speaker/effects.js';
import { isThenable } from '../speaker/input/validation.js';
import { toHex } from '../wire/address.js';
import type { FamilyRouting } from './family-routing.js';
import { Inflow } from './intake.js';
import { parseTerms } from './options.js';
import type { AdjRibOut } from './out/adj-rib-out.js';
import { withMembershipRules } from './out/membership.js';
import { linkOf, octetsOf, type Rules, rulesFor, scopeOfSession } from './out/rules.js';
import { namesRouter } from './paths/next-hops.js';
import type { Source } from './paths/source.js';
import type { Peer, Policy } from './routing.js';
import { Sender, type Sending } from './sender.js';

type Advertise = Extract<Effect, { type: 'routes.advertise' }>;

/** What all neighbors share. */
export interface Shared extends Sending {
  readonly terms: Policy['terms'];
  readonly routerId: number;
  readonly clusterId: number;
  isDraining(peer: string): boolean;
}

/** One peer, for as long as it has a session or routes. */
export class Neighbor {
  peer: Peer;
  /** The interface of its session, if the host has told us. */
  zone: string | undefined;
  /** Undefined while it is down. */
  connection: string | undefined;
  readonly #shared: Shared;
  readonly #rules = new Map<Family, Rules | undefined>();
  readonly #senders = new Map<Family, Sender>();

  constructor(peer: Peer, shared: Shared) {
    this.peer = peer;
    this.#shared = shared;
  }

  /** Asks for its terms in a family, and applies what differs in both directions. */
  settle(family: FamilyRouting): void {
    const { peer } = this;
    const { scheduler } = this.#shared;
    const { intake, table } = family;
    const rules = this.#rulesFor(table.family);
    const source: Source = {
      peer: peer.id,
      internal: peer.internal,
      reflectorClient: rules?.reflectorClient ?? false,
      allowOwnAs: rules?.allowOwnAs ?? 0,
      routerId: dottedQuadToUint(peer.negotiated.remoteId),
      address: toHex(Uint8Array.from(octetsOf(peer.address) ?? [])),
      localAs: peer.localAs,
      ends: namesRouter(table.family)
        ? {
            remote: octetsOf(peer.address),
            local: octetsOf(peer.localAddress),
            scope: scopeOfSession(peer),
          }
        : undefined,
      link: linkOf(peer, this.zone, !peer.internal),
      draining: this.#shared.isDraining(peer.id),
    };
    if (!intake.inflows.get(peer.id)?.carryOver(source, peer)) {
      intake.inflows.set(peer.id, new Inflow(source, peer));
      scheduler.addJob(intake.review(peer.id));
    }
    this.#rules.set(table.family, rules);
    const sender = this.#senders.get(table.family);
    if (!sender) return;
    const { ribOut } = sender;
    if (rules?.wording.key === ribOut.rules?.wording.key) ribOut.follower.reviewAll();
    else ribOut.owesAll = true;
    sender.wake();
    ribOut.rules = rules;
  }

  advertise(family: FamilyRouting, { connection, changesOnly }: Advertise): void {
    const name = family.table.family;
    if (connection !== this.connection) return;
    let sender = this.#senders.get(name);
    const hasTable = sender && changesOnly;
    if (!sender) {
      const rules = this.#rules.get(name);
      const plain = rules ?? rulesFor(this.peer, name, {}, 0, false);
      sender = new Sender(family, connection, plain, this.#shared);
      sender.ribOut.rules = rules;
      this.#senders.set(name, sender);
    }
    sender.ribOut.tableIsDue = true;
    if (hasTable) sender.ribOut.follower.catchUp();
    else sender.ribOut.owesAll = true;
    sender.wake();
  }

  /** The export policy is another. */
  review(): void {
    for (const { ribOut } of this.#senders.values()) {
      const { follower } = ribOut;
      const hearsAll = this.#shared.export?.mayTakeLearned ?? false;
      // The review covers what it has been told, and what it may be told now.
      if (hearsAll) follower.hearAll(true);
      follower.reviewAll();
      follower.hearAll(hearsAll);
    }
  }

  /** Undefined until its session has been asked for that table. */
  ribOutIn(family: Family): AdjRibOut | undefined {
    return this.#senders.get(family)?.ribOut;
  }

  wake(): void {
    for (const sender of this.#senders.values()) sender.wake();
  }

  down(): void {
    this.connection = undefined;
    for (const sender of this.#senders.values()) sender.close();
    this.#senders.clear();
  }

  /** Undefined if the user's function fails, as we then do not know what the peer may be told. */
  #rulesFor(family: Family): Rules | undefined {
    const { terms, routerId, clusterId, reporter } = this.#shared;
    try {
      const given: unknown = terms?.(this.peer, family);
      if (isThenable(given)) {
        given.then(undefined, () => {});
        throw new UsageError('terms', 'must return its result synchronously, not a promise');
      }
      const rules = rulesFor(
        this.peer,
        family,
        parseTerms(given),
        clusterId,
        this.#shared.isDraining(this.peer.id),
        this.zone,
      );
      return withMembershipRules(rules, routerId);
    } catch (error) {
      reporter.report(error, 'terms');
      return undefined;
    }
  }
}
