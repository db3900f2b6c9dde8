import { UsageError } from '../protocol/errors.js';
import {
  HEADER_LENGTH,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MAX_MESSAGE_LENGTH,
  MESSAGE_TYPE,
} from '../protocol/messages.js';
import { type Fault, fault } from '../protocol/notification.js';
import { expectBytes } from './expect.js';

export const LENGTH_OFFSET = 16;
export const TYPE_OFFSET = 18;
export const MIN_OPEN_LENGTH = 29;
export const MIN_UPDATE_LENGTH = 23;
export const MIN_NOTIFICATION_LENGTH = 21;
/** Without ORF entries. */
export const ROUTE_REFRESH_LENGTH = 23;
/** The Message Subtype of RFC 7313 section 3.2, which RFC 2918 has as reserved. */
export const REFRESH_SUBTYPE_OFFSET = 21;

/** By type: RFC 4271 section 6.1, RFC 2918 section 3, RFC 5291 section 4 and RFC 8654 section 6. */
const LENGTHS: Readonly<Record<number, { readonly min: number; readonly max: number }>> = {
  [MESSAGE_TYPE.OPEN]: { min: MIN_OPEN_LENGTH, max: MAX_MESSAGE_LENGTH },
  [MESSAGE_TYPE.UPDATE]: { min: MIN_UPDATE_LENGTH, max: MAX_EXTENDED_MESSAGE_LENGTH },
  [MESSAGE_TYPE.NOTIFICATION]: { min: MIN_NOTIFICATION_LENGTH, max: MAX_EXTENDED_MESSAGE_LENGTH },
  [MESSAGE_TYPE.KEEPALIVE]: { min: HEADER_LENGTH, max: HEADER_LENGTH },
  [MESSAGE_TYPE['ROUTE-REFRESH']]: { min: ROUTE_REFRESH_LENGTH, max: MAX_EXTENDED_MESSAGE_LENGTH },
};

// Fixed-width reads for the hot path. Past the end they read zero.
export const uint8 = (bytes: Uint8Array, offset: number): number => bytes[offset] ?? 0;
export const uint16 = (bytes: Uint8Array, offset: number): number =>
  ((bytes[offset] ?? 0) << 8) | (bytes[offset + 1] ?? 0);

/** Writes in network order onto the end of `octets`, with no array in between. */
export function appendUint(octets: number[], value: number, size: number): void {
  for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) octets.push((value >>> shift) & 0xff);
}

const badLength = (length: number, detail: string): Fault =>
  fault('Bad Message Length', detail, [length >> 8, length & 0xff]);

export const badLengthOfType = (type: number, length: number): Fault =>
  badLength(length, `a message of type ${type} cannot be ${length} octets long`);

/** RFC 4271 section 6.1, for the 19 octets at `offset`. `longRefresh` allows ORF entries. */
export function checkHeader(
  bytes: Uint8Array,
  offset: number,
  maxLength: number,
  longRefresh = true,
): Fault | undefined {
  for (let index = offset; index < offset + LENGTH_OFFSET; index++) {
    if (bytes[index] !== 0xff) {
      return fault('Connection Not Synchronized', 'the marker is not all ones');
    }
  }
  const length = uint16(bytes, offset + LENGTH_OFFSET);
  if (length < HEADER_LENGTH || length > maxLength) {
    return badLength(length, `a length of ${length} is outside ${HEADER_LENGTH} to ${maxLength}`);
  }
  const type = uint8(bytes, offset + TYPE_OFFSET);
  const allowed = LENGTHS[type];
  if (!allowed) return fault('Bad Message Type', `message type ${type} is unknown`, [type]);
  const max = longRefresh || type !== MESSAGE_TYPE['ROUTE-REFRESH'] ? allowed.max : allowed.min;
  return length < allowed.min || length > max ? badLengthOfType(type, length) : undefined;
}

/** Makes a message of `frame`, with its body left as it is. */
export function writeHeader(frame: Uint8Array, type: number): Uint8Array {
  const { length } = frame;
  for (let index = 0; index < LENGTH_OFFSET; index++) frame[index] = 0xff;
  frame[LENGTH_OFFSET] = length >> 8;
  frame[LENGTH_OFFSET + 1] = length;
  frame[TYPE_OFFSET] = type;
  return frame;
}

export function frameOf(type: number, body: ArrayLike<number>): Uint8Array {
  const frame = writeHeader(new Uint8Array(HEADER_LENGTH + body.length), type);
  frame.set(body, HEADER_LENGTH);
  return frame;
}

/** The host's `bytes` of an UPDATE, if their header is right. */
export function expectUpdateFrame(value: unknown, field: string): Uint8Array {
  const bytes = expectBytes(value, field);
  if (
    checkHeader(bytes, 0, MAX_EXTENDED_MESSAGE_LENGTH) ||
    bytes[TYPE_OFFSET] !== MESSAGE_TYPE.UPDATE ||
    uint16(bytes, LENGTH_OFFSET) !== bytes.length
  ) {
    throw new UsageError(field, 'expected one whole UPDATE, header included: use buildUpdates');
  }
  return bytes;
}
