import { MAX_EXTENDED_MESSAGE_LENGTH } from '../../protocol/messages.js';
import { IPV4_LENGTH } from '../../wire/address.js';
import { ATTRIBUTE, attributeHeader, OPTIONAL } from '../../wire/attribute.js';
import { uint8 } from '../../wire/header.js';
import { afiSafiOctets } from '../../wire/multiprotocol.js';
import { PathSet } from '../paths/path-set.js';
import { OctetBuffer } from './octet-buffer.js';
import { rewrite } from './rewrite.js';
import type { Wording } from './rules.js';

/** Not the ring, as a policy may ask in the middle of a batch. */
const out = new OctetBuffer(0);

/** The attributes that a session reads, when it is sent `set`. */
export function asSent(set: PathSet, wording: Wording): PathSet {
  if (out.bytes.length === 0) out.resize(2 * MAX_EXTENDED_MESSAGE_LENGTH);
  out.length = 0;
  rewrite(out, set, wording);
  const nextHopLength = uint8(out.bytes, 0);
  const others = out.bytes.subarray(1 + nextHopLength, out.length);
  if (wording.family === 'ipv4-unicast' && nextHopLength === IPV4_LENGTH)
    return new PathSet(set.source, others, 0);
  const reach = [...afiSafiOctets(wording.family), ...out.bytes.subarray(0, 1 + nextHopLength), 0];
  const header = attributeHeader(OPTIONAL, ATTRIBUTE.MP_REACH_NLRI, reach.length);
  return new PathSet(set.source, Uint8Array.from([...header, ...reach, ...others]), 0);
}
