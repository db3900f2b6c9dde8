import { UsageError } from '../../protocol/errors.js';
import { isParsedUpdate } from '../../protocol/messages.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { Effect } from '../../speaker/effects.js';
import type { SpeakerEvent } from '../../speaker/events.js';
import { parseEvent } from '../../speaker/input/event-schema.js';
import type { Speaker, Step } from '../../speaker/speaker.js';
import { encode } from '../../wire/encode.js';
import { familiesOf } from '../../wire/update.js';
import { Inflow, inflowsOf, isUpdateFrame } from '../story/inflow.js';
import type { Notice, RecordedStep } from '../story/moment.js';
import { shown } from '../trace/compare.js';
import type { StepEntry } from '../trace/entries.js';
import { damaged } from '../trace/error.js';
import { finder } from './digest.js';
import { type RecordedEffect, readEffect } from './effects.js';
import { receivedUpdates, sentUpdate } from './updates.js';

const MAX_PAUSED_FRAMES = 4096;

/** Another release may have taken an event that this one does not. Its effects still count. */
function eventOf({ line, event: json }: StepEntry): SpeakerEvent | Notice {
  try {
    const event = parseEvent(json);
    if (event.type === 'message' && !isParsedUpdate(event.message)) encode(event.message);
    if (event.type === 'routes.send') for (const update of event.updates) familiesOf(update);
    return json as SpeakerEvent;
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    const text = `takes an event ${shown(json.type)} that this release cannot read: ${error.message}`;
    return { type: 'notice', kind: 'eventNotRead', line, text };
  }
}

function effectsOf({ line, effects = [] }: StepEntry): RecordedEffect[] {
  try {
    return effects.flatMap((json, index) => readEffect(json, `effects[${index}]`) ?? []);
  } catch (error) {
    throw error instanceof UsageError ? damaged(line, error.message) : error;
  }
}

function failure({ line, event }: StepEntry): Notice {
  const text = `fails on the event ${shown(event.type)}, so no effects were recorded`;
  return { type: 'notice', kind: 'speakerFailed', line, text };
}

/**
 * Reads the steps of one speaker with no speaker to run them. It must see each step before them
 * too, as a message may have begun there, and so may the session that says how to read it.
 */
export class RecordReader {
  readonly #inflows: Map<string, Inflow>;
  readonly #sessions = new Map<string, Negotiated>();
  /** The UPDATEs of the last events, which a speaker that has paused may report later. */
  #frames: Uint8Array[] = [];
  #timerAt: number | null = null;
  #now = Number.NEGATIVE_INFINITY;

  /** `speaker` is as the header made it. */
  constructor(speaker: Speaker) {
    this.#inflows = inflowsOf(speaker);
    for (const { connections, negotiated } of speaker.status().peers) {
      const session = connections.find(({ state }) => state === 'Established');
      if (session && negotiated) this.#sessions.set(session.id, negotiated);
    }
  }

  /** For a step that replayed as recorded. */
  follow({ now, event, effects }: Step): void {
    this.#now = now;
    this.#take(event);
    for (const effect of effects) this.#note(effect);
  }

  /** Throws a TraceError for a line that no speaker wrote. */
  read(entry: StepEntry): RecordedStep {
    const { line, now } = entry;
    if (!Number.isFinite(now) || now < this.#now) {
      throw damaged(line, `now: ${now} is no time after the event before`);
    }
    this.#now = now;
    const event = eventOf(entry);
    const frameOf = finder(this.#take(event), (frame) => frame);
    const hosts = finder(event.type === 'routes.send' ? event.updates : [], ({ bytes }) => bytes);

    const effects = effectsOf(entry).flatMap((effect): Effect | Notice | (Effect | Notice)[] => {
      if (effect.type === 'routes.update') {
        return receivedUpdates(effect, frameOf, this.#sessions.get(effect.connection));
      }
      if (effect.type !== 'send') {
        this.#note(effect);
        return effect;
      }
      const { connection, message } = effect;
      if (message.type !== 'UPDATE') return { ...effect, message };
      return sentUpdate(connection, message, hosts(message), this.#sessions.get(connection));
    });
    return { now, event, effects: entry.effects ? effects : [failure(entry)] };
  }

  /** While a speaker has paused, its timer is due at once. */
  #take(event: RecordedStep['event']): Uint8Array[] {
    const mayHavePaused = this.#timerAt !== null && this.#timerAt <= this.#now;
    const earlier = mayHavePaused ? this.#frames.slice(-MAX_PAUSED_FRAMES) : [];
    this.#frames = earlier.concat(this.#receive(event).filter(isUpdateFrame));
    return this.#frames;
  }

  /** The messages that `event` completes. */
  #receive(event: RecordedStep['event']): Uint8Array[] {
    if (event.type === 'tcp.accepted') this.#inflows.set(event.connection, new Inflow());
    if (event.type === 'tcp.closed') this.#forget(event.connection);
    if (event.type !== 'tcp.data' && event.type !== 'message') return [];
    const inflow = this.#inflows.get(event.connection);
    if (!inflow) return [];
    if ('bytes' in event) return inflow.take(event.bytes);
    return isParsedUpdate(event.message) ? [] : [encode(event.message)];
  }

  #note(effect: Effect): void {
    if (effect.type === 'timer.set') this.#timerAt = effect.at;
    if (effect.type === 'tcp.connect') this.#inflows.set(effect.connection, new Inflow());
    if (effect.type === 'tcp.close') this.#forget(effect.connection);
    if ('negotiated' in effect) this.#sessions.set(effect.connection, effect.negotiated);
  }

  #forget(connection: string): void {
    this.#inflows.delete(connection);
    this.#sessions.delete(connection);
  }
}
