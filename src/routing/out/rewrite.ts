// A set's attributes as one session gets them (RFC 4271 section 5.1), from octets to octets.
import { IPV4_LENGTH } from '../../wire/address.js';
import {
  ATTRIBUTE,
  CATEGORY,
  codeAt,
  OPTIONAL,
  OPTIONAL_TRANSITIVE,
  PARTIAL,
  RAW_ATTRIBUTE,
  TRANSITIVE,
  valueEnd,
  valueStart,
} from '../../wire/attribute.js';
import { uint8 } from '../../wire/header.js';
import { NEXT_HOP_OFFSET, nextHopEnd } from '../../wire/multiprotocol.js';
import { IPV6_EXTENDED_COMMUNITY_LENGTH } from '../../wire/raw-forms.js';
import { isRecognized } from '../../wire/write-attributes.js';
import { load } from '../paths/attributes.js';
import {
  GRACEFUL_SHUTDOWN,
  NON_TRANSITIVE,
  ONLY_TO_CUSTOMER,
  type PathSet,
  STAYS_INSIDE,
  WRITTEN,
} from '../paths/path-set.js';
import { originatorFor } from './membership.js';
import { isReflected, nextHopFor } from './next-hop.js';
import type { OctetBuffer } from './octet-buffer.js';
import type { Wording } from './rules.js';

const AS_SEQUENCE = 2;
const MAX_SEGMENT_LENGTH = 255;
/** RFC 8326 section 3. */
const GRACEFUL_SHUTDOWN_VALUE = 0xffff0000;
const MISSING = -1;

/** By code, the offset of each attribute up to MP_REACH_NLRI in the set in hand. */
const offsets = new Int32Array(ATTRIBUTE.MP_REACH_NLRI + 1);
const offsetOf = (code: number): number => offsets[code] ?? MISSING;

/** The offsets of all but MP_REACH_NLRI and those up to CLUSTER_LIST, in ascending order of code. */
const rest = new Int32Array(256);
let restCount = 0;

function findAttributes(bytes: Uint8Array, length: number): void {
  for (let code = 0; code < offsets.length; code++) offsets[code] = MISSING;
  restCount = 0;
  for (let offset = 0; offset < length; offset = valueEnd(bytes, offset)) {
    const code = codeAt(bytes, offset);
    if ((code > 0 && code <= ATTRIBUTE.CLUSTER_LIST) || code === ATTRIBUTE.MP_REACH_NLRI) {
      offsets[code] = offset;
      continue;
    }
    let index = restCount++;
    for (; index > 0 && codeAt(bytes, rest[index - 1] ?? 0) > code; index--) {
      rest[index] = rest[index - 1] ?? 0;
    }
    rest[index] = offset;
  }
}

/** The flags that say what an attribute is. */
const flagsAt = (bytes: Uint8Array, offset: number): number =>
  uint8(bytes, offset) & (OPTIONAL_TRANSITIVE | PARTIAL);

function writeWith(out: OctetBuffer, bytes: Uint8Array, offset: number, flags: number): void {
  const start = valueStart(bytes, offset);
  const end = valueEnd(bytes, offset);
  out.attributeHeader(flags, codeAt(bytes, offset), end - start);
  out.copy(bytes, start, end);
}

/** A Partial bit where none may be was accepted, and does not go on. */
function writeKnown(out: OctetBuffer, bytes: Uint8Array, offset: number): void {
  if (offset === MISSING) return;
  const category = CATEGORY[codeAt(bytes, offset)] ?? 0;
  writeWith(
    out,
    bytes,
    offset,
    category === OPTIONAL_TRANSITIVE ? flagsAt(bytes, offset) : category,
  );
}

function writeUint32(out: OctetBuffer, flags: number, code: number, value: number): void {
  out.attributeHeader(flags, code, 4);
  out.uint32(value);
}

const segmentEnd = (bytes: Uint8Array, at: number): number => at + 2 + 4 * uint8(bytes, at + 1);

