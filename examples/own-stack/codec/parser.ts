// Turns the bytes of one connection into the speaker's events.
import type { HostEvent, PlainMessage } from '../messages.js';
import { HEADER_LENGTH, MAX_LENGTH, TYPE } from './codes.js';
import { parseOpen } from './parse-open.js';
import { parseUpdate } from './parse-update.js';
import { familyOf, Malformed, Reader } from './reader.js';

interface Format {
  readonly min: number;
  readonly max?: number;
  parse(body: Uint8Array): PlainMessage;
}

function parseNotification([code = 0, subcode = 0, ...data]: Uint8Array): PlainMessage {
  return { type: 'NOTIFICATION', code, subcode, data };
}

function parseRefresh([high = 0, low = 0, , safi = 0]: Uint8Array): PlainMessage {
  return { type: 'ROUTE-REFRESH', family: familyOf(256 * high + low, safi) };
}

/** The lengths are those of RFC 4271 section 6.1 and RFC 2918 section 3. */
const FORMATS: Record<number, Format> = {
  [TYPE.OPEN]: { min: 29, parse: parseOpen },
  [TYPE.UPDATE]: { min: 23, parse: parseUpdate },
  [TYPE.NOTIFICATION]: { min: 21, parse: parseNotification },
  [TYPE.KEEPALIVE]: { min: 19, max: 19, parse: () => ({ type: 'KEEPALIVE' }) },
  [TYPE['ROUTE-REFRESH']]: { min: 23, max: 23, parse: parseRefresh },
};

function parseHeader(bytes: Uint8Array): { length: number; format: Format } {
  const badLength = new Malformed(1, 2, 'the length is not allowed', bytes.subarray(16, 18));
  const header = new Reader(bytes, badLength);
  const isSynchronized = header.take(16).every((octet) => octet === 0xff);
  if (!isSynchronized) throw new Malformed(1, 1, 'the marker is not all ones');
  const [length, type] = [header.uint(2), header.uint(1)];
  if (length < HEADER_LENGTH || length > MAX_LENGTH) throw badLength;
  const format = FORMATS[type];
  if (!format) throw new Malformed(1, 3, `type ${type} is unknown`, [type]);
  if (length < format.min || length > (format.max ?? MAX_LENGTH)) throw badLength;
  return { length, format };
}

export class Parser {
  readonly #connection: string;
  /** The start of the next message. Null after an invalid one, which ends the connection. */
  #pending: Uint8Array | null = new Uint8Array();

  constructor(connection: string) {
    this.#connection = connection;
  }

  /** Takes a chunk of any size. No bytes make it throw. */
  push(chunk: Uint8Array): HostEvent[] {
    if (!this.#pending) return [];
    const connection = this.#connection;
    const events: HostEvent[] = [];
    let bytes = Uint8Array.from([...this.#pending, ...chunk]);
    try {
      while (bytes.length >= HEADER_LENGTH) {
        const { length, format } = parseHeader(bytes);
        if (bytes.length < length) break;
        const message = format.parse(bytes.subarray(HEADER_LENGTH, length));
        events.push({ type: 'message', connection, message });
        bytes = bytes.subarray(length);
      }
      this.#pending = bytes;
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      events.push({ type: 'message.invalid', connection, ...error });
      this.#pending = null;
    }
    return events;
  }
}
