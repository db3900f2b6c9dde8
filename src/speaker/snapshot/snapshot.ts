import { UsageError } from '../../protocol/errors.js';
import { quote } from '../../protocol/text.js';
import type { PeerConfig } from '../config.js';
import type { CheckedConfig } from '../input/config-schema.js';
import { canonical, differingKey, meaningOf } from '../input/meaning.js';
import { isObject } from '../input/validation.js';
import type { LocalSystemState } from '../local-system/local-system.js';
import { fromVersion1, type Version1 } from './version-1.js';
import { fromVersion2, type Version2 } from './version-2.js';

const FORMAT = 'graceful-bgp snapshot';
const VERSION = 3;

/**
 * All the state of a speaker, as plain JSON. Store the whole object, and do not rely on what is
 * inside `state`.
 */
export interface SpeakerSnapshot {
  readonly format: string;
  readonly version: number;
  readonly checksum: string;
  readonly state: unknown;
}

/** FNV-1a. It detects damage, not tampering. */
function checksumOf(state: unknown): string {
  const json = canonical(state);
  let hash = 0x811c9dc5;
  for (let index = 0; index < json.length; index++) {
    hash = Math.imul(hash ^ json.charCodeAt(index), 0x01000193);
  }
  return (hash >>> 0).toString(16).padStart(8, '0');
}

const copy = <Value>(value: Value): Value => JSON.parse(JSON.stringify(value));

export function seal(live: LocalSystemState): SpeakerSnapshot {
  const state = copy(live);
  return { format: FORMAT, version: VERSION, checksum: checksumOf(state), state };
}

function unseal(snapshot: unknown, config: CheckedConfig): LocalSystemState {
  if (!isObject(snapshot) || snapshot.format !== FORMAT) {
    throw new UsageError('snapshot', 'is not a snapshot: pass the object that snapshot() returned');
  }
  const { version, checksum, state } = snapshot;
  if (typeof version === 'number' && version > VERSION) {
    const problem = `is ${version}, and this release reads versions up to ${VERSION}: upgrade graceful-bgp`;
    throw new UsageError('snapshot.version', problem);
  }
  if (
    (version !== 1 && version !== 2 && version !== VERSION) ||
    !isObject(state) ||
    checksum !== checksumOf(state)
  ) {
    throw new UsageError(
      'snapshot',
      'is damaged: create the speaker without it, and do a Graceful Restart',
    );
  }
  const whole: unknown = copy(state);
  if (version === VERSION) return whole as LocalSystemState;
  return fromVersion2(
    version === 1 ? fromVersion1(whole as Version1, config) : (whole as Version2),
  );
}

/** The first field in which the peers of `config` are not `saved`, by their meaning. */
function differingPeer(config: CheckedConfig, saved: readonly PeerConfig[]): string | undefined {
  if (config.peers.length !== saved.length) return 'peers';
  const byId = new Map(saved.map((peer) => [peer.id, peer]));
  for (const [index, peer] of config.peers.entries()) {
    const twin = byId.get(peer.id);
    const key = twin ? differingKey(meaningOf(config, peer), meaningOf(config, twin)) : 'id';
    if (key) return `peers[${index}].${key}`;
  }
  return undefined;
}

/** The config may be the one that the speaker was created with, or the one that it has come to. */
function checkConfig(config: CheckedConfig, state: LocalSystemState): void {
  const { peers: _, ...speaker } = config;
  const current = state.peers.map((peer) => peer.config);
  const field =
    differingKey(speaker, state.config) ??
    (differingPeer(config, current) && differingPeer(config, state.config.peers));
  if (!field) return;
  throw new UsageError(
    field,
    'differs from the config of the snapshot: restore with the old config, then send peer.update',
  );
}

function checkConnections(open: readonly string[], state: LocalSystemState): void {
  const saved = new Set(
    state.peers.flatMap(({ sessions }) => sessions.flatMap(({ connection }) => connection ?? [])),
  );
  const stray = open.find((id) => !saved.delete(id));
  if (stray !== undefined) {
    throw new UsageError('connections', `${quote(stray)} is not in the snapshot: close it`);
  }
  for (const lost of saved) {
    const fix = 'list that connection, then report it with tcp.closed';
    throw new UsageError('connections', `lacks ${quote(lost)}, which the snapshot has: ${fix}`);
  }
}

/** The state in `snapshot`, if it is whole and fits the config and the host's connections. */
export function open(
  snapshot: unknown,
  config: CheckedConfig,
  connections: readonly string[] | undefined,
): LocalSystemState {
  const state = unseal(snapshot, config);
  checkConfig(config, state);
  if (connections) checkConnections(connections, state);
  return state;
}

/** By connection: the octets that the speaker has received and not yet read. */
export function unreadIn({ state }: SpeakerSnapshot): Map<string, Uint8Array> {
  const sessions = (state as LocalSystemState).peers.flatMap(({ sessions }) => sessions);
  return new Map(
    sessions.flatMap(({ connection, pending }) =>
      connection === null ? [] : [[connection, Uint8Array.from(pending)]],
    ),
  );
}
