// The lines of a trace as headers and steps, before any speaker has seen them.
import * as v from 'valibot';
import { integer } from '../../speaker/input/validation.js';
import { damaged } from './error.js';
import { isDeeperThan, type JsonObject, MAX_DEPTH, readInput } from './format.js';
import { type Header, isHeader, readHeader } from './header.js';
import { linesOf, type TraceSource } from './lines.js';

export interface HeaderEntry extends Header {
  readonly kind: 'header';
  readonly line: number;
}

export interface StepEntry {
  readonly kind: 'step';
  readonly line: number;
  readonly now: number;
  /** With its bytes decoded, and not checked. */
  readonly event: JsonObject;
  /** Missing where the event made the recorded speaker fail. */
  readonly effects: readonly JsonObject[] | undefined;
  /**
   * Each message other than an UPDATE that the speaker read: the index of its next effect, and the
   * connection. With null, it had read what waited in a pause, and turned to the event.
   */
  readonly reads?: readonly (readonly [before: number, connection: string | null])[];
}

const stepSchema = v.object({
  now: v.number(),
  event: v.looseObject({ type: v.string() }),
  effects: v.optional(v.array(v.looseObject({}))),
  reads: v.optional(v.array(v.tuple([integer(0, 2 ** 32), v.nullable(v.string())]))),
});

/** Undefined where the line is no JSON. `trim` also takes a byte-order mark. */
function jsonOf(text: string): unknown {
  try {
    return JSON.parse(text.trim());
  } catch {
    return undefined;
  }
}

function inputOf(line: number, json: unknown): unknown {
  try {
    return readInput(json);
  } catch {
    throw damaged(line);
  }
}

function headerOf(line: number, json: unknown): HeaderEntry {
  const header = readHeader(line, json);
  return { ...header, kind: 'header', line, config: inputOf(line, header.config) };
}

function stepOf(line: number, json: unknown): StepEntry {
  if (!v.is(stepSchema, json) || isDeeperThan(MAX_DEPTH, json)) throw damaged(line);
  const { now, event, effects, reads } = json;
  return { kind: 'step', line, now, event: inputOf(line, event) as JsonObject, effects, reads };
}

/** The first is a header. `'cutOff'` stands for a last line that a crash left incomplete. */
export async function* entriesOf(
  trace: TraceSource,
): AsyncGenerator<HeaderEntry | StepEntry | { readonly kind: 'cutOff' }> {
  let begun = false;
  for await (const { number, text, ended } of linesOf(trace)) {
    if (text.trim() === '') continue;
    const json = jsonOf(text);
    if (!begun || isHeader(json)) yield headerOf(number, json);
    else yield json === undefined && !ended ? { kind: 'cutOff' } : stepOf(number, json);
    begun = true;
  }
}
