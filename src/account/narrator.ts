import type { Message, UpdateMessage } from '../protocol/messages.js';
import type { Note } from '../speaker/notes.js';
import type { Speaker } from '../speaker/speaker.js';
import { decodeControl } from '../wire/decode.js';
import { type NotedStep, type Occurrence, parsedIn } from './fact.js';
import { isTold, type PeerTimer, timersOf, timersStarted } from './timers.js';

interface Connection {
  readonly peer: string;
  /** Each side's first KEEPALIVE confirms an OPEN. The others are no news. */
  readonly confirmed: Set<'send' | 'receive'>;
}

function isNews({ confirmed }: Connection, way: 'send' | 'receive', { type }: Message): boolean {
  if (type !== 'KEEPALIVE') return true;
  const first = !confirmed.has(way);
  confirmed.add(way);
  return first;
}

const isAboutTable = ({ type }: Occurrence): boolean =>
  type.startsWith('routes.') && type !== 'routes.advertise' && type !== 'routes.filter';

/** Turns the steps of one speaker into occurrences. It must be given each step as it is taken. */
export class Narrator {
  readonly #speaker: Speaker | undefined;
  readonly #connections = new Map<string, Connection>();
  readonly #timers = new Map<string, PeerTimer[]>();

  /** Only with `speaker` can it tell which timers start, and whom our restart waits for. */
  constructor(speaker?: Speaker) {
    this.#speaker = speaker;
    for (const peer of speaker?.status().peers ?? []) {
      this.#timers.set(peer.id, timersOf(peer));
      for (const { id, state } of peer.connections) {
        const { confirmed } = this.#open(id, peer.id);
        if (state === 'Established') confirmed.add('send').add('receive');
      }
    }
  }

  tell(step: NotedStep): Occurrence[] {
    const { event } = step;
    const subject = this.#peerOf(event);
    const told = this.retell(step);
    for (const peer of new Set([subject, ...told.map(({ peer }) => peer)])) {
      if (peer !== undefined) told.push(...this.#timersStarted(peer));
    }
    return event.type === 'speaker.start' && event.restart ? [...told, ...this.#deferrals()] : told;
  }

  /** For a step that the speaker has not taken, so with nothing of its status. */
  retell({ event, effects, notes = [] }: NotedStep): Occurrence[] {
    if (event.type === 'tcp.accepted') this.#open(event.connection, event.peer);
    const told: Occurrence[] = [];
    const own = this.#ofEvent(event);
    const updates: UpdateMessage[] = [];
    let [done, eventAt, timersAt] = [0, 0, -1];
    const tellEffects = (end: number): void => {
      for (const effect of effects.slice(done, end)) {
        const occurrence = this.#ofEffect(effect, event, updates);
        if (occurrence) told.push(occurrence);
      }
      done = Math.max(done, end);
    };
    const expired: Occurrence[] = [];
    for (const note of notes) {
      tellEffects(note.before);
      if (note.type === 'read') this.#receive(note, told);
      else if (note.type === 'caughtUp') eventAt = told.length;
      else if (isTold(note.timer)) {
        if (timersAt < 0) timersAt = told.length;
        expired.push({
          type: 'timer.fired',
          peer: note.peer,
          timer: note.timer,
          family: note.family,
        });
      }
    }
    tellEffects(effects.length);
    if (expired.length > 0) {
      const affected = new Set(told.flatMap(({ peer }) => peer ?? []));
      const isQuiet = ({ peer }: Occurrence): boolean => peer === undefined || !affected.has(peer);
      told.splice(timersAt, 0, ...expired.map((it) => (isQuiet(it) ? { ...it, quiet: true } : it)));
    }
    if (own) told.splice(eventAt, 0, own);
    if (event.type === 'tcp.closed') this.#connections.delete(event.connection);
    return told;
  }

  /** Messages that came in one read stand together, until one changes routes or ends the session. */
  #receive({ connection: id, frame }: Extract<Note, { type: 'read' }>, told: Occurrence[]): void {
    const [connection, message] = [this.#connections.get(id), decodeControl(frame)];
    if (!connection || message.type === 'fault' || !isNews(connection, 'receive', message)) return;
    const isNext = message.type === 'NOTIFICATION' || told.some(isAboutTable);
    const at = isNext ? told.length : told.findLastIndex(({ type }) => type === 'receive') + 1;
    told.splice(at, 0, { type: 'receive', peer: connection.peer, connection: id, message });
  }

  #open(id: string, peer: string): Connection {
    const connection: Connection = { peer, confirmed: new Set() };
    this.#connections.set(id, connection);
    return connection;
  }

  #peerOf(event: NotedStep['event']): string | undefined {
    if ('config' in event) return event.config.id;
    if ('peer' in event && event.peer !== undefined) return event.peer;
    return 'connection' in event ? this.#connections.get(event.connection)?.peer : undefined;
  }

  #timersStarted(peer: string): Occurrence[] {
    const status = this.#speaker?.peerStatus(peer);
    const [before = [], after] = [this.#timers.get(peer), status && timersOf(status)];
    if (after) this.#timers.set(peer, after);
    else this.#timers.delete(peer);
    return timersStarted(peer, before, after ?? []);
  }

  #ofEvent(event: NotedStep['event']): Occurrence | undefined {
    const peer = this.#peerOf(event);
    // The speaker ignores an event for a connection that is gone.
    if ('connection' in event && peer === undefined) return undefined;
    switch (event.type) {
      case 'tcp.data':
      case 'message':
      case 'timer.expired':
      case 'routes.send':
      case 'routes.advertised':
        return undefined;
      case 'routes.sent': {
        const { count = 1 } = event;
        return count === 0 ? undefined : { ...event, peer, updates: [], count };
      }
      default:
        return { ...event, peer } as Occurrence;
    }
  }

  /** `updates` gathers those that the host sends in this step, which are one occurrence. */
  #ofEffect(
    effect: NotedStep['effects'][number],
    event: NotedStep['event'],
    updates: UpdateMessage[],
  ): Occurrence | undefined {
    if (effect.type === 'timer.set') return undefined;
    if (effect.type === 'tcp.connect') this.#open(effect.connection, effect.peer);
    if (effect.type === 'notice') return { ...effect, peer: this.#peerOf(effect) };
    const parsed = parsedIn(event);
    if (effect.type === 'routes.endOfRib' && parsed?.endOfRib === effect.family) {
      return { ...effect, parsed };
    }
    if (effect.type !== 'send' && effect.type !== 'tcp.close') return effect;
    const connection = this.#connections.get(effect.connection);
    const peer = connection?.peer;
    if (effect.type === 'tcp.close') {
      this.#connections.delete(effect.connection);
    } else if (event.type === 'routes.send' && effect.message.type === 'UPDATE') {
      if (updates.push(effect.message) > 1) return undefined;
      return { type: 'routes.sent', peer, connection: effect.connection, updates };
    } else if (connection && !isNews(connection, 'send', effect.message)) {
      return undefined;
    }
    return { ...effect, peer };
  }

  #deferrals(): Occurrence[] {
    return (this.#speaker?.status().selection ?? []).flatMap(({ family, waitingFor, timers }) =>
      timers
        .filter(({ name }) => name === 'Selection_Deferral_Timer')
        .map(({ remaining }) => ({
          type: 'selection.deferred' as const,
          family,
          waitingFor,
          seconds: Math.round(remaining),
        })),
    );
  }
}
