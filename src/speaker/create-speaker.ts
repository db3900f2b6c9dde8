import * as v from 'valibot';
import { UsageError } from '../protocol/errors.js';
import type { SpeakerConfig } from './config.js';
import { type CheckedConfig, parseConfig } from './input/config-schema.js';
import { parseEvent } from './input/event-schema.js';
import { fields, list, mustBe, parse, show, text } from './input/validation.js';
import { prepare } from './local-system/dispatch.js';
import { LocalSystem } from './local-system/local-system.js';
import { notesWantedFor } from './notes.js';
import { peerStatus } from './peer/peer-status.js';
import { open, seal } from './snapshot/snapshot.js';
import type { Speaker, SpeakerOptions } from './speaker.js';
import { actorsFor, type StartActor } from './statechart/actors.js';

const optionsSchema = fields({
  inspect: v.optional(
    v.custom<NonNullable<SpeakerOptions['inspect']>>(
      (value) => typeof value === 'function' || (typeof value === 'object' && value !== null),
      mustBe('an observer or a function'),
    ),
  ),
  snapshot: v.optional(v.unknown()),
  connections: v.optional(list(text)),
});

function checkTime(now: number, last: number): void {
  if (!Number.isFinite(now)) {
    throw new UsageError('now', `must be a time in milliseconds, not ${show(now)}`);
  }
  if (now < last) {
    const fix = 'use one monotonic clock, and keep it when you restore a snapshot';
    throw new UsageError('now', `${now} is before the last event, at ${last}: ${fix}`);
  }
}

/** A BGP speaker without I/O. It is idle until `speaker.start`. Throws `UsageError` for bad config. */
export function createSpeaker(config: SpeakerConfig, options: SpeakerOptions = {}): Speaker {
  const checked = parseConfig(config);
  return speakerFrom(checked, parse(optionsSchema, options, 'options'));
}

/** `SpeakerOptions` that have been checked, and those that only this package gives. */
interface Setup extends Omit<SpeakerOptions, 'snapshot'> {
  readonly snapshot?: unknown;
  readonly startActor?: StartActor;
  readonly pausesForHost?: boolean;
}

export function speakerFrom(config: CheckedConfig, setup: Setup): Speaker {
  const { inspect, snapshot, connections, startActor = actorsFor(inspect) } = setup;
  const saved = snapshot === undefined ? undefined : open(snapshot, config, connections);
  const local = new LocalSystem(config, startActor, saved);
  local.pausesForHost = setup.pausesForHost ?? true;
  const { clock } = local;

  function timeOf(now: number | undefined): number {
    if (now !== undefined) checkTime(now, clock.now);
    return now ?? clock.now;
  }

  return {
    handle(event, now) {
      const action = prepare(local, parseEvent(event));
      checkTime(now, clock.now);
      clock.now = now;
      local.outbox.notes = notesWantedFor(event);
      action();
      return local.takeEffects();
    },
    status: (now) => local.status(timeOf(now)),
    peerStatus(id, now) {
      const peer = local.peers.get(id);
      return peer && peerStatus(peer, timeOf(now));
    },
    snapshot: () => seal(local.save()),
  };
}
