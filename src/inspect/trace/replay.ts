import * as v from 'valibot';
import { UsageError } from '../../protocol/errors.js';
import type { SpeakerConfig } from '../../speaker/config.js';
import { createSpeaker } from '../../speaker/create-speaker.js';
import type { SpeakerEvent } from '../../speaker/events.js';
import { Inspection } from '../../speaker/inspection.js';
import type { SpeakerSnapshot } from '../../speaker/snapshot.js';
import type { Speaker, SpeakerOptions, Step } from '../../speaker/speaker.js';
import { isObject } from '../../speaker/validation.js';
import { callback, checkArguments } from '../arguments.js';
import { firstDifference, sharedFields, shown } from './compare.js';
import { TraceError } from './error.js';
import { FORMAT, type JsonObject, readInput, VERSION, writeEffects } from './format.js';
import { type Line, linesOf, type TraceSource } from './lines.js';

/** The second argument of `replay`. */
export interface ReplayOptions {
  /** Sees the machines of the replayed speaker. */
  readonly inspect?: SpeakerOptions['inspect'];
  /** Called after each step that replayed as recorded. Replay waits for a promise that it returns. */
  readonly onStep?: (step: Step, speaker: Speaker) => unknown;
}

/** A trace that replayed as recorded. */
export interface ReplayResult {
  /** The last speaker, as the last step left it. */
  readonly speaker: Speaker;
  readonly steps: number;
  /** The last line is incomplete, as after a crash, and was left out. */
  readonly cutOff: boolean;
}

const headerSchema = v.object({
  version: v.literal(VERSION),
  config: v.unknown(),
  snapshot: v.optional(v.unknown()),
  effects: v.record(v.string(), v.array(v.string())),
});

const stepSchema = v.object({
  now: v.number(),
  event: v.looseObject({ type: v.string() }),
  /** Missing where the event made the recorded speaker fail. */
  effects: v.optional(v.array(v.looseObject({}))),
});

/** Undefined where the line is no JSON. `trim` also takes a byte-order mark. */
function jsonOf({ text }: Line): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

const damaged = ({ number }: Line): TraceError =>
  new TraceError('unreadable', number, 'is damaged: delete it and all that follows it');

/** Turns the speaker's refusal of a recorded input into a TraceError. */
function accepted<Result>(line: Line, kind: TraceError['kind'], act: () => Result): Result {
  try {
    return act();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    throw new TraceError(kind, line.number, `the speaker refuses it: ${error.message}`);
  }
}

function inputOf(line: Line, json: unknown): unknown {
  try {
    return readInput(json);
  } catch {
    throw damaged(line);
  }
}

const isHeader = (json: unknown): json is JsonObject => isObject(json) && json.format === FORMAT;

function readHeader(line: Line): v.InferOutput<typeof headerSchema> {
  const json = jsonOf(line);
  const refuse = (problem: string): TraceError =>
    new TraceError('unreadable', line.number, problem);
  if (!isHeader(json)) {
    throw refuse(`is not the header of a ${FORMAT}: give the whole of a recording, in UTF-8`);
  }
  if (typeof json.version === 'number' && json.version > VERSION) {
    const reads = `this release reads up to ${VERSION}`;
    throw refuse(`the trace has version ${json.version}, and ${reads}: upgrade graceful-bgp`);
  }
  if (!v.is(headerSchema, json)) throw refuse('the header is damaged');
  return json;
}

class Player {
  readonly speaker: Speaker;
  readonly #fields: ReadonlyMap<unknown, readonly string[]>;

  constructor(line: Line, inspect: ReplayOptions['inspect']) {
    const header = readHeader(line);
    const config = inputOf(line, header.config) as SpeakerConfig;
    const snapshot = header.snapshot as SpeakerSnapshot | undefined;
    this.speaker = accepted(line, 'unreadable', () => createSpeaker(config, { snapshot, inspect }));
    this.#fields = sharedFields(header.effects);
  }

  play(line: Line, json: unknown): Step {
    if (!v.is(stepSchema, json)) throw damaged(line);
    const { now } = json;
    const event = inputOf(line, json.event) as SpeakerEvent;
    const effects = accepted(line, 'differs', () => this.speaker.handle(event, now));
    const found =
      json.effects && firstDifference(json.effects, writeEffects(effects), this.#fields);
    if (!found) return { now, event, effects };
    throw new TraceError(
      'differs',
      line.number,
      `after ${shown(event.type)} at ${now} ms, ${found}`,
    );
  }
}

/** `replay`, for a caller that must also see each speaker before its first step. */
export async function play(
  trace: TraceSource,
  inspect: ReplayOptions['inspect'],
  begin: (speaker: Speaker) => (step: Step) => unknown,
): Promise<ReplayResult> {
  let playing: { player: Player; onStep: (step: Step) => unknown } | undefined;
  const inspection = inspect && new Inspection(inspect);
  let steps = 0;
  let cutOff = false;
  for await (const line of linesOf(trace)) {
    if (line.text.trim() === '') continue;
    const json = jsonOf(line);
    if (!playing || isHeader(json)) {
      inspection?.stopActors();
      const player = new Player(line, inspection?.next);
      playing = { player, onStep: begin(player.speaker) };
      continue;
    }
    cutOff = json === undefined && !line.ended;
    if (cutOff) break;
    await playing.onStep(playing.player.play(line, json));
    steps++;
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
  checkArguments(options, { inspect: v.optional(v.unknown()), onStep: v.optional(callback) });
  return play(trace, options.inspect, (speaker) => (step) => options.onStep?.(step, speaker));
}
