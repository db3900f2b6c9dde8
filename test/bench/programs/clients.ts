// The clients of a route server or a reflector. All count what they get, and how long they hear nothing.
import { connect, type Socket } from 'node:net';
import { setTimeout as pause } from 'node:timers/promises';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { KEEPALIVE, open } from '../../speaker/harness.js';
import { Tally } from '../tally.js';
import { clientAddressOf, clientTable } from '../workload.js';
import { serve } from './serve.js';

export interface Client {
  readonly n: number;
  readonly as: number;
  readonly isInternal: boolean;
  /** It announces `count` prefixes, from number `first` on. */
  readonly first: number;
  readonly count: number;
}

/** BIRD's queue of connections holds no more. */
const IN_FLIGHT = 8;
const family = 'ipv4-unicast';
const keepalive = encode(KEEPALIVE);

let clients: (Client & { table: Buffer; socket?: Socket; tally?: Tally })[] = [];
let host: string;
let size: number;
let holdTime: number;
let keepalives: NodeJS.Timeout | undefined;
let heardAt = 0;
let longestSilence = 0;

function hear(): void {
  const now = performance.now();
  longestSilence = Math.max(longestSilence, now - heardAt);
  heardAt = now;
}

/** False if the daemon refuses, as it may until it has seen the last connection end. */
function bringUp(client: (typeof clients)[number], R: boolean): Promise<boolean> {
  const id = clientAddressOf(client.n);
  const socket = connect({ host, port: 179, localAddress: id, noDelay: true });
  const tally = new Tally(family, size);
  Object.assign(client, { socket, tally });
  socket.write(encode(open({ as: client.as, id, holdTime, gr: { R, time: 900 } })));
  return new Promise((resolve) => {
    socket.on('error', () => {});
    socket.on('close', () => {
      if (tally.established) throw new Error(`The daemon closed the session of ${id}`);
      resolve(false);
    });
    socket.on('data', (chunk) => {
      const wasUp = tally.established;
      hear();
      tally.read(chunk);
      if (wasUp || !tally.established) return;
      socket.write(R ? Buffer.concat([keepalive, client.table]) : keepalive);
      resolve(true);
    });
  });
}

async function connectAll(restarted: boolean): Promise<void> {
  const waiting = clients.values();
  const work = async (): Promise<void> => {
    for (const client of waiting) while (!(await bringUp(client, restarted))) await pause(100);
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, work));
}

function hangUp(): void {
  for (const { socket } of clients) socket?.removeAllListeners('close').destroy();
}

serve({
  async connect(address: string, given: Client[], prefixes: number, seconds: number) {
    [host, size, holdTime] = [address, prefixes, seconds];
    const marker = encode(endOfRib(family));
    clients = given.map((client) => {
      const { n, isInternal, first, count } = client;
      return {
        ...client,
        table: Buffer.concat([clientTable(n, isInternal, first, count), marker]),
      };
    });
    clearInterval(keepalives);
    keepalives = setInterval(() => {
      for (const { socket, tally } of clients) {
        if (tally?.established && socket?.writable) socket.write(keepalive);
      }
    }, 250 * holdTime);
    await connectAll(false);
    longestSilence = 0;
  },
  feed() {
    for (const { socket, table } of clients) socket.write(table);
  },
  /** Each sends its table as soon as it is back. */
  restart() {
    hangUp();
    return connectAll(true);
  },
  tallies: () =>
    clients.map(({ tally: { held, heldAtEndOfRib, updates } }) => ({
      held,
      heldAtEndOfRib,
      updates,
    })),
  /** In seconds, towards all clients together. */
  longestSilence() {
    hear();
    return longestSilence / 1000;
  },
  hangUp,
});
