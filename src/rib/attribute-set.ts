import type { UpdateEncoding } from '../protocol/messages.js';
import {
  ATTRIBUTE,
  codeAt,
  OPTIONAL_TRANSITIVE,
  PARTIAL,
  valueEnd,
  valueStart,
} from '../wire/attribute.js';
import { uint8, uint16 } from '../wire/header.js';
import { readAttributes } from '../wire/read-attributes.js';
import { LLGR_STALE, type PathAttributes } from '../wire/routes.js';

/** The attributes of a route as `copyAttributes` gave them, and how they were written. */
export interface AttributeSet {
  readonly bytes: Uint8Array;
  readonly form: number;
}

const FOUR_OCTET_AS = 1;
const RFC_2283 = 2;
const MULTIPROTOCOL = 4;

export const formOf = (encoding: UpdateEncoding, multiprotocol: boolean): number =>
  (encoding.fourOctetAs ? FOUR_OCTET_AS : 0) |
  (encoding.multiprotocol === 'rfc2283' ? RFC_2283 : 0) |
  (multiprotocol ? MULTIPROTOCOL : 0);

/** Four-octet AS numbers, and no SNPAs. */
export const isCanonical = (form: number): boolean => (form & ~MULTIPROTOCOL) === FOUR_OCTET_AS;

const read = ({ bytes, form }: AttributeSet): PathAttributes =>
  readAttributes(bytes, {
    fourOctetAs: (form & FOUR_OCTET_AS) !== 0,
    multiprotocol: form & RFC_2283 ? 'rfc2283' : 'rfc4760',
  });

export const HAS_LLGR_STALE = 1;
export const HAS_NO_LLGR = 2;

/** Which of the two communities of RFC 9494 sections 3.2 and 3.3 are there. */
export function llgrCommunitiesIn(bytes: Uint8Array, length: number, start = 0): number {
  let found = 0;
  for (let offset = start; offset < length; offset = valueEnd(bytes, offset)) {
    if (codeAt(bytes, offset) !== ATTRIBUTE.COMMUNITIES) continue;
    for (let at = valueStart(bytes, offset), end = valueEnd(bytes, offset); at < end; at += 4) {
      if (uint16(bytes, at) !== 0xffff) continue;
      if (uint16(bytes, at + 2) === 6) found |= HAS_LLGR_STALE;
      if (uint16(bytes, at + 2) === 7) found |= HAS_NO_LLGR;
    }
  }
  return found;
}

export function freeze<Value extends object>(value: Value): Value {
  for (const part of Array.isArray(value) ? value : Object.values(value)) {
    if (typeof part === 'object' && part !== null) freeze(part);
  }
  return Object.freeze(value);
}

/** For the host. `tagged` attaches LLGR_STALE. */
export function decodeSet(set: AttributeSet, tagged: boolean): PathAttributes {
  const attributes = read(set);
  if (!tagged) return freeze(attributes);
  return freeze({ ...attributes, communities: [...(attributes.communities ?? []), LLGR_STALE] });
}

function sameAttribute(a: Uint8Array, aOffset: number, b: Uint8Array, bOffset: number): boolean {
  if ((uint8(a, aOffset) ^ uint8(b, bOffset)) & (OPTIONAL_TRANSITIVE | PARTIAL)) return false;
  const aStart = valueStart(a, aOffset);
  const bStart = valueStart(b, bOffset);
  const length = valueEnd(a, aOffset) - aStart;
  if (valueEnd(b, bOffset) - bStart !== length) return false;
  for (let index = 0; index < length; index++) {
    if (a[aStart + index] !== b[bStart + index]) return false;
  }
  return true;
}

/** By code, an attribute's offset plus one. Shared, so that a comparison allocates no table. */
const offsets = new Int32Array(256);

/** Whatever their order, and whichever size their length fields have. */
function sameAttributes(a: Uint8Array, b: Uint8Array): boolean {
  let unmatched = 0;
  offsets.fill(0);
  for (let offset = 0; offset < a.length; offset = valueEnd(a, offset), unmatched++) {
    offsets[codeAt(a, offset)] = offset + 1;
  }
  for (let offset = 0; offset < b.length; offset = valueEnd(b, offset), unmatched--) {
    const other = offsets[codeAt(b, offset)];
    if (!other || !sameAttribute(a, other - 1, b, offset)) return false;
  }
  return unmatched === 0;
}

function meaningOf(set: AttributeSet): string {
  const { partial = [], unknown = [], ...known } = read(set);
  return JSON.stringify([
    Object.entries(known).sort(([a], [b]) => (a < b ? -1 : 1)),
    partial.toSorted((a, b) => a - b),
    unknown.toSorted((a, b) => a.code - b.code),
  ]);
}

/** Whether two sets say the same. Only a change of form, such as AS width, needs them decoded. */
export const sameMeaning = (a: AttributeSet, b: AttributeSet): boolean =>
  a.form === b.form ? sameAttributes(a.bytes, b.bytes) : meaningOf(a) === meaningOf(b);
