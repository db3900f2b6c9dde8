import type { Random } from '../speaker/time/random.js';
import type { Clock } from './clock.js';
import type { SimulatorOptions } from './options.js';
import type { Transcript } from './transcript.js';

/** What all parts of one simulation share. */
export interface World extends Pick<SimulatorOptions, 'chunks' | 'onStep'> {
  readonly clock: Clock;
  readonly random: Random;
  readonly transcript: Transcript;
}
