import { receivingSpeakerMachine } from '../../machines/receiving-speaker/machine.js';
import type {
  ReceivingSpeakerContext as Context,
  ReceivingSpeakerEffect as Effect,
  ReceivingSpeakerEvent as Event,
} from '../../machines/receiving-speaker/types.js';
import type { TimerEffect } from '../../machines/timers.js';
import type { Family } from '../protocol/family.js';
import type { Negotiated } from '../protocol/negotiation.js';
import type { SessionOptions } from '../protocol/options.js';
import { Runner, type WithoutOptions, withOptions, withoutOptions } from './runner.js';
import type { Runtime } from './runtime.js';
import type { FamilyStatus } from './status.js';

/** What a snapshot keeps of a `Receiver`. */
export type ReceiverState = WithoutOptions<Context>;

/** Runs `receivingSpeakerMachine` for one peer and family. */
export class Receiver extends Runner<Context, Event, Effect> {
  readonly family: Family;
  readonly #peer: string;

  constructor(
    runtime: Runtime,
    peer: string,
    family: Family,
    options: SessionOptions,
    saved?: ReceiverState,
  ) {
    super(
      runtime,
      receivingSpeakerMachine,
      `receiving speaker ${peer} ${family}`,
      { family, options },
      saved && withOptions<Context>(saved, options),
    );
    this.family = family;
    this.#peer = peer;
  }

  protected execute(effect: Exclude<Effect, TimerEffect>): void {
    const { type, ...rest } = effect;
    this.runtime.emit({ type, peer: this.#peer, family: this.family, ...rest } as Routed);
  }

  /** The periods of retention follow one another, so a late timer must not lengthen their sum. */
  protected override onExpiry(event: Event, deadline: number): void {
    this.step(event, deadline);
  }

  established(negotiated: Negotiated): void {
    const staleTimeLeft = this.secondsLeft('StaleTimer');
    this.send({ type: 'SessionEstablished', negotiated, staleTimeLeft });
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

  save(): ReceiverState {
    return withoutOptions(this.saveMachine());
  }
}

type Routed = Exclude<Effect, TimerEffect> & { peer: string; family: Family };
