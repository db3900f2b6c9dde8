import { pathLength } from '../../wire/as-path.js';
import { ATTRIBUTE, codeAt, RAW_ATTRIBUTE, valueEnd, valueStart } from '../../wire/attribute.js';
import { uint8, uint16 } from '../../wire/header.js';
import { type Binary, binaryOf } from '../../wire/pack.js';
import { IPV6_EXTENDED_COMMUNITY_LENGTH } from '../../wire/raw-forms.js';
import type { PathAttributes } from '../../wire/routes.js';
import type { Source } from './source.js';

// What the attributes hold.
export const LEAST_PREFERRED = 1;
export const NO_LLGR = 2;
export const NO_EXPORT = 4;
export const NO_ADVERTISE = 8;
export const GRACEFUL_SHUTDOWN = 16;
export const ONLY_TO_CUSTOMER = 32;
/** A MED or a non-transitive extended community that was received, and so stays inside our AS. */
export const STAYS_INSIDE = 64;
// How they came to be.
/** `writeAttributes` wrote them, so those that we do not know are ready to go out. */
export const WRITTEN = 128;
/** They are our own or the export policy's, so a MED among them is meant for the peer. */
export const MEANT = 256;
/** The user chose the next hop. */
export const NEXT_HOP_GIVEN = 512;
/** Our own route, with each session's own address as its next hop. The one in the bytes stands in. */
export const NEXT_HOP_SELF = 1024;
/** `decoded` says more than the bytes do, and stays. */
export const PINNED = 2048;
/** The peer gave a next hop that we cannot reach. Only an import policy that replaces it saves the route. */
export const NEXT_HOP_UNREACHABLE = 4096;

export const DEFAULT_LOCAL_PREF = 100;
export const NON_TRANSITIVE = 0x40;
const AS_SEQUENCE = 2;

/** By the low half of a well-known community (RFCs 1997, 8326 and 9494). */
const WELL_KNOWN: ReadonlyMap<number, number> = new Map([
  [0, GRACEFUL_SHUTDOWN],
  [6, LEAST_PREFERRED],
  [7, NO_LLGR],
  [0xff01, NO_EXPORT],
  [0xff02, NO_ADVERTISE],
  // Every external peer counts as outside the confederation.
  [0xff03, NO_EXPORT],
]);

/** Signed, so that the field that holds it stays a small integer. Compare it with `>>> 0`. */
export const int32 = (bytes: Uint8Array, offset: number): number =>
  (uint16(bytes, offset) << 16) | uint16(bytes, offset + 2);

function communityFlags(bytes: Uint8Array, start: number, end: number): number {
  let flags = 0;
  for (let at = start; at < end; at += 4) {
    if (uint16(bytes, at) === 0xffff) flags |= WELL_KNOWN.get(uint16(bytes, at + 2)) ?? 0;
  }
  return flags;
}

function hasNonTransitive(bytes: Uint8Array, start: number, end: number, size: number): boolean {
  for (let at = start; at < end; at += size) if (uint8(bytes, at) & NON_TRANSITIVE) return true;
  return false;
}

/** RFC 4271 section 9.1.2.2 (c). 0 stands for our own AS. */
function neighborAsOf(bytes: Uint8Array, start: number, end: number): number {
  for (let at = start; at < end; at += 2 + 4 * uint8(bytes, at + 1)) {
    const type = uint8(bytes, at);
    if (type <= AS_SEQUENCE) return type === AS_SEQUENCE ? int32(bytes, at + 2) : 0;
  }
  return 0;
}

interface Reflection {
  readonly originator: number | undefined;
  readonly clusters: number;
}

/**
 * The attributes that many routes of one source share. All work that does not depend on the prefix is
 * done once for each of these, and kept here.
 */
