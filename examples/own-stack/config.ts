// Reads a file such as lab/own-stack.json. The speaker checks the AS numbers and the identifier.
import { readFileSync } from 'node:fs';
import { isIPv4 } from 'node:net';
import type { PeerConfig, SpeakerConfig } from 'graceful-bgp';
import type { Route } from './messages.js';

interface ConfigFile {
  readonly localAs: number;
  /** Our BGP Identifier, and the next hop of our routes. */
  readonly address: string;
  /** Without it, we only connect. */
  readonly listen?: { readonly address: string; readonly port: number };
  readonly peers: readonly {
    readonly address: string;
    readonly port?: number;
    readonly remoteAs: number;
    readonly passive?: boolean;
  }[];
  readonly announce: readonly string[];
}

/** Promise a peer nothing that the codec cannot read. */
const PEER_OPTIONS = {
  extendedMessages: false,
  requiredCapabilities: [65], // Four-octet AS numbers
  gracefulRestart: { mode: 'full', longLived: { 'ipv4-unicast': 0 } },
} satisfies Partial<PeerConfig>;

function isPrefix(text: string): boolean {
  const [, address = '', length] = /^(.*)\/([12]?\d|3[012])$/.exec(text) ?? [];
  const number = address.split('.').reduce((sum, octet) => 256 * sum + Number(octet), 0);
  return isIPv4(address) && number % 2 ** (32 - Number(length)) === 0;
}

export function readConfig(path: string) {
  const file: ConfigFile = JSON.parse(readFileSync(path, 'utf8'));
  const { localAs, address: routerId, listen, peers, announce } = file;
  function demand(condition: boolean, problem: string): void {
    if (!condition) throw new Error(`${path}: ${problem}`);
  }
  demand(Array.isArray(peers) && Array.isArray(announce), 'peers and announce must be lists');
  demand(!listen || isIPv4(listen.address), 'listen.address must be an IPv4 address');
  for (const prefix of announce) demand(isPrefix(prefix), `${prefix} is not an IPv4 prefix`);
  for (const { address, remoteAs } of peers) {
    demand(isIPv4(address), `${address} is not an IPv4 address`);
    demand(remoteAs !== localAs, `${address} is in our own AS, and this stack has no iBGP`);
  }

  const speaker: SpeakerConfig = {
    localAs,
    routerId,
    peers: peers.map(({ address, remoteAs, passive = false }) => ({
      id: address,
      remoteAs,
      passive,
      ...PEER_OPTIONS,
    })),
  };
  const routes = announce.map(
    (prefix): Route => ({ prefix, nextHop: routerId, asPath: [localAs], communities: [] }),
  );
  const portOf = (peer: string) => peers.find(({ address }) => address === peer)?.port ?? 179;
  return { speaker, routes, listen, portOf };
}
