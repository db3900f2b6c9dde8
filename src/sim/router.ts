import { UsageError } from '../protocol/errors.js';
import type { Family } from '../protocol/family.js';
import { MAX_MESSAGE_LENGTH } from '../protocol/messages.js';
import { withDefaults } from '../protocol/options.js';
import { quote } from '../protocol/text.js';
import { createRib } from '../rib/create-rib.js';
import type { PeerConfig, SpeakerConfig } from '../speaker/config.js';
import type { SpeakerEvent } from '../speaker/events.js';
import { parse, show } from '../speaker/input/validation.js';
import type { PeerStatus, SpeakerStatus } from '../speaker/status.js';
import { buildUpdates } from '../wire/build-updates.js';
import { DEFAULT_ENCODING } from '../wire/check-update.js';
import { addressLengthOf, formatPrefix, parsePrefix } from '../wire/prefix.js';
import type { PathAttributes } from '../wire/routes.js';
import type { ForwardingEntry, Router, RouterEvent } from './api.js';
import type { VirtualLink } from './link.js';
import type { CrashOptions, RestartOptions, RouterOptions } from './options.js';
import { nextHopOf } from './policy.js';
import { Process, type ProcessHost } from './process.js';
import { crashOptions, restartOptions, routerEventType } from './schemas.js';
import type { Host, Socket, SocketListener } from './socket.js';
import type { World } from './world.js';

type Optional = 'inspect' | 'selectionDeferralTime' | 'purgeTime';
type Settings = Required<Omit<RouterOptions, Optional>> & Pick<RouterOptions, Optional>;

/** The prefix in the RIB's spelling, and its family. */
function readPrefix(text: string): [prefix: string, family: Family] {
  const family = String(text).includes(':') ? 'ipv6-unicast' : 'ipv4-unicast';
  const tuple = parsePrefix(text, addressLengthOf(family));
  if (tuple) return [formatPrefix(Uint8Array.from(tuple), 0, addressLengthOf(family)), family];
  const expected = 'a prefix such as "192.0.2.0/24", with no bit set past its length';
  throw new UsageError('prefix', `must be ${expected}, not ${show(text)}`);
}

/** What an operator did, for the transcript. Undefined for the host's own events. */
function describeCommand(event: SpeakerEvent): string | undefined {
  if (event.type === 'peer.add') return `adds peer ${event.config.id}`;
  if (/^(tcp\.|timer\.|routes\.(send|advertised)|selection\.|speaker\.start)/.test(event.type)) {
    return undefined;
  }
  const { type, ...fields } = event;
  return `is told ${type}${Object.keys(fields).length > 0 ? ` ${JSON.stringify(fields)}` : ''}`;
}

/** What outlives a crash: config, the router's own routes and, if it is lucky, forwarding. */
export class VirtualRouter implements Router, ProcessHost {
  readonly name: string;
  readonly localAs: number;
  readonly routerId: string;
  readonly transit: boolean;
  readonly selectionTime: number;
  readonly inspect: RouterOptions['inspect'];
  readonly createSpeaker: Settings['createSpeaker'];
  readonly links = new Map<string, VirtualLink>();
  readonly peers = new Map<string, PeerConfig>();
  readonly own = new Map<string, ForwardingEntry>();
  readonly forwarding = new Map<string, ForwardingEntry>();
  port: Host['port'] = 'listening';
  readonly #world: World;
  readonly #config: SpeakerConfig;
  #process: Process | undefined;
  #forwardingPreserved = false;

  constructor(world: World, name: string, settings: Settings) {
    const { transit, selectionTime, inspect, createSpeaker, ...config } = settings;
    this.name = name;
    this.localAs = config.localAs;
    this.routerId = config.routerId;
    this.transit = transit;
    this.selectionTime = selectionTime;
    this.inspect = inspect;
    this.createSpeaker = createSpeaker;
    this.#world = world;
    this.#config = config;
  }

  get up(): boolean {
    return this.#process !== undefined;
  }

