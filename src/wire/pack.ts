import type { Family } from '../protocol/family.js';
import { HEADER_LENGTH, MAX_EXTENDED_MESSAGE_LENGTH, MESSAGE_TYPE } from '../protocol/messages.js';
import type { Octets } from '../protocol/octets.js';
import { ATTRIBUTE, attributeHeader, OPTIONAL } from './attribute.js';
import { allocateFrame, MIN_UPDATE_LENGTH } from './header.js';
import { afiSafiOctets } from './multiprotocol.js';
import type { WrittenAttributes } from './write-attributes.js';

/** Octets as a string with one character for each: compact, and a `Map` compares it by value. */
export type Binary = string;

/** For at most a message's worth of octets, as each becomes an argument. */
export const binaryOf = (octets: Octets | Uint8Array): Binary =>
  String.fromCharCode.apply(null, octets as number[]);

/** An UPDATE but for its NLRI, which go in one place only (RFC 7606 section 5.1). */
export interface Template {
  /** A field of the message, or the code of a multiprotocol attribute. */
  readonly place: 'withdrawn' | 'nlri' | number;
  /** What precedes the NLRI in a multiprotocol attribute. */
  readonly lead: Binary;
  readonly attributes: Binary;
}

export const withdrawalTemplate = (family: Family): Template =>
  family === 'ipv4-unicast'
    ? { place: 'withdrawn', lead: '', attributes: '' }
    : { place: ATTRIBUTE.MP_UNREACH_NLRI, lead: binaryOf(afiSafiOctets(family)), attributes: '' };

/** Undefined for attributes that no message can hold. */
export function announcementTemplate({ reach, others }: WrittenAttributes): Template | undefined {
  if (others.length > MAX_EXTENDED_MESSAGE_LENGTH) return undefined;
  const place = reach ? ATTRIBUTE.MP_REACH_NLRI : 'nlri';
  return { place, lead: reach ? binaryOf(reach) : '', attributes: binaryOf(others) };
}

/** The most octets of NLRI that one message can take. Negative if the rest is too long already. */
export function roomIn({ place, lead, attributes }: Template, maxLength: number): number {
  const room = maxLength - MIN_UPDATE_LENGTH - attributes.length;
  if (typeof place !== 'number') return room;
  // The attribute's header is 3 octets up to a value of 255, then 4.
  return Math.max(room - 4, Math.min(room - 3, 0xff)) - lead.length;
}

const withLength = (field: Binary): Binary =>
  String.fromCharCode(field.length >> 8, field.length & 0xff) + field;

function bodyOf({ place, lead, attributes }: Template, nlri: Binary): Binary {
  if (place === 'withdrawn') return withLength(nlri) + withLength('');
  if (place === 'nlri') return withLength('') + withLength(attributes) + nlri;
  const header = binaryOf(attributeHeader(OPTIONAL, place, lead.length + nlri.length));
  return withLength('') + withLength(header + lead + nlri + attributes);
}

function writeUpdate(template: Template, nlri: Binary): Uint8Array {
  const body = bodyOf(template, nlri);
  const frame = allocateFrame(MESSAGE_TYPE.UPDATE, HEADER_LENGTH + body.length);
  for (let index = 0; index < body.length; index++) {
    frame[HEADER_LENGTH + index] = body.charCodeAt(index);
  }
  return frame;
}

/** Fills each message before it begins the next. Each of `items` fits one. */
export function pack(
  template: Template,
  items: readonly Binary[],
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
