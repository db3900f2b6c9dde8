import type { Speaker } from '../speaker/speaker.js';
import type { Callbacks } from './callbacks.js';
import type { CheckedHostConfig } from './config-schema.js';
import type { Directory } from './directory.js';
import type { Driver } from './driver.js';
import type { Scheduler } from './scheduler.js';

/** What all parts of one host share. */
export interface Context {
  readonly config: CheckedHostConfig;
  readonly callbacks: Callbacks;
  readonly directory: Directory;
  /** For its status. Events go through `driver`. */
  readonly speaker: Speaker;
  readonly driver: Driver;
  readonly scheduler: Scheduler;
}
