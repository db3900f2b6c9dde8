import * as v from 'valibot';
import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import type { SelectionReason } from '../protocol/reason.js';
import type { RibChanges } from '../rib/changes.js';
import type { Rib } from '../rib/rib.js';
import type { createSpeaker } from '../speaker/create-speaker.js';
import type { Effect } from '../speaker/effects.js';
import { fields, mustBe, parse } from '../speaker/input/validation.js';
import type { SpeakerOptions, Step } from '../speaker/speaker.js';
import type { Feed, Updates } from './feed.js';
import type { SocketFactory } from './sockets.js';

/** What an operator should know and no effect tells. Later releases may add kinds. */
export interface Notice {
  readonly kind: 'refused' | 'socketError' | 'prefixLimit' | 'queueLimit';
  /** Undefined where the connection is no peer's. */
  readonly peer: string | undefined;
  /** One line, safe for a log. */
  readonly text: string;
}

/** The second argument of `createHost`. Every callback but `inspect` may call the host. */
export interface HostOptions {
  /**
   * The table for one session and family. It is read as fast as the peer takes it, and End-of-RIB
   * follows. With `refresh`, the session has had the table before. Default: no routes.
   */
  readonly advertise?: (feed: Feed, refresh: boolean) => Updates | Promise<Updates>;
  /** After our restart: select routes and update forwarding. Nothing is advertised until it ends, and it may be called twice. */
  readonly select?: (family: Family, reason: SelectionReason) => void | Promise<void>;
  /** From `createRib`. The host executes the `routes.*` effects on it, and counts `maxPrefixes` there. */
  readonly rib?: Rib;
  /**
   * An effect has changed routes in `rib`. Marking them stale is no change, nor is their refresh.
   * It is called while `host.deferring(family)` too: leave those changes to `select`.
   */
  readonly onChanges?: (changes: RibChanges) => void;
  /** Every effect, in order, once the host has done its part. */
  readonly onEffect?: (effect: Effect) => void;
  /** Every event that the speaker took, before its effects are executed. For timelines. */
  readonly onStep?: (step: Step) => void;
  readonly onNotice?: (notice: Notice) => void;
  /** A callback, named by `source`, threw or rejected. Default: print it on standard error. */
  readonly onError?: (error: unknown, source: string) => void;
  /** XState's inspection observer, as for `createSpeaker`. */
  readonly inspect?: SpeakerOptions['inspect'];
  /** Makes the speaker in place of the core's function: `recordTo(write)` records a trace. */
  readonly createSpeaker?: typeof createSpeaker;
  readonly sockets?: SocketFactory;
}

const callback = v.optional(v.function(mustBe('a function')));

const optionsSchema = fields({
  advertise: callback,
  select: callback,
  rib: v.optional(
    v.custom(
      (value) =>
        typeof (value as Partial<Rib> | null)?.apply === 'function' && typeof value === 'object',
      mustBe('a RIB, as createRib() returns it'),
    ),
  ),
  onChanges: callback,
  createSpeaker: callback,
  onEffect: callback,
  onStep: callback,
  onNotice: callback,
  onError: callback,
  // The speaker checks it.
  inspect: v.optional(v.unknown()),
  sockets: v.optional(fields({ dial: callback, listen: callback })),
} satisfies Record<keyof HostOptions, v.GenericSchema>);

export function parseOptions(input: unknown): HostOptions {
  const options = parse(optionsSchema, input, 'options') as HostOptions;
  if (options.onChanges && !options.rib) {
    throw new UsageError('options.onChanges', 'reports on a RIB: pass rib too, from createRib()');
  }
  return options;
}
