import type { Witness } from '../host/witness.js';
import { UsageError } from '../protocol/errors.js';
import { quote } from '../protocol/text.js';
import type { VirtualLink } from './link.js';
import { type Computer, Process } from './process.js';
import type { End, Socket, SocketListener } from './socket.js';
import type { World } from './world.js';

/** What a router and an application have in common: an address, links, and a process that can die. */
export abstract class VirtualComputer implements Computer {
  readonly name: string;
  readonly address: string;
  /** By the name of the far end. */
  readonly links = new Map<string, VirtualLink>();
  readonly routes = new Map<string, VirtualLink>();
  protected readonly world: World;
  protected abstract readonly kind: 'router' | 'application';
  #process: Process | undefined;
  #silent = false;

  constructor(world: World, name: string, address: string) {
    this.world = world;
    this.name = name;
    this.address = address;
  }

  get up(): boolean {
    return this.#process !== undefined;
  }

  get port(): End['port'] {
    if (this.#silent) return 'silent';
    return this.#process?.listening ? 'listening' : 'refusing';
  }

  abstract stir(): void;

  addLink(far: End, link: VirtualLink): void {
    this.links.set(far.name, link);
    this.routes.set(far.address, link);
  }

  accept(socket: Socket): SocketListener {
    return this.running().accept(socket);
  }

  note(words: string): void {
    this.world.transcript.note(this.name, words);
  }

  protected running(): Process {
    if (this.#process) return this.#process;
    throw new UsageError(this.kind, `${quote(this.name)} has crashed: call restart first`);
  }

  protected checkDown(): void {
    if (this.up) throw new UsageError(this.kind, `${quote(this.name)} is up: call crash first`);
  }

  protected spawn(witness: Witness): Process {
    this.#silent = false;
    this.#process = new Process(this.world, this, witness);
    return this.#process;
  }

  protected kill(sockets: 'reset' | 'silent'): void {
    this.running().kill();
    this.#process = undefined;
    this.#silent = sockets === 'silent';
    for (const link of this.links.values()) {
      for (const socket of link.open) {
        if (socket.host !== this) continue;
        if (this.#silent) socket.forget();
        else socket.close();
      }
    }
  }
}
