import type { Stream, StreamHandler } from '../host/platform.js';
import type { Socket, SocketListener } from './socket.js';

/** What a stream needs of the process that holds it. */
export interface Holder {
  readonly alive: boolean;
  /** Runs the program's code. */
  enter(action: () => void): void;
  /** The same, once the present call has returned. */
  enterSoon(action: () => void): void;
}

/** A socket as a host sees it. With no socket, it is a dial to an address that nobody has. */
export class VirtualStream implements Stream, SocketListener {
  backlog = 0;
  readonly #holder: Holder;
  readonly #socket: Socket | undefined;
  readonly #onConnected: () => void;
  #handler: StreamHandler | undefined;
  #stalled = false;
  #closed = false;

  /** `accept` is given for an inbound one, which has no handler until it is connected. */
  constructor(holder: Holder, socket: Socket | undefined, accept?: (stream: Stream) => void) {
    this.#holder = holder;
    this.#socket = socket;
    this.#onConnected = accept ? () => accept(this) : () => this.#handler?.connected();
  }

  get localAddress(): string | undefined {
    return this.#socket?.host.address;
  }

  get remoteAddress(): string | undefined {
    return this.#socket?.far.host.address;
  }

  attach(handler: StreamHandler): void {
    this.#handler = handler;
  }

  write(chunks: readonly Uint8Array[]): void {
    if (this.#closed || !this.#holder.alive) return;
    for (const chunk of chunks) {
      this.#socket?.write(chunk);
      if (this.#stalled) this.backlog += chunk.length;
    }
  }

  /** Reading takes no virtual time, so nothing ever waits to be read. */
  pause(): void {}

  resume(): void {}

  end(): void {
    this.destroy(false);
  }

  destroy(reset: boolean): void {
    if (this.#closed || !this.#holder.alive) return;
    this.#closed = true;
    this.#socket?.close(reset);
    this.#holder.enterSoon(() => this.#handler?.closed());
  }

  // What the socket tells

  connected(): void {
    this.#holder.enter(this.#onConnected);
  }

  data(bytes: Uint8Array): void {
    this.#holder.enter(() => this.#handler?.data(bytes));
  }

  closed(): void {
    this.#closed = true;
    this.#holder.enter(() => this.#handler?.closed());
  }

  stalled(stalled: boolean): void {
    this.#stalled = stalled;
    if (stalled) return;
    this.backlog = 0;
    this.#holder.enter(() => this.#handler?.written());
  }
}
