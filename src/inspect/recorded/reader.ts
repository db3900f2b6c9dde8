import { type NotedStep, type Notice, parsedIn } from '../../account/fact.js';
import { UsageError } from '../../protocol/errors.js';
import { isParsedUpdate } from '../../protocol/messages.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { Effect } from '../../speaker/effects.js';
import type { SpeakerEvent } from '../../speaker/events.js';
import { parseEvent } from '../../speaker/input/event-schema.js';
import type { Note } from '../../speaker/notes.js';
import { unreadIn } from '../../speaker/snapshot/snapshot.js';
import { encode } from '../../wire/encode.js';
import { familiesOf } from '../../wire/update.js';
import type { WatchedStep } from '../step.js';
import { shown } from '../trace/compare.js';
import type { StepEntry } from '../trace/entries.js';
import { damaged } from '../trace/error.js';
import type { Player } from '../trace/replay.js';
import { finder } from './digest.js';
import { type RecordedEffect, readEffect } from './effects.js';
import { Inflow } from './inflow.js';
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

function effectsOf({ line, effects = [] }: StepEntry): (RecordedEffect | undefined)[] {
  try {
    return effects.map((json, index) => readEffect(json, `effects[${index}]`));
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
  /** Each keeps a message until the record names it, which after a pause is in a later step. */
  readonly #inflows = new Map<string, Inflow>();
  readonly #namesReads: boolean;
  readonly #sessions = new Map<string, Negotiated>();
  #now = Number.NEGATIVE_INFINITY;

  /** Its speaker is as the header made it. From a snapshot, that may be inside a message. */
  constructor({ speaker, version }: Player) {
    this.#namesReads = version >= 3;
    for (const [connection, bytes] of unreadIn(speaker.snapshot())) {
      this.#inflows.set(connection, new Inflow().push(bytes));
    }
    for (const { connections, negotiated } of speaker.status().peers) {
      const session = connections.find(({ state }) => state === 'Established');
      if (session && negotiated) this.#sessions.set(session.id, negotiated);
    }
  }

  /** For a step that replayed as recorded. */
  follow({ now, event, effects, notes }: WatchedStep): void {
    this.#now = now;
    this.#receive(event);
    for (const note of notes) {
      if (note.type === 'read') this.#inflows.get(note.connection)?.others.shift();
    }
    for (const effect of effects) {
      if (effect.type !== 'routes.update') this.#note(effect);
      else this.#unread(effect.connection).splice(0, effect.updates.length);
    }
    if (event.type === 'tcp.closed') this.#forget(event.connection);
  }

  /** Throws a TraceError for a line that no speaker wrote. */
  read(entry: StepEntry): NotedStep {
    const { line, now } = entry;
    if (!Number.isFinite(now) || now < this.#now) {
      throw damaged(line, `now: ${now} is no time after the event before`);
    }
    this.#now = now;
    const event = eventOf(entry);
    this.#receive(event);
    const hosts = finder(event.type === 'routes.send' ? event.updates : [], ({ bytes }) => bytes);

    const recorded = effectsOf(entry);
    const notes = this.#notesOf(entry, event, recorded);

    const told = recorded.map((effect): Effect | Notice | (Effect | Notice)[] => {
      if (!effect) return [];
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
    if (!entry.effects) return { now, event, effects: [failure(entry)] };
    // One recorded effect may be told as several, or as none.
    const starts = [0];
    for (const each of told) starts.push((starts.at(-1) ?? 0) + [each].flat().length);
    const moved = notes.map((note) => ({ ...note, before: starts[note.before] ?? Infinity }));
    return { now, event, effects: told.flat(), notes: moved };
  }

  #notesOf(
    { reads = [] }: StepEntry,
    event: NotedStep['event'],
    effects: readonly (RecordedEffect | undefined)[],
  ): Note[] {
    if (!this.#namesReads && 'connection' in event) {
      return this.#inflows.get(event.connection)?.readAll(event.connection, effects) ?? [];
    }
    return reads.flatMap(([before, connection]): Note | [] => {
      if (connection === null) return { type: 'caughtUp', before };
      const next = this.#inflows.get(connection)?.others.shift();
      return next ? { type: 'read', connection, frame: next.frame, before } : [];
    });
  }

  #receive(event: NotedStep['event']): void {
    if (event.type === 'tcp.accepted') this.#open(event.connection);
    if (event.type !== 'tcp.data' && event.type !== 'message') return;
    const inflow = this.#inflows.get(event.connection);
    if (!parsedIn(event)) inflow?.push('bytes' in event ? event.bytes : encode(event.message));
  }

  #unread(connection: string): Uint8Array[] {
    return this.#inflows.get(connection)?.updates ?? [];
  }

  #open(connection: string): void {
    this.#inflows.set(connection, new Inflow());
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
