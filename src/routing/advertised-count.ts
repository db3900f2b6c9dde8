import type { Family } from '../protocol/family.js';
import type { Routing } from './routing.js';

/** How our own host counts `routing.advertised` for its metrics, without a walk. It is not public. */
export const ADVERTISED_COUNT: unique symbol = Symbol('advertised count');

export interface CountingRouting extends Routing {
  readonly [ADVERTISED_COUNT]?: (peer: string, family: Family) => number;
}
