import type { ReceivingSpeakerEvent } from '../../machines/receiving-speaker/types.js';
import type { RestartStatus } from '../../machines/session/context.js';
import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { SessionOptions } from '../protocol/options.js';
import { Receiver, type ReceiverState } from './receiver.js';
import type { Runtime } from './runtime.js';

/** Routes that the host kept through `speaker.stop` with `restart`, and their last session. */
interface Kept {
  readonly family: Family;
  readonly negotiated: Negotiated;
}

/** What a snapshot keeps of a `Retention`. */
export interface RetentionState {
  readonly receivers: readonly ReceiverState[];
  readonly kept: readonly Kept[];
}

const NOTHING: readonly never[] = [];

/** The receiving speaker of every family of one peer. Each begins with the peer's first session. */
export class Retention {
  readonly #runtime: Runtime;
  readonly #peer: string;
  #receivers: readonly Receiver[] = NOTHING;
  #kept: readonly Kept[] = NOTHING;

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
    for (const family of negotiated.families) this.#ensure(family, options);
    this.send({ type: 'SessionEstablished', negotiated });
  }

  #ensure(family: Family, options: SessionOptions): Receiver {
    const known = this.of(family);
    if (known) return known;
    const receiver = new Receiver(this.#runtime, this.#peer, family, options);
    this.#receivers = this.#receivers.concat(receiver);
    return receiver;
  }

  reconfigure(options: SessionOptions): void {
    this.send({ type: 'Reconfigured', options });
    const wanted = ({ family }: Receiver): boolean => options.families.includes(family);
    for (const receiver of this.#receivers) if (!wanted(receiver)) receiver.dispose();
    this.#receivers = this.#receivers.filter(wanted);
  }

  /** Ends the machines without an effect: the host keeps what it has. */
  suspend(): void {
    const kept = this.#receivers.flatMap(({ family, phase, context: { negotiated } }) =>
      negotiated && phase !== 'down' ? [{ family, negotiated }] : [],
    );
    this.#kept = [...this.#kept, ...kept];
    for (const receiver of this.#receivers) receiver.dispose();
    this.#receivers = NOTHING;
  }

  /** If the same speaker goes on after `suspend`, what the host kept is a lost session's routes. */
  resume(options: SessionOptions): void {
    for (const { family, negotiated } of this.#kept) {
      const receiver = this.#ensure(family, options);
      receiver.send({ type: 'SessionEstablished', negotiated });
      receiver.send({ type: 'SessionTerminated', graceful: true, reason: { kind: 'restarting' } });
    }
    this.#kept = NOTHING;
  }

  save(): RetentionState {
    return { receivers: this.#receivers.map((receiver) => receiver.save()), kept: this.#kept };
  }

  restore({ receivers, kept }: RetentionState, options: SessionOptions): void {
    this.#kept = kept;
    this.#receivers = receivers.map(
      (saved) => new Receiver(this.#runtime, this.#peer, saved.context.family, options, saved),
    );
  }
}
