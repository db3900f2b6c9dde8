import { AS_TRANS, type UpdateEncoding } from '../protocol/messages.js';
import { readUint } from '../protocol/octets.js';
import { expectInteger, expectObject, expectOneOf, mapArray, refuse } from './expect.js';
import { appendUint, uint8, uint16 } from './header.js';
import type { AsPath, AsPathSegment } from './routes.js';

const AS_SEQUENCE = 2;
const SEGMENT_CODE = { set: 1, 'confed-sequence': 3, 'confed-set': 4 } as const;
const SEGMENT_TYPES = Object.keys(SEGMENT_CODE) as readonly AsPathSegment['type'][];
const MAX_SEGMENT_LENGTH = 255;

export const asSizeOf = ({ fourOctetAs }: UpdateEncoding): number => (fourOctetAs ? 4 : 2);

/** RFC 6793 section 4.2.2: `as` as a field of `asSize` octets shows it. */
export const fitAs = (as: number, asSize: number): number =>
  asSize === 2 && as > 0xffff ? AS_TRANS : as;

/** RFC 7607 section 2. */
export const isAsZero = (bytes: Uint8Array, offset: number, asSize: number): boolean =>
  uint16(bytes, offset + asSize - 2) === 0 && uint16(bytes, offset) === 0;

const nextSegment = (bytes: Uint8Array, offset: number, asSize: number): number =>
  offset + 2 + uint8(bytes, offset + 1) * asSize;

/** What makes a path malformed (RFC 7606 section 7.2), in words that follow its name. */
export function asPathProblem(
  bytes: Uint8Array,
  start: number,
  end: number,
  asSize: number,
): string | undefined {
  for (let offset = start; offset < end; ) {
    const type = uint8(bytes, offset);
    const segmentEnd = nextSegment(bytes, offset, asSize);
    if (segmentEnd > end) return 'has a segment that runs past its end';
    if (segmentEnd === offset + 2) return 'has an empty segment';
    if (type < SEGMENT_CODE.set || type > SEGMENT_CODE['confed-set']) {
      return `has a segment of unknown type ${type}`;
    }
    for (offset += 2; offset < segmentEnd; offset += asSize) {
      if (isAsZero(bytes, offset, asSize)) return 'holds AS 0';
    }
  }
  return undefined;
}

const isConfedCode = (code: number): boolean =>
  code === SEGMENT_CODE['confed-sequence'] || code === SEGMENT_CODE['confed-set'];

// The next three read the path from `start` to `end` where it lies, with no array for it.

export function hasConfedSegment(
  bytes: Uint8Array,
  start: number,
  end: number,
  asSize: number,
): boolean {
  for (let offset = start; offset < end; offset = nextSegment(bytes, offset, asSize)) {
    if (isConfedCode(uint8(bytes, offset))) return true;
  }
  return false;
}

/** The leftmost AS outside confederation segments. */
export function firstAs(
  bytes: Uint8Array,
  start: number,
  end: number,
  asSize: number,
): number | undefined {
  for (let offset = start; offset < end; offset = nextSegment(bytes, offset, asSize)) {
    if (isConfedCode(uint8(bytes, offset))) continue;
    const high = uint16(bytes, offset + 2);
    return asSize === 2 ? high : high * 0x10000 + uint16(bytes, offset + 4);
  }
  return undefined;
}

/** RFC 4271 section 9.1.2.2 and RFC 5065 section 5.3. */
export function pathLength(bytes: Uint8Array, start: number, end: number, asSize: number): number {
  let length = 0;
  for (let offset = start; offset < end; offset = nextSegment(bytes, offset, asSize)) {
    const code = uint8(bytes, offset);
    if (!isConfedCode(code)) length += code === AS_SEQUENCE ? uint8(bytes, offset + 1) : 1;
  }
  return length;
}

export function readAsPath(value: Uint8Array, asSize: number): AsPath {
  const path: (number | AsPathSegment)[] = [];
  for (let offset = 0; offset < value.length; ) {
    const code = uint8(value, offset);
    const end = nextSegment(value, offset, asSize);
    const members: number[] = [];
    for (offset += 2; offset < end; offset += asSize) members.push(readUint(value, offset, asSize));
    const type = SEGMENT_TYPES.find((name) => SEGMENT_CODE[name] === code);
    if (type) path.push({ type, members });
    else path.push(...members);
  }
  return path;
}

/** Confederation segments add nothing to a path's length, and have no place in AS4_PATH. */
const isCounted = (item: number | AsPathSegment): boolean =>
  typeof item === 'number' || item.type === 'set';

export const withoutConfedSegments = (path: AsPath): AsPath => path.filter(isCounted);

/** RFC 6793 section 4.2.3. */
export function mergeAs4Path(path: AsPath, as4Path: AsPath): AsPath {
  const tail = withoutConfedSegments(as4Path);
  let missing = withoutConfedSegments(path).length - tail.length;
  if (missing < 0) return path;
  const cut = path.findIndex((item) => isCounted(item) && missing-- === 0);
  return cut < 0 ? path : [...path.slice(0, cut), ...tail];
}

/** RFC 6793 section 4.2.2: the AS4_PATH for a two-octet peer, where one is needed. */
export function as4PathFor(path: AsPath): AsPath | undefined {
  const counted = withoutConfedSegments(path);
  const numbers = counted.flatMap((item) => (typeof item === 'number' ? item : item.members));
  return numbers.some((as) => as > 0xffff) ? counted : undefined;
}

export const expectAs = (as: unknown, field: string): number =>
  expectInteger(as, field, 1, 0xffffffff);

export const expectAsPath = (path: AsPath, field: string): AsPath =>
  mapArray(path, field, (item, at) => {
    if (typeof item !== 'object') return expectAs(item, at);
    expectObject(item, at, ['type', 'members']);
    expectOneOf(item.type, `${at}.type`, SEGMENT_TYPES);
    const { length } = mapArray(item.members, `${at}.members`, expectAs);
    if (length > 0 && length <= MAX_SEGMENT_LENGTH) return item;
    return refuse(`${at}.members`, `1 to ${MAX_SEGMENT_LENGTH} AS numbers`, length);
  });

export function writeAsPath(path: AsPath, asSize: number): number[] {
  const segments: { code: number; members: number[] }[] = [];
  for (const item of path) {
    const last = segments.at(-1);
    if (typeof item !== 'number') {
      segments.push({ code: SEGMENT_CODE[item.type], members: [...item.members] });
    } else if (last?.code === AS_SEQUENCE && last.members.length < MAX_SEGMENT_LENGTH) {
      last.members.push(item);
    } else {
      segments.push({ code: AS_SEQUENCE, members: [item] });
    }
  }
  const octets: number[] = [];
  for (const { code, members } of segments) {
    octets.push(code, members.length);
    for (const as of members) appendUint(octets, fitAs(as, asSize), asSize);
  }
  return octets;
}
