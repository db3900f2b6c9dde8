// Facts as the lines that `run` and `replay` print.
import { type Described, describeFact } from '../account/words.js';
import { UsageError } from '../protocol/errors.js';
import type { UpdateMessage } from '../protocol/messages.js';
import { printable } from '../protocol/text.js';
import { isObject } from '../speaker/input/validation.js';
import { toHex } from '../wire/address.js';
import { decode, RemoteProtocolError } from '../wire/decoder.js';
import { Update } from '../wire/update.js';

/** A date for a speaker that runs, and seconds after the first event for a trace. */
export type Time = Date | number;

/** What the command line itself has to say. */
export interface Remark {
  readonly type: 'notice';
  readonly kind: string;
  readonly text: string;
  readonly [field: string]: unknown;
}

const SECONDS_WIDTH = 9;

function routesIn(message: UpdateMessage): object {
  try {
    const update =
      message instanceof Update ? message : decode(message.bytes, { encoding: message.encoding });
    const { withdrawn, announced, endOfRib, errors } = update as Update;
    return { type: 'UPDATE', withdrawn, announced, endOfRib, errors };
  } catch (error) {
    // A host may send what we would not take, and a trace may hold anything.
    if (!(error instanceof RemoteProtocolError || error instanceof UsageError)) throw error;
    return { type: 'UPDATE', bytes: message.bytes };
  }
}

const isUpdate = (value: unknown): value is UpdateMessage =>
  isObject(value) && value.bytes instanceof Uint8Array && 'encoding' in value;

function readable(this: Record<string, unknown>, key: string): unknown {
  // The replacer's own argument has been through `toJSON`, which a Buffer has.
  const value = this[key];
  if (value instanceof Uint8Array) return toHex(value);
  return isUpdate(value) ? routesIn(value) : value;
}

/** `extra` holds further fields for JSON. */
export function lineOf(
  time: Time,
  item: Described | Remark,
  json: boolean,
  extra?: object,
): string {
  const text = item.type === 'notice' ? item.text : describeFact(item);
  const stamp = typeof time === 'number' ? Number(time.toFixed(3)) : time.toISOString();
  if (json) {
    // A fact's own time is not rounded, and a line has no counts.
    const fields = Object.assign({ time: stamp }, item, extra, {
      time: stamp,
      table: undefined,
      text,
    });
    return `${printable(JSON.stringify(fields, readable))}\n`;
  }
  const column = typeof stamp === 'number' ? stamp.toFixed(3).padStart(SECONDS_WIDTH) : stamp;
  return `${column}  ${printable(text)}\n`;
}
