import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { dottedQuadToUint } from '../protocol/octets.js';
import { freeze } from '../rib/attribute-set.js';
import { type ChangeLog, UpdateLog } from '../rib/changes.js';
import { AdjRibsIn } from '../rib/create-rib.js';
import type { Effect } from '../speaker/effects.js';
import { copyOf } from '../speaker/peer/copy.js';
import { expectFamily } from '../wire/expect.js';
import { type Job, stepNow } from './budget.js';
import { FamilyRouting } from './family-routing.js';
import { FLOW_CONTROL } from './flow-control.js';
import type { Importing } from './intake.js';
import { withMacMobility } from './loc-rib/mac-mobility.js';
import { preferenceOf } from './loc-rib/preference.js';
import { Neighbor, type Shared } from './neighbor.js';
import { isSelfPeering, octetsOf, scopeOfSession } from './out/rules.js';
import { OwnAddresses } from './own-addresses.js';
import { Judge } from './paths/verdicts.js';
import type { Peer, Policy, RoutingHost, RoutingOptions } from './routing.js';
import { Scheduler } from './scheduler.js';

type Established = Extract<Effect, { type: 'session.established' }>;

function* followedBy(job: Job, action: () => void): Job {
  yield* job;
  action();
}

/** Owns the families and the neighbors, and carries the speaker's effects to them. Its callers have checked their input. */
export class Engine implements Importing, Shared {
  readonly rib: AdjRibsIn;
  readonly scheduler = new Scheduler(() => this.#afterStep());
  readonly reporter = this.scheduler.reporter;
  readonly ownAddresses = new OwnAddresses();
  import: Judge | undefined;
  export: Judge | undefined;
  terms: Policy['terms'];
  interiorCost: Policy['interiorCost'];
  localAs = 0;
  routerId = 0;
  clusterId = 0;
  readonly #options: RoutingOptions;
  readonly #families = new Map<Family, FamilyRouting>();
  readonly #neighbors = new Map<string, Neighbor>();
  readonly #byConnection = new Map<string, Neighbor>();
  #compare: Policy['compare'];
  /** Whether all are drained, and the peers for which the opposite was said since. */
  #drainsAll = false;
  readonly #exceptions = new Set<string>();
  #onSettled: (() => void) | undefined;

  constructor(options: RoutingOptions) {
    const { families, seed } = options;
    this.#options = options;
    this.rib = new AdjRibsIn({ families, seed }, (log) => this.#take(log));
    this.setPolicy(options);
  }

  /** Throws a UsageError for one that the RIB does not store. */
  family(given: Family, field: string): FamilyRouting {
    const name = expectFamily(given, field);
    let family = this.#families.get(name);
    if (family) return family;
    const rib = this.rib.familyRib(name);
    if (!rib)
      throw new UsageError(
        field,
        `${name} is not stored: list it in the families of createRouting`,
      );
    family = new FamilyRouting(name, rib, this, this.scheduler, this.#options);
    this.#setCompare(family);
    this.#families.set(name, family);
    return family;
  }

  attach(host: RoutingHost): void {
    this.localAs = host.localAs | 0;
    this.routerId = dottedQuadToUint(host.routerId) | 0;
    this.clusterId = dottedQuadToUint(this.#options.clusterId ?? host.routerId) | 0;
    this.scheduler.host = host;
    this.scheduler.plan();
  }

  detach(onSettled: () => void): void {
    for (const neighbor of this.#neighbors.values()) this.#down(neighbor);
    for (const family of this.#families.values()) family.stopWaiting();
    this.#onSettled = onSettled;
    this.scheduler.plan();
  }

  /** All but those that change the RIB, whose changes come by themselves. */
  execute(effect: Effect): void {
    if ('family' in effect && !this.rib.stores(effect.family)) return;
    switch (effect.type) {
      case 'session.established':
        this.#established(effect);
        break;
      case 'session.changed':
        if (effect.from === 'Established') this.#down(this.#neighbors.get(effect.peer));
        break;
      case 'routes.advertise':
        this.#neighbors.get(effect.peer)?.advertise(this.family(effect.family, 'family'), effect);
        break;
      case 'forwarding.markStale':
        this.family(effect.family, 'family').defer();
        break;
      case 'selection.start':
      case 'forwarding.purgeStale':
        this.family(effect.family, 'family').select(effect.type === 'selection.start');
    }
  }

  unblocked(connection: string): void {
    this.#byConnection.get(connection)?.wake();
  }

  neighbor(peer: string): Neighbor | undefined {
    return this.#neighbors.get(peer);
  }

  setPolicy(policy: Policy): void {
    const { scheduler, reporter, ownAddresses } = this;
    reporter.forget();
    if ('import' in policy) {
      this.import = policy.import && new Judge('import', policy.import, reporter, ownAddresses);
      this.#reviewAll();
    }
    if ('interiorCost' in policy && (policy.interiorCost || this.interiorCost)) {
      const isFirst = !this.interiorCost;
      this.interiorCost = policy.interiorCost;
      for (const { intake } of this.#families.values()) {
        for (const peer of intake.inflows.keys())
          scheduler.addJob(isFirst ? intake.review(peer) : intake.reviewCosts(peer));
      }
    }
    if ('compare' in policy) {
      this.#compare = policy.compare;
      for (const family of this.#families.values()) {
        this.#setCompare(family);
        scheduler.addJob(family.table.reselect());
      }
    }
    if ('terms' in policy) {
      this.terms = policy.terms;
      for (const neighbor of this.#neighbors.values()) this.#settle(neighbor);
    }
    if ('export' in policy) {
      this.export = policy.export && new Judge('export', policy.export, reporter, ownAddresses);
      for (const neighbor of this.#neighbors.values()) neighbor.review();
    }
  }

  isDraining(peer: string): boolean {
    return this.#drainsAll !== this.#exceptions.has(peer);
  }

  drain(draining: boolean, peer: string | undefined): void {
    if (peer === undefined) {
      this.#drainsAll = draining;
      this.#exceptions.clear();
    } else if (draining === this.#drainsAll) {
      this.#exceptions.delete(peer);
    } else {
      this.#exceptions.add(peer);
    }
    const concerned = peer === undefined ? this.#neighbors.values() : [this.#neighbors.get(peer)];
    for (const neighbor of concerned) if (neighbor) this.#settle(neighbor);
  }

  #reviewAll(): void {
    for (const { intake } of this.#families.values()) {
      for (const peer of intake.inflows.keys()) this.scheduler.addJob(intake.review(peer));
    }
  }

  /** A link-local address is ours on one link alone, and may be a peer's on the next. */
  #noteOwnAddress(id: string, peer: Peer | undefined): void {
    const isOursAlone = peer && !isSelfPeering(peer) && scopeOfSession(peer) !== 'link-local';
    const address = isOursAlone ? octetsOf(peer.localAddress) : undefined;
    if (this.ownAddresses.set(id, address && Uint8Array.from(address))) this.#reviewAll();
  }

  #setCompare({ table }: FamilyRouting): void {
    const compare = this.#compare && preferenceOf(this.#compare, table, this.reporter);
    table.compare = table.family === 'l2vpn-evpn' ? withMacMobility(compare, table) : compare;
  }

  #take(log: ChangeLog): void {
    if (!log.counts.some(Boolean)) return;
    this.scheduler.exclusively(() => {
      const job = this.family(log.family, 'family').intake.take(log);
      if (log instanceof UpdateLog) this.#takeUpdates(job, log);
      else this.scheduler.addJob(job, log.peer);
      this.#forgetIfSpent(this.#neighbors.get(log.peer));
      this.scheduler.plan();
    });
  }

  /** Nearly always, one step takes them. What is left holds up the peer that sent it, and no other. */
  #takeUpdates(job: Job, { peer, family }: ChangeLog): void {
    const { scheduler } = this;
    const flow = scheduler.host?.[FLOW_CONTROL];
    if (!flow) {
      while (!stepNow(job));
      return;
    }
    const mayBegin = !scheduler.jobs.has(peer) && !flow.isOverLimit(peer, family);
    if (mayBegin && stepNow(job)) return;
    scheduler.addJob(followedBy(job, flow.holdInput(peer)), peer);
  }

  #established({ peer: id, connection, negotiated }: Established): void {
    const { host } = this.scheduler;
    if (!host) return;
    const { local: localAddress, remote: address, zone } = host.addressesOf(connection);
    const { remoteAs, internal, localAs = host.localAs } = negotiated;
    const peer = freeze({
      id,
      address,
      localAddress,
      remoteAs,
      localAs,
      internal,
      negotiated: copyOf(negotiated),
    });
    const neighbor = this.#neighbors.get(id) ?? new Neighbor(peer, this);
    neighbor.peer = peer;
    neighbor.zone = zone;
    neighbor.connection = connection;
    this.#neighbors.set(id, neighbor);
    this.#byConnection.set(connection, neighbor);
    this.reporter.forget();
    this.#noteOwnAddress(id, peer);
    this.#settle(neighbor);
  }

  #settle(neighbor: Neighbor): void {
    for (const family of neighbor.peer.negotiated.families) {
      if (this.rib.stores(family)) neighbor.settle(this.family(family, 'family'));
    }
  }

  #down(neighbor: Neighbor | undefined): void {
    if (neighbor?.connection === undefined) return;
    this.#byConnection.delete(neighbor.connection);
    neighbor.down();
    this.#forgetIfSpent(neighbor);
  }

  #forgetIfSpent(neighbor: Neighbor | undefined): void {
    if (!neighbor || neighbor.connection !== undefined) return;
    const { id } = neighbor.peer;
    if ([...this.#families.keys()].some((family) => this.rib.count(id, family) > 0)) return;
    this.#neighbors.delete(id);
    for (const { intake } of this.#families.values()) intake.inflows.delete(id);
    this.#noteOwnAddress(id, undefined);
  }

  #afterStep(): void {
    const families = [...this.#families.values()];
    for (const { table } of families) table.tidy();
    if (!this.#onSettled || !this.scheduler.jobs.areDone()) return;
    if (!families.every(({ isSettled }) => isSettled)) return;
    this.scheduler.stop();
    for (const { forwarding } of families) forwarding?.pause();
    this.#onSettled();
  }
}
