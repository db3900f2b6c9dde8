import type { Family } from '../protocol/family.js';
import { HEADER_LENGTH, MAX_EXTENDED_MESSAGE_LENGTH, MESSAGE_TYPE } from '../protocol/messages.js';
import type { Octets } from '../protocol/octets.js';
import { ATTRIBUTE, attributeHeader, OPTIONAL } from './attribute.js';
import { MIN_UPDATE_LENGTH, writeHeader } from './header.js';
import { afiSafiOctets } from './multiprotocol.js';
import type { WrittenAttributes } from './write-attributes.js';

/** Octets as a string with one character for each: compact, and a `Map` compares it by value. */
export type Binary = string;

/** For at most a message's worth of octets, as each becomes an argument. */
export const binaryOf = (octets: Octets | Uint8Array): Binary =>
  String.fromCharCode.apply(null, octets as number[]);

export const bytesOf = (binary: Binary): Uint8Array =>
  Uint8Array.from(binary, (character) => character.charCodeAt(0));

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

/** The most that a short message keeps in memory. */
const MAX_BUFFER = 16 * 1024;

/** Writes UPDATEs. They share buffers, since making and freeing one costs more than filling it. */
export class Packer {
  readonly frames: Uint8Array[] = [];
  readonly #maxLength: number;
  #buffer = new ArrayBuffer(0);
  #filled = 0;

  constructor(maxLength: number) {
    this.#maxLength = maxLength;
  }

  /** Fills each message before it begins the next. Each of `items` fits one. */
  pack(template: Template, items: readonly Binary[]): void {
    const room = roomIn(template, this.#maxLength);
    let nlri = '';
    for (const item of items) {
      if (nlri.length + item.length > room) {
        this.#write(bodyOf(template, nlri));
        nlri = '';
      }
      nlri += item;
    }
    if (nlri) this.#write(bodyOf(template, nlri));
  }

  #write(body: Binary): void {
    const length = HEADER_LENGTH + body.length;
    const { byteLength } = this.#buffer;
    if (this.#filled + length > byteLength) {
      // A long message has its own, or up to half of a shared one would be left unused.
      const shared = length > MAX_BUFFER / 16 ? 0 : Math.min(2 * byteLength, MAX_BUFFER);
      this.#buffer = new ArrayBuffer(Math.max(length, shared));
      this.#filled = 0;
    }
    const frame = new Uint8Array(this.#buffer, this.#filled, length);
    this.#filled += length;
    for (let index = 0; index < body.length; index++) {
      frame[HEADER_LENGTH + index] = body.charCodeAt(index);
    }
    this.frames.push(writeHeader(frame, MESSAGE_TYPE.UPDATE));
  }
}
