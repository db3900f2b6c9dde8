// As much of TCP as a BGP speaker can tell: a handshake, ordered bytes, FIN and RST.
import type { Random } from '../speaker/time/random.js';
import { type Alarm, alarm, type Clock } from './clock.js';

/** The program's side of a socket. */
export interface SocketListener {
  connected(): void;
  data(bytes: Uint8Array): void;
  closed(): void;
  /** Its writes are blocked, or go through again. */
  stalled(stalled: boolean): void;
}

/** A router or a raw peer, as the network sees it. */
export interface Host {
  readonly name: string;
  /** `'refusing'` answers a SYN with RST. `'silent'` loses all that it is sent. */
  readonly port: 'listening' | 'refusing' | 'silent';
  accept(socket: Socket): SocketListener;
}

/** What sockets need of their link. */
export interface Medium {
  readonly clock: Clock;
  readonly random: Random;
  readonly randomChunks: boolean;
  readonly isCut: boolean;
  /** The hosts that do not read. */
  readonly stalled: ReadonlySet<Host>;
  /** The sockets that are not closed. */
  readonly open: Set<Socket>;
  /** The sockets with something to send that a cut or a stall holds up. */
  readonly held: Set<Socket>;
  /** Milliseconds for one segment. */
  latency(): number;
  /** Whether the acceptor of a new connection hears of it before the dialler does. */
  acceptsEarly(): boolean;
}

interface Segment {
  at: number;
  readonly content: Uint8Array | 'SYN' | 'SYN-ACK' | 'ACK' | 'FIN' | 'RST';
}

function concat(parts: readonly Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** One end of a connection. */
export class Socket {
  readonly host: Host;
  readonly far: Socket;
  readonly #medium: Medium;
  /** `'forgotten'`: closed, and the far end has not been told. */
  #state: 'unused' | 'handshake' | 'open' | 'closed' | 'forgotten' = 'unused';
  #listener: SocketListener | undefined;
  #inFlight: Segment[] = [];
  #writesStalled = false;
  readonly #arrival: Alarm = alarm(() => this.#deliver());

  constructor(medium: Medium, host: Host, far: Host | Socket) {
    this.#medium = medium;
    this.host = host;
    this.far = far instanceof Socket ? far : new Socket(medium, far, this);
  }

  dial(listener: SocketListener): void {
    this.#listener = listener;
    this.#beginHandshake('SYN');
  }

  write(bytes: Uint8Array): void {
    this.#send(bytes);
    if (this.#medium.stalled.has(this.far.host)) this.#setWritesStalled(true);
  }

  /** What was written still arrives, unless `abort`. */
  close(abort = false): void {
    const orderly = this.#state === 'open' && !abort;
    this.#end('closed');
    if (!orderly) this.#discard();
    if (this.far.#state !== 'unused') this.#send(orderly ? 'FIN' : 'RST');
  }

  /** The host has lost power: nothing is sent again, and nothing says so. */
  forget(): void {
    this.#end('forgotten');
    if (this.#medium.held.has(this)) this.#discard();
  }

  /** The connection is gone, and the program hears of it. */
  fail(): void {
    const listener = this.#listener;
    this.#end('closed');
    this.#discard();
    listener?.closed();
  }

  /** The link is healed: what it held up goes on its way. */
  resume(): void {
    if (this.#medium.held.delete(this)) {
      this.#medium.clock.set(this.#arrival, this.#medium.clock.now + this.#medium.latency());
    }
    this.#setWritesStalled(false);
  }

  #setWritesStalled(stalled: boolean): void {
    if (stalled === this.#writesStalled) return;
    this.#writesStalled = stalled;
    this.#listener?.stalled(stalled);
  }

  #beginHandshake(segment: 'SYN' | 'SYN-ACK'): void {
    this.#state = 'handshake';
    this.#medium.open.add(this);
    this.#send(segment);
  }

  #end(state: 'closed' | 'forgotten'): void {
    this.#state = state;
    this.#listener = undefined;
    this.#medium.open.delete(this);
  }

  #discard(): void {
    this.#inFlight = [];
    this.#medium.clock.cancel(this.#arrival);
    this.#medium.held.delete(this);
  }

  #send(content: Segment['content']): void {
    const { clock } = this.#medium;
    const at = clock.now + this.#medium.latency();
    if (this.#inFlight.push({ at, content }) === 1) clock.set(this.#arrival, at);
  }

  #deliver(): void {
    const { clock, isCut, stalled, held } = this.#medium;
    const { content } = this.#inFlight[0] as Segment;
    const isData = content instanceof Uint8Array;
    if (isCut || (isData && stalled.has(this.far.host))) {
      held.add(this);
      return;
    }
    if (!isData) this.#inFlight.shift();
    const arrived = isData ? this.#takeChunk() : content;
    const [next] = this.#inFlight;
    if (next) clock.set(this.#arrival, next.at);
    if (this.far.host.port !== 'silent') this.far.#receive(arrived);
    // No program holds this end yet, so none would ever close it.
    else if (this.#state === 'handshake' && !this.#listener) this.forget();
  }

  /** All the bytes that are due, or with random chunks some of them. */
  #takeChunk(): Uint8Array {
    const { clock, random, randomChunks } = this.#medium;
    const due: Uint8Array[] = [];
    for (const { at, content } of this.#inFlight) {
      if (at > clock.now || typeof content === 'string') break;
      due.push(content);
    }
    this.#inFlight.splice(0, due.length);
    const bytes = concat(due);
    if (!randomChunks || bytes.length < 2 || random.next() < 0.5) return bytes;
    const length = Math.floor(random.between(1, bytes.length));
    this.#inFlight.unshift({ at: clock.now + 1, content: bytes.subarray(length) });
    return bytes.subarray(0, length);
  }

  #receive(content: Segment['content']): void {
    if (this.#state === 'closed') return;
    if (this.#state === 'forgotten' || (content === 'SYN' && this.host.port === 'refusing')) {
      this.#state = 'closed';
      this.#send('RST');
    } else if (content === 'SYN') {
      this.#beginHandshake('SYN-ACK');
      if (this.#medium.acceptsEarly()) this.#accept();
    } else if (content === 'SYN-ACK') {
      this.#state = 'open';
      this.#send('ACK');
      this.#listener?.connected();
    } else if (content === 'ACK') {
      if (this.#state === 'handshake') this.#accept();
    } else if (typeof content === 'string') {
      this.fail();
    } else {
      this.#listener?.data(content);
    }
  }

  #accept(): void {
    this.#state = 'open';
    this.#listener = this.host.accept(this);
    this.#listener.connected();
  }
}
