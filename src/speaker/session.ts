import type { SessionContext as Context } from '../../machines/session/context.js';
import type { SessionEffect } from '../../machines/session/effects.js';
import type { SessionEvent } from '../../machines/session/events.js';
import { sessionMachine } from '../../machines/session/machine.js';
import type { TimerEffect } from '../../machines/timers.js';
import type { Family } from '../protocol/family.js';
import type { Message } from '../protocol/messages.js';
import type { Octets } from '../protocol/octets.js';
import type { SessionState } from '../protocol/states.js';
import { endOfRib } from '../wire/end-of-rib.js';
import { Framer } from '../wire/framer.js';
import type { Update } from '../wire/update.js';
import { copyOf } from './copy.js';
import type { Peer } from './peer.js';
import { Runner, type WithoutOptions, withOptions, withoutOptions } from './runner.js';

/** What a snapshot keeps of a `Session`. */
export interface SessionSnapshot extends WithoutOptions<Context> {
  readonly connection: string | null;
  readonly progressedAt: number;
  /** A message half received. */
  readonly pending: Octets;
}

type EffectOf<Type> = Extract<SessionEffect, { type: Type }>;

const NO_UPDATES: readonly Update[] = [];

const sameFamilies = (a: readonly Family[] = [], b: readonly Family[] = []): boolean =>
  a.length === b.length && a.every((family, index) => family === b[index]);

/** Runs one `sessionMachine`, and turns what it emits into effects on its connection. */
export class Session extends Runner<Context, SessionEvent, SessionEffect> {
  readonly peer: Peer;
  /** The id of its connection or dial. */
  connection: string | null = null;
  framer = new Framer();
  /** When it last changed state or got its connection. */
  progressedAt = 0;
  /** What the event in hand is about. The machine sees neither ids nor routes. */
  #offered: string | null = null;
  #updates = NO_UPDATES;

  constructor(peer: Peer, saved?: SessionSnapshot) {
    const { runtime, id, options } = peer;
    const restored = saved && withOptions<Context>(saved, options);
    super(runtime, sessionMachine, `session ${id}`, options, restored);
    this.peer = peer;
    if (!saved) return;
    this.progressedAt = saved.progressedAt;
    if (saved.connection !== null) this.#attach(saved.connection);
    this.framer.push(Uint8Array.from(saved.pending));
  }

  get state(): SessionState {
    return this.value as SessionState;
  }

  /** Seconds since it last made progress. */
  get age(): number {
    return (this.runtime.now - this.progressedAt) / 1000;
  }

  override send(event: SessionEvent): void {
    const { state, connection } = this;
    // An Established machine reads its restart status only to open a new connection.
    if (state !== 'Established' || event.type === 'TcpConnectionConfirmed')
      this.#syncRestartStatus();
    this.step(event);
    if (this.state === state && this.connection === connection) return;
    this.progressedAt = this.runtime.now;
    // Retention has just begun, and a silent replacement would bring no event to sync it on.
    if (state === 'Established') this.#syncRestartStatus();
    this.peer.sessions.settle(this, event);
  }

