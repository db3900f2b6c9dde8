import * as v from 'valibot';
import { canonicalAddress } from '../../host/address.js';
import { type CheckedHostConfig, parseHostConfig } from '../../host/config-schema.js';
import { Directory } from '../../host/directory.js';
import type { HostConfig, HostPeerConfig } from '../../node/index.js';
import { nodePlatform } from '../../node/index.js';
import { readExtendedNextHop } from '../../protocol/capabilities.js';
import { UsageError } from '../../protocol/errors.js';
import type { Family } from '../../protocol/family.js';
import { localCapabilities } from '../../protocol/negotiation.js';
import { type SessionOptions, withDefaults } from '../../protocol/options.js';
import { createRib } from '../../rib/index.js';
import { type Originated, parseAnnounce } from '../../speaker/input/announce.js';
import { parseConfig } from '../../speaker/input/config-schema.js';
import { fields, isObject, parse, show, suggest } from '../../speaker/input/validation.js';
import { BUILT_IN_FAMILIES } from '../../wire/nlri/formats.js';
import { badInput, type Failure } from '../failure.js';
import { ConfigDocument, nearest } from './document.js';
import { fetchPasswords } from './password.js';
import { readText } from './text.js';

const VERSION = 1;
/** How many ids an error may list. */
export const MAX_LISTED = 20;

/** The host checks these. They are listed so that a misspelt key is held against all of the file's. */
const hosts = v.optional(v.unknown());

const fileSchema = fields({
  version: hosts,
  localAs: hosts,
  routerId: hosts,
  peers: hosts,
  listen: hosts,
  dynamicPeers: hosts,
  announce: hosts,
  selectionDeferralTime: hosts,
  purgeTime: hosts,
  waitForIgp: v.optional(v.literal(false, 'must be false: the command line has no IGP')),
  seed: hosts,
  maxQueuedBytes: hosts,
  lingerTime: hosts,
} satisfies Record<keyof HostConfig | 'version' | 'announce', v.GenericSchema>);

/** A peer, or a range of them. */
export interface Neighbor {
  readonly path: string;
  /** The peer's id, or the range in its one spelling. */
  readonly name: string;
  readonly isRange: boolean;
  readonly address: string;
  readonly options: SessionOptions;
  /** If not, the Restart Time follows the hold time. */
  readonly setsRestartTime: boolean;
  readonly maxPrefixes: HostPeerConfig['maxPrefixes'];
}

export interface LoadedConfig {
  readonly file: string;
  readonly host: HostConfig;
  readonly neighbors: readonly Neighbor[];
  readonly routes: readonly Originated[];
  /** By path. */
  readonly lines: ReadonlyMap<string, number>;
}

/** An error about `config.host` from later on, with its line. */
export const locate = ({ file, lines }: LoadedConfig, field: string, message: string): Failure =>
  badInput(`${file}:${nearest(lines, field) ?? 1}: ${message}`);

function checkVersion(version: unknown): void {
  if (version === undefined || version === VERSION) return;
  const isNewer = typeof version === 'number' && version > VERSION;
  const fix = isNewer ? 'upgrade graceful-bgp' : `write ${VERSION}`;
  throw new UsageError(
    'version',
    `is ${show(version)}, and this release reads version ${VERSION}: ${fix}`,
  );
}

/** A peer goes by its address unless it has an id. */
const named = (peers: unknown): unknown =>
  Array.isArray(peers)
    ? peers.map((peer) => (isObject(peer) ? { id: String(peer.address), ...peer } : peer))
    : peers;

const neighborsOf = (given: HostConfig, checked: CheckedHostConfig): Neighbor[] => [
  ...checked.peers.map((peer, index) => ({
    path: `peers[${index}]`,
    name: peer.id,
    isRange: false,
    address: peer.address,
    options: withDefaults(peer),
    setsRestartTime: peer.gracefulRestart?.restartTime !== undefined,
    maxPrefixes: peer.maxPrefixes,
  })),
  ...checked.dynamicPeers.map(({ range, template }, index) => ({
    path: `dynamicPeers[${index}]`,
    name: range.prefix,
    isRange: true,
    address: given.dynamicPeers?.[index]?.range ?? '',
    options: withDefaults(template),
    setsRestartTime: template.gracefulRestart?.restartTime !== undefined,
    maxPrefixes: template.maxPrefixes,
  })),
];

