// Node has no flock. A socket that is listened on serves as well: it ends with its process, and is
// seen from every container that has the folder. Each process first makes one of its own, and then
// looks for the others', so two that start together cannot both miss the other.
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { basename, dirname } from 'node:path';
import { socketPath } from '../control.js';
import { causeOf } from '../failure.js';
import { warn } from '../output.js';
import { inUse, isListenedOn } from './control-socket.js';

/** Resolves to what gives the lock up. Rejects if another process has it. */
export async function lockStateFile(path: string): Promise<() => void> {
  const prefix = `${basename(path)}.lock-`;
  const ours = `${prefix}${Math.random().toString(36).slice(2, 10)}`;
  const server = createServer((probe) => probe.destroy()).unref();
  let descriptor: number | undefined;
  const unlock = (): void => {
    server.close();
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
  let isTaken = false;
  try {
    // The folder's own path may be too long for a socket.
    if (process.platform === 'linux') descriptor = openSync(dirname(path), 'r');
    const folder = descriptor === undefined ? dirname(path) : `/proc/self/fd/${descriptor}`;
    // The next process may be another user's, and must be able to tell that we are gone.
    server.listen({ path: socketPath(`${folder}/${ours}`), exclusive: true, writableAll: true });
    await once(server, 'listening');
    server.on('error', () => {});
    for (const entry of readdirSync(folder, { withFileTypes: true })) {
      if (!entry.isSocket() || !entry.name.startsWith(prefix) || entry.name === ours) continue;
      if (await isListenedOn(`${folder}/${entry.name}`)) isTaken = true;
      else rmSync(`${folder}/${entry.name}`, { force: true });
    }
  } catch (error) {
    // A file system without sockets is no reason to take routes down.
    warn(`cannot lock ${path}, so a second speaker may not be refused: ${causeOf(error)}`);
  }
  if (!isTaken) return unlock;
  unlock();
  throw inUse(path);
}
