import type { GivenMessage, Message, UpdateMessage } from '../../protocol/messages.js';
import type { Speaker, Step } from '../../speaker/speaker.js';
import { decodeControl } from '../../wire/decode.js';
import { Inflow, inflowsOf, isUpdateFrame } from './inflow.js';
import { type Moment, parsedIn, type RecordedStep } from './moment.js';
import { inOrder, type Parts } from './order.js';
import { resumes, type Source, takeRead } from './pauses.js';
import { type PeerTimer, timersFired, timersOf, timersStarted } from './timers.js';

interface Connection extends Source {
  /** Each side's first KEEPALIVE confirms an OPEN. The others are no news. */
  readonly confirmed: Set<'send' | 'receive'>;
}

/** The messages other than UPDATEs, which show in effects, as do bad ones. */
const controlMessages = (frames: readonly Uint8Array[]): Message[] =>
  frames.flatMap((frame) => {
    const message = isUpdateFrame(frame) ? undefined : decodeControl(frame);
    return message && message.type !== 'fault' ? message : [];
  });

function inFull(message: GivenMessage): Message[] {
  if (message.type === 'UPDATE') return [];
  return [message.type === 'NOTIFICATION' ? { ...message, data: message.data ?? [] } : message];
}

function isNews({ confirmed }: Connection, way: 'send' | 'receive', { type }: Message): boolean {
  if (type !== 'KEEPALIVE') return true;
  const first = !confirmed.has(way);
  confirmed.add(way);
  return first;
}

/** Turns the steps of one speaker into moments. It must be given each step as it is taken. */
export class Narrator {
  readonly #speaker: Speaker;
  readonly #connections = new Map<string, Connection>();
  readonly #timers = new Map<string, PeerTimer[]>();
  /** Those with messages that the speaker has yet to read. */
  readonly #paused = new Set<Connection>();
  #timerAt: number | null = null;

  constructor(speaker: Speaker) {
    this.#speaker = speaker;
    const inflows = inflowsOf(speaker);
    for (const peer of speaker.status().peers) {
      this.#timers.set(peer.id, timersOf(peer));
      for (const { id, state } of peer.connections) {
        const connection = this.#open(id, peer.id, inflows.get(id));
        if (state === 'Established') connection.confirmed.add('send').add('receive');
        if (connection.inflow.unread.length > 0) this.#paused.add(connection);
      }
    }
  }

