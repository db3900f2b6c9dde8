import { AS_TRANS, type UpdateEncoding } from '../protocol/messages.js';
import { type Fault, fault } from '../protocol/notification.js';
import { asSizeOf, firstAs, fitAs, hasConfedSegment, pathLength } from './as-path.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from './attribute.js';
import { uint16 } from './header.js';
import { attributesEnd, attributesStart } from './layout.js';

// What an external peer's path must be. Every attribute is well-formed by now, or in `discarded`.

/** RFC 5065 section 5, for the AS_PATH at `offset`. No external peer is of our confederation. */
export const checkNoConfed = (
  frame: Uint8Array,
  offset: number,
  asSize: number,
): Fault | undefined =>
  hasConfedSegment(frame, valueStart(frame, offset), valueEnd(frame, offset), asSize)
    ? fault('Malformed AS_PATH', 'AS_PATH has a confederation segment, and the peer is external')
    : undefined;

/** The offset of the instance of an attribute that counts. */
function find(frame: Uint8Array, code: number, discarded: readonly number[]): number | undefined {
  if (discarded.includes(code)) return undefined;
  const end = attributesEnd(frame);
  for (let offset = attributesStart(frame); offset < end; offset = valueEnd(frame, offset)) {
    if (codeAt(frame, offset) === code) return offset;
  }
  return undefined;
}

/** RFC 6793 section 4.2.3: whether AS4_PATH replaces the whole of a two-octet AS_PATH. */
function replaces(
  frame: Uint8Array,
  as4Path: number,
  asPath: number,
  discarded: readonly number[],
): boolean {
  const lengthAt = (offset: number, asSize: number): number =>
    pathLength(frame, valueStart(frame, offset), valueEnd(frame, offset), asSize);
  if (discarded.includes(ATTRIBUTE.AS4_PATH)) return false;
  if (lengthAt(as4Path, 4) !== lengthAt(asPath, 2)) return false;
  const aggregator = find(frame, ATTRIBUTE.AGGREGATOR, discarded);
  return (
    aggregator === undefined ||
    uint16(frame, valueStart(frame, aggregator)) === AS_TRANS ||
    find(frame, ATTRIBUTE.AS4_AGGREGATOR, discarded) === undefined
  );
}

const firstAsAt = (frame: Uint8Array, offset: number, asSize: number): number | undefined =>
  firstAs(frame, valueStart(frame, offset), valueEnd(frame, offset), asSize);

/**
 * RFC 4271 section 6.3 and RFC 2283 section 4, for the path as the host will see it. `asPath` and
 * `as4Path` are offsets, the second 0 where there is none.
 */
export function checkFirstAs(
  frame: Uint8Array,
  asPath: number,
  as4Path: number,
  { encoding, remoteAs }: { readonly encoding: UpdateEncoding; readonly remoteAs: number },
  discarded: readonly number[],
): Fault | undefined {
  const asSize = asSizeOf(encoding);
  const shown = firstAsAt(frame, asPath, asSize);
  const other = as4Path === 0 ? shown : firstAsAt(frame, as4Path, 4);
  // The two nearly always agree, and then it does not matter which of them counts.
  const merged = other !== shown && replaces(frame, as4Path, asPath, discarded) ? other : undefined;
  const first = merged ?? shown;
  if (first === remoteAs || first === fitAs(remoteAs, asSize)) return undefined;
  // A peer whose OPEN said only AS_TRANS can be any AS that needs four octets.
  if (merged !== undefined && fitAs(merged, 2) === remoteAs) return undefined;
  const name = merged === undefined ? 'AS_PATH' : 'AS4_PATH';
  const detail = `${name} begins with ${first ?? 'nothing'}, and the peer is AS ${remoteAs}`;
  return fault('Malformed AS_PATH', detail);
}
