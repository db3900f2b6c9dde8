// The external peers of a daemon that passes routes on. The first ones feed it, and all count what they get.
import { connect, type Socket } from 'node:net';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { KEEPALIVE, open } from '../../speaker/harness.js';
import { HOLD_TIME } from '../daemon.js';
import { Tally } from '../tally.js';
import { addressOf, PEER_AS, type TableFamily, type Workload, workload } from '../workload.js';
import { serve } from './serve.js';

const keepalive = encode(KEEPALIVE);
const sessions: { socket: Socket; tally: Tally }[] = [];
let family: TableFamily;
let size: number;
let tables: Workload[];

function bringUp(host: string, n: number): Promise<void> {
  const localAddress = addressOf(family, n);
  const socket = connect({ host, port: 179, localAddress, noDelay: true });
  const tally = new Tally(family, size);
  sessions[n] = { socket, tally };
  const id = addressOf('ipv4-unicast', n);
  socket.write(encode(open({ as: PEER_AS + n, id, holdTime: HOLD_TIME, families: [family] })));
  socket.on('close', () => {
    throw new Error(`The daemon closed the session of ${localAddress}`);
  });
  return new Promise((resolve) => {
    socket.on('data', (chunk) => {
      const wasUp = tally.established;
      tally.read(chunk);
      if (wasUp || !tally.established) return;
      socket.write(keepalive);
      if (n >= tables.length) socket.write(encode(endOfRib(family)));
      resolve();
    });
  });
}

// A daemon with a hundred listeners may need longer than the hold time.
setInterval(
  () => {
    for (const { socket, tally } of sessions) if (tally.established) socket.write(keepalive);
  },
  (1000 * HOLD_TIME) / 4,
);

serve({
  buildTables(tableFamily: TableFamily, prefixes: number, feeders: number, distinct: boolean) {
    [family, size] = [tableFamily, prefixes];
    tables = Array.from({ length: feeders }, (_, sender) =>
      workload(family, size, { sender, distinct }),
    );
    const [{ updates, attributeSets, kept, lost }] = tables;
    return { updates, attributeSets, bytes: kept.length + lost.length };
  },
  async connectUpTo(host: string, count: number) {
    while (sessions.length < count) await bringUp(host, sessions.length);
  },
  feed() {
    for (const [n, { kept, lost }] of tables.entries()) {
      for (const part of [kept, lost, encode(endOfRib(family))]) sessions[n].socket.write(part);
    }
  },
  /** `leaked` counts those of `rejected` that a neighbour holds. */
  tallies: (rejected: number[]) =>
    sessions.map(({ tally }) => ({
      held: tally.held,
      heldAtEndOfRib: tally.heldAtEndOfRib,
      leaked: rejected.filter((n) => tally.has(n)).length,
      updates: tally.updates,
    })),
  hangUp() {
    for (const { socket } of sessions.splice(0)) socket.removeAllListeners('close').destroy();
  },
});
