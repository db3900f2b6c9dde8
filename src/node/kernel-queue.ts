// Linux wakes a blocked writer only when a third of the socket's buffer is free, which may be over
// a megabyte. A slow reader's progress shows much sooner in the count of unacknowledged bytes.
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { endianness } from 'node:os';
import { withoutZone } from '../host/address.js';
import { parseIpv4, parseIpv6, toHex } from '../wire/address.js';

/** Milliseconds for which one reading serves every blocked connection. */
const FRESH = 200;

type Table = ReadonlyMap<string, number>;

const readings = new Map<string, { readonly at: number; readonly table: Promise<Table> }>();

/** An endpoint as proc_net_tcp(5) prints it: words of the address in the machine's byte order. */
function printed(address: string, port: number): string {
  const octets = Buffer.from(parseIpv4(address) ?? parseIpv6(withoutZone(address)) ?? []);
  if (endianness() === 'LE') octets.swap32();
  return `${toHex(octets)}:${port.toString(16).padStart(4, '0')}`.toUpperCase();
}

async function readTable(path: string): Promise<Table> {
  const text = await readFile(path, 'latin1').catch(() => '');
  const rows = text.matchAll(/: (\S+ \S+) \w\w (\w{8}):/g);
  return new Map(Array.from(rows, ([, ends = '', sent = '']) => [ends, Number.parseInt(sent, 16)]));
}

/** What the kernel holds of our writes. Undefined where the system does not tell. */
export async function unacknowledgedBytes(socket: Socket): Promise<number | undefined> {
  const { localAddress, localPort, remoteAddress, remotePort } = socket;
  if (!localAddress || !localPort || !remoteAddress || !remotePort) return undefined;
  const path = `/proc/self/net/${socket.remoteFamily === 'IPv6' ? 'tcp6' : 'tcp'}`;
  let reading = readings.get(path);
  if (!reading || performance.now() - reading.at > FRESH) {
    reading = { at: performance.now(), table: readTable(path) };
    readings.set(path, reading);
  }
  const ends = `${printed(localAddress, localPort)} ${printed(remoteAddress, remotePort)}`;
  return (await reading.table).get(ends);
}
