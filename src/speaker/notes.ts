// What a speaker did in a step that no effect shows. It is no part of the interface.
import type { Family } from '../protocol/family.js';
import type { TimerName } from '../protocol/states.js';
import { isObject } from './input/validation.js';

export type Remark =
  /** It read a message other than an UPDATE. */
  | { readonly type: 'read'; readonly connection: string; readonly frame: Uint8Array }
  /** It has read what waited in a pause, and only now turns to the event. */
  | { readonly type: 'caughtUp' }
  | {
      readonly type: 'expired';
      readonly timer: TimerName;
      readonly peer?: string;
      readonly family?: Family;
    };

/** `before` is the index of the next effect. */
export type Note = Remark & { readonly before: number };

/** By event, which reaches the speaker through whatever a user has wrapped it in. */
const wanted = new WeakMap<object, Note[]>();

export const notesWantedFor = (event: object): Note[] | undefined => wanted.get(event);

/** Runs `handle`, which gives `event` to a speaker. Without this, a speaker takes no notes. */
export function withNotes<Result>(event: unknown, handle: () => Result): [Result, Note[]] {
  if (!isObject(event)) return [handle(), []];
  const notes = wanted.get(event) ?? [];
  wanted.set(event, notes);
  try {
    return [handle(), notes];
  } finally {
    wanted.delete(event);
  }
}
