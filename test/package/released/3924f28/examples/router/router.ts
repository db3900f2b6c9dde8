import { isDeepStrictEqual } from 'node:util';
import { describeReason, type Effect, type Family } from 'graceful-bgp';
import { createHost, type Feed, type Host, type HostConfig } from 'graceful-bgp/node';
import { createRib, type RibChange, type Route } from 'graceful-bgp/rib';
import { buildUpdates, type Update } from 'graceful-bgp/wire';
import { KernelTable } from './kernel.js';
import { nextHopSelf } from './next-hop.js';
import { bestOf, mayAdvertise, outbound } from './policy.js';

/** What the router keeps for one family. */
interface Table {
  readonly kernel: KernelTable;
  /** The Loc-RIB: the selected route to each prefix. */
  readonly selected: Map<string, Route>;
}

interface Change {
  readonly prefix: string;
  readonly before?: Route | undefined;
  readonly after?: Route | undefined;
}

const tableFor = (version: '-4' | '-6'): Table => ({
  kernel: new KernelTable(version),
  selected: new Map(),
});

const isSame = (a?: Route, b?: Route): boolean =>
  a?.peer === b?.peer && isDeepStrictEqual(a?.attributes, b?.attributes);

/** A transit router between external peers on directly connected links. */
export class Router {
  readonly #localAs: number;
  readonly #host: Host;
  readonly #rib = createRib();
  readonly #tables = new Map<Family, Table>([
    ['ipv4-unicast', tableFor('-4')],
    ['ipv6-unicast', tableFor('-6')],
  ]);

  constructor(config: HostConfig) {
    this.#localAs = config.localAs;
    this.#host = createHost(config, {
      rib: this.#rib,
      onChanges: (changes) => this.#reselect([...changes]),
      onEffect: (effect) => this.#execute(effect),
      select: (family) => this.#select(family, this.#rib.prefixes(family)),
      advertise: (feed) => {
        const table = [...this.#table(feed.family).selected].map(([prefix, after]) => ({
          prefix,
          after,
        }));
        return this.#updates(feed, table);
      },
      onNotice: ({ text }) => console.log(text),
    });
  }

  /** Routes of ours in the kernel mean that this is a restart, with forwarding preserved. */
  start(): Promise<void> {
    const forwardingPreserved: Family[] = [];
    for (const [family, { kernel }] of this.#tables) {
      console.log(`${family}: adopted ${kernel.size} kernel routes`);
      if (kernel.size > 0) forwardingPreserved.push(family);
    }
    return this.#host.start(
      forwardingPreserved.length > 0 ? { restart: { forwardingPreserved } } : {},
    );
  }

  /** With `restart`, the kernel and the peers keep our routes for the next run. */
  async stop(restart: boolean): Promise<void> {
    await this.#host.stop({ restart });
    if (!restart) for (const { kernel } of this.#tables.values()) kernel.purgeStale();
  }

  #reselect(changes: readonly RibChange[]): void {
    for (const family of this.#tables.keys()) {
      // After a restart we forward on the old routes until the peers have sent theirs.
      if (this.#host.deferring(family)) continue;
      const prefixes = changes.flatMap((change) => (change.family === family ? change.prefix : []));
      if (prefixes.length > 0) this.#select(family, prefixes);
    }
  }

  #execute(effect: Effect): void {
    switch (effect.type) {
      case 'forwarding.markStale':
        this.#table(effect.family).kernel.markStale();
        break;
      case 'forwarding.purgeStale':
        this.#table(effect.family).kernel.purgeStale();
        break;
      case 'session.changed':
        console.log(`${effect.peer}: ${effect.to}. ${describeReason(effect.reason)}`);
        break;
      case 'routes.markStale':
        console.log(`${effect.peer}: ${effect.family} is stale, and still in use`);
        break;
      case 'routes.purge':
      case 'routes.purgeStale':
        console.log(`${effect.peer}: ${effect.family} is swept. ${describeReason(effect.reason)}`);
        break;
      case 'selection.start':
        console.log(`${effect.family}: selecting. ${describeReason(effect.reason)}`);
        break;
    }
  }

  /** Forwarding first, and only then the peers: never advertise what we cannot yet carry. */
  #select(family: Family, prefixes: Iterable<string>): void {
    const { kernel, selected } = this.#table(family);
    const changes: Change[] = [];
    for (const prefix of prefixes) {
      const before = selected.get(prefix);
      const after = bestOf(this.#rib.candidates(family, prefix), this.#localAs);
      if (isSame(before, after)) continue;
      if (after) selected.set(prefix, after);
      else selected.delete(prefix);
      kernel.set(prefix, after?.attributes.nextHop);
      changes.push({ prefix, before, after });
    }
    kernel.commit();
    for (const feed of this.#host.feeds(family)) feed.send(this.#updates(feed, changes));
  }

  #updates(feed: Feed, changes: readonly Change[]): Update[] {
    const { family, negotiated } = feed;
    const nextHop = nextHopSelf(feed);
    const announced = changes.flatMap(({ prefix, after }) =>
      mayAdvertise(after, feed)
        ? { family, prefixes: [prefix], attributes: outbound(after, this.#localAs, nextHop) }
        : [],
    );
    const prefixes = changes
      .filter(({ before, after }) => mayAdvertise(before, feed) && !mayAdvertise(after, feed))
      .map(({ prefix }) => prefix);
    return buildUpdates({ announced, withdrawn: [{ family, prefixes }] }, negotiated, {
      onOversize: (route) => console.log(`${feed.peer}: ${route.prefixes} is too large to send`),
    });
  }

  #table(family: Family): Table {
    const table = this.#tables.get(family);
    if (!table) throw new Error(`This router has no table for ${family}`);
    return table;
  }
}
