import { Framer } from '../../wire/framer.js';
import type { Session } from './session.js';

/** The prefix of the connection ids that the speaker makes. */
export const DIAL_PREFIX = 'dial:';

/** Which session has which of the host's connections, dials included. */
export class Connections {
  readonly #sessions = new Map<string, Session>();
  /** The sessions whose input waits until the host has executed our effects. See `pauses.ts`. */
  readonly paused = new Set<Session>();
  /** How many ids we have made. */
  dials: number;

  constructor(dials = 0) {
    this.dials = dials;
  }

  sessionOn(connection: string): Session | undefined {
    return this.#sessions.get(connection);
  }

  nextDialId(): string {
    return `${DIAL_PREFIX}${++this.dials}`;
  }

  attach(session: Session, connection: string): void {
    session.connection = connection;
    this.#sessions.set(connection, session);
  }

  /** The host has closed it. Its session keeps the id until its machine drops the connection. */
  lost(connection: string): void {
    this.#sessions.delete(connection);
  }

  /** Takes `connection` from its session. True if the host has yet to close it. */
  detach(session: Session, connection: string): boolean {
    session.connection = null;
    session.framer = new Framer();
    session.usesOctets = false;
    session.malformedNlri = 'none';
    this.paused.delete(session);
    return this.#sessions.delete(connection);
  }
}
