import type { StateValue } from 'xstate';
import { advertisingMachine } from '../../../machines/advertising/machine.js';
import type {
  AdvertisingContext as Context,
  AdvertisingEffect as Effect,
  AdvertisingEvent as Event,
} from '../../../machines/advertising/types.js';
import type { Family } from '../../protocol/family.js';
import { type MachineSupport, TimedMachine } from '../statechart/timed-machine.js';

/** One `advertisingMachine`: our table of one family, on one session. */
export class Advertising extends TimedMachine<Context, Event, Effect> {
  /** The context follows from the session's, so a snapshot keeps only the state. */
  constructor(support: MachineSupport, peerId: string, context: Context, value?: StateValue) {
    const saved = value === undefined ? undefined : { value, context, timers: [] };
    super(
      support,
      advertisingMachine,
      `advertising ${peerId} ${context.family}`,
      context,
      saved,
      peerId,
    );
  }

  get family(): Family {
    return this.context.family;
  }

  get state(): StateValue {
    return this.value;
  }

  get begun(): boolean {
    return this.value !== 'NotBegun';
  }

  get endOfRibSent(): boolean {
    return this.hasTag('endOfRibSent');
  }
}
