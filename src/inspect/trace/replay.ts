import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import { speakerFrom } from '../../speaker/create-speaker.js';
import type { SpeakerEvent } from '../../speaker/events.js';
import { parseConfig } from '../../speaker/input/config-schema.js';
import { callback } from '../../speaker/input/validation.js';
import type { Speaker, SpeakerOptions, Step } from '../../speaker/speaker.js';
import { Inspection } from '../../speaker/statechart/inspection.js';
import { checkArguments } from '../arguments.js';
import { firstDifference, sharedFields, shown } from './compare.js';
import { entriesOf, type HeaderEntry, type StepEntry } from './entries.js';
import { TraceError } from './error.js';
import { writeEffects } from './format.js';
import type { TraceSource } from './lines.js';

/** The second argument of `replay`. */
export interface ReplayOptions {
  /** XState's inspection observer, for the machines of the replayed speaker. */
  readonly inspect?: SpeakerOptions['inspect'];
  /** Called after each step that replayed as recorded. Replay waits for a promise that it returns. */
  readonly onStep?: (step: Step, speaker: Speaker) => unknown;
}

/** A trace that replayed as recorded. */
export interface ReplayResult {
  /** The last speaker, as the last step left it. */
  readonly speaker: Speaker;
  readonly steps: number;
  /** True if the last line was incomplete, as after a crash. Replay skipped that line. */
  readonly cutOff: boolean;
}

/** Turns the speaker's refusal of a recorded input into a TraceError. */
function accepted<Result>(line: number, kind: TraceError['kind'], act: () => Result): Result {
  try {
    return act();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new TraceError(kind, line, `the speaker rejects this line: ${error.message}`);
  }
}

/** Today's speaker in the place of a recorded one. */
export class Player {
  readonly speaker: Speaker;
  /** The line of its header. */
  readonly line: number;
  readonly version: number;
  readonly #fields: ReadonlyMap<unknown, readonly string[]>;

  constructor(header: HeaderEntry, inspect: ReplayOptions['inspect']) {
    const { config, snapshot, version } = header;
    this.line = header.line;
    this.version = version;
    this.speaker = accepted(this.line, 'unreadable', () =>
      speakerFrom(parseConfig(config), { snapshot, inspect, pausesForHost: version >= 3 }),
    );
    this.#fields = sharedFields(header.effects);
  }

  /** Throws a TraceError unless the step goes as recorded. */
  play({ line, now, event: input, effects: recorded }: StepEntry): Step {
    const event = input as SpeakerEvent;
    const effects = accepted(line, 'differs', () => this.speaker.handle(event, now));
    const found = recorded && firstDifference(recorded, writeEffects(effects), this.#fields);
    if (!found) return { now, event, effects };
    throw new TraceError('differs', line, `after ${shown(event.type)} at ${now} ms, ${found}`);
  }
}

/** Makes a player at each header, and gives each step to what `begin` returned for that player. */
export async function play(
  trace: TraceSource,
  inspect: ReplayOptions['inspect'],
  begin: (player: Player) => (entry: StepEntry) => unknown,
): Promise<ReplayResult> {
  let playing: { player: Player; take: (entry: StepEntry) => unknown } | undefined;
  const inspection = inspect && new Inspection(inspect);
  let steps = 0;
  let cutOff = false;
  for await (const entry of entriesOf(trace)) {
    if (entry.kind === 'header') {
      inspection?.stopActors();
      const player = new Player(entry, inspection?.next);
      playing = { player, take: begin(player) };
    } else if (entry.kind === 'step') {
      await playing?.take(entry);
      steps++;
    } else {
      cutOff = true;
    }
  }
  if (!playing) throw new TraceError('unreadable', 1, 'the trace is empty');
  return { speaker: playing.player.speaker, steps, cutOff };
}

/**
 * Feeds the events of a trace to a new speaker, a line at a time. Rejects with a `TraceError` that
 * names the first effect that is not as recorded. Each further header begins another speaker.
 */
export async function replay(
  trace: TraceSource,
  options: ReplayOptions = {},
): Promise<ReplayResult> {
  checkArguments(options, { inspect: v.optional(v.unknown()), onStep: v.optional(callback()) });
  return play(trace, options.inspect, (player) => (entry) => {
    const step = player.play(entry);
    return options.onStep?.(step, player.speaker);
  });
}
