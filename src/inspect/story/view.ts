import type { Moment } from './moment.js';

/** The part of a trace to show. Times are in seconds after its first event. */
export interface DiagramOptions {
  /** Default: all. */
  readonly peers?: readonly string[];
  readonly from?: number;
  readonly to?: number;
}

export const inView = (
  { peers, from = 0, to = Number.POSITIVE_INFINITY }: DiagramOptions,
  { peer }: Moment,
  seconds: number,
): boolean =>
  seconds >= from && seconds <= to && (!peers || peer === undefined || peers.includes(peer));
