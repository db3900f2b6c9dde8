import type { OtherConnection } from '../../../machines/session/collision.js';
import type { SessionEvent } from '../../../machines/session/events.js';
import { SESSION_STATES } from '../../protocol/states.js';
import type { Peer } from '../peer/peer.js';
import { Session, type SessionSnapshot } from './session.js';

const rank = ({ state }: Session): number => SESSION_STATES.indexOf(state);

/**
 * The session machines of one peer: one always, and a second while there are two connections
 * (RFC 4271 section 8.2.1.2). Which connection survives is for the machines to say.
 *
 * A machine finishes its step before its effects are executed. So when one of them ends the other
 * machine, and `settle` tells the survivor, the survivor is in its new state already; its remaining
 * effects follow. Only a machine without a connection is ever disposed of.
 */
export class Sessions {
  readonly #peer: Peer;
  #older: Session;
  #newer: Session | undefined;

  constructor(peer: Peer, saved: readonly SessionSnapshot[] = []) {
    this.#peer = peer;
    this.#older = new Session(peer, saved[0]);
    this.#newer = saved[1] && new Session(peer, saved[1]);
  }

  get all(): Session[] {
    return this.#newer ? [this.#older, this.#newer] : [this.#older];
  }

  /** The most advanced. Of two that are level, the newer. */
  get leading(): Session {
    return this.#newer && rank(this.#newer) >= rank(this.#older) ? this.#newer : this.#older;
  }

  otherThan(session: Session): Session | undefined {
    return session === this.#older ? this.#newer : this.#older;
  }

  describeOther(session: Session): OtherConnection | undefined {
    const other = this.otherThan(session);
    if (!other) return undefined;
    const { initiator, negotiated } = other.context;
    const { state, age } = other;
    return { state, initiator, age, newer: other === this.#newer, negotiated };
  }

  /** The lesser first, so that the end of one does not set the other going. */
  sendAll(event: SessionEvent): void {
    const { leading } = this;
    this.otherThan(leading)?.send(event);
    leading.send(event);
  }

  accept(connection: string): void {
    this.#makeRoom();
    const session = this.#older;
    const { state, age } = session;
    // In Connect or Active the machine would take this connection for the one that it has.
    if (session.connection !== null && (state === 'Connect' || state === 'Active')) {
      this.track(connection);
    } else {
      session.offer(connection, { type: 'TcpConnectionConfirmed', age });
    }
  }

  /** A peer gets two connections. A third displaces the inbound one that has come least far. */
  #makeRoom(): void {
    if (!this.#newer) return;
    const { leading } = this;
    const lesser = this.otherThan(leading) ?? leading;
    const displaced = lesser.context.initiator === 'remote' ? lesser : leading;
    displaced.send({ type: 'OpenCollisionDump' });
  }

  track(connection: string): void {
    const { history } = this.#older.context;
    this.#newer = new Session(this.#peer);
    this.#newer.offer(connection, { type: 'TrackSecondConnection', history });
  }

  /** After `event` has changed the state or the connection of `session`. */
  settle(session: Session, event: SessionEvent): void {
    const other = this.otherThan(session);
    if (other && session.connection === null) {
      const { history } = session.context;
      session.dispose();
      this.#older = other;
      this.#newer = undefined;
      this.#peer.announceState();
      other.send({ type: 'OtherConnectionEnded', history });
      return;
    }
    this.#peer.announceState();
    if (session.state === 'Idle' && event.type !== 'ManualStop') this.#peer.startAutomatically();
  }
}