  get rib(): Router['rib'] {
    return this.#process?.routing.rib ?? createRib({ seed: 0 });
  }

  announce(text: string, given: Partial<PathAttributes> = {}): void {
    const [prefix, family] = readPrefix(text);
    const attributes = {
      origin: 'igp',
      asPath: [],
      nextHop: nextHopOf(this, family),
      ...given,
    } as const;
    // Bad attributes are refused here, and not when some peer first asks for the route.
    buildUpdates(
      { announced: [{ family, prefixes: [prefix], attributes }] },
      { encoding: DEFAULT_ENCODING, maxMessageLength: MAX_MESSAGE_LENGTH },
      { onOversize: () => {} },
    );
    this.own.set(prefix, { family, via: null, attributes, stale: false });
    this.#reselect(prefix, family);
  }

  withdraw(text: string): void {
    const [prefix, family] = readPrefix(text);
    if (!this.own.delete(prefix)) {
      throw new UsageError('prefix', `${quote(this.name)} does not announce ${prefix}`);
    }
    this.#reselect(prefix, family);
  }

  handle(event: RouterEvent): void {
    parse(routerEventType, event?.type, 'event.type');
    this.#running().send(event);
  }

  status(): SpeakerStatus {
    return this.#running().speaker.status(this.#world.clock.now);
  }

  peerStatus(peer: string): PeerStatus | undefined {
    return this.#running().speaker.peerStatus(peer, this.#world.clock.now);
  }

  crash(options: CrashOptions = {}): void {
    const { forwarding, sockets } = parse(crashOptions, options, 'options');
    this.#running().kill();
    this.#process = undefined;
    this.note(`crashes, with forwarding ${forwarding} and sockets ${sockets}`);
    this.#forwardingPreserved = forwarding === 'preserved';
    if (forwarding === 'lost') this.forwarding.clear();
    this.port = sockets === 'silent' ? 'silent' : 'refusing';
    for (const link of this.links.values()) {
      for (const socket of link.open) {
        if (socket.host !== this) continue;
        if (sockets === 'silent') socket.forget();
        else socket.close();
      }
    }
  }

  restart(options: RestartOptions = {}): void {
    const { cold, morePeers } = parse(restartOptions, options, 'options');
    if (this.up) throw new UsageError('router', `${quote(this.name)} is up: call crash first`);
    this.note(cold ? 'starts cold' : 'restarts');
    if (cold) this.forwarding.clear();
    const families = [
      ...[...this.peers.values()].flatMap((peer) => withDefaults(peer).families),
      ...[...this.forwarding.values()].map(({ family }) => family),
    ];
    const forwardingPreserved = this.#forwardingPreserved ? [...new Set(families)] : [];
    this.boot(cold ? undefined : { forwardingPreserved, morePeers });
  }

  boot(restart?: { forwardingPreserved: Family[]; morePeers: boolean }): void {
    const config = { ...this.#config, peers: [...this.peers.values()] };
    this.#process = new Process(this.#world, this, config);
    this.port = 'listening';
    this.#process.send({ type: 'speaker.start', ...(restart && { restart }) });
  }

  addPeer(config: PeerConfig): void {
    if (this.#process) this.#process.send({ type: 'peer.add', config });
    else this.peers.set(config.id, config);
  }

  accept(socket: Socket): SocketListener {
    return this.#running().accept(socket);
  }

  took(event: SpeakerEvent): void {
    if (event.type === 'peer.add' || event.type === 'peer.update') {
      this.peers.set(event.config.id, event.config);
    }
    if (event.type === 'peer.remove') this.peers.delete(event.peer);
    const command = describeCommand(event);
    if (command) this.note(command);
  }

  note(words: string): void {
    this.#world.transcript.note(this.name, words);
  }

  #reselect(prefix: string, family: Family): void {
    this.#process?.routing.reconsider(prefix, family);
    this.#process?.routing.select();
  }

  #running(): Process {
    if (this.#process) return this.#process;
    throw new UsageError('router', `${quote(this.name)} has crashed: call restart first`);
  }
}
