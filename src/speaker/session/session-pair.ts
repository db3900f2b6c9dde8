import type { OtherConnection } from '../../../machines/session/collision.js';
import { SESSION_STATES } from '../../protocol/states.js';
import type { Session } from './session.js';

const rank = ({ state }: Session): number => SESSION_STATES.indexOf(state);

/**
 * The session machines of one peer: one always, and a second while there are two connections
 * (RFC 4271 section 8.2.1.2). Which connection survives is for the machines to say.
 */
export class SessionPair {
  #older: Session;
  #newer: Session | undefined;

  constructor(older: Session, newer?: Session) {
    this.#older = older;
    this.#newer = newer;
  }

  get all(): Session[] {
    return this.#newer ? [this.#older, this.#newer] : [this.#older];
  }

  get older(): Session {
    return this.#older;
  }

  /** The most advanced. Of two that are level, the newer. */
  get leading(): Session {
    return this.#newer && rank(this.#newer) >= rank(this.#older) ? this.#newer : this.#older;
  }

  /** A peer gets two connections. A third displaces the inbound one that has come least far. */
  get toDisplace(): Session | undefined {
    const { leading } = this;
    const lesser = this.otherThan(leading);
    return lesser && (lesser.context.initiator === 'remote' ? lesser : leading);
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

  add(newer: Session): void {
    this.#newer = newer;
  }

  keepOnly(survivor: Session): void {
    this.#older = survivor;
    this.#newer = undefined;
  }
}
