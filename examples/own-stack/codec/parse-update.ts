// An UPDATE from an external peer (RFC 4271 section 4.3), with the error handling of RFC 7606.
import type { Route, Update } from '../messages.js';
import { ATTRIBUTE, FLAG, SEGMENT } from './codes.js';
import { Malformed, Reader } from './reader.js';

const BAD_LIST = new Malformed(3, 1, 'a field runs past its end');
const BAD_PREFIX = new Malformed(3, 10, 'a prefix is malformed');
const BAD_PATH = new Malformed(3, 11, 'AS_PATH is malformed');

const { ORIGIN, AS_PATH, NEXT_HOP, LOCAL_PREF, ATOMIC_AGGREGATE, COMMUNITIES } = ATTRIBUTE;
const MANDATORY = [ORIGIN, AS_PATH, NEXT_HOP];
const WELL_KNOWN = [...MANDATORY, LOCAL_PREF, ATOMIC_AGGREGATE];

type Path = Omit<Route, 'prefix'>;

interface Attribute {
  readonly flags: number;
  readonly code: number;
  readonly value: Uint8Array;
  /** With its header, as a NOTIFICATION quotes it. */
  readonly whole: Uint8Array;
}

function parsePrefixes(bytes: Uint8Array): string[] {
  const reader = new Reader(bytes, BAD_PREFIX);
  return reader.list(() => {
    const length = reader.uint(1);
    if (length > 32) throw BAD_PREFIX;
    const octets = reader.take(Math.ceil(length / 8));
    const mask = (index: number) => 0xff00 >> Math.min(length - 8 * index, 8);
    return `${[0, 1, 2, 3].map((index) => (octets[index] ?? 0) & mask(index)).join('.')}/${length}`;
  });
}

function parseAsPath(bytes: Uint8Array): number[] {
  const reader = new Reader(bytes, BAD_PATH);
  const segments = reader.list(() => {
    const [type, count] = [reader.uint(1), reader.uint(1)];
    if (!Object.values(SEGMENT).includes(type) || count === 0) throw BAD_PATH;
    return Array.from({ length: count }, () => reader.uint(4));
  });
  if (segments.flat().includes(0)) throw BAD_PATH;
  return segments.flat();
}

/** What an attribute adds to the path. Those that we have no use for are not checked. */
function parseAttribute({ flags, code, value, whole }: Attribute): Partial<Path> {
  if (![...MANDATORY, COMMUNITIES].includes(code)) return {};
  const bad = (subcode: number, part: string) =>
    new Malformed(3, subcode, `attribute ${code} has the wrong ${part}`, whole);
  const category = (code === COMMUNITIES ? FLAG.optional : 0) | FLAG.transitive;
  if ((flags & (FLAG.optional | FLAG.transitive)) !== category) throw bad(4, 'flags');
  const [first = 0] = value;
  switch (code) {
    case ORIGIN:
      if (value.length !== 1) throw bad(5, 'length');
      if (first > 2) throw bad(6, 'value');
      return {};
    case AS_PATH:
      return { asPath: parseAsPath(value) };
    case NEXT_HOP: {
      if (value.length !== 4) throw bad(5, 'length');
      const nextHop = value.join('.');
      const isMulticast = first >> 4 === 0xe;
      if (isMulticast || ['0.0.0.0', '255.255.255.255'].includes(nextHop)) throw bad(8, 'value');
      return { nextHop };
    }
    default: {
      if (value.length === 0) throw bad(5, 'length');
      const reader = new Reader(value, bad(5, 'length'));
      return { communities: reader.list(() => `${reader.uint(2)}:${reader.uint(2)}`) };
    }
  }
}

/** Undefined means treat-as-withdraw. With no NLRI to withdraw, it throws (section 5.2). */
function parsePath(bytes: Uint8Array, hasNlri: boolean): Path | undefined {
  const reader = new Reader(bytes, BAD_LIST);
  const path = { nextHop: '', asPath: [], communities: [] };
  const seen = new Set<number>();
  const errors: Malformed[] = [];
  const tolerate = <Result>(read: () => Result): Result | undefined => {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      errors.push(error);
      return undefined;
    }
  };

  while (reader.rest.length > 0) {
    const attribute = tolerate(() => nextAttribute(reader));
    if (!attribute) break;
    const { flags, code, whole } = attribute;
    // Section 3 (g) for a repeat, and RFC 4760 section 3 for NEXT_HOP.
    if (seen.has(code) || (code === NEXT_HOP && !hasNlri)) continue;
    seen.add(code);
    if (!(flags & FLAG.optional) && code !== COMMUNITIES && !WELL_KNOWN.includes(code)) {
      throw new Malformed(3, 2, `well-known attribute ${code} is unknown`, whole);
    }
    Object.assign(
      path,
      tolerate(() => parseAttribute(attribute)),
    );
  }
  if (errors[0] && !hasNlri) throw errors[0];
  return errors.length === 0 && MANDATORY.every((code) => seen.has(code)) ? path : undefined;
}

function nextAttribute(reader: Reader): Attribute {
  const start = reader.rest;
  const [flags, code] = [reader.uint(1), reader.uint(1)];
  const value = reader.sized(flags & FLAG.extendedLength ? 2 : 1);
  return { flags, code, value, whole: start.subarray(0, start.length - reader.rest.length) };
}

export function parseUpdate(body: Uint8Array): Update {
  const update = new Reader(body, BAD_LIST);
  const [withdrawnField, attributes] = [update.sized(2), update.sized(2)];
  // RFC 4724 section 2: only by its length, so that no error can pass for an End-of-RIB.
  if (body.length === 4) return { type: 'UPDATE', endOfRib: 'ipv4-unicast' };
  const withdrawn = parsePrefixes(withdrawnField);
  const nlri = parsePrefixes(update.rest);
  const path = parsePath(attributes, nlri.length > 0);
  const routes = path
    ? { announced: nlri.map((prefix) => ({ prefix, ...path })), withdrawn }
    : { announced: [], withdrawn: [...withdrawn, ...nlri] };
  return { type: 'UPDATE', routes };
}
