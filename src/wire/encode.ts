import { afiSafiOf } from '../protocol/family.js';
import {
  type GivenMessage,
  isParsedUpdate,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MESSAGE_TYPE,
  type UpdateMessage,
} from '../protocol/messages.js';
import { uintToOctets } from '../protocol/octets.js';
import { endOfRib } from './end-of-rib.js';
import { expectFamily, expectInteger, expectObject, expectOctets, refuse } from './expect.js';
import {
  expectUpdateFrame,
  frameOf,
  MIN_NOTIFICATION_LENGTH,
  ROUTE_REFRESH_LENGTH,
} from './header.js';
import { encodeOpen } from './open.js';

const MAX_NOTIFICATION_DATA = MAX_EXTENDED_MESSAGE_LENGTH - MIN_NOTIFICATION_LENGTH;
const MAX_ORF_LENGTH = MAX_EXTENDED_MESSAGE_LENGTH - ROUTE_REFRESH_LENGTH;

/**
 * The bytes of a message, header included. For an UPDATE they are its own `bytes`, not a copy.
 * Throws a `UsageError` that names the field if the message cannot be written.
 */
export function encode(message: GivenMessage): Uint8Array {
  expectObject(message, 'message');
  const type: unknown = message.type;
  switch (message.type) {
    case 'UPDATE':
      if (isParsedUpdate(message) && message.endOfRib !== undefined) {
        return endOfRib(expectFamily(message.endOfRib, 'message.endOfRib')).bytes;
      }
      return expectUpdateFrame((message as UpdateMessage).bytes, 'message.bytes');
    case 'KEEPALIVE':
      return frameOf(MESSAGE_TYPE.KEEPALIVE, []);
    case 'OPEN':
      return encodeOpen(message);
    case 'NOTIFICATION':
      return frameOf(MESSAGE_TYPE.NOTIFICATION, [
        expectInteger(message.code, 'message.code', 0, 0xff),
        expectInteger(message.subcode, 'message.subcode', 0, 0xff),
        ...expectOctets(message.data ?? [], 'message.data', MAX_NOTIFICATION_DATA),
      ]);
    case 'ROUTE-REFRESH': {
      const [afi, safi] = afiSafiOf(expectFamily(message.family, 'message.family'));
      const orf = expectOctets(message.orf ?? [], 'message.orf', MAX_ORF_LENGTH);
      const subtype = expectInteger(message.subtype ?? 0, 'message.subtype', 0, 0xff);
      const body = [...uintToOctets(afi, 2), subtype, safi, ...orf];
      return frameOf(MESSAGE_TYPE['ROUTE-REFRESH'], body);
    }
    default:
      return refuse('message.type', `one of ${Object.keys(MESSAGE_TYPE).join(', ')}`, type);
  }
}
