import { receivingSpeakerMachine } from '../../../machines/receiving-speaker/machine.js';
import type {
  ReceivingSpeakerContext as Context,
  ReceivingSpeakerEffect as Effect,
  ReceivingSpeakerEvent as Event,
} from '../../../machines/receiving-speaker/types.js';
import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { SessionOptions } from '../../protocol/options.js';
import {
  type MachineSupport,
  type Output,
  TimedMachine,
  type WithoutOptions,
  withOptions,
  withoutOptions,
} from '../statechart/timed-machine.js';
import type { FamilyStatus } from '../status.js';
import type { Timer } from '../time/clock.js';

/** What a snapshot keeps of a `ReceivingFamily`. */
export type ReceivingFamilyState = WithoutOptions<Context>;

/** One `receivingSpeakerMachine`: the routes of one peer in one family. */
export class ReceivingFamily extends TimedMachine<Context, Event, Effect> {
  readonly family: Family;
  readonly peerId: string;

  constructor(
    support: MachineSupport,
    peerId: string,
    family: Family,
    options: SessionOptions,
    saved?: ReceivingFamilyState,
  ) {
    super(
      support,
      receivingSpeakerMachine,
      `receiving speaker ${peerId} ${family}`,
      { family, options },
      saved && withOptions<Context>(saved, options),
      peerId,
    );
    this.family = family;
    this.peerId = peerId;
  }

  /** The periods of retention follow one another, so a late timer must not lengthen their sum. */
  expire(timer: Timer): Output<Effect>[] {
    const event = this.takeExpired(timer);
    if (event.type !== 'StaleTimer_Expires') return this.step(event, timer.at);
    return this.step(
      { ...event, demotedTimeLeft: this.secondsLeft('DemotedStaleTimer', timer.at) },
      timer.at,
    );
  }

  established(negotiated: Negotiated): Output<Effect>[] {
    const staleTimeLeft = this.secondsLeft('StaleTimer');
    return this.step({ type: 'SessionEstablished', negotiated, staleTimeLeft });
  }

  get hasRoutes(): boolean {
    return this.value !== 'NoRoutes';
  }

  get phase(): FamilyStatus['phase'] {
    if (this.hasTag('restartPeriod')) return 'restarting';
    if (this.hasTag('longLivedPeriod')) return 'longLived';
    if (this.hasTag('recovering')) return 'recovering';
    if (this.hasTag('synchronized')) return 'synchronized';
    return this.hasRoutes && !this.hasTag('suspended') ? 'synchronizing' : 'down';
  }

  save(): ReceivingFamilyState {
    return withoutOptions(this.saveMachine());
  }
}
