// The peers. Every message is built before it is needed.
import { once } from 'node:events';
import { connect, type Socket } from 'node:net';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { KEEPALIVE, notification, open } from '../../speaker/harness.js';
import { HOLD_TIME } from '../daemon.js';
import { PEER_AS, type TableFamily, type Workload, workload } from '../workload.js';
import { serve } from './serve.js';

const IN_FLIGHT = 8;

const keepalive = encode(KEEPALIVE);
const openOf = (id: string, family: TableFamily, R: boolean): Uint8Array =>
  encode(open({ as: PEER_AS, id, holdTime: HOLD_TIME, families: [family], gr: { R, time: 900 } }));

/** Resolves when the daemon's OPEN and KEEPALIVE have come, and our KEEPALIVE is written. */
function handshake(host: string, localAddress: string, ourOpen: Uint8Array): Promise<Socket> {
  const socket = connect({ host, port: 179, localAddress, noDelay: true });
  socket.write(ourOpen);
  return new Promise((resolve, reject) => {
    let received = Buffer.alloc(0);
    const read = (chunk: Buffer): void => {
      received = Buffer.concat([received, chunk]);
      const second = received.length < 19 ? Number.POSITIVE_INFINITY : received.readUint16BE(16);
      if (received.length < second + 19) return;
      if (received[second + 18] !== 4) reject(new Error(`Refused: ${received.toString('hex')}`));
      socket.off('data', read).write(keepalive);
      resolve(socket);
    };
    socket.on('data', read).on('error', reject);
    socket.on('close', () => reject(new Error(`${localAddress} was closed in its handshake`)));
  });
}

let family: TableFamily;
let table: Workload;
let session: Socket;
let crowd: { address: string; open: Uint8Array }[];

serve({
  buildTable(tableFamily: TableFamily, prefixes: number) {
    family = tableFamily;
    table = workload(family, prefixes);
    const { updates, attributeSets, kept, lost } = table;
    return { updates, attributeSets, bytes: kept.length + lost.length };
  },
  async connect(host: string, address: string, restarted: boolean) {
    session = await handshake(host, address, openOf(address, family, restarted));
  },
  async send(parts: ('kept' | 'lost')[]) {
    for (const part of parts) session.write(table[part]);
    await new Promise((resolve) => session.write(encode(endOfRib(family)), resolve));
  },
  drop() {
    session.destroy();
  },
  async cease() {
    await once(session.end(encode(notification(6, 2))), 'close');
  },

  buildCrowd(addresses: string[]) {
    crowd = addresses.map((address, n) => ({
      address,
      open: openOf(`10.1.${n >> 8}.${n & 0xff}`, 'ipv4-unicast', false),
    }));
  },
  async connectCrowd(host: string) {
    const marker = encode(endOfRib('ipv4-unicast'));
    const waiting = crowd.values();
    const work = async (): Promise<void> => {
      for (const peer of waiting) (await handshake(host, peer.address, peer.open)).write(marker);
    };
    await Promise.all(Array.from({ length: IN_FLIGHT }, work));
  },
});
