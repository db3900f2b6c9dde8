import { UsageError } from '../protocol/errors.js';
import type { Effect } from '../speaker/effects.js';
import { type Note, withNotes } from '../speaker/notes.js';
import type { Speaker, Step } from '../speaker/speaker.js';

export type WatchedStep = Step & { readonly notes: readonly Note[] };

/**
 * `speaker`, with `onStep` called for each event that it takes. An event that it refuses changes
 * nothing and is no step. One that makes it fail in any other way goes to `onCrash`.
 */
export const watched = (
  speaker: Speaker,
  onStep: (step: WatchedStep) => void,
  onCrash?: (step: Omit<Step, 'effects'>) => void,
): Speaker => ({
  ...speaker,
  handle(event, now) {
    let effects: Effect[];
    let notes: Note[];
    try {
      [effects, notes] = withNotes(event, () => speaker.handle(event, now));
    } catch (error) {
      if (!(error instanceof UsageError)) onCrash?.({ now, event });
      throw error;
    }
    onStep({ now, event, effects, notes });
    return effects;
  },
});
