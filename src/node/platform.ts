import { once } from 'node:events';
import type { Socket } from 'node:net';
import { networkInterfaces } from 'node:os';
import type { Platform } from '../host/platform.js';
import { parse } from '../speaker/input/validation.js';
import { DescriptorWatch } from './descriptors.js';
import { dialTcp, listenTcp, type SocketFactory, socketsSchema } from './sockets.js';
import { NodeStream } from './stream.js';

/** `setTimeout` fires at once for more. A Long-Lived Stale Time can be eight times this. */
const MAX_TIMEOUT = 2 ** 31 - 1;

function setTimer(milliseconds: number, ring: () => void): () => void {
  if (milliseconds === 0) {
    const immediate = setImmediate(ring);
    return () => clearImmediate(immediate);
  }
  let timeout: NodeJS.Timeout;
  const wait = (left: number): void => {
    const next = left > MAX_TIMEOUT ? () => wait(left - MAX_TIMEOUT) : ring;
    timeout = setTimeout(next, Math.min(left, MAX_TIMEOUT));
  };
  wait(milliseconds);
  return () => clearTimeout(timeout);
}

/** Outside Windows, Node writes and reads a zone by the name of its interface alone. */
function zoneName(zone: string): string {
  if (process.platform === 'win32' || !/^\d+$/.test(zone)) return zone;
  const named = Object.entries(networkInterfaces()).find(([, addresses]) =>
    addresses?.some(({ scopeid }) => scopeid === Number(zone)),
  );
  return named?.[0] ?? zone;
}

/** Node's clock, timers and `node:net`, for `createHost` and for an application's own timers. */
export function nodePlatform(sockets: SocketFactory = {}): Platform {
  parse(socketsSchema, sockets, 'sockets');
  const { dial = dialTcp, listen = listenTcp } = sockets;
  const descriptors = new DescriptorWatch();
  return {
    now: () => performance.now(),
    setTimer,
    zoneName,
    dial: (request) => new NodeStream(dial(request), 'dialled'),
    async listen(request, handler) {
      const server = await listen(request);
      server.on('connection', (socket: Socket) => {
        handler.accept(new NodeStream(socket, 'accepted'));
        descriptors.checkSoon();
      });
      if (!server.listening) await once(server, 'listening');
      server.on('error', (error) => handler.failed(error));
      const unwatch = descriptors.watch(handler);
      const bound = server.address();
      const { address, port } = bound && typeof bound === 'object' ? bound : request;
      return {
        address,
        port,
        close() {
          unwatch();
          server.close();
        },
      };
    },
  };
}
