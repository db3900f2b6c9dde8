import type {
  ReceivingSpeakerEffect,
  ReceivingSpeakerEvent,
} from '../../../machines/receiving-speaker/types.js';
import type { RestartStatus } from '../../../machines/session/context.js';
import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { SessionOptions } from '../../protocol/options.js';
import type { SessionReason } from '../../protocol/reason.js';
import type { Outbox } from '../outbox.js';
import { copyOf } from '../peer/copy.js';
import type { MachineSupport, Output } from '../statechart/timed-machine.js';
import type { Timer } from '../time/clock.js';
import { endsRetention, type LastRestart } from './last-restart.js';
import { ReceivingFamily, type ReceivingFamilyState } from './receiving-family.js';

/** What a snapshot keeps of a `ReceivingSpeaker`. */
export interface ReceivingSpeakerState {
  readonly receivers: readonly ReceivingFamilyState[];
  readonly suspended: boolean;
  /** Absent if there was none, or if the snapshot is older than the record. */
  readonly lastRestart?: LastRestart | undefined;
}

type Support = MachineSupport & { readonly outbox: Outbox };

type Routed = Output<ReceivingSpeakerEffect> & { peer: string; family: Family };

const NOTHING: readonly never[] = [];

/**
 * Our part as the Receiving Speaker of one peer (RFC 4724 section 4.2): we retain its routes while
 * it restarts. Each family has a machine, which begins with the peer's first session.
 */
export class ReceivingSpeaker {
  readonly #support: Support;
  readonly #peerId: string;
  #machines: readonly ReceivingFamily[] = NOTHING;
  #suspended = false;
  #lastRestart: LastRestart | undefined;

  constructor(support: Support, peerId: string) {
    this.#support = support;
    this.#peerId = peerId;
  }

  get staleRoutes(): RestartStatus['staleRoutes'] {
    const any = (tag: string): boolean => this.#machines.some((machine) => machine.hasTag(tag));
    if (any('restartPeriod')) return 'restart';
    return any('longLivedPeriod') ? 'longLived' : 'none';
  }

  /** An End-of-RIB or an EoRR would delete stale routes. */
  get awaitsMarker(): boolean {
    return this.#machines.some((each) => each.hasTag('recovering') || each.hasTag('refreshing'));
  }

  get lastRestart(): LastRestart | undefined {
    return this.#lastRestart;
  }

  /** The session is about to be terminated, and we hope to see the peer again. */
  noteRestart(reason: SessionReason): void {
    const families = this.#machines
      .filter(({ hasRoutes }) => hasRoutes)
      .map(({ family }) => ({ family, end: null }));
    this.#lastRestart = { at: this.#support.clock.now, reason, backAt: null, families };
  }

  of(family: Family): ReceivingFamily | undefined {
    return this.#machines.find((machine) => machine.family === family);
  }

  /** To every family. */
  send(event: ReceivingSpeakerEvent): void {
    for (const machine of this.#machines) this.#carryOut(machine, machine.step(event));
  }

  /** All of it is for the host: `routes.markStale`, `routes.purgeStale` and the like. */
  #carryOut({ family }: ReceivingFamily, output: readonly Output<ReceivingSpeakerEffect>[]): void {
    for (const { type, ...rest } of output) {
      const effect = { type, peer: this.#peerId, family, ...rest } as Routed;
      this.#support.outbox.emit(effect);
      if (!endsRetention(effect)) continue;
      const record = this.#lastRestart?.families.find((each) => each.family === family);
      if (record) record.end ??= { at: this.#support.clock.now, reason: copyOf(effect.reason) };
    }
  }

  established(options: SessionOptions, negotiated: Negotiated): void {
    if (this.#lastRestart) this.#lastRestart.backAt ??= this.#support.clock.now;
    const added = negotiated.families
      .filter((family) => !this.of(family))
      .map((family) => new ReceivingFamily(this.#support, this.#peerId, family, options));
    this.#machines = this.#machines.concat(added);
    for (const machine of this.#machines) this.#carryOut(machine, machine.established(negotiated));
  }

  sendTo(family: Family, event: ReceivingSpeakerEvent): void {
    const machine = this.of(family);
    if (machine) this.#carryOut(machine, machine.step(event));
  }

  expire(machine: ReceivingFamily, timer: Timer): void {
    const { peerId: peer, family } = machine;
    this.#support.outbox.note({ type: 'expired', timer: timer.name, peer, family });
    this.#carryOut(machine, machine.expire(timer));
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
    for (const machine of this.#machines) machine.holdTimers();
  }

  /** The timers that ran out meanwhile expire now, in their order. */
  resume(): void {
    if (!this.#suspended) return;
    this.#suspended = false;
    for (const machine of this.#machines) {
      this.#carryOut(machine, machine.step({ type: 'Resumed' }));
      for (let timer = machine.overdue; timer; timer = machine.overdue) this.expire(machine, timer);
      machine.releaseTimers();
    }
  }

  dispose(): void {
    this.#keep(() => false);
  }

  #keep(wanted: (machine: ReceivingFamily) => boolean): void {
    for (const machine of this.#machines) if (!wanted(machine)) machine.dispose();
    this.#machines = this.#machines.filter(wanted);
  }

  save(): ReceivingSpeakerState {
    const receivers = this.#machines.map((machine) => machine.save());
    return { receivers, suspended: this.#suspended, lastRestart: this.#lastRestart };
  }

  restore(state: ReceivingSpeakerState, options: SessionOptions): void {
    const { receivers, suspended } = state;
    this.#lastRestart = state.lastRestart;
    this.#suspended = suspended;
    this.#machines = receivers.map(
      (saved) =>
        new ReceivingFamily(this.#support, this.#peerId, saved.context.family, options, saved),
    );
    if (suspended) for (const machine of this.#machines) machine.holdTimers();
  }
}
