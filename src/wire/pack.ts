import type { Family } from '../protocol/family.js';
import { HEADER_LENGTH, MESSAGE_TYPE } from '../protocol/messages.js';
import type { Octets } from '../protocol/octets.js';
import { ATTRIBUTE, attributeHeader, OPTIONAL } from './attribute.js';
import { allocateFrame, MIN_UPDATE_LENGTH } from './header.js';
import { afiSafiOctets } from './multiprotocol.js';
import type { WrittenAttributes } from './write-attributes.js';

/** An UPDATE but for its NLRI, which go in one place only (RFC 7606 section 5.1). */
export interface Template {
  /** A field of the message, or the code of a multiprotocol attribute. */
  readonly place: 'withdrawn' | 'nlri' | number;
  /** What precedes the NLRI in a multiprotocol attribute. */
  readonly lead: Octets;
  readonly attributes: Octets;
}

export const withdrawalTemplate = (family: Family): Template =>
  family === 'ipv4-unicast'
    ? { place: 'withdrawn', lead: [], attributes: [] }
    : { place: ATTRIBUTE.MP_UNREACH_NLRI, lead: afiSafiOctets(family), attributes: [] };

export const announcementTemplate = ({ reach, others }: WrittenAttributes): Template => ({
  place: reach ? ATTRIBUTE.MP_REACH_NLRI : 'nlri',
  lead: reach ?? [],
  attributes: others,
});

/** The most octets of NLRI that one message can take. Negative if the rest is too long already. */
export function roomIn({ place, lead, attributes }: Template, maxLength: number): number {
  const room = maxLength - MIN_UPDATE_LENGTH - attributes.length;
  if (typeof place !== 'number') return room;
  const value = Math.max(room - 4, Math.min(room - 3, 0xff));
  return value - lead.length;
}

/** Octets as a string with one character for each, which a `Map` can compare. */
export const keyOf = (octets: Octets | Uint8Array): string =>
  String.fromCharCode.apply(null, octets as number[]);

function writeUpdate({ place, lead, attributes }: Template, nlri: string): Uint8Array {
  const header =
    typeof place === 'number' ? attributeHeader(OPTIONAL, place, lead.length + nlri.length) : [];
  const fixed = header.length + lead.length + attributes.length;
  const frame = allocateFrame(MESSAGE_TYPE.UPDATE, MIN_UPDATE_LENGTH + fixed + nlri.length);
  let offset = HEADER_LENGTH;
  const put = (octets: Octets): void => {
    for (const octet of octets) frame[offset++] = octet;
  };
  const putLength = (length: number): void => put([length >> 8, length & 0xff]);
  const putNlri = (): void => {
    for (let index = 0; index < nlri.length; index++) frame[offset++] = nlri.charCodeAt(index);
  };
  if (place === 'withdrawn') {
    putLength(nlri.length);
    putNlri();
  } else if (place === 'nlri') {
    putLength(0);
    putLength(fixed);
    put(attributes);
    putNlri();
  } else {
    putLength(0);
    putLength(fixed + nlri.length);
    put(header);
    put(lead);
    putNlri();
    put(attributes);
  }
  return frame;
}

/** Fills each message before it begins the next. `items` come from `keyOf`, and each fits. */
export function pack(
  template: Template,
  items: readonly string[],
  maxLength: number,
): Uint8Array[] {
  const room = roomIn(template, maxLength);
  const frames: Uint8Array[] = [];
  let nlri = '';
  for (const item of items) {
    if (nlri.length + item.length > room) {
      frames.push(writeUpdate(template, nlri));
      nlri = '';
    }
    nlri += item;
  }
  if (nlri) frames.push(writeUpdate(template, nlri));
  return frames;
}
