import type { InspectionEvent, Observer } from 'xstate';
import type { Effect } from './effects.js';
import type { SpeakerEvent } from './events.js';
import type { SpeakerSnapshot } from './snapshot/snapshot.js';
import type { PeerStatus, SpeakerStatus } from './status.js';

/** The second argument of `createSpeaker`. */
export interface SpeakerOptions {
  /** XState's inspection observer. It sees every machine that the speaker runs. */
  readonly inspect?: Observer<InspectionEvent> | ((event: InspectionEvent) => void);
  /** Carry on from `speaker.snapshot()`. Then send `timer.expired`, to arm the timer. */
  readonly snapshot?: SpeakerSnapshot | undefined;
  /** With `snapshot`: the ids of the host's open connections and dials, to be checked against it. */
  readonly connections?: readonly string[];
}

/** One event as a speaker got it, with its answer. */
export interface Step {
  readonly event: SpeakerEvent;
  readonly now: number;
  readonly effects: readonly Effect[];
}

/** A BGP speaker without I/O. */
export interface Speaker {
  /**
   * Takes one event at `now` (milliseconds, monotonic) and returns the effects to execute in order.
   * Throws `UsageError` for a mistake of the host's, and never for what a peer sent.
   */
  handle(event: SpeakerEvent, now: number): Effect[];
  /** The state of everything. Time left counts from `now`, by default that of the last event. */
  status(now?: number): SpeakerStatus;
  /** The same for one peer, at a cost that does not grow with the others. Undefined if unknown. */
  peerStatus(peer: string, now?: number): PeerStatus | undefined;
  /** All state, as plain JSON. */
  snapshot(): SpeakerSnapshot;
}
