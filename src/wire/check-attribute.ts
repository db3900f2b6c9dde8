import { type ErrorName, type Fault, fault } from '../protocol/notification.js';
import { IPV4_LENGTH } from './address.js';
import { asPathProblem, isAsZero } from './as-path.js';
import {
  ATTRIBUTE,
  attributeName,
  CATEGORY,
  codeAt,
  OPTIONAL,
  OPTIONAL_TRANSITIVE,
  ORIGINS,
  PARTIAL,
  valueEnd,
  valueStart,
} from './attribute.js';
import { uint8 } from './header.js';
import { isUsableNextHop } from './next-hop.js';

// The faults of RFC 4271 section 6.3 in the one attribute at `offset`. What follows from a fault
// is decided in check-update.ts.

/** A fault whose data is the attribute itself. */
export const attributeFault = (
  name: ErrorName,
  frame: Uint8Array,
  offset: number,
  problem: string,
): Fault =>
  fault(name, `${attributeName(codeAt(frame, offset))} ${problem}`, [
    ...frame.subarray(offset, valueEnd(frame, offset)),
  ]);

/** RFC 7606 section 3 (c) looks at two bits. With `strict`, Partial counts too (RFC 4271 4.3). */
export function checkFlags(frame: Uint8Array, offset: number, strict: boolean): Fault | undefined {
  const flags = uint8(frame, offset);
  const category = CATEGORY[codeAt(frame, offset)];
  if (category === undefined) {
    if (flags & OPTIONAL) return undefined;
    const problem = 'is marked well-known, and is unknown';
    return attributeFault('Unrecognized Well-known Attribute', frame, offset, problem);
  }
  const mask = OPTIONAL_TRANSITIVE | (strict && category !== OPTIONAL_TRANSITIVE ? PARTIAL : 0);
  if ((flags & mask) === category) return undefined;
  const problem = `cannot have the flags 0x${flags.toString(16)}`;
  return attributeFault('Attribute Flags Error', frame, offset, problem);
}

const isListOf = (size: number, length: number): boolean => length > 0 && length % size === 0;

/** RFC 7606 section 7, RFC 6793 section 6 and RFC 8092 section 6. */
function isLengthAllowed(code: number, length: number, asSize: number): boolean {
  switch (code) {
    case ATTRIBUTE.ORIGIN:
      return length === 1;
    case ATTRIBUTE.NEXT_HOP:
    case ATTRIBUTE.MULTI_EXIT_DISC:
    case ATTRIBUTE.LOCAL_PREF:
    case ATTRIBUTE.ORIGINATOR_ID:
      return length === 4;
    case ATTRIBUTE.ATOMIC_AGGREGATE:
      return length === 0;
    case ATTRIBUTE.AGGREGATOR:
    case ATTRIBUTE.AS4_AGGREGATOR:
      return length === asSize + IPV4_LENGTH;
    case ATTRIBUTE.COMMUNITIES:
    case ATTRIBUTE.CLUSTER_LIST:
      return isListOf(4, length);
    case ATTRIBUTE.EXTENDED_COMMUNITIES:
      return isListOf(8, length);
    case ATTRIBUTE.LARGE_COMMUNITY:
      return isListOf(12, length);
    case ATTRIBUTE.AS4_PATH:
      return length > 0;
    default:
      return true;
  }
}

export function checkNextHop(
  frame: Uint8Array,
  offset: number,
  address: number,
  length: number,
): Fault | undefined {
  if (isUsableNextHop(frame, address, length)) return undefined;
  return attributeFault('Invalid NEXT_HOP Attribute', frame, offset, 'holds no host address');
}

/** `asSize` is the width of the AS numbers in this attribute. */
export function checkValue(frame: Uint8Array, offset: number, asSize: number): Fault | undefined {
  const code = codeAt(frame, offset);
  const start = valueStart(frame, offset);
  const end = valueEnd(frame, offset);
  if (!isLengthAllowed(code, end - start, asSize)) {
    const problem = `cannot be ${end - start} octets long`;
    return attributeFault('Attribute Length Error', frame, offset, problem);
  }
  switch (code) {
    case ATTRIBUTE.ORIGIN:
      if (uint8(frame, start) < ORIGINS.length) return undefined;
      return attributeFault('Invalid ORIGIN Attribute', frame, offset, 'has an undefined value');
    case ATTRIBUTE.AS_PATH:
    case ATTRIBUTE.AS4_PATH: {
      const problem = asPathProblem(frame, start, end, asSize);
      return problem ? fault('Malformed AS_PATH', `${attributeName(code)} ${problem}`) : undefined;
    }
    case ATTRIBUTE.NEXT_HOP:
      return checkNextHop(frame, offset, start, IPV4_LENGTH);
    case ATTRIBUTE.AGGREGATOR:
    case ATTRIBUTE.AS4_AGGREGATOR:
      if (!isAsZero(frame, start, asSize)) return undefined;
      return attributeFault('Optional Attribute Error', frame, offset, 'holds AS 0');
    default:
      return undefined;
  }
}
