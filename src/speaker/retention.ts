import type { ReceivingSpeakerEvent } from '../../machines/receiving-speaker/types.js';
import type { RestartStatus } from '../../machines/session/context.js';
import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { SessionOptions } from '../protocol/options.js';
import { Receiver, type ReceiverState } from './receiver.js';
import type { Runtime } from './runtime.js';

/** What a snapshot keeps of a `Retention`. */
export interface RetentionState {
  readonly receivers: readonly ReceiverState[];
  readonly suspended: boolean;
}

const NOTHING: readonly never[] = [];

/** The receiving speaker of every family of one peer. Each begins with the peer's first session. */
export class Retention {
  readonly #runtime: Runtime;
  readonly #peer: string;
  #receivers: readonly Receiver[] = NOTHING;
  #suspended = false;

  constructor(runtime: Runtime, peer: string) {
    this.#runtime = runtime;
    this.#peer = peer;
  }

  get staleRoutes(): RestartStatus['staleRoutes'] {
    const any = (tag: string): boolean => this.#receivers.some((receiver) => receiver.hasTag(tag));
    if (any('restartPeriod')) return 'restart';
    return any('longLivedPeriod') ? 'longLived' : 'none';
  }

  of(family: Family): Receiver | undefined {
    return this.#receivers.find((receiver) => receiver.family === family);
  }

  send(event: ReceivingSpeakerEvent): void {
    for (const receiver of this.#receivers) receiver.send(event);
  }

  established(options: SessionOptions, negotiated: Negotiated): void {
    const added = negotiated.families
      .filter((family) => !this.of(family))
      .map((family) => new Receiver(this.#runtime, this.#peer, family, options));
    this.#receivers = this.#receivers.concat(added);
    for (const receiver of this.#receivers) receiver.established(negotiated);
  }

  reconfigure(options: SessionOptions): void {
    this.send({ type: 'Reconfigured', options });
    this.#keep(({ family, hasRoutes }) => hasRoutes || options.families.includes(family));
  }

  /** We stop for a restart, and the host keeps what it has. */
  suspend(): void {
    this.#suspended = true;
    this.#keep(({ hasRoutes }) => hasRoutes);
    this.send({ type: 'Suspended' });
    for (const receiver of this.#receivers) receiver.holdTimers();
  }

  resume(): void {
    if (!this.#suspended) return;
    this.#suspended = false;
    for (const receiver of this.#receivers) {
      receiver.send({ type: 'Resumed' });
      receiver.releaseTimers();
    }
  }

  dispose(): void {
    this.#keep(() => false);
  }

  #keep(wanted: (receiver: Receiver) => boolean): void {
    for (const receiver of this.#receivers) if (!wanted(receiver)) receiver.dispose();
    this.#receivers = this.#receivers.filter(wanted);
  }

  save(): RetentionState {
    const receivers = this.#receivers.map((receiver) => receiver.save());
    return { receivers, suspended: this.#suspended };
  }

  restore({ receivers, suspended }: RetentionState, options: SessionOptions): void {
    this.#suspended = suspended;
    this.#receivers = receivers.map(
      (saved) => new Receiver(this.#runtime, this.#peer, saved.context.family, options, saved),
    );
    if (suspended) for (const receiver of this.#receivers) receiver.holdTimers();
  }
}
