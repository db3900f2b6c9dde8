import type { Family } from '../protocol/family.js';
import type { SpeakerConfig } from '../speaker/config.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { Speaker, SpeakerOptions } from '../speaker/speaker.js';
import { Inspection } from '../speaker/statechart/inspection.js';
import { encode } from '../wire/encode.js';
import { type Alarm, alarm, milliseconds } from './clock.js';
import type { VirtualLink } from './link.js';
import { Routing, type RoutingHost } from './routing.js';
import type { Host, Socket, SocketListener } from './socket.js';
import { isWorthALine } from './transcript.js';
import type { World } from './world.js';

/** What a process needs of its router. */
export interface ProcessHost extends Host, RoutingHost {
  readonly links: ReadonlyMap<string, VirtualLink>;
  readonly selectionTime: number;
  readonly inspect: SpeakerOptions['inspect'];
  createSpeaker(config: SpeakerConfig, options: SpeakerOptions): Speaker;
  /** The speaker has taken `event`, and its effects come next. */
  took(event: SpeakerEvent): void;
}

/** One life of a router's BGP process: a speaker, and the host that executes its effects. */
export class Process {
  readonly speaker: Speaker;
  readonly routing: Routing;
  readonly #world: World;
  readonly #host: ProcessHost;
  readonly #config: SpeakerConfig;
  readonly #inspection: Inspection | undefined;
  /** By connection id. Null for a dial to a peer that has no link. */
  readonly #sockets = new Map<string, Socket | null>();
  readonly #timer = alarm(() => this.send({ type: 'timer.expired' }));
  readonly #selections = new Map<Family, Alarm>();
  readonly #queue: SpeakerEvent[] = [];
  #busy = false;
  #alive = true;
  #accepted = 0;

  constructor(world: World, host: ProcessHost, config: SpeakerConfig) {
    this.#world = world;
    this.#host = host;
    this.#config = config;
    this.#inspection = host.inspect && new Inspection(host.inspect);
    this.speaker = host.createSpeaker(config, { inspect: this.#inspection?.next });
    this.routing = new Routing(host, (event) => this.send(event));
  }

  /** An event that an effect gives rise to waits for the rest of that list. */
  send(event: SpeakerEvent): void {
    this.#queue.push(event);
    if (this.#busy) return;
    this.#busy = true;
    try {
      for (const next of this.#queue) if (this.#alive) this.#step(next);
    } finally {
      this.#queue.length = 0;
      this.#busy = false;
    }
  }

  accept(socket: Socket): SocketListener {
    const peer = socket.far.host.name;
    const connection = `in:${++this.#accepted}`;
    this.#sockets.set(connection, socket);
    return this.#listener(connection, { type: 'tcp.accepted', peer, connection });
  }

  /** Its sockets are the router's to end. */
  kill(): void {
    this.#alive = false;
    this.#inspection?.stopActors();
    this.#world.clock.cancel(this.#timer);
    this.#cancelSelections();
  }

  #step(event: SpeakerEvent): void {
    const { clock, onStep } = this.#world;
    const effects = this.speaker.handle(event, clock.now);
    this.#host.took(event);
    this.#follow(event);
    for (const effect of effects) {
      if (isWorthALine(effect, event)) this.#note(effect, effect);
      this.#execute(effect);
    }
    this.routing.select();
    onStep?.({ router: this.#host.name, config: this.#config, event, now: clock.now, effects });
  }

  /** The host's own part in an event. */
  #follow(event: SpeakerEvent): void {
    if (event.type === 'tcp.accepted') this.#note(event, `accepts ${event.connection}`);
    if (event.type === 'tcp.closed') this.#release(event.connection, true);
    if (event.type === 'speaker.stop') this.#cancelSelections();
  }

  #execute(effect: Effect): void {
    switch (effect.type) {
      case 'tcp.connect':
        this.#dial(effect.peer, effect.connection);
        break;
      case 'tcp.close':
        this.#release(effect.connection, effect.abort);
        break;
      case 'send':
        this.#sockets.get(effect.connection)?.write(encode(effect.message));
        break;
      case 'timer.set':
        if (effect.at === null) this.#world.clock.cancel(this.#timer);
        else this.#world.clock.set(this.#timer, effect.at);
        break;
      case 'routes.advertise':
        this.routing.advertise(effect);
        break;
      case 'forwarding.markStale':
        this.routing.defer(effect.family);
        break;
      case 'forwarding.purgeStale':
        this.routing.purgeStaleForwarding(effect.family);
        break;
      case 'selection.start':
        this.#select(effect.family);
        break;
      default:
        this.routing.apply(effect);
    }
  }

  #dial(peer: string, connection: string): void {
    const socket = this.#host.links.get(peer)?.socketAt(this.#host) ?? null;
    this.#sockets.set(connection, socket);
    socket?.dial(this.#listener(connection, { type: 'tcp.connected', connection }));
  }

  #listener(connection: string, whenUp: SpeakerEvent): SocketListener {
    return {
      connected: () => this.send(whenUp),
      data: (bytes) => this.send({ type: 'tcp.data', connection, bytes }),
      closed: () => {
        this.#note({ connection }, `loses ${connection}`);
        this.#sockets.delete(connection);
        this.send({ type: 'tcp.closed', connection });
      },
      stalled: (stalled) =>
        this.send({ type: stalled ? 'tcp.stalled' : 'tcp.drained', connection }),
    };
  }

  #release(connection: string, abort?: boolean): void {
    this.#sockets.get(connection)?.close(abort);
    this.#sockets.delete(connection);
    this.routing.forget(connection);
  }

  #select(family: Family): void {
    const { clock } = this.#world;
    const done = alarm(() => {
      this.#selections.delete(family);
      this.routing.selectAll(family);
      this.send({ type: 'selection.done', family });
    });
    this.#selections.set(family, done);
    clock.set(done, clock.now + milliseconds(this.#host.selectionTime));
  }

  #cancelSelections(): void {
    for (const pending of this.#selections.values()) this.#world.clock.cancel(pending);
    this.#selections.clear();
  }

  /** A line about a connection names its far end too. */
  #note(about: object, what: string | Effect): void {
    const { name } = this.#host;
    const isOnWire = 'connection' in about && (typeof what === 'string' || !('peer' in what));
    const far = isOnWire && this.#sockets.get(String(about.connection))?.far.host.name;
    this.#world.transcript.note(far ? `${name}->${far}` : name, what);
  }
}
