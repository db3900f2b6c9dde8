import * as v from 'valibot';
import type { Fact } from '../account/fact.js';
import { list, numberWhere, text } from '../speaker/input/validation.js';
import { checkArguments } from './arguments.js';

/** The part of a trace to show. Times are in seconds after its first event. */
export interface DiagramOptions {
  /** Default: all. */
  readonly peers?: readonly string[];
  readonly from?: number;
  readonly to?: number;
}

const seconds = v.optional(numberWhere((value) => value >= 0, 'a number of seconds'));

export const checkView = (options: DiagramOptions): void =>
  checkArguments(options, { peers: v.optional(list(text)), from: seconds, to: seconds });

export const inView = (
  { peers, from = 0, to = Number.POSITIVE_INFINITY }: DiagramOptions,
  { peer, time }: Fact,
): boolean => time >= from && time <= to && (!peers || peer === undefined || peers.includes(peer));
