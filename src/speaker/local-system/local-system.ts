import type { SessionEvent } from '../../../machines/session/events.js';
import type { Family } from '../../protocol/family.js';
import type { PeerConfig } from '../config.js';
import type { Effect } from '../effects.js';
import type { SpeakerEvent } from '../events.js';
import { type CheckedConfig, optionsOf } from '../input/config-schema.js';
import { differingKey, meaningOf } from '../input/meaning.js';
import { Outbox } from '../outbox.js';
import * as commands from '../peer/commands.js';
import { Peer, type PeerState, type Shared } from '../peer/peer.js';
import { peerStatus } from '../peer/peer-status.js';
import { advertise, expire, type Subject, send } from '../peer/step.js';
import { ReceivingFamily } from '../receiving-speaker/receiving-family.js';
import {
  type Advertisement,
  RestartingFamily,
  type RestartOutput,
} from '../restarting-speaker/restarting-family.js';
import {
  RestartingSpeaker,
  type RestartingSpeakerState,
} from '../restarting-speaker/restarting-speaker.js';
import { Connections } from '../session/connections.js';
import { Session } from '../session/session.js';
import type { StartActor } from '../statechart/actors.js';
import type { SpeakerStatus } from '../status.js';
import { Clock, type ClockState, type Timer } from '../time/clock.js';

/** All the state of a speaker. Its keys are those of the stored format. */
export interface LocalSystemState {
  /** As given to `createSpeaker`. The peers as they are now are in `peers`. */
  readonly config: CheckedConfig;
  readonly running: boolean;
  readonly runtime: ClockState & { readonly dials: number; readonly paused: readonly string[] };
  readonly recovery: RestartingSpeakerState;
  readonly peers: readonly PeerState[];
}

/** Milliseconds by which unread input puts a HoldTimer off, each time that it would expire. */
const UNREAD_GRACE = 1000;

type Start = Extract<SpeakerEvent, { type: 'speaker.start' }>;
type Stop = Extract<SpeakerEvent, { type: 'speaker.stop' }>;

/**
 * Our own end, as RFC 4271 calls it. It owns the peers and the Restarting Speaker, and carries what
 * one returns to the other. Its callers have checked their input.
 */
export class LocalSystem {
  readonly config: CheckedConfig;
  readonly clock: Clock;
  readonly outbox = new Outbox();
  readonly connections: Connections;
  readonly peers = new Map<string, Peer>();
  readonly #restartingSpeaker: RestartingSpeaker;
  readonly #shared: Shared;
  running = false;
  /** Off only to replay a trace from before the pauses of `pauses.ts`. */
  pausesForHost = true;

  constructor(config: CheckedConfig, startActor: StartActor, saved?: LocalSystemState) {
    this.config = saved?.config ?? config;
    this.clock = new Clock(config.seed, saved?.runtime);
    this.connections = new Connections(saved?.runtime.dials);
    const { clock, outbox, connections } = this;
    const restartingSpeaker = new RestartingSpeaker({ clock, startActor });
    this.#restartingSpeaker = restartingSpeaker;
    this.#shared = { clock, startActor, outbox, connections, restartingSpeaker };
    if (!saved) {
      for (const peer of config.peers) this.#create(peer);
      return;
    }
    this.running = saved.running;
    restartingSpeaker.restore(saved.recovery);
    for (const peer of saved.peers) this.#create(peer.config, peer);
    for (const id of saved.runtime.paused) {
      const session = connections.sessionOn(id);
      if (session) connections.paused.add(session);
    }
  }

  #create(config: PeerConfig, saved?: PeerState): Peer {
    const peer = new Peer(this.#shared, config, optionsOf(this.config, config), saved);
    this.peers.set(peer.id, peer);
    return peer;
  }

  peerOf({ peerId }: Session | ReceivingFamily): Peer {
    const peer = this.peers.get(peerId);
    // Removing a peer stops its timers and closes its connections, which alone lead here.
    if (!peer) throw new Error('A machine has outlived its peer');
    return peer;
  }

  // Between the peers and the Restarting Speaker

