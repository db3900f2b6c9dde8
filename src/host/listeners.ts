import { isIpv4 } from './address.js';
import type { Endpoint, Listener, ListenHandler, ListenRequest, Platform } from './platform.js';

interface Entry {
  readonly request: ListenRequest;
  readonly listener: Listener;
}

/** What `Listeners.set` did. */
interface ListenerChanges {
  readonly opened: readonly Endpoint[];
  readonly closed: readonly Endpoint[];
}

const requestsFor = (all: readonly Endpoint[]): ListenRequest[] =>
  all.map(({ address, port }) => ({
    address,
    port,
    ipv6Only: !isIpv4(address) && all.some((other) => isIpv4(other.address) && other.port === port),
  }));

const isSame = (a: ListenRequest, b: ListenRequest): boolean =>
  a.address === b.address && a.port === b.port && a.ipv6Only === b.ipv6Only;

const endpointOf = ({ listener: { address, port } }: Entry): Endpoint => ({ address, port });

/** The listening sockets. */
export class Listeners {
  readonly #platform: Platform;
  readonly #handler: ListenHandler;
  #entries: readonly Entry[] = [];

  constructor(platform: Platform, handler: ListenHandler) {
    this.#platform = platform;
    this.#handler = handler;
  }

  get endpoints(): Endpoint[] {
    return this.#entries.map(endpointOf);
  }

  /**
   * Listens on `endpoints` and nowhere else, or rejects and listens as before. On a platform that
   * listens at once, that is done by the time it returns.
   */
  async set(endpoints: readonly Endpoint[]): Promise<ListenerChanges> {
    const unwanted = new Set(this.#entries);
    const plan = requestsFor(endpoints).map((request) => {
      const kept = [...unwanted].find((entry) => isSame(entry.request, request));
      if (kept) unwanted.delete(kept);
      return kept ?? request;
    });
    const entries: Entry[] = [];
    const opened: Entry[] = [];
    const displaced: Entry[] = [];
    try {
      for (const item of plan) {
        if ('listener' in item) {
          entries.push(item);
          continue;
        }
        // A wildcard address overlaps any other, so an old one on this port has to go first.
        for (const old of [...unwanted].filter(({ listener }) => listener.port === item.port)) {
          old.listener.close();
          unwanted.delete(old);
          displaced.push(old);
        }
        const made = this.#platform.listen(item, this.#handler);
        const entry = { request: item, listener: made instanceof Promise ? await made : made };
        for (const list of [entries, opened]) list.push(entry);
      }
    } catch (error) {
      for (const { listener } of opened) listener.close();
      await this.#reopen(displaced);
      throw error;
    }
    for (const { listener } of unwanted) listener.close();
    this.#entries = entries;
    return { opened: opened.map(endpointOf), closed: [...displaced, ...unwanted].map(endpointOf) };
  }

  async #reopen(closed: readonly Entry[]): Promise<void> {
    for (const old of closed) {
      const { request, listener } = old;
      try {
        const again = await this.#platform.listen(
          { ...request, port: listener.port },
          this.#handler,
        );
        this.#entries = this.#entries.map((entry) =>
          entry === old ? { request, listener: again } : entry,
        );
      } catch (error) {
        this.#entries = this.#entries.filter((entry) => entry !== old);
        this.#handler.failed(error);
      }
    }
  }

  close(): void {
    for (const { listener } of this.#entries) listener.close();
    this.#entries = [];
  }
}
