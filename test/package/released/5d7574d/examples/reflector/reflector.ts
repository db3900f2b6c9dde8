import { createHost, type Host, type Platform } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';

const FAMILIES = ['ipv4-unicast', 'ipv6-unicast', 'l2vpn-evpn'] as const;

export interface ReflectorConfig {
  readonly localAs: number;
  /** Our IPv4 address. It is also the router id and the cluster id. */
  readonly address: string;
  /** The TCP port on which we and the clients listen. Default 179. */
  readonly port?: number;
  /** The address of each client. */
  readonly clients: readonly string[];
  /** The seconds for which clients should keep our routes once the Restart Time is over (RFC 9494). */
  readonly longLivedTime: number;
}

/** Reflects the best route of each prefix to every other client (RFC 4456). */
export async function startReflector(
  platform: Platform,
  { localAs, address, port, clients, longLivedTime }: ReflectorConfig,
  restarted: boolean,
  log: (line: string) => void = () => {},
): Promise<Host> {
  // #region reflect
  const routing = createRouting({
    families: ['l2vpn-evpn'],
    terms: () => ({ reflectorClient: true }),
    export: () => true,
  });
  const longLived = Object.fromEntries(FAMILIES.map((family) => [family, longLivedTime]));
  const peers = clients.map((client) => ({
    id: client,
    address: client,
    port,
    localAddress: address,
    remoteAs: localAs,
    families: FAMILIES,
    gracefulRestart: { mode: 'full', longLived } as const,
  }));
  const host = createHost(
    { localAs, routerId: address, listen: [{ address, port }], peers },
    { platform, routing, onNotice: ({ text }) => log(text) },
  );
  // No traffic passes through a reflector, so a restart has no forwarding state to lose.
  await host.start(restarted ? { restart: { forwardingPreserved: FAMILIES } } : {});
  // #endregion
  return host;
}