/** Section 5.1.2, and RFC 5065 section 4.1: confederation segments stay inside. */
function writeExternalPath(
  out: OctetBuffer,
  bytes: Uint8Array,
  localAs: number,
  prepends: boolean,
): void {
  const start = valueStart(bytes, offsetOf(ATTRIBUTE.AS_PATH));
  const end = valueEnd(bytes, offsetOf(ATTRIBUTE.AS_PATH));
  let length = 0;
  let first = MISSING;
  for (let at = start; at < end; at = segmentEnd(bytes, at)) {
    if (uint8(bytes, at) > AS_SEQUENCE) continue;
    if (first === MISSING) first = at;
    length += segmentEnd(bytes, at) - at;
  }
  const joins =
    prepends &&
    first !== MISSING &&
    uint8(bytes, first) === AS_SEQUENCE &&
    uint8(bytes, first + 1) < MAX_SEGMENT_LENGTH;
  out.attributeHeader(TRANSITIVE, ATTRIBUTE.AS_PATH, length + (prepends ? (joins ? 4 : 6) : 0));
  if (prepends) {
    out.uint8(AS_SEQUENCE);
    out.uint8(joins ? uint8(bytes, first + 1) + 1 : 1);
    out.uint32(localAs);
  }
  for (let at = start; at < end; at = segmentEnd(bytes, at)) {
    if (uint8(bytes, at) > AS_SEQUENCE) continue;
    out.copy(bytes, joins && at === first ? at + 2 : at, segmentEnd(bytes, at));
  }
}

/** A list attribute, which need not be there yet, with one more item at its front or its end. */
function writeWithItem(
  out: OctetBuffer,
  bytes: Uint8Array,
  code: number,
  item: number,
  atFront: boolean,
): void {
  const offset = offsetOf(code);
  const category = CATEGORY[code] ?? 0;
  const start = offset === MISSING ? 0 : valueStart(bytes, offset);
  const end = offset === MISSING ? 0 : valueEnd(bytes, offset);
  const keepsFlags = offset !== MISSING && category === OPTIONAL_TRANSITIVE;
  out.attributeHeader(keepsFlags ? flagsAt(bytes, offset) : category, code, end - start + 4);
  if (atFront) out.uint32(item);
  out.copy(bytes, start, end);
  if (!atFront) out.uint32(item);
}

/** RFC 4456 section 8. */
function writeReflection(
  out: OctetBuffer,
  bytes: Uint8Array,
  set: PathSet,
  wording: Wording,
): void {
  const reflects = isReflected(set, wording);
  const ours = originatorFor(set, wording);
  if (ours !== undefined || (reflects && offsetOf(ATTRIBUTE.ORIGINATOR_ID) === MISSING)) {
    writeUint32(out, OPTIONAL, ATTRIBUTE.ORIGINATOR_ID, ours ?? set.source.routerId);
  } else {
    writeKnown(out, bytes, offsetOf(ATTRIBUTE.ORIGINATOR_ID));
  }
  if (reflects) writeWithItem(out, bytes, ATTRIBUTE.CLUSTER_LIST, wording.clusterId, true);
  else writeKnown(out, bytes, offsetOf(ATTRIBUTE.CLUSTER_LIST));
}

/** RFC 4360 section 6 and RFC 5701 section 2. */
function writeTransitiveCommunities(
  out: OctetBuffer,
  bytes: Uint8Array,
  offset: number,
  size: number,
): void {
  const start = valueStart(bytes, offset);
  const end = valueEnd(bytes, offset);
  let length = 0;
  for (let at = start; at < end; at += size)
    if (!(uint8(bytes, at) & NON_TRANSITIVE)) length += size;
  if (length === 0) return;
  out.attributeHeader(flagsAt(bytes, offset), codeAt(bytes, offset), length);
  for (let at = start; at < end; at += size) {
    if (!(uint8(bytes, at) & NON_TRANSITIVE)) out.copy(bytes, at, at + size);
  }
}

/** Section 5: of those that we do not know, only the transitive go on, marked as partial. */
function writeUnknown(out: OctetBuffer, bytes: Uint8Array, offset: number, set: PathSet): void {
  const flags = flagsAt(bytes, offset);
  const length = valueEnd(bytes, offset) - valueStart(bytes, offset);
  if (set.flags & WRITTEN) writeWith(out, bytes, offset, flags);
  else if (flags & TRANSITIVE) {
    writeWith(
      out,
      bytes,
      offset,
      isRecognized(codeAt(bytes, offset), length) ? flags : flags | PARTIAL,
    );
  }
}

