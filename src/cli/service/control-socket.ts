import { once } from 'node:events';
import { lstatSync, rmSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { UsageError } from '../../protocol/errors.js';
import { isObject } from '../../speaker/input/validation.js';
import { type Reply, socketPath } from '../control.js';
import { badInput, causeOf, EXIT, Failure } from '../failure.js';

/** More than a shell lets one command have. */
const MAX_REQUEST = 2 ** 23;
/** Items in one reply. Sessions get their turn between replies. */
const BATCH = 500;

/** Null stands for an item that was looked at and left out, so that a long search takes turns too. */
export type Answer = (request: unknown) => Promise<Iterable<object | null>>;

function readRequest(socket: Socket): Promise<unknown> {
  return new Promise<string>((resolve, reject) => {
    let text = '';
    const take = (chunk: string): void => {
      text += chunk;
      if (text.length <= MAX_REQUEST && !chunk.includes('\n')) return;
      socket.off('data', take);
      if (text.length > MAX_REQUEST) reject(badInput('the request is too long: send less at once'));
      else resolve(text);
    };
    socket
      .setEncoding('utf8')
      .on('data', take)
      .once('end', () => resolve(text));
  }).then((text) => {
    try {
      return JSON.parse(text);
    } catch {
      throw badInput('the request is not one line of JSON');
    }
  });
}

async function* replies(socket: Socket, answer: Answer): AsyncGenerator<string> {
  const line = (reply: Reply): string => `${JSON.stringify(reply)}\n`;
  try {
    let items: object[] = [];
    let count = 0;
    for (const item of await answer(await readRequest(socket))) {
      if (item) items.push(item);
      if (++count % BATCH > 0) continue;
      if (items.length > 0) yield line({ items });
      items = [];
      await nextTurn();
    }
    yield line({ items });
    yield line({ done: true });
  } catch (error) {
    const known = error instanceof UsageError ? EXIT.badInput : EXIT.failed;
    yield line({
      error: causeOf(error),
      exitCode: error instanceof Failure ? error.exitCode : known,
    });
  }
}

export const inUse = (path: string): Failure =>
  new Failure(EXIT.failed, `another process is using ${path}: stop it, or name another`);

/** A process that was killed leaves its socket behind. */
export async function isListenedOn(path: string): Promise<boolean> {
  const probe = connect(path);
  try {
    await once(probe, 'connect');
    return true;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ECONNREFUSED' || code === 'ENOENT') return false;
    // Its backlog is full.
    if (code === 'EAGAIN') return true;
    throw error;
  } finally {
    probe.destroy();
  }
}

async function clearAway(path: string): Promise<void> {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  if (!stats) return;
  if (!stats.isSocket()) throw badInput(`${path} is there already, and is no socket: name another`);
  if (await isListenedOn(path)) throw inUse(path);
  rmSync(path, { force: true });
}

export async function serveControl(given: string, answer: Answer): Promise<{ close(): void }> {
  const path = socketPath(given);
  const clients = new Set<Socket>();
  const server = createServer({ allowHalfOpen: true }, (socket) => {
    clients.add(socket);
    const answerIt: Answer = (request) => {
      // It is answered when the speaker has stopped, which is after `close`.
      if (isObject(request) && request.command === 'stop') clients.delete(socket);
      return answer(request);
    };
    // A client that leaves early, as `head` does, is no failure of ours.
    void pipeline(replies(socket, answerIt), socket)
      .catch(() => {})
      .finally(() => clients.delete(socket.destroy()));
  });
  try {
    await clearAway(path);
    // So that it is its owner's alone from the first moment.
    const mask = process.umask(0o177);
    try {
      server.listen({ path, exclusive: true });
    } finally {
      process.umask(mask);
    }
    await once(server, 'listening');
  } catch (error) {
    if (error instanceof Failure) throw error;
    throw new Failure(EXIT.failed, `cannot make the control socket ${path}: ${causeOf(error)}`);
  }
  // An accept that fails must not end the sessions.
  server.on('error', () => {});
  return {
    close() {
      server.close();
      for (const socket of clients) socket.destroy();
    },
  };
}
