import { UsageError } from '../protocol/errors.js';
import { parse } from '../speaker/input/validation.js';
import type { Random } from '../speaker/time/random.js';
import type { Link, RawPeer, Router } from './api.js';
import { type Clock, milliseconds } from './clock.js';
import { seconds } from './schemas.js';
import { type Host, type Medium, Socket } from './socket.js';
import type { World } from './world.js';

export class VirtualLink implements Link, Medium {
  readonly clock: Clock;
  readonly random: Random;
  readonly randomChunks: boolean;
  readonly stalled = new Set<Host>();
  readonly open = new Set<Socket>();
  readonly held = new Set<Socket>();
  isCut = false;
  readonly #world: World;
  readonly #ends: readonly [Host, Host];
  readonly #jitter: number;
  #delay: number;

  constructor(world: World, ends: readonly [Host, Host], delay: number, jitter: number) {
    this.clock = world.clock;
    this.random = world.random;
    this.randomChunks = world.chunks === 'random';
    this.#world = world;
    this.#ends = ends;
    this.#delay = delay;
    this.#jitter = jitter;
  }

  get delay(): number {
    return this.#delay;
  }

  set delay(delay: number) {
    this.#delay = parse(seconds, delay, 'delay');
    this.#note(`the link now takes ${delay} s`);
  }

  cut(): void {
    this.isCut = true;
    this.#note('the link is cut');
  }

  stall(reader: Router | RawPeer): void {
    const end = this.#ends.find((host: unknown) => host === reader);
    if (!end) throw new UsageError('reader', 'is no end of this link: give one of its two ends');
    this.stalled.add(end);
    this.#note(`${end.name} stops reading`);
  }

  heal(): void {
    this.isCut = false;
    this.stalled.clear();
    this.#note('the link is healed');
    for (const socket of new Set([...this.held, ...this.open])) socket.resume();
  }

  reset(): void {
    this.#note('the connections are reset');
    for (const socket of new Set([...this.open, ...this.held])) {
      socket.fail();
      socket.far.fail();
    }
  }

  latency(): number {
    return milliseconds(this.#delay + (this.#jitter && this.random.between(0, this.#jitter)));
  }

  acceptsEarly(): boolean {
    return this.#jitter > 0 && this.random.next() < 0.5;
  }

  /** A new socket at `host`, to dial the other end with. */
  socketAt(host: Host): Socket {
    const [first, second] = this.#ends;
    return new Socket(this, host, host === first ? second : first);
  }

  #note(words: string): void {
    this.#world.transcript.note(`${this.#ends[0].name}--${this.#ends[1].name}`, words);
  }
}
