import type { Attachment } from '../routing/routing.js';
import type { Speaker } from '../speaker/speaker.js';
import type { Callbacks } from './callbacks.js';
import type { CheckedHostConfig } from './config-schema.js';
import type { Directory } from './directory.js';
import type { Driver } from './driver.js';
import type { Platform } from './platform.js';
import type { Scheduler } from './scheduler.js';
import type { Silence } from './silence.js';

/** What all parts of one host share. */
export interface Context {
  /** `reconfigure` replaces these two. The peers as they are now are in `directory`. */
  config: CheckedHostConfig;
  directory: Directory;
  readonly platform: Platform;
  readonly callbacks: Callbacks;
  /** For its status. Events go through `driver`. */
  readonly speaker: Speaker;
  readonly driver: Driver;
  readonly scheduler: Scheduler;
  /** The connections with input that the speaker has yet to get. */
  readonly unread: Set<string>;
  readonly silence: Silence;
  /** The user's routing, if there is one. */
  routing?: Attachment | undefined;
}
