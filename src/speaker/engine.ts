import type { Family } from '../protocol/family.js';
import type { PeerConfig } from './config.js';
import { type CheckedConfig, optionsOf } from './config-schema.js';
import type { SpeakerEvent } from './events.js';
import { differingKey, meaningOf } from './meaning.js';
import { cease, Peer, type PeerState } from './peer.js';
import { peerStatus } from './peer-status.js';
import { Recovery, type RecoveryState } from './recovery.js';
import { Runtime, type RuntimeState } from './runtime.js';
import type { SpeakerOptions } from './speaker.js';
import type { SpeakerStatus } from './status.js';

/** All the state of a speaker. */
export interface EngineState {
  /** As given to `createSpeaker`. The peers as they are now are in `peers`. */
  readonly config: CheckedConfig;
  readonly running: boolean;
  readonly runtime: RuntimeState;
  readonly recovery: RecoveryState;
  readonly peers: readonly PeerState[];
}

type Start = Extract<SpeakerEvent, { type: 'speaker.start' }>;
type Stop = Extract<SpeakerEvent, { type: 'speaker.stop' }>;

/** The peers of a speaker, and their comings and goings. Its callers have checked their input. */
export class Engine {
  readonly config: CheckedConfig;
  readonly runtime: Runtime;
  readonly recovery: Recovery;
  readonly peers = new Map<string, Peer>();
  running = false;

  constructor(config: CheckedConfig, inspect: SpeakerOptions['inspect'], saved?: EngineState) {
    this.config = saved?.config ?? config;
    this.runtime = new Runtime(config.seed, inspect);
    this.recovery = new Recovery(this.runtime, (...request) => this.#advertise(...request));
    if (!saved) {
      for (const peer of config.peers) this.#create(peer);
      return;
    }
    this.running = saved.running;
    this.runtime.restore(saved.runtime);
    this.recovery.restore(saved.recovery);
    for (const peer of saved.peers) this.#create(peer.config, peer);
  }

  #create(config: PeerConfig, saved?: PeerState): Peer {
    const peer = new Peer(
      this.runtime,
      this.recovery,
      config,
      optionsOf(this.config, config),
      saved,
    );
    this.peers.set(peer.id, peer);
    return peer;
  }

  #advertise(family: Family, id: string | null, early: boolean): void {
    for (const peer of id === null ? this.peers.values() : [this.peers.get(id)]) {
      if (peer?.facts.state !== 'Established') continue;
      peer.sessions.leading.send({ type: 'AdvertiseRoutes', family, early });
    }
  }

  start({ restart }: Start): void {
    this.running = true;
    const peers = [...this.peers.values()];
    const enabled = peers.filter(({ facts }) => facts.enabled);
    const families = peers.flatMap(({ options }) => options.families);
    this.recovery.start(this.config, restart, families, enabled);
    for (const peer of peers) peer.forgetSessions();
    for (const peer of enabled) peer.start();
  }

  stop({ restart = false, message }: Stop): void {
    this.running = false;
    // First, or the departure of the last awaited peer would start a selection.
    this.recovery.stop(!restart);
    const notification = cease('Administrative Shutdown', message);
    for (const peer of this.peers.values()) {
      if (restart) peer.stopForRestart(notification);
      else peer.stop(notification);
    }
  }

  add(config: PeerConfig): void {
    const peer = this.#create(config);
    if (peer.facts.enabled) this.startPeer(peer);
  }

  /** `enabled` counts where it changes, so that an update does not undo a `peer.stop`. */
  update(peer: Peer, config: PeerConfig): void {
    const [before, after] = [meaningOf(this.config, peer.config), meaningOf(this.config, config)];
    if (differingKey(before, after) === undefined) return;
    const enabled = config.enabled ?? true;
    const toggled = enabled !== (peer.config.enabled ?? true);
    if (toggled && !enabled) this.stopPeer(peer);
    peer.reconfigure(config, optionsOf(this.config, config));
    if (toggled && enabled) this.startPeer(peer);
  }

  remove(peer: Peer): void {
    peer.stop(cease('Peer De-configured'));
    peer.dispose();
    this.peers.delete(peer.id);
  }

  startPeer(peer: Peer): void {
    peer.facts.enabled = true;
    if (!this.running) return;
    if (!peer.facts.started) this.recovery.peerStarted(peer);
    peer.start();
  }

  stopPeer(peer: Peer, message?: string): void {
    peer.facts.enabled = false;
    peer.stop(cease('Administrative Shutdown', message));
  }

  status(now: number): SpeakerStatus {
    return {
      localAs: this.config.localAs,
      routerId: this.config.routerId,
      running: this.running,
      restarting: this.recovery.restarting,
      selection: this.recovery.status(now),
      peers: [...this.peers.values()].map((peer) => peerStatus(peer, now)),
    };
  }

  save(): EngineState {
    return {
      config: this.config,
      running: this.running,
      runtime: this.runtime.save(),
      recovery: this.recovery.save(),
      peers: [...this.peers.values()].map((peer) => peer.save()),
    };
  }
}
