import { createHost, type Feed, type Platform, type StopOptions } from 'graceful-bgp/node';
import { buildUpdates, type Update } from 'graceful-bgp/wire';

const FAMILY = 'ipv4-unicast';
const CHECK_INTERVAL = 5000;

export interface AnnouncerConfig {
  readonly localAs: number;
  /** Ours. It is also the router id. */
  readonly address: string;
  readonly routers: readonly {
    readonly address: string;
    readonly as: number;
    readonly port?: number;
  }[];
  /** The prefix of each service, such as `'203.0.113.80/32'`. */
  readonly services: readonly string[];
}

/** What the announcer needs to know of the machine that it runs on. */
export interface Surroundings {
  /** Whether the service answers. It must not wait for longer than the time between two checks. */
  readonly isHealthy: (service: string) => boolean | Promise<boolean>;
  /** The load balancer went on serving while this program was down. */
  readonly forwardingPreserved: boolean;
}

export interface Announcer {
  /** With `restart`, the routers keep our routes for the next run. */
  stop(options?: StopOptions): Promise<void>;
}

/** Announces each service for as long as it is healthy. */
export async function startAnnouncer(
  platform: Platform,
  { localAs, address, routers, services }: AnnouncerConfig,
  { isHealthy, forwardingPreserved }: Surroundings,
): Promise<Announcer> {
  const healthy = new Set<string>();
  let cancelCheck: (() => void) | undefined;
  let stopped = false;

  function updatesFor(feed: Feed, prefixes: readonly string[]): Update[] {
    const asPath = feed.negotiated.internal ? [] : [localAs];
    const attributes = { origin: 'igp', asPath, nextHop: feed.localAddress } as const;
    const announced = [
      { family: FAMILY, prefixes: prefixes.filter((prefix) => healthy.has(prefix)), attributes },
    ] as const;
    const withdrawn = [
      { family: FAMILY, prefixes: prefixes.filter((prefix) => !healthy.has(prefix)) },
    ] as const;
    return buildUpdates({ announced, withdrawn }, feed.negotiated);
  }

  const peers = routers.map(({ address, as, port }) => ({
    id: address,
    address,
    port,
    remoteAs: as,
    gracefulRestart: { mode: 'full' } as const,
  }));
  // Our routes do not depend on the routers', so after a restart there is nothing to wait for.
  const host = createHost(
    { localAs, routerId: address, peers, selectionDeferralTime: 0 },
    { platform, advertise: (feed) => updatesFor(feed, [...healthy]) },
  );

  async function check(service: string): Promise<void> {
    const isUp = await Promise.resolve(service)
      .then(isHealthy)
      .catch(() => false);
    if (isUp === healthy.has(service)) return;
    if (isUp) healthy.add(service);
    else healthy.delete(service);
    for (const feed of host.feeds(FAMILY)) feed.send(updatesFor(feed, [service]));
  }

  async function keepChecking(): Promise<void> {
    await Promise.all(services.map(check));
    if (!stopped) cancelCheck = platform.setTimer(CHECK_INTERVAL, keepChecking);
  }

  // The first checks come first. End-of-RIB after half a table would take the other half away.
  await keepChecking();
  await host.start(forwardingPreserved ? { restart: { forwardingPreserved: [FAMILY] } } : {});

  return {
    stop(options) {
      stopped = true;
      cancelCheck?.();
      return host.stop(options);
    },
  };
}