export class PathSet {
  readonly source: Source;
  /** In wire form with four-octet AS numbers, the next hop included. */
  readonly bytes: Binary;
  readonly flags: number;
  readonly localPref: number = DEFAULT_LOCAL_PREF;
  /** The length of the AS path and then the origin, as one number. */
  readonly distance: number = 0;
  readonly med: number = 0;
  readonly neighborAs: number = 0;
  /** For a route from an internal peer, its ORIGINATOR_ID and the length of its CLUSTER_LIST. */
  readonly reflection: Reflection | undefined = undefined;

  /** For a while after they were last read. See `attributes.ts`. */
  decoded: PathAttributes | undefined = undefined;
  /** The export policy whose answers follow, for a peer that gets `STAYS_INSIDE` and for another. */
  judgedBy: object | undefined = undefined;
  inside: PathSet | null | undefined = undefined;
  outside: PathSet | null | undefined = undefined;
  /** See `out/encodings.ts`. */
  encodedFor = '';
  encodedAt = 0;

  constructor(source: Source, bytes: Uint8Array, made: number) {
    this.source = source;
    this.bytes = binaryOf(bytes);
    let flags = made;
    let originator: number | undefined;
    let clusters = 0;
    for (let offset = 0, end = 0; offset < bytes.length; offset = end) {
      const start = valueStart(bytes, offset);
      end = valueEnd(bytes, offset);
      switch (codeAt(bytes, offset)) {
        case ATTRIBUTE.ORIGIN:
          this.distance += uint8(bytes, start);
          break;
        case ATTRIBUTE.AS_PATH:
          this.distance += 4 * pathLength(bytes, start, end, 4);
          this.neighborAs = neighborAsOf(bytes, start, end);
          break;
        case ATTRIBUTE.MULTI_EXIT_DISC:
          this.med = int32(bytes, start);
          flags |= STAYS_INSIDE;
          break;
        case ATTRIBUTE.LOCAL_PREF:
          this.localPref = int32(bytes, start);
          break;
        case ATTRIBUTE.COMMUNITIES:
          flags |= communityFlags(bytes, start, end);
          break;
        case ATTRIBUTE.ORIGINATOR_ID:
          originator = int32(bytes, start) >>> 0;
          break;
        case ATTRIBUTE.CLUSTER_LIST:
          clusters = (end - start) >> 2;
          break;
        case ATTRIBUTE.EXTENDED_COMMUNITIES:
          if (hasNonTransitive(bytes, start, end, 8)) flags |= STAYS_INSIDE;
          break;
        case RAW_ATTRIBUTE.IPV6_EXTENDED_COMMUNITIES:
          if (hasNonTransitive(bytes, start, end, IPV6_EXTENDED_COMMUNITY_LENGTH))
            flags |= STAYS_INSIDE;
          break;
        case RAW_ATTRIBUTE.OTC:
          flags |= ONLY_TO_CUSTOMER;
      }
    }
    if (source.internal && (originator !== undefined || clusters > 0)) {
      this.reflection = { originator, clusters };
    }
    // On a route of our own, a community is meant for the peer.
    if (source.peer === null) flags &= ~LEAST_PREFERRED;
    this.flags = made & MEANT ? flags & ~STAYS_INSIDE : flags;
  }
}

/** A route in a family with a format, where the NLRI says more than its key: a label, for one. */
export class KeyedPath {
  readonly set: PathSet;
  readonly nlri: Binary;

  constructor(set: PathSet, nlri: Binary) {
    this.set = set;
    this.nlri = nlri;
  }
}

/** All that a route says besides its prefix. */
export type Entry = PathSet | KeyedPath;

export const setOf = (entry: Entry): PathSet => (entry instanceof PathSet ? entry : entry.set);

export const nlriOf = (entry: Entry): Binary | undefined =>
  entry instanceof PathSet ? undefined : entry.nlri;

export const entryOf = (set: PathSet, nlri: Binary | undefined): Entry =>
  nlri === undefined ? set : new KeyedPath(set, nlri);

export const isSameEntry = (a: Entry | undefined, b: Entry | undefined): boolean =>
  a === b ||
  (a instanceof KeyedPath && b instanceof KeyedPath && a.set === b.set && a.nlri === b.nlri);
