import { AS_TRANS, type UpdateEncoding } from '../protocol/messages.js';
import { readUint } from '../protocol/octets.js';
import { formatIpv4, formatIpv6, IPV4_LENGTH, IPV6_LENGTH, isLinkLocal, toHex } from './address.js';
import { asSizeOf, mergeAs4Path, readAsPath } from './as-path.js';
import {
  ATTRIBUTE,
  CATEGORY,
  codeAt,
  OPTIONAL_TRANSITIVE,
  ORIGINS,
  PARTIAL,
  valueEnd,
  valueStart,
} from './attribute.js';
import { uint8, uint16 } from './header.js';
import { familiesAt, NEXT_HOP_OFFSET, nextHopEnd, nextSnpa, snpaCount } from './multiprotocol.js';
import { isIpv6Length } from './next-hop.js';
import { addressLengthOf } from './prefix.js';
import type { AsPath, PathAttributes } from './routes.js';

type Draft = { -readonly [Key in keyof PathAttributes]: PathAttributes[Key] };

function readList(value: Uint8Array, size: number, read: (offset: number) => string): string[] {
  const items: string[] = [];
  for (let offset = 0; offset < value.length; offset += size) items.push(read(offset));
  return items;
}

const readAggregator = (value: Uint8Array): PathAttributes['aggregator'] => ({
  as: readUint(value, 0, value.length - IPV4_LENGTH),
  address: formatIpv4(value, value.length - IPV4_LENGTH),
});

function readNextHop(draft: Draft, nextHop: Uint8Array): void {
  const { length } = nextHop;
  if (length === IPV4_LENGTH) draft.nextHop = formatIpv4(nextHop);
  else if (isIpv6Length(length)) draft.nextHop = formatIpv6(nextHop);
  else if (length > 0) draft.rawNextHop = [...nextHop];
  if (length === 2 * IPV6_LENGTH) draft.linkLocalNextHop = formatIpv6(nextHop, IPV6_LENGTH);
}

function readReach(draft: Draft, value: Uint8Array, encoding: UpdateEncoding): void {
  const nextHop = value.subarray(NEXT_HOP_OFFSET, nextHopEnd(value, 0));
  // A second address that is not link-local is nothing to forward to, and the first will do.
  const isFirstAlone =
    nextHop.length === 2 * IPV6_LENGTH &&
    !isLinkLocal(nextHop, IPV6_LENGTH) &&
    familiesAt(value, 0, encoding).some((family) => addressLengthOf(family) !== 0);
  readNextHop(draft, isFirstAlone ? nextHop.subarray(0, IPV6_LENGTH) : nextHop);
  if (snpaCount(value, 0, encoding) === 0) return;
  const snpas: string[] = [];
  for (let at = nextHopEnd(value, 0) + 1; at < value.length; at = nextSnpa(value, at)) {
    snpas.push(toHex(value.subarray(at + 1, nextSnpa(value, at))).slice(0, uint8(value, at)));
  }
  draft.snpas = snpas;
}

function readKnown(draft: Draft, code: number, value: Uint8Array, encoding: UpdateEncoding): void {
  switch (code) {
    case ATTRIBUTE.ORIGIN:
      draft.origin = ORIGINS[uint8(value, 0)] ?? draft.origin;
      break;
    case ATTRIBUTE.AS_PATH:
      draft.asPath = readAsPath(value, asSizeOf(encoding));
      break;
    case ATTRIBUTE.NEXT_HOP:
      readNextHop(draft, value);
      break;
    case ATTRIBUTE.MP_REACH_NLRI:
      readReach(draft, value, encoding);
      break;
    case ATTRIBUTE.MULTI_EXIT_DISC:
      draft.med = readUint(value, 0, 4);
      break;
    case ATTRIBUTE.LOCAL_PREF:
      draft.localPref = readUint(value, 0, 4);
      break;
    case ATTRIBUTE.ATOMIC_AGGREGATE:
      draft.atomicAggregate = true;
      break;
    case ATTRIBUTE.AGGREGATOR:
      draft.aggregator = readAggregator(value);
      break;
    case ATTRIBUTE.COMMUNITIES:
      draft.communities = readList(
        value,
        4,
        (at) => `${uint16(value, at)}:${uint16(value, at + 2)}`,
      );
      break;
    case ATTRIBUTE.ORIGINATOR_ID:
      draft.originatorId = formatIpv4(value);
      break;
    case ATTRIBUTE.CLUSTER_LIST:
      draft.clusterList = readList(value, 4, (at) => formatIpv4(value, at));
      break;
    case ATTRIBUTE.EXTENDED_COMMUNITIES:
      draft.extendedCommunities = readList(value, 8, (at) => toHex(value.subarray(at, at + 8)));
      break;
    case ATTRIBUTE.LARGE_COMMUNITY: {
      const read = (at: number): string =>
        [at, at + 4, at + 8].map((part) => readUint(value, part, 4)).join(':');
      // RFC 8092 section 3: duplicates are removed in silence.
      draft.largeCommunities = [...new Set(readList(value, 12, read))];
    }
  }
}

/** RFC 6793 section 4.2.3. */
function mergeAs4(draft: Draft, path: AsPath | undefined, aggregator: Draft['aggregator']): void {
  if (draft.aggregator && aggregator) {
    if (draft.aggregator.as !== AS_TRANS) return;
    draft.aggregator = aggregator;
  }
  if (path) draft.asPath = mergeAs4Path(draft.asPath, path);
}

/** Decodes what `attributeBytes` gave. The result shares no memory with it. */
export function readAttributes(bytes: Uint8Array, encoding: UpdateEncoding): PathAttributes {
  const draft: Draft = { origin: 'incomplete', asPath: [] };
  let as4Path: AsPath | undefined;
  let as4Aggregator: Draft['aggregator'];
  for (let offset = 0; offset < bytes.length; offset = valueEnd(bytes, offset)) {
    const flags = uint8(bytes, offset) & (OPTIONAL_TRANSITIVE | PARTIAL);
    const code = codeAt(bytes, offset);
    const value = bytes.subarray(valueStart(bytes, offset), valueEnd(bytes, offset));
    if (code === ATTRIBUTE.AS4_PATH) {
      as4Path = readAsPath(value, 4);
    } else if (code === ATTRIBUTE.AS4_AGGREGATOR) {
      as4Aggregator = readAggregator(value);
    } else if (code in CATEGORY) {
      readKnown(draft, code, value, encoding);
      const isPartial = flags === (OPTIONAL_TRANSITIVE | PARTIAL);
      if (isPartial) draft.partial = [...(draft.partial ?? []), code];
    } else {
      draft.unknown = [...(draft.unknown ?? []), { code, flags, value: [...value] }];
    }
  }
  mergeAs4(draft, as4Path, as4Aggregator);
  return draft;
}
