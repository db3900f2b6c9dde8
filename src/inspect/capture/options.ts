import * as v from 'valibot';
import { integer, list, numberWhere } from '../../speaker/input/validation.js';
import { checkArguments } from '../arguments.js';

/** What the wire does not show. Times are in seconds. */
export interface CaptureOptions {
  /** The TCP ports of BGP. Default: 179. */
  readonly ports?: readonly number[];
  /** How long a helper waits for End-of-RIB. Default: unknown, so that no such timer expires. */
  readonly staleTime?: number;
  /** A helper's own limit on the Long-Lived Stale Time. Default: none. */
  readonly maxLongLivedTime?: number;
  /** How long a helper may take to pass a change on. Default: as the capture shows, up to 30. */
  readonly advertisementDelay?: number;
}

const seconds = v.optional(numberWhere((value) => value >= 0, 'a number of seconds'));

export const checkOptions = (options: CaptureOptions): void =>
  checkArguments(options, {
    ports: v.optional(list(integer(1, 0xffff))),
    staleTime: seconds,
    maxLongLivedTime: seconds,
    advertisementDelay: seconds,
  });
