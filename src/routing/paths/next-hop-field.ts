import { formatIpv4, formatIpv6, IPV4_LENGTH, IPV6_LENGTH } from '../../wire/address.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from '../../wire/attribute.js';
import { NEXT_HOP_OFFSET, nextHopEnd } from '../../wire/multiprotocol.js';
import { type Binary, bytesOf } from '../../wire/pack.js';
import { budget, COST } from '../budget.js';
import { load } from './attributes.js';
import { addressEnd, addressStart } from './next-hops.js';
import type { PathSet } from './path-set.js';

const UNSPECIFIED = '\0'.repeat(IPV6_LENGTH);

/** The octets of a set's next hop, which need no decoding of the rest. */
export function nextHopField(set: PathSet): Binary {
  const bytes = load(set.bytes);
  let field = '';
  budget.left -= COST.encoding;
  for (let offset = 0; offset < set.bytes.length; offset = valueEnd(bytes, offset)) {
    const code = codeAt(bytes, offset);
    const start = valueStart(bytes, offset);
    if (code === ATTRIBUTE.NEXT_HOP) field = set.bytes.slice(start, start + IPV4_LENGTH);
    if (code === ATTRIBUTE.MP_REACH_NLRI)
      return set.bytes.slice(start + NEXT_HOP_OFFSET, nextHopEnd(bytes, start));
  }
  return field;
}

/** The address that traffic goes to: without an RD or an IPv4-mapped prefix, and link-local only if there is no other. */
export function addressIn(field: Binary): Binary {
  const first = field.slice(
    addressStart(load(field), 0, field.length),
    addressEnd(0, field.length),
  );
  return first === UNSPECIFIED ? field.slice(-IPV6_LENGTH) : first;
}

/** Undefined for a field that holds no IP address. */
export function addressTextIn(field: Binary): string | undefined {
  const address = bytesOf(addressIn(field));
  if (address.length === IPV4_LENGTH) return formatIpv4(address, 0);
  return address.length === IPV6_LENGTH ? formatIpv6(address, 0) : undefined;
}
