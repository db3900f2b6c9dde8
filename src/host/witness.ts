import type { Step } from '../speaker/speaker.js';
import type { Platform } from './platform.js';

/** How the simulator follows a host that somebody else created. It is no part of the interface. */
export interface Witness {
  beforeStep(step: Step): void;
  afterStep(step: Step): void;
  notice(text: string): void;
  /** A callback failed, and the user has no `onError`. */
  failed(error: unknown, source: string): void;
}

export const WITNESS: unique symbol = Symbol('witness');

export const witnessOf = (platform: Platform & { [WITNESS]?: Witness }): Witness | undefined =>
  platform[WITNESS];
