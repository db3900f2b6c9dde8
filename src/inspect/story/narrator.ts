import type { GivenMessage, Message, UpdateMessage } from '../../protocol/messages.js';
import type { Speaker, Step } from '../../speaker/speaker.js';
import { decodeControl } from '../../wire/decode.js';
import { Inflow, inflowsOf, isUpdateFrame } from './inflow.js';
import type { Moment, RecordedStep } from './moment.js';
import { type PeerTimer, timersFired, timersOf, timersStarted } from './timers.js';

interface Connection {
  readonly peer: string;
  readonly inflow: Inflow;
  /** Each side's first KEEPALIVE confirms an OPEN. The others are no news. */
  readonly confirmed: Set<'send' | 'receive'>;
}

/** The messages in `bytes` other than UPDATEs, which show in effects, as do bad ones. */
const controlMessages = ({ inflow }: Connection, bytes: Uint8Array): Message[] =>
  inflow.take(bytes).flatMap((frame) => {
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

const isNotification = (moment: Moment): boolean =>
  moment.type === 'receive' && moment.message.type === 'NOTIFICATION';

const isReceivedUpdate = (moment: Moment): boolean =>
  moment.type === 'routes.update' ||
  moment.type === 'routes.endOfRib' ||
  (moment.type === 'notice' && moment.kind === 'updateNotRead' && moment.direction === 'received');

/** A NOTIFICATION is the last of its chunk, so it follows the routes that came with it. */
function inOrder(causes: readonly Moment[], results: readonly Moment[]): Moment[] {
  const routesEnd = results.findLastIndex(isReceivedUpdate) + 1;
  return [
    ...causes.filter((moment) => !isNotification(moment)),
    ...results.slice(0, routesEnd),
    ...causes.filter(isNotification),
    ...results.slice(routesEnd),
  ];
}

/** Turns the steps of one speaker into moments. It must be given each step as it is taken. */
export class Narrator {
  readonly #speaker: Speaker;
  readonly #connections = new Map<string, Connection>();
  readonly #timers = new Map<string, PeerTimer[]>();

  constructor(speaker: Speaker) {
    this.#speaker = speaker;
    const inflows = inflowsOf(speaker);
    for (const peer of speaker.status().peers) {
      this.#timers.set(peer.id, timersOf(peer));
      for (const { id, state } of peer.connections) {
        const { confirmed } = this.#open(id, peer.id, inflows.get(id));
        if (state === 'Established') confirmed.add('send').add('receive');
      }
    }
  }

  tell(step: Step): Moment[] {
    const { now, event } = step;
    const { causes, results, peers } = this.#take(step);
    const started: Moment[] = [];
    for (const peer of peers) {
      if (peer === undefined) continue;
      const before = this.#timers.get(peer) ?? [];
      const after = this.#refreshTimers(peer);
      if (event.type === 'timer.expired') causes.push(...timersFired(peer, before, after, now));
      started.push(...timersStarted(peer, before, after));
    }

    return [
      ...inOrder(causes, results),
      ...started,
      ...(event.type === 'speaker.start' && event.restart ? this.#deferrals() : []),
    ];
  }

  /** For a step that the speaker has not taken, so with nothing of its status. */
  retell(step: RecordedStep): Moment[] {
    const { causes, results } = this.#take(step);
    return inOrder(causes, results);
  }

  #take({ event, effects }: RecordedStep) {
    if (event.type === 'tcp.accepted') this.#open(event.connection, event.peer);
    const causes = this.#ofEvent(event);
    const results = this.#ofEffects(effects, event.type === 'routes.send');
    const peers = new Set([this.#peerOf(event), ...results.map(({ peer }) => peer)]);
    if (event.type === 'tcp.closed') this.#connections.delete(event.connection);
    return { causes, results, peers };
  }

  #open(id: string, peer: string, inflow = new Inflow()): Connection {
    const connection: Connection = { peer, inflow, confirmed: new Set() };
    this.#connections.set(id, connection);
    return connection;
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
      case 'timer.expired':
      case 'routes.send':
      case 'routes.advertised':
        return [];
      case 'routes.sent': {
        const { count = 1 } = event;
        return peer === undefined || count === 0 ? [] : [{ ...event, peer, updates: [], count }];
      }
      case 'tcp.data':
      case 'message': {
        const connection = this.#connections.get(event.connection);
        if (!connection) return [];
        const messages =
          'bytes' in event ? controlMessages(connection, event.bytes) : inFull(event.message);
        return messages.flatMap((message) =>
          message.type !== 'UPDATE' && isNews(connection, 'receive', message)
            ? { type: 'receive', peer, connection: event.connection, message }
            : [],
        );
      }
      default:
        // The speaker ignores an event for a connection that is gone.
        return 'connection' in event && peer === undefined ? [] : [{ ...event, peer } as Moment];
    }
  }

  #ofEffects(effects: RecordedStep['effects'], hostsRoutes: boolean): Moment[] {
    const moments: Moment[] = [];
    const updates: UpdateMessage[] = [];
    for (const effect of effects) {
      if (effect.type === 'timer.set') continue;
      if (effect.type === 'tcp.connect') this.#open(effect.connection, effect.peer);
      if (effect.type === 'notice') {
        moments.push({ ...effect, peer: effect.peer ?? this.#peerOf(effect) });
        continue;
      }
      if (effect.type !== 'send' && effect.type !== 'tcp.close') {
        moments.push(effect);
        continue;
      }
      const connection = this.#connections.get(effect.connection);
      const peer = connection?.peer;
      if (effect.type === 'tcp.close') {
        this.#connections.delete(effect.connection);
        moments.push({ ...effect, peer });
      } else if (hostsRoutes && effect.message.type === 'UPDATE') {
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
