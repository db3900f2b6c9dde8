import { UsageError } from '../protocol/errors.js';
import type { Effect } from '../speaker/effects.js';
import type { Speaker, Step } from '../speaker/speaker.js';

/**
 * `speaker`, with `onStep` called for each event that it takes. An event that it refuses changes
 * nothing and is no step. One that makes it fail in any other way goes to `onCrash`.
 */
export const watched = (
  speaker: Speaker,
  onStep: (step: Step) => void,
  onCrash?: (step: Omit<Step, 'effects'>) => void,
): Speaker => ({
  ...speaker,
  handle(event, now) {
    let effects: Effect[];
    try {
      effects = speaker.handle(event, now);
    } catch (error) {
      if (!(error instanceof UsageError)) onCrash?.({ now, event });
      throw error;
    }
    onStep({ now, event, effects });
    return effects;
  },
});
