import * as v from 'valibot';
import { printable } from '../../protocol/text.js';
import { createSpeaker } from '../../speaker/create-speaker.js';
import { callback } from '../../speaker/input/validation.js';
import type { Note } from '../../speaker/notes.js';
import { checkArguments } from '../arguments.js';
import { watched } from '../step.js';
import type { StepEntry } from './entries.js';
import {
  FORMAT,
  MAX_LINE_LENGTH,
  VERSION,
  VOCABULARY,
  writeEffects,
  writeInput,
} from './format.js';

/** The second argument of `recordTo`. */
export interface RecordOptions {
  /** Called once with the error that ended the recording. Sessions continue. Default: `console.error`. */
  readonly onError?: (error: unknown) => void;
}

const report = (error: unknown): void => console.error('graceful-bgp: recording ended:', error);

function readsIn(notes: readonly Note[]): StepEntry['reads'] {
  const reads = notes.flatMap((note): NonNullable<StepEntry['reads']> => {
    if (note.type === 'expired') return [];
    return [[note.before, note.type === 'read' ? note.connection : null]];
  });
  return reads.length > 0 ? reads : undefined;
}

function lineOf(json: object): string {
  const line = printable(JSON.stringify(json));
  if (line.length <= MAX_LINE_LENGTH) return `${line}\n`;
  const fix = 'send routes in smaller batches';
  throw new RangeError(
    `a trace line would exceed the limit of ${MAX_LINE_LENGTH} characters: ${fix}`,
  );
}

/**
 * A `createSpeaker` whose speakers pass their trace to `write`, a whole line at a time, before
 * `handle` returns. If `write` throws, the trace ends there and the speaker carries on.
 */
export function recordTo(
  write: (line: string) => unknown,
  options: RecordOptions = {},
): typeof createSpeaker {
  checkArguments({ write }, { write: callback() }, '');
  checkArguments(options, { onError: v.optional(callback()) });
  const { onError = report } = options;

  return (config, speakerOptions) => {
    const speaker = createSpeaker(config, speakerOptions);
    let recording = true;
    const record = (make: () => object): void => {
      if (!recording) return;
      try {
        write(lineOf(make()));
      } catch (error) {
        // A trace with a gap would replay as another story.
        recording = false;
        onError(error);
      }
    };
    record(() => ({
      format: FORMAT,
      version: VERSION,
      config: writeInput(config),
      snapshot: speakerOptions?.snapshot,
      effects: VOCABULARY,
    }));
    return watched(
      speaker,
      ({ now, event, effects, notes }) =>
        record(() => ({
          now,
          event: writeInput(event),
          effects: writeEffects(effects),
          reads: readsIn(notes),
        })),
      ({ now, event }) => record(() => ({ now, event: writeInput(event) })),
    );
  };
}
