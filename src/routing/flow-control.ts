import type { Family } from '../protocol/family.js';
import type { RoutingHost } from './routing.js';

/**
 * With this, routing may leave a peer's UPDATEs for later steps. A host without it could bring them
 * faster than they are taken, so there `apply` takes them whole.
 */
export interface FlowControl {
  /** The peer has more routes than it may, so they are about to be deleted. */
  isOverLimit(peer: string, family: Family): boolean;
  /** Reads nothing more from the peer until the function that it returns is called. */
  holdInput(peer: string): () => void;
}

/** A symbol keeps it off the public type. */
export const FLOW_CONTROL = Symbol('flowControl');

export interface FlowControlledHost extends RoutingHost {
  readonly [FLOW_CONTROL]?: FlowControl;
}
