import type { Family } from '../../src/protocol/family.js';
import type { Negotiated } from '../../src/protocol/negotiation.js';
import type { SessionEffect } from '../session/effects.js';
import type { SessionEvent } from '../session/events.js';

/** The input and the context of `advertisingMachine`. None of it changes during a session. */
export interface AdvertisingContext {
  readonly family: Family;
  readonly negotiated: Negotiated;
  /** Our OPEN had the Route Refresh capability. */
  readonly offeredRefresh: boolean;
  /** Our OPEN had the Enhanced Route Refresh capability. */
  readonly offeredEnhancedRefresh: boolean;
}

/** The events of a session that concern our table. */
export type TableEvent = Extract<
  SessionEvent,
  { type: 'AdvertiseRoutes' | 'RoutesAdvertised' | 'RouteRefreshMsg' }
>;

/** What `advertisingMachine` takes. */
export type AdvertisingEvent = TableEvent & {
  /** The peer set R, and has sent no End-of-RIB for the family. */
  readonly peerMayDefer: boolean;
};

/** What `advertisingMachine` emits. */
export type AdvertisingEffect = Extract<
  SessionEffect,
  { type: 'routes.advertise' | 'endOfRib.send' | 'send' }
>;