/** Puts a neighbor's `name` for each id, address or range in `peers`. */
function withPeersNamed(routes: Originated[], neighbors: readonly Neighbor[]): Originated[] {
  if (!routes.some(({ peers }) => peers)) return routes;
  const byAddress = new Map<string, string[]>();
  for (const { address, name } of neighbors) {
    byAddress.set(address, [...(byAddress.get(address) ?? []), name]);
  }
  const names = new Set(neighbors.map(({ name }) => name));
  return routes.map((route) => {
    if (!route.peers) return route;
    const field = `${route.path}.peers`;
    if (route.peers.length === 0)
      throw new UsageError(field, 'is empty: list a peer, or remove the key');
    const peers = route.peers.flatMap((given, index) => {
      const found = names.has(given) ? given : byAddress.get(canonicalAddress(given) ?? given);
      if (found) return found;
      const fix =
        names.size > MAX_LISTED ? 'give an id, an address or a range' : suggest(given, [...names]);
      throw new UsageError(
        `${field}[${index}]`,
        `${show(given)} is no peer of this config: ${fix}`,
      );
    });
    return { ...route, peers: [...new Set(peers)].sort() };
  });
}

const familyOfAddress = (address: string): Family =>
  address.includes(':') ? 'ipv6-unicast' : 'ipv4-unicast';

/** Whether an address of the version of `address` can be the next hop of `family`. */
const fits = (address: string, family: Family, { options }: Neighbor): boolean =>
  familyOfAddress(address) === family ||
  readExtendedNextHop(localCapabilities(options)).includes(family);

/** A route that nobody would get, or that has no next hop, is a slip to hear of now. */
export function checkRoutes(
  routes: readonly Originated[],
  neighbors: readonly Neighbor[],
  howToGiveOne = 'write it as { prefixes: [...], nextHop: ADDRESS }',
): void {
  const passed = new Set<string>();
  for (const { path, family, prefixes, attributes, peers } of routes) {
    const { nextHop } = attributes;
    const kind = `${family} ${nextHop && familyOfAddress(nextHop)} ${JSON.stringify(peers)}`;
    if (passed.has(kind)) continue;
    passed.add(kind);
    const chosen = peers && new Set(peers);
    const takers = neighbors.filter(
      ({ name, options }) => (chosen?.has(name) ?? true) && options.families.includes(family),
    );
    if (takers.length === 0) {
      const who = peers ? 'none of its peers' : 'no peer';
      throw new UsageError(path, `${who} has ${family}: add it to the families of a peer`);
    }
    const stranger = takers.find((taker) => !fits(nextHop ?? taker.address, family, taker));
    if (!stranger) continue;
    const orExtend =
      family === 'ipv4-unicast' ? `, or set extendedNextHop in ${stranger.path}` : '';
    if (nextHop !== undefined) {
      const problem = `must have the same IP version as ${prefixes[0]}: list IPv4 and IPv6 prefixes in separate entries`;
      throw new UsageError(`${path}.nextHop`, `${problem}${orExtend}`);
    }
    const problem = `our address towards ${stranger.path} cannot be the next hop for ${family}`;
    throw new UsageError(path, `${problem}: ${howToGiveOne}${orExtend}`);
  }
}

/** Reads a YAML or JSON config. What is wrong with it is a Failure that names the file and line. */
export async function loadConfig(file: string, text?: string): Promise<LoadedConfig> {
  const document = new ConfigDocument(file, text ?? (await readText(file)));
  const { value } = document;
  if (!isObject(value)) {
    throw document.failureAt('', 'must be a map with localAs, routerId and peers: see run --help');
  }
  try {
    checkVersion(value.version);
    await fetchPasswords(value, file);
    const { version: _, announce = [], ...rest } = parse(fileSchema, value);
    // Our routes do not depend on what the peers send, so there is nothing to wait for.
    const host = { selectionDeferralTime: 0, ...rest, peers: named(rest.peers) } as HostConfig;
    // A limit is good for any family that `run` is able to store.
    const rib = createRib({ families: BUILT_IN_FAMILIES });
    const checked = parseHostConfig(host, rib, nodePlatform());
    // What `createHost` would check besides, so that a config that loads also starts.
    parseConfig(checked.speaker);
    Directory.of(checked.peers, checked.listen.length > 0);
    const neighbors = neighborsOf(host, checked);
    if (neighbors.length === 0) throw new UsageError('peers', 'is empty: list at least one peer');
    const routes = withPeersNamed(parseAnnounce(announce), neighbors);
    checkRoutes(routes, neighbors);
    return { file, host, neighbors, routes, lines: document.lines };
  } catch (error) {
    throw error instanceof UsageError ? document.failureAt(error.field, error.message) : error;
  }
}
