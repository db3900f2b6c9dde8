import { constants, createReadStream, openSync, statSync } from 'node:fs';
import { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import { badInput, causeOf } from '../failure.js';

/** Ten thousand peers take about a quarter of it. */
const MAX_CONFIG_BYTES = 8 * 2 ** 20;

/** A thread that waits for the writer of a pipe would keep the process from ending. */
function streamOf(file: string): Readable {
  if (process.platform !== 'linux' || !statSync(file).isFIFO()) return createReadStream(file);
  const fd = openSync(file, constants.O_RDONLY | constants.O_NONBLOCK);
  return new Socket({ fd, writable: false });
}

async function readBytes(file: string): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  try {
    for await (const chunk of streamOf(file)) {
      chunks.push(chunk);
      length += chunk.length;
      if (length > MAX_CONFIG_BYTES) break;
    }
  } catch (error) {
    throw badInput(`cannot read ${file}: ${causeOf(error)}`);
  }
  return Buffer.concat(chunks);
}

/** By its byte-order mark, or by the zeros in its first character (YAML 1.2 section 5.2). */
function encodingOf(bytes: Buffer): string {
  const start = bytes.toString('hex', 0, 4);
  if (/^(0000|fffe0000|..000000)/.test(start)) return 'utf-32';
  if (/^(feff|00)/.test(start)) return 'utf-16be';
  return /^(fffe|..00)/.test(start) ? 'utf-16le' : 'utf-8';
}

/** With `\n` for any line break. Bytes of a legacy code page become U+FFFD, which comments may hold. */
export async function readText(file: string): Promise<string> {
  const bytes = await readBytes(file);
  if (bytes.length > MAX_CONFIG_BYTES) {
    const limit = `${MAX_CONFIG_BYTES / 2 ** 20} MiB`;
    throw badInput(`${file} is larger than ${limit}: for a larger config, use graceful-bgp/node`);
  }
  const encoding = encodingOf(bytes);
  if (encoding === 'utf-32')
    throw badInput(`${file}:1: the file is UTF-32, or is not text: save it as UTF-8`);
  return new TextDecoder(encoding).decode(bytes).replace(/\r\n?/g, '\n');
}
