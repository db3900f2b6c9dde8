import type { Family } from '../protocol/family.js';
import { MESSAGE_TYPE, type UpdateEncoding } from '../protocol/messages.js';
import { ATTRIBUTE, attributeHeader, OPTIONAL } from './attribute.js';
import { DEFAULT_ENCODING, ownUpdate } from './check-update.js';
import { expectEncoding, expectFamily } from './expect.js';
import { frameOf } from './header.js';
import { AFI_SAFI_LENGTH, afiSafiOctets } from './multiprotocol.js';
import type { Update } from './update.js';

const emptyUnreach = (family: Family): number[] => [
  ...attributeHeader(OPTIONAL, ATTRIBUTE.MP_UNREACH_NLRI, AFI_SAFI_LENGTH),
  ...afiSafiOctets(family),
];

/** The End-of-RIB marker of a family (RFC 4724 section 2). A speaker sends its own. */
export function endOfRib(family: Family, encoding: UpdateEncoding = DEFAULT_ENCODING): Update {
  const isClassic = expectFamily(family, 'family') === 'ipv4-unicast';
  const attributes = isClassic ? [] : emptyUnreach(family);
  const frame = frameOf(MESSAGE_TYPE.UPDATE, [0, 0, 0, attributes.length, ...attributes]);
  return ownUpdate(frame, expectEncoding(encoding, 'encoding'));
}
