import type { Family } from '../protocol/family.js';
import type { UpdateMessage } from '../protocol/messages.js';
import type { Negotiated } from '../protocol/negotiation.js';

/** UPDATEs, as `buildUpdates` makes them. A generator is read only as fast as the peer reads. */
export type Updates = Iterable<UpdateMessage> | AsyncIterable<UpdateMessage>;

/** The way out for one family of one session, from `routes.advertise` until the session ends. */
export interface Feed {
  readonly peer: string;
  readonly connection: string;
  readonly family: Family;
  /** Build UPDATEs for it. */
  readonly negotiated: Negotiated;
  /** Our end of the connection, with no zone: the address for next-hop-self. */
  readonly localAddress: string;
  /** Sends changes of this family after the table and all sent before. Ignored once the session has ended. */
  send(updates: Updates): void;
}
