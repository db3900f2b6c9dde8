import { describeReason, type Effect, type Family } from 'graceful-bgp';
import { createHost, type Host, type HostConfig } from 'graceful-bgp/node';
import { type BestChange, createRouting } from 'graceful-bgp/routing';
import { KernelTable } from './kernel.js';
import { gatewayOf, interfaceTowards, nextHopSelf } from './next-hop.js';

/** A transit router between external peers on directly connected links. */
export class Router {
  readonly #host: Host;
  /** The interface of each peer, as of its last session. */
  readonly #links = new Map<string | null, string | undefined>();
  readonly #kernels = new Map<Family, KernelTable>([
    ['ipv4-unicast', new KernelTable('-4')],
    ['ipv6-unicast', new KernelTable('-6')],
  ]);

  constructor(config: HostConfig) {
    const routing = createRouting({
      import: ({ family }) => this.#kernels.has(family),
      export: () => true,
      multipath: 8,
      terms: ({ localAddress }, family) => ({ nextHop: nextHopSelf(localAddress, family) }),
      onBest: (changes) => this.#install(changes),
    });
    this.#host = createHost(config, {
      routing,
      onEffect: (effect) => this.#execute(effect),
      onNotice: ({ text }) => console.log(text),
    });
  }

  /** Routes of ours in the kernel mean that this is a restart, with forwarding preserved. */
  start(): Promise<void> {
    const forwardingPreserved: Family[] = [];
    for (const [family, kernel] of this.#kernels) {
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
    if (!restart) for (const kernel of this.#kernels.values()) kernel.purgeStale();
  }

  /** It returns no promise, so the peers hear only afterwards: we never advertise what we cannot yet carry. */
  #install(changes: readonly BestChange[]): void {
    for (const { family, prefix, routes = [] } of changes) {
      const gateways = routes.flatMap(
        ({ attributes, peer }) => gatewayOf(attributes, this.#links.get(peer)) ?? [],
      );
      this.#kernels.get(family)?.set(prefix, gateways);
    }
    for (const kernel of this.#kernels.values()) kernel.commit();
  }

  #execute(effect: Effect): void {
    switch (effect.type) {
      case 'forwarding.markStale':
        this.#kernels.get(effect.family)?.markStale();
        break;
      case 'forwarding.purgeStale':
        this.#kernels.get(effect.family)?.purgeStale();
        break;
      case 'session.established':
        this.#links.set(
          effect.peer,
          interfaceTowards(this.#host.peerConfig(effect.peer)?.address ?? ''),
        );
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
}
