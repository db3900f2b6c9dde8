import { emit, setup } from 'xstate';
import { REFRESH_SUBTYPE } from '../../src/protocol/messages.js';
import { defersRefresh, isRequest } from '../route-refresh.js';
import type {
  AdvertisingContext as Context,
  AdvertisingEffect as Effect,
  AdvertisingEvent as Event,
} from './types.js';

interface Step {
  readonly context: Context;
  readonly event: Event;
}

/** R alone is not enough: FRR sets it for 120 s after any start, and retains our routes meanwhile. */
const isLastTable = ({ event }: Step): boolean =>
  event.type === 'AdvertiseRoutes' &&
  (!event.early || (event.restartedPeerMayWait === true && event.peerMayDefer));

/** RFC 2918 section 4: a request counts only if we offered to answer it. */
const asksForTable = ({ context, event }: Step): boolean =>
  event.type === 'RouteRefreshMsg' &&
  context.offeredRefresh &&
  isRequest(event, context.offeredEnhancedRefresh) &&
  !defersRefresh(event);

const enhancedRefresh = ({ context }: Step): boolean =>
  context.negotiated.enhancedRouteRefresh === true;

const table = ({ family, negotiated }: Context, refresh: boolean) =>
  ({ type: 'routes.advertise', family, negotiated, refresh }) as const;

const marker = ({ family }: Context, subtype: number): Effect => ({
  type: 'send',
  message: { type: 'ROUTE-REFRESH', family, subtype },
});

/** The vocabulary of the statechart in `machine.ts`. */
export const advertising = setup({
  types: {
    context: {} as Context,
    events: {} as Event,
    emitted: {} as Effect,
    input: {} as Context,
  },
  guards: {
    isLastTable,
    asksForTable,
    enhancedRefresh,
    asksForEnhancedRefresh: (step) => asksForTable(step) && enhancedRefresh(step),
  },
  actions: {
    advertiseTable: emit(({ context }) => table(context, false)),
    advertiseTableAgain: emit(({ context }) => table(context, true)),
    advertiseChanges: emit(({ context }) => ({ ...table(context, true), changesOnly: true })),
    sendEndOfRib: emit(({ context: { family, negotiated } }) => ({
      type: 'endOfRib.send',
      family,
      negotiated,
    })),
    sendBoRR: emit(({ context }) => marker(context, REFRESH_SUBTYPE.BoRR)),
    sendEoRR: emit(({ context }) => marker(context, REFRESH_SUBTYPE.EoRR)),
  },
});