/** All after CLUSTER_LIST. In one order (section 5), equal attributes are equal octets. */
function writeRest(
  out: OctetBuffer,
  bytes: Uint8Array,
  set: PathSet,
  wording: Wording,
  strips: boolean,
): void {
  let lacksOtc = wording.addsOtc && !(set.flags & ONLY_TO_CUSTOMER);
  for (let index = 0; index < restCount; index++) {
    const offset = rest[index] ?? 0;
    const code = codeAt(bytes, offset);
    if (lacksOtc && code > RAW_ATTRIBUTE.OTC) {
      writeUint32(out, OPTIONAL_TRANSITIVE, RAW_ATTRIBUTE.OTC, wording.localAs);
      lacksOtc = false;
    }
    if (strips && code === ATTRIBUTE.EXTENDED_COMMUNITIES)
      writeTransitiveCommunities(out, bytes, offset, 8);
    else if (strips && code === RAW_ATTRIBUTE.IPV6_EXTENDED_COMMUNITIES)
      writeTransitiveCommunities(out, bytes, offset, IPV6_EXTENDED_COMMUNITY_LENGTH);
    else if (code in CATEGORY) writeKnown(out, bytes, offset);
    else writeUnknown(out, bytes, offset, set);
  }
  if (lacksOtc) writeUint32(out, OPTIONAL_TRANSITIVE, RAW_ATTRIBUTE.OTC, wording.localAs);
}

function nextHopOf(set: PathSet, wording: Wording, bytes: Uint8Array): ArrayLike<number> {
  if (originatorFor(set, wording) !== undefined && wording.self) return wording.self;
  const reach = offsetOf(ATTRIBUTE.MP_REACH_NLRI);
  const value = valueStart(bytes, reach === MISSING ? offsetOf(ATTRIBUTE.NEXT_HOP) : reach);
  return reach === MISSING
    ? nextHopFor(set, wording, bytes, value, value + IPV4_LENGTH)
    : nextHopFor(set, wording, bytes, value + NEXT_HOP_OFFSET, nextHopEnd(bytes, value));
}

/**
 * Writes the length of the next hop, the next hop, and then all attributes but MP_REACH_NLRI, with
 * four-octet AS numbers. Throws, with nothing written, if the peer can be given no next hop.
 */
export function rewrite(out: OctetBuffer, set: PathSet, wording: Wording): void {
  const bytes = load(set.bytes);
  findAttributes(bytes, set.bytes.length);
  const { family, internal, outside, draining } = wording;
  const strips = outside && (set.flags & STAYS_INSIDE) !== 0;
  const nextHop = nextHopOf(set, wording, bytes);
  out.uint8(nextHop.length);
  out.append(nextHop);

  writeKnown(out, bytes, offsetOf(ATTRIBUTE.ORIGIN));
  if (internal) writeKnown(out, bytes, offsetOf(ATTRIBUTE.AS_PATH));
  // A route server is transparent to the routes of other ASes. An empty path would be refused.
  else
    writeExternalPath(
      out,
      bytes,
      wording.localAs,
      outside || set.source.peer === null || set.source.internal,
    );
  if (family === 'ipv4-unicast' && nextHop.length === IPV4_LENGTH) {
    out.attributeHeader(TRANSITIVE, ATTRIBUTE.NEXT_HOP, IPV4_LENGTH);
    out.append(nextHop);
  }
  if (!strips) writeKnown(out, bytes, offsetOf(ATTRIBUTE.MULTI_EXIT_DISC));
  if (internal) writeUint32(out, TRANSITIVE, ATTRIBUTE.LOCAL_PREF, draining ? 0 : set.localPref);
  writeKnown(out, bytes, offsetOf(ATTRIBUTE.ATOMIC_AGGREGATE));
  writeKnown(out, bytes, offsetOf(ATTRIBUTE.AGGREGATOR));
  if (draining && !(set.flags & GRACEFUL_SHUTDOWN)) {
    writeWithItem(out, bytes, ATTRIBUTE.COMMUNITIES, GRACEFUL_SHUTDOWN_VALUE, false);
  } else {
    writeKnown(out, bytes, offsetOf(ATTRIBUTE.COMMUNITIES));
  }
  if (internal) writeReflection(out, bytes, set, wording);
  writeRest(out, bytes, set, wording, strips);
}
