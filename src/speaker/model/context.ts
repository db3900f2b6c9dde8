// What a test reads from a step of the model.
import type { Family } from '../../protocol/family.js';
import type { Message, UpdateMessage } from '../../protocol/messages.js';
import type { SpeakerConfig } from '../config.js';
import type { SpeakerEvent } from '../events.js';

/** The `input` of the model: what a host leaves out. */
export interface ModelInput {
  /** False: it has no long-lived retention. */
  readonly longLived?: boolean;
  /** False: it sends its whole table even if `routes.advertise` has `changesOnly`. */
  readonly changesOnly?: boolean;
}

/** An IPv4 route. */
export interface ModelRoute {
  readonly prefix: string;
  readonly nextHop: string;
  readonly asPath: readonly number[];
  /** Such as `'65535:7'`. */
  readonly communities: readonly string[];
}

/** A message as a plain object, with the routes of an UPDATE spelled out. */
export type ModelMessage =
  | Exclude<Message, UpdateMessage>
  | {
      readonly type: 'UPDATE';
      readonly endOfRib?: Family | undefined;
      readonly routes?: {
        readonly announced: readonly ModelRoute[];
        readonly withdrawn: readonly string[];
      };
    };

/** An event of the speaker that has no octets. */
export type ModelHostEvent =
  | Exclude<SpeakerEvent, { type: 'message' | 'tcp.data' | 'routes.send' }>
  | { readonly type: 'message'; readonly connection: string; readonly message: ModelMessage };

/** One step of a path. Let `wait` pass, give the host the `events`, and compare. */
export interface ModelContext {
  /** The steps so far, in words: a name for the test. */
  readonly title: string;
  /** What the host begins with. Read it from the last state of the path. */
  readonly given: {
    readonly config: SpeakerConfig;
    /** The routes that the host announces. */
    readonly routes: readonly ModelRoute[];
    /** The next hop of each prefix that an earlier process left in the forwarding table. */
    readonly forwarding: Readonly<Record<string, string>>;
  };
  /** Milliseconds. */
  readonly wait: number;
  /** What the host is told after the wait. It reports the rest itself, such as `timer.expired`. */
  readonly events: readonly ModelHostEvent[];
  /** All that a correct host has done since the path began, and what it holds now. */
  readonly expected: {
    /** The connections that it has begun to open. */
    readonly opened: readonly string[];
    /** The speaker's messages, and the host's UPDATE with the given routes. */
    readonly sent: readonly { readonly connection: string; readonly message: ModelMessage }[];
    /** The connections that it has closed because the speaker said so. */
    readonly closed: readonly string[];
    /** The peer's routes, by prefix. */
    readonly stored: Readonly<Record<string, 'fresh' | 'stale' | 'longLived'>>;
    /** The next hop of each prefix in its forwarding table. */
    readonly forwarding: Readonly<Record<string, string>>;
  };
}
