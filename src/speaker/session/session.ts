import type { StateValue } from 'xstate';
import { advertisingInput } from '../../../machines/session/advertising.js';
import {
  type SessionContext as Context,
  negotiatedOf,
  type RestartStatus,
} from '../../../machines/session/context.js';
import type { SessionEffect } from '../../../machines/session/effects.js';
import type { SessionEvent } from '../../../machines/session/events.js';
import { sessionMachine } from '../../../machines/session/machine.js';
import type { Family } from '../../protocol/family.js';
import type { Octets } from '../../protocol/octets.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { SessionState } from '../../protocol/states.js';
import { Framer } from '../../wire/framer.js';
import {
  type MachineSupport,
  TimedMachine,
  type WithoutOptions,
  withOptions,
  withoutOptions,
} from '../statechart/timed-machine.js';
import { Advertising } from './advertising.js';

/** What a snapshot keeps of a `Session`. */
export interface SessionSnapshot extends WithoutOptions<Context> {
  readonly connection: string | null;
  readonly progressedAt: number;
  /** Received and not yet read: half a message, or what waits for the host. */
  readonly pending: Octets;
  readonly usesOctets: boolean;
  readonly malformedNlri: Session['malformedNlri'];
  /** The state of each advertising machine. */
  readonly advertising: Readonly<Partial<Record<Family, StateValue>>>;
}

const NONE: readonly Advertising[] = [];

const sameFamilies = (a: readonly Family[] = [], b: readonly Family[] = []): boolean =>
  a.length === b.length && a.every((family, index) => family === b[index]);

/** One `sessionMachine` (RFC 4271 section 8), with the connection that it stands for. */
export class Session extends TimedMachine<Context, SessionEvent, SessionEffect> {
  readonly peerId: string;
  /** The id of its connection or dial. */
  connection: string | null;
  framer = new Framer();
  /** When it last changed state or got its connection. */
  progressedAt: number;
  /** The host has passed octets on the connection, in either direction. */
  usesOctets: boolean;
  /** What the host has made of routes on the connection that our formats reject. See `pauses.ts`. */
  malformedNlri: 'none' | 'unjudged' | 'accepted';
  /** One for each family, while Established. */
  #advertising = NONE;

  constructor(
    support: MachineSupport,
    peerId: string,
    options: SessionOptions,
    saved?: SessionSnapshot,
  ) {
    const restored = saved && withOptions<Context>(saved, options);
    super(support, sessionMachine, `session ${peerId}`, options, restored, peerId);
    this.peerId = peerId;
    this.connection = saved?.connection ?? null;
    this.progressedAt = saved?.progressedAt ?? 0;
    this.usesOctets = saved?.usesOctets ?? false;
    this.malformedNlri = saved?.malformedNlri ?? 'none';
    if (!saved) return;
    this.framer.push(Uint8Array.from(saved.pending));
    if (this.state === 'Established') this.beginAdvertising(support, saved.advertising);
  }

  beginAdvertising(support: MachineSupport, saved?: SessionSnapshot['advertising']): void {
    this.#advertising = negotiatedOf(this.context).families.map((family) => {
      const input = advertisingInput(this.context, family);
      return new Advertising(support, this.peerId, input, saved?.[family]);
    });
  }

  advertisingOf(family: Family): Advertising | undefined {
    return this.#advertising.find((machine) => machine.family === family);
  }

  endAdvertising(): void {
    for (const machine of this.#advertising) machine.dispose();
    this.#advertising = NONE;
  }

  get state(): SessionState {
    return this.value as SessionState;
  }

  /** Seconds since it last made progress. */
  get age(): number {
    return (this.clock.now - this.progressedAt) / 1000;
  }

  noteProgress(): void {
    this.progressedAt = this.clock.now;
  }

  /** `RestartStatusChanged` would tell the machine nothing new. */
  knows(restart: RestartStatus): boolean {
    const known = this.context.restart;
    return (
      restart.restarting === known.restarting &&
      restart.wasEstablished === known.wasEstablished &&
      restart.staleRoutes === known.staleRoutes &&
      restart.peerRetains === known.peerRetains &&
      restart.rationFullIn === (known.rationFullIn ?? 0) &&
      sameFamilies(restart.awaitingSelection, known.awaitingSelection) &&
      sameFamilies(restart.advertised, known.advertised) &&
      sameFamilies(restart.forwardingPreserved, known.forwardingPreserved)
    );
  }

  save(): SessionSnapshot {
    const { connection, progressedAt, usesOctets, malformedNlri } = this;
    const pending = [...this.framer.pending()];
    const advertising = Object.fromEntries(
      this.#advertising.map(({ family, state }) => [family, state]),
    );
    return {
      ...withoutOptions(this.saveMachine()),
      connection,
      progressedAt,
      pending,
      usesOctets,
      malformedNlri,
      advertising,
    };
  }
}
