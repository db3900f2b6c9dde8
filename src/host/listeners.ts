import type { Server, Socket } from 'node:net';
import { canonicalAddress } from './address.js';
import type { Connections } from './connections.js';
import type { Context } from './context.js';
import type { DynamicPeers } from './dynamic.js';
import { type Endpoint, openServer } from './sockets.js';

/** The listening sockets. They let in peers, and nobody else. */
export class Listeners {
  readonly #context: Context;
  readonly #connections: Connections;
  readonly #dynamic: DynamicPeers;
  #servers: Server[] = [];
  #open = false;

  constructor(context: Context, connections: Connections, dynamic: DynamicPeers) {
    this.#context = context;
    this.#connections = connections;
    this.#dynamic = dynamic;
  }

  get endpoints(): Endpoint[] {
    return this.#servers.flatMap((server) => {
      const bound = server.address();
      return bound && typeof bound === 'object' ? { address: bound.address, port: bound.port } : [];
    });
  }

  /** Opens all or none. */
  async open(): Promise<void> {
    const { config, callbacks } = this.#context;
    const { sockets = {} } = callbacks.options;
    try {
      for (const endpoint of config.listen) {
        const server = await openServer(endpoint, config.listen, sockets, this.#accept);
        server.on('error', ({ message }) => callbacks.notice('socketError', undefined, message));
        this.#servers.push(server);
      }
    } catch (error) {
      this.close();
      throw error;
    }
    this.#open = true;
  }

  close(): void {
    this.#open = false;
    for (const server of this.#servers) server.close();
    this.#servers = [];
  }

  readonly #accept = (socket: Socket): void => {
    const { directory, callbacks } = this.#context;
    // One that was reset before we got to it has no address.
    const remote = canonicalAddress(socket.remoteAddress ?? '');
    const local = canonicalAddress(socket.localAddress ?? '');
    if (remote && local) {
      // A NOTIFICATION or FIN that came before this connection must count before it.
      const known = directory.find(remote, local);
      for (const older of known ? this.#connections.of(known.id) : []) older.catchUp();
    }
    if (!remote || !local || !this.#open) {
      socket.destroy();
      return;
    }
    const peer = directory.find(remote, local) ?? this.#dynamic.admit(remote, local);
    if (typeof peer === 'string') {
      socket.destroy();
      callbacks.notice(
        'refused',
        undefined,
        `refused a connection from ${remote} to ${local}: ${peer}`,
      );
    } else {
      this.#connections.accept(peer.id, socket);
    }
  };
}