  #syncRestartStatus(): void {
    const restart = this.peer.restartStatus();
    const known = this.context.restart;
    const same =
      restart.restarting === known.restarting &&
      restart.wasEstablished === known.wasEstablished &&
      restart.staleRoutes === known.staleRoutes &&
      restart.peerRetains === known.peerRetains &&
      restart.rationFullIn === (known.rationFullIn ?? 0) &&
      sameFamilies(restart.awaitingSelection, known.awaitingSelection) &&
      sameFamilies(restart.advertised, known.advertised) &&
      sameFamilies(restart.forwardingPreserved, known.forwardingPreserved);
    if (!same) this.step({ type: 'RestartStatusChanged', restart });
  }

  /** A parked OPEN is judged against the other connection as that is now. */
  protected override onExpiry(event: SessionEvent): void {
    if (event.type !== 'RationTimer_Expires') this.send(event);
    else this.send({ ...event, other: this.peer.sessions.describeOther(this) });
  }

  /** Sends an event about a new connection, which the machine takes, rejects or has tracked. */
  offer(connection: string, event: SessionEvent): void {
    this.#offered = connection;
    this.send(event);
    this.#offered = null;
  }

  connected(): void {
    this.progressedAt = this.runtime.now;
    this.send({ type: 'Tcp_CR_Acked', other: this.peer.sessions.describeOther(this) });
  }

  /** The host has closed it already, so no `tcp.close` is due. */
  closed(): void {
    if (this.connection !== null) this.runtime.connections.delete(this.connection);
    this.send({ type: 'TcpConnectionFails' });
  }

  receiveUpdates(updates: readonly Update[]): void {
    this.#updates = updates;
    this.send({ type: 'UpdateMsg', count: updates.length });
    this.#updates = NO_UPDATES;
  }

  write(message: Message, connection = this.connection): void {
    if (connection === null) return;
    this.peer.sent[message.type]++;
    this.runtime.emit({ type: 'send', connection, message });
  }

  #attach(connection: string): void {
    this.connection = connection;
    this.runtime.connections.set(connection, this);
  }

  #close(abort: boolean): void {
    const { connection, runtime } = this;
    if (connection === null) return;
    this.connection = null;
    this.framer = new Framer();
    if (runtime.connections.delete(connection)) {
      runtime.emit({ type: 'tcp.close', connection, ...(abort && { abort }) });
    }
  }

  protected execute(effect: Exclude<SessionEffect, TimerEffect>): void {
    const { peer, connection } = this;
    switch (effect.type) {
      case 'send':
        this.write(effect.message);
        break;
      case 'tcp.connect':
        this.#dial();
        break;
      case 'tcp.accept':
      case 'tcp.reject':
      case 'tcp.track':
        if (this.#offered !== null) this.#answerOffer(effect, this.#offered);
        break;
      case 'tcp.close':
        this.#close(effect.abort);
        peer.connectionEnded(effect.reason, connection !== null);
        break;
      case 'other.dump':
        peer.sessions.otherThan(this)?.send({ type: 'OpenCollisionDump' });
        break;
      case 'other.replace':
        peer.sessions.otherThan(this)?.send({ type: 'ConnectionReplaced' });
        break;
      case 'routes.retain':
      case 'routes.delete':
        peer.sessionEnded(effect.type === 'routes.retain', effect.reason, effect.peerRetainsFor);
        break;
      case 'ration.spend':
        peer.spendRation(effect.seconds);
        break;
      case 'endOfRib.received':
        peer.endOfRibReceived(effect.family);
        break;
      case 'endOfRib.send':
        this.write(endOfRib(effect.family, effect.negotiated.encoding));
        break;
      default:
        if (connection !== null) this.#tellHost(effect, connection);
    }
  }

  #dial(): void {
    const connection = this.runtime.nextDialId();
    this.#attach(connection);
    this.runtime.emit({ type: 'tcp.connect', peer: this.peer.id, connection });
  }

  #answerOffer(effect: EffectOf<'tcp.accept' | 'tcp.reject' | 'tcp.track'>, offered: string): void {
    if (effect.type === 'tcp.accept') {
      this.#attach(offered);
    } else if (effect.type === 'tcp.track') {
      this.peer.sessions.track(offered);
    } else {
      const { notification } = effect;
      if (notification) this.write({ type: 'NOTIFICATION', ...notification }, offered);
      this.runtime.emit({ type: 'tcp.close', connection: offered });
    }
  }

  #tellHost(
    effect: EffectOf<
      'session.established' | 'routes.update' | 'routes.filter' | 'routes.advertise'
    >,
    connection: string,
  ): void {
    const { peer, runtime } = this;
    if (effect.type === 'session.established') {
      peer.sessionEstablished(connection, effect.negotiated);
    } else if (effect.type === 'routes.update') {
      runtime.emit({ type: effect.type, peer: peer.id, connection, updates: this.#updates });
    } else if (effect.type === 'routes.filter') {
      const { type, family, orf } = effect;
      runtime.emit({ type, peer: peer.id, connection, family, orf });
    } else {
      const { type, family, refresh } = effect;
      peer.noteAdvertised(family);
      const negotiated = copyOf(effect.negotiated);
      runtime.emit({
        type,
        peer: peer.id,
        connection,
        family,
        negotiated,
        ...(refresh && { refresh }),
      });
    }
  }

  save(): SessionSnapshot {
    const { connection, progressedAt } = this;
    const pending = [...this.framer.pending()];
    return { ...withoutOptions(this.saveMachine()), connection, progressedAt, pending };
  }
}
