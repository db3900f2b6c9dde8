import type { UpdateMessage } from '../protocol/messages.js';
import {
  ATTRIBUTE,
  attributeHeader,
  codeAt,
  isMultiprotocol,
  OPTIONAL,
  valueEnd,
  valueStart,
} from './attribute.js';
import { uint8 } from './header.js';
import { attributesEnd, attributesStart, type Layout, type NlriRange } from './layout.js';

/**
 * The attributes of one announced range, in wire form, for `readAttributes` or as a key to intern.
 * They hold nothing that was discarded, and no NLRI, so they do not vary with how the routes were
 * packed. The result may be a view of the message: copy it to keep it.
 */
export function attributeBytes(
  { bytes }: UpdateMessage,
  layout: Layout,
  range: NlriRange,
): Uint8Array {
  const start = attributesStart(bytes);
  const end = attributesEnd(bytes);
  if (layout.verbatim) return bytes.subarray(start, end);
  const kept: number[] = [];
  const skipped = [...layout.discarded];
  if (range.multiprotocol) skipped.push(ATTRIBUTE.NEXT_HOP);
  for (let offset = start; offset < end; offset = valueEnd(bytes, offset)) {
    const code = codeAt(bytes, offset);
    if (code === ATTRIBUTE.MP_REACH_NLRI && range.multiprotocol) {
      const value = valueStart(bytes, offset);
      kept.push(...attributeHeader(OPTIONAL, code, range.start - value));
      copy(bytes, value, range.start, kept);
    } else if (!isMultiprotocol(code) && !skipped.includes(code)) {
      skipped.push(code);
      copy(bytes, offset, valueEnd(bytes, offset), kept);
    }
  }
  return new Uint8Array(kept);
}

function copy(bytes: Uint8Array, start: number, end: number, target: number[]): void {
  for (let offset = start; offset < end; offset++) target.push(uint8(bytes, offset));
}
