import { createHost, type Platform, type StopOptions } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { checkPrefix } from 'graceful-bgp/wire';

const FAMILY = 'ipv4-unicast';
const CHECK_INTERVAL = 5000;

export interface AnnouncerConfig {
  readonly localAs: number;
  /** Our IPv4 address, which serves as the router id. */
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
  for (const [index, service] of services.entries()) {
    const field = `services[${index}]`;
    if (checkPrefix(service, field).family !== FAMILY) throw new Error(`${field}: must be IPv4`);
  }
  let cancelCheck: (() => void) | undefined;
  let stopped = false;

  // #region announce
  const peers = routers.map(({ address, as, port }) => ({
    id: address,
    address,
    port,
    remoteAs: as,
    // An upgrade may take 30 s, and yet the routes of a dead machine go within seconds.
    holdTime: 3,
    gracefulRestart: { mode: 'full', restartTime: 30, notification: false } as const,
  }));
  const routing = createRouting({ import: () => false });
  // Our routes do not depend on the routers', so after a restart there is nothing to wait for.
  const host = createHost(
    { localAs, routerId: address, peers, selectionDeferralTime: 0 },
    { platform, routing },
  );

  /** The routing sends an UPDATE only when the result changes. */
  async function check(service: string): Promise<void> {
    const isUp = await Promise.resolve(service)
      .then(isHealthy)
      .catch(() => false);
    const routes = { family: FAMILY, prefixes: [service] } as const;
    if (isUp) routing.announce(routes);
    else routing.withdraw(routes);
  }

  async function keepChecking(): Promise<void> {
    await Promise.all(services.map(check));
    if (!stopped) cancelCheck = platform.setTimer(CHECK_INTERVAL, keepChecking);
  }

  // Check every service before the host starts. At End-of-RIB the routers delete each stale
  // route that we have not announced again.
  await keepChecking();
  await host.start(forwardingPreserved ? { restart: { forwardingPreserved: [FAMILY] } } : {});
  // #endregion

  return {
    stop(options) {
      stopped = true;
      cancelCheck?.();
      return host.stop(options);
    },
  };
}
