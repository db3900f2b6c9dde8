import { UsageError } from '../../protocol/errors.js';
import { isParsedUpdate } from '../../protocol/messages.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { Effect } from '../../speaker/effects.js';
import type { SpeakerEvent } from '../../speaker/events.js';
import { parseEvent } from '../../speaker/input/event-schema.js';
import type { Speaker, Step } from '../../speaker/speaker.js';
import { encode } from '../../wire/encode.js';
import { familiesOf } from '../../wire/update.js';
import { carriesRoutes, Inflow, inflowsOf } from '../story/inflow.js';
import { type Notice, parsedIn, type RecordedStep } from '../story/moment.js';
import { shown } from '../trace/compare.js';
import type { StepEntry } from '../trace/entries.js';
import { damaged } from '../trace/error.js';
import { finder } from './digest.js';
import { type RecordedEffect, readEffect } from './effects.js';
import { receivedUpdates, sentUpdate } from './updates.js';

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
  /** Each keeps an UPDATE until an effect names it, which after a pause is in a later step. */
  readonly #inflows: Map<string, Inflow>;
  readonly #sessions = new Map<string, Negotiated>();
  #now = Number.NEGATIVE_INFINITY;

  /** `speaker` is as the header made it. */
  constructor(speaker: Speaker) {
    this.#inflows = inflowsOf(speaker, carriesRoutes);
    for (const { connections, negotiated } of speaker.status().peers) {
      const session = connections.find(({ state }) => state === 'Established');
      if (session && negotiated) this.#sessions.set(session.id, negotiated);
    }
  }

  /** For a step that replayed as recorded. */
  follow({ now, event, effects }: Step): void {
    this.#now = now;
    this.#receive(event);
    for (const effect of effects) {
      if (effect.type !== 'routes.update') this.#note(effect);
      else this.#unread(effect.connection).splice(0, effect.updates.length);
    }
    if (event.type === 'tcp.closed') this.#forget(event.connection);
  }

  /** Throws a TraceError for a line that no speaker wrote. */
  read(entry: StepEntry): RecordedStep {
    const { line, now } = entry;
    if (!Number.isFinite(now) || now < this.#now) {
      throw damaged(line, `now: ${now} is no time after the event before`);
    }
    this.#now = now;
    const event = eventOf(entry);
    this.#receive(event);
    const hosts = finder(event.type === 'routes.send' ? event.updates : [], ({ bytes }) => bytes);

    const effects = effectsOf(entry).flatMap((effect): Effect | Notice | (Effect | Notice)[] => {
      if (effect.type === 'routes.update') {
        const { connection, parsed } = effect;
        if (parsed) return { ...effect, updates: [], parsed: parsedIn(event) ?? parsed };
        return receivedUpdates(effect, this.#unread(connection), this.#sessions.get(connection));
      }
      if (effect.type !== 'send') {
        this.#note(effect);
        return effect;
      }
      const { connection, message } = effect;
      if (message.type !== 'UPDATE') return { ...effect, message };
      return sentUpdate(connection, message, hosts(message), this.#sessions.get(connection));
    });
    if (event.type === 'tcp.closed') this.#forget(event.connection);
    return { now, event, effects: entry.effects ? effects : [failure(entry)] };
  }

  #receive(event: RecordedStep['event']): void {
    if (event.type === 'tcp.accepted') this.#open(event.connection);
    if (event.type !== 'tcp.data' && event.type !== 'message') return;
    const inflow = this.#inflows.get(event.connection);
    if (!parsedIn(event)) inflow?.push('bytes' in event ? event.bytes : encode(event.message));
  }

  #unread(connection: string): Uint8Array[] {
    return this.#inflows.get(connection)?.unread ?? [];
  }

  #open(connection: string): void {
    this.#inflows.set(connection, new Inflow(carriesRoutes));
  }

  #note(effect: Effect): void {
    if (effect.type === 'tcp.connect') this.#open(effect.connection);
    if (effect.type === 'tcp.close') this.#forget(effect.connection);
    if ('negotiated' in effect) this.#sessions.set(effect.connection, effect.negotiated);
  }

  #forget(connection: string): void {
    this.#inflows.delete(connection);
    this.#sessions.delete(connection);
  }
}
