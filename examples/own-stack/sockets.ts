// The host's network on TCP. A peer's id is its address.
import { connect, type Socket } from 'node:net';
import { encode } from './codec/encode.js';
import { Parser } from './codec/parser.js';
import type { Network } from './host.js';
import type { HostEvent, PlainMessage } from './messages.js';

/** How long a peer has to read our last message, in milliseconds. */
const CLOSE_TIME = 5000;

export class Sockets implements Network {
  readonly #sockets = new Map<string, Socket>();
  readonly #portOf: (peer: string) => number;
  readonly #handle: (event: HostEvent) => void;
  #accepted = 0;

  constructor(portOf: (peer: string) => number, handle: (event: HostEvent) => void) {
    this.#portOf = portOf;
    this.#handle = handle;
  }

  connect(connection: string, peer: string): void {
    const socket = connect(this.#portOf(peer), peer);
    socket.on('connect', () => this.#handle({ type: 'tcp.connected', connection }));
    this.#attach(connection, socket);
  }

  /** The speaker closes the connection if no peer has its address. */
  accept(socket: Socket): void {
    const connection = `in:${++this.#accepted}`;
    this.#attach(connection, socket);
    this.#handle({ type: 'tcp.accepted', peer: socket.remoteAddress ?? 'gone', connection });
  }

  send(connection: string, message: PlainMessage): void {
    this.#sockets.get(connection)?.write(encode(message));
  }

  close(connection: string, abort: boolean): void {
    const socket = this.#sockets.get(connection);
    if (abort || socket?.connecting) socket?.destroy();
    else socket?.end();
    setTimeout(() => socket?.destroy(), CLOSE_TIME).unref();
  }

  #attach(connection: string, socket: Socket): void {
    const parser = new Parser(connection);
    this.#sockets.set(connection, socket);
    socket.on('data', (chunk) => {
      for (const event of parser.push(chunk)) this.#handle(event);
    });
    socket.on('error', () => {}); // 'close' follows
    socket.on('close', () => {
      this.#sockets.delete(connection);
      this.#handle({ type: 'tcp.closed', connection });
    });
  }
}
