// The octets of a capture, whatever holds them, and gzipped or not.
import { UsageError } from '../../protocol/errors.js';

/** The octets of a capture: all at once, or in chunks, as from a Node stream or `file.stream()`. */
export type CaptureSource =
  | Uint8Array
  | ArrayBuffer
  | Iterable<Uint8Array>
  | AsyncIterable<Uint8Array>
  | ReadableStream<Uint8Array>;

const SLICE = 2 ** 20;

export function joined(
  parts: readonly Uint8Array[],
  whole: Uint8Array = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0)),
): Uint8Array {
  let offset = 0;
  for (const part of parts) {
    whole.set(part, offset);
    offset += part.length;
  }
  return whole;
}

/** Not every browser can iterate over a stream. */
async function* read(stream: ReadableStream<Uint8Array>): AsyncGenerator<Uint8Array> {
  const reader = stream.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
  } finally {
    await reader.cancel().catch(() => {});
  }
}

async function* slices(source: CaptureSource): AsyncGenerator<Uint8Array> {
  const wrong = new UsageError('capture', 'must be a Uint8Array, or a stream or list of them');
  if (source instanceof ArrayBuffer) return yield* slices(new Uint8Array(source));
  if (typeof source !== 'object' || source === null) throw wrong;
  const chunks =
    source instanceof Uint8Array ? [source] : 'getReader' in source ? read(source) : source;
  if (!(Symbol.iterator in chunks || Symbol.asyncIterator in chunks)) throw wrong;
  for await (const chunk of chunks) {
    if (!(chunk instanceof Uint8Array)) throw wrong;
    // A plain view, because the `slice` of a Buffer does not copy.
    const plain = new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.length);
    for (let at = 0; at < plain.length; at += SLICE) yield plain.subarray(at, at + SLICE);
  }
}

async function* gunzip(
  chunks: AsyncIterable<Uint8Array>,
  onDamage: () => void,
): AsyncGenerator<Uint8Array> {
  const { readable, writable } = new DecompressionStream('gzip');
  const writer = writable.getWriter();
  let failure: { error: unknown } | undefined;
  const write = async (): Promise<void> => {
    for await (const chunk of chunks) {
      // Node takes a thousand writes before it pushes back, unless each is awaited.
      if (await writer.write(chunk.slice()).catch(() => true)) return;
    }
  };
  void write()
    .catch((error: unknown) => {
      failure = { error };
    })
    .then(() => writer.close())
    .catch(() => {});
  try {
    yield* read(readable);
  } catch {
    onDamage();
  }
  if (failure) throw failure.error;
}

/** `onDamage` is called if gzip data ends early or is corrupt. */
export async function* octetsOf(
  source: CaptureSource,
  onDamage: () => void,
): AsyncGenerator<Uint8Array> {
  const rest = slices(source);
  let head: Uint8Array = new Uint8Array(0);
  while (head.length < 2) {
    const next = await rest.next();
    if (next.done) break;
    head = joined([head, next.value]);
  }
  async function* all(): AsyncGenerator<Uint8Array> {
    yield head;
    yield* rest;
  }
  yield* head[0] === 0x1f && head[1] === 0x8b ? gunzip(all(), onDamage) : all();
}