  tell(step: Step): Moment[] {
    const { now, event } = step;
    const { peers, ...parts } = this.#take(step);
    const started: Moment[] = [];
    for (const peer of peers) {
      if (peer === undefined) continue;
      const before = this.#timers.get(peer) ?? [];
      const after = this.#refreshTimers(peer);
      if (event.type === 'timer.expired') {
        parts.causes.push(...timersFired(peer, before, after, now, parts.results));
      }
      started.push(...timersStarted(peer, before, after));
    }

    return [
      ...inOrder(parts),
      ...started,
      ...(event.type === 'speaker.start' && event.restart ? this.#deferrals() : []),
    ];
  }

  /** For a step that the speaker has not taken, so with nothing of its status. */
  retell(step: RecordedStep): Moment[] {
    return inOrder(this.#take(step));
  }

  #take(step: RecordedStep): Parts & { peers: Set<string | undefined> } {
    const { event, effects } = step;
    for (const effect of effects) if (effect.type === 'timer.set') this.#timerAt = effect.at;
    if (event.type === 'tcp.accepted') this.#open(event.connection, event.peer);
    const sources = new Set([...this.#paused].filter((paused) => resumes(step, paused)));
    const receiving = event.type === 'tcp.data' && this.#connections.get(event.connection);
    if (receiving) {
      receiving.inflow.push(event.bytes);
      sources.add(receiving);
    }
    const read = [...sources].flatMap((source) => this.#read(source, step));
    const causes = this.#ofEvent(event);
    const results = this.#ofEffects(effects, event);
    const peers = new Set([this.#peerOf(event), ...results.map(({ peer }) => peer)]);
    if (event.type === 'tcp.closed') this.#close(event.connection);
    return { sources: [...sources], read, causes, results, peers };
  }

  #read(connection: Connection, step: RecordedStep): Moment[] {
    const isDue = this.#timerAt !== null && this.#timerAt <= step.now;
    const read = takeRead(step, connection, isDue || this.#paused.has(connection));
    if (connection.inflow.unread.length > 0) this.#paused.add(connection);
    else this.#paused.delete(connection);
    return this.#received(connection.id, controlMessages(read));
  }

  #received(id: string, messages: readonly Message[]): Moment[] {
    const connection = this.#connections.get(id);
    return messages.flatMap((message) =>
      connection && message.type !== 'UPDATE' && isNews(connection, 'receive', message)
        ? { type: 'receive', peer: connection.peer, connection: id, message }
        : [],
    );
  }

  #open(id: string, peer: string, inflow = new Inflow()): Connection {
    const connection: Connection = { id, peer, inflow, confirmed: new Set() };
    this.#connections.set(id, connection);
    return connection;
  }

  #close(id: string): void {
    const connection = this.#connections.get(id);
    if (connection) this.#paused.delete(connection);
    this.#connections.delete(id);
  }

  #peerOf(event: RecordedStep['event']): string | undefined {
    if ('config' in event) return event.config.id;
    if ('connection' in event) return this.#connections.get(event.connection)?.peer;
    return 'peer' in event ? event.peer : undefined;
  }

  #refreshTimers(peer: string): PeerTimer[] {
    const status = this.#speaker.peerStatus(peer);
    if (status) this.#timers.set(peer, timersOf(status));
    else this.#timers.delete(peer);
    return this.#timers.get(peer) ?? [];
  }

  #ofEvent(event: RecordedStep['event']): Moment[] {
    const peer = this.#peerOf(event);
    switch (event.type) {
      case 'tcp.data':
      case 'timer.expired':
      case 'routes.send':
      case 'routes.advertised':
        return [];
      case 'routes.sent': {
        const { count = 1 } = event;
        return peer === undefined || count === 0 ? [] : [{ ...event, peer, updates: [], count }];
      }
      case 'message':
        return this.#received(event.connection, inFull(event.message));
      default:
        // The speaker ignores an event for a connection that is gone.
        return 'connection' in event && peer === undefined ? [] : [{ ...event, peer } as Moment];
    }
  }

  #ofEffects(effects: RecordedStep['effects'], event: RecordedStep['event']): Moment[] {
    const moments: Moment[] = [];
    const updates: UpdateMessage[] = [];
    const parsed = parsedIn(event);
    for (const effect of effects) {
      if (effect.type === 'timer.set') continue;
      if (effect.type === 'tcp.connect') this.#open(effect.connection, effect.peer);
      if (effect.type === 'notice') {
        moments.push({ ...effect, peer: effect.peer ?? this.#peerOf(effect) });
        continue;
      }
      if (effect.type === 'routes.endOfRib' && parsed?.endOfRib === effect.family) {
        moments.push({ ...effect, parsed });
        continue;
      }
      if (effect.type !== 'send' && effect.type !== 'tcp.close') {
        moments.push(effect);
        continue;
      }
      const connection = this.#connections.get(effect.connection);
      const peer = connection?.peer;
      if (effect.type === 'tcp.close') {
        this.#close(effect.connection);
        moments.push({ ...effect, peer });
      } else if (event.type === 'routes.send' && effect.message.type === 'UPDATE') {
        if (updates.push(effect.message) > 1) continue;
        moments.push({ type: 'routes.sent', peer, connection: effect.connection, updates });
      } else if (!connection || isNews(connection, 'send', effect.message)) {
        moments.push({ ...effect, peer });
      }
    }
    return moments;
  }

  #deferrals(): Moment[] {
    return this.#speaker.status().selection.flatMap(({ family, waitingFor, timers }) =>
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
