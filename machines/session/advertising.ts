// What an Established session tells the `advertisingMachine` of each family. A speaker runs those
// machines itself. A session machine that runs alone carries them in its context.
import { type StateValue, transition } from 'xstate';
import type { Family } from '../../src/protocol/family.js';
import { advertisingMachine } from '../advertising/machine.js';
import type {
  AdvertisingContext,
  AdvertisingEffect,
  AdvertisingEvent,
  TableEvent,
} from '../advertising/types.js';
import { negotiatedOf, offeredEnhancedRefresh, type SessionContext } from './context.js';

export const advertisingInput = (context: SessionContext, family: Family): AdvertisingContext => ({
  family,
  negotiated: negotiatedOf(context),
  offeredRefresh: context.withCapabilities && context.options.routeRefresh,
  offeredEnhancedRefresh: offeredEnhancedRefresh(context),
});

export const advertisingEvent = (context: SessionContext, event: TableEvent): AdvertisingEvent => ({
  peerMayDefer: context.peerMayDefer?.includes(event.family) === true,
  ...event,
});

/** One step of a machine that the session carries. */
export function stepAdvertising(
  context: SessionContext,
  event: TableEvent,
): { value: StateValue; effects: AdvertisingEffect[] } {
  const [{ value }, actions] = transition(
    advertisingMachine,
    advertisingMachine.resolveState({
      value: context.advertising[event.family] ?? 'NotBegun',
      context: advertisingInput(context, event.family),
    }),
    advertisingEvent(context, event),
  );
  const emitted = actions.map(({ params }) => params as { event: AdvertisingEffect });
  return { value, effects: emitted.map((each) => each.event) };
}