  /** A message from the peer, as its event. */
  deliver(peer: Peer, session: Session, event: SessionEvent, subject?: Subject): void {
    const news = send(peer, session, event, subject);
    if (event.type === 'RouteRefreshMsg') advertise(peer, session, event);
    if (!news) return;
    this.#carryOut(
      news.type === 'session.established'
        ? this.#restartingSpeaker.peerEstablished(peer.id, news.negotiated)
        : this.#restartingSpeaker.endOfRib(peer.id, news.family),
    );
  }

  #carryOut(output: readonly RestartOutput[]): void {
    for (const each of output) {
      if (each.type === 'AdvertiseRoutes') this.#advertise(each);
      else this.outbox.emit(each);
    }
  }

  #advertise({ peer: id, ...event }: Advertisement): void {
    for (const peer of id === null ? this.peers.values() : [this.peers.get(id)]) {
      if (peer?.facts.state !== 'Established') continue;
      advertise(peer, peer.sessions.leading, event);
    }
  }

  selectionDone(family: Family, forwardingPending: boolean): void {
    this.#carryOut(this.#restartingSpeaker.selectionDone(family, forwardingPending));
  }

  forwardingUpdated(family: Family): void {
    this.#carryOut(this.#restartingSpeaker.forwardingUpdated(family));
  }

  igpConverged(): void {
    this.#carryOut(this.#restartingSpeaker.igpConverged());
  }

  peersComplete(): void {
    this.#carryOut(this.#restartingSpeaker.peersComplete());
  }

  // Time

  /** A peer is not silent while its input is `unread`, so its HoldTimer is not yet due. */
  fireTimers(unread: ReadonlySet<string | null>): void {
    for (let timer = this.clock.due; timer; timer = this.clock.due) {
      const { name, machine } = timer;
      if (name === 'HoldTimer' && machine instanceof Session && unread.has(machine.connection)) {
        this.clock.schedule(timer, this.clock.now + UNREAD_GRACE);
      } else {
        this.#expire(timer);
      }
    }
    this.outbox.emit(this.clock.arm(this.connections.paused.size > 0));
  }

  #expire(timer: Timer): void {
    const { machine } = timer;
    if (machine instanceof Session) {
      expire(this.peerOf(machine), machine, timer);
    } else if (machine instanceof ReceivingFamily) {
      this.peerOf(machine).receivingSpeaker.expire(machine, timer);
    } else if (machine instanceof RestartingFamily) {
      this.outbox.note({ type: 'expired', timer: timer.name, family: machine.family });
      this.#carryOut(machine.send(machine.takeExpired(timer)));
    } else {
      throw new Error(`No machine takes the ${timer.name}`);
    }
  }

  /** The effects of the event just handled. */
  takeEffects(): Effect[] {
    const atOnce = this.connections.paused.size > 0;
    if (this.clock.needsArming(atOnce)) this.outbox.emit(this.clock.arm(atOnce));
    return this.outbox.take();
  }

  // The operator's commands

  start({ restart }: Start): void {
    this.running = true;
    const peers = [...this.peers.values()];
    const enabled = peers.filter(({ facts }) => facts.enabled);
    const families = peers.flatMap(({ options }) => options.families);
    this.#carryOut(this.#restartingSpeaker.start(this.config, restart, families, enabled));
    for (const peer of peers) peer.forgetSessions();
    for (const peer of enabled) commands.start(peer);
  }

  stop({ restart = false, message }: Stop): void {
    this.running = false;
    // First, or the departure of the last awaited peer would start a selection.
    this.#carryOut(this.#restartingSpeaker.stop(!restart));
    for (const peer of this.peers.values()) {
      if (restart) commands.stopForRestart(peer, message);
      else this.#stop(peer, 'stop', message);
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
    const wasReset = commands.reconfigure(peer, config, optionsOf(this.config, config));
    if (wasReset) {
      this.#carryOut(this.#restartingSpeaker.peerStarted(peer));
      commands.startAgain(peer);
    }
    if (toggled && enabled) this.startPeer(peer);
  }

  remove(peer: Peer): void {
    this.#stop(peer, 'remove');
    peer.dispose();
    this.peers.delete(peer.id);
  }

  startPeer(peer: Peer): void {
    peer.facts.enabled = true;
    if (!this.running) return;
    if (!peer.facts.started) this.#carryOut(this.#restartingSpeaker.peerStarted(peer));
    commands.start(peer);
  }

  stopPeer(peer: Peer, message?: string): void {
    peer.facts.enabled = false;
    this.#stop(peer, 'stop', message);
  }

  #stop(peer: Peer, command: 'stop' | 'remove', text?: string): void {
    commands.stop(peer, command, text);
    this.#carryOut(this.#restartingSpeaker.peerStopped(peer.id));
  }

  // Reading

  status(now: number): SpeakerStatus {
    return {
      localAs: this.config.localAs,
      routerId: this.config.routerId,
      running: this.running,
      restarting: this.#restartingSpeaker.restarting,
      selection: this.#restartingSpeaker.status(now),
      peers: [...this.peers.values()].map((peer) => peerStatus(peer, now)),
    };
  }

  save(): LocalSystemState {
    const { timersSet, ...clock } = this.clock.save();
    const paused = [...this.connections.paused].flatMap(({ connection }) => connection ?? []);
    return {
      config: this.config,
      running: this.running,
      runtime: { ...clock, dials: this.connections.dials, timersSet, paused },
      recovery: this.#restartingSpeaker.save(),
      peers: [...this.peers.values()].map((peer) => peer.save()),
    };
  }
}
