import { afiSafiOf, type Family } from '../../protocol/family.js';
import {
  HEADER_LENGTH,
  MAX_EXTENDED_MESSAGE_LENGTH,
  MESSAGE_TYPE,
  type UpdateMessage,
} from '../../protocol/messages.js';
import type { PrefixRows } from '../../rib/prefix-rows.js';
import { IPV4_LENGTH, IPV6_LENGTH } from '../../wire/address.js';
import { ATTRIBUTE, EXTENDED_LENGTH, OPTIONAL } from '../../wire/attribute.js';
import { LENGTH_OFFSET, MIN_UPDATE_LENGTH } from '../../wire/header.js';
import { AFI_SAFI_LENGTH } from '../../wire/multiprotocol.js';
import { isFlowspec } from '../../wire/next-hop.js';
import type { Binary } from '../../wire/pack.js';
import { PATH_ID_LENGTH } from '../../wire/path-id.js';
import { budget } from '../budget.js';
import { serialOf } from '../serial.js';
import {
  attributesStart,
  encodingEnd,
  identityOf,
  nextHopStart,
  noteAt,
  ring,
  setNote,
} from './encodings.js';
import { OctetBuffer } from './octet-buffer.js';
import type { Rules } from './rules.js';

/** The group of the withdrawals. */
export const WITHDRAWN = 0;
const END = -1;
/** We give a multiprotocol attribute two octets of length, as we write it before we know its NLRI. */
const LONG_HEADER = 4;
/** A batch ends with the route that takes it past this many octets. */
const FULL = 2 ** 17;
const OCTETS_IN_A_UNIT = 64;
const LONGEST_PREFIX = PATH_ID_LENGTH + 1 + IPV6_LENGTH;
/** FRR ends the session if the flow rules of one UPDATE are longer, even with extended messages. */
const MOST_FLOW_OCTETS = 4094;

// Batches are built one at a time, so they share these.
/** By group: where its encoding is and which that is, the room for NLRI, and its first and last route. */
const encodingOf: number[] = [];
const identities: number[] = [];
const roomOf: number[] = [];
const firstOf: number[] = [];
const lastOf: number[] = [];
/** By route: its group, the next of that group, its row or its NLRI, and its Path Identifier. */
const groupOf: number[] = [];
const nextOf: number[] = [];
const rowOf: number[] = [];
const nlriOf: Binary[] = [];
const pathIdOf: number[] = [];
/** Where each UPDATE ends. */
const ends: number[] = [];
const out = new OctetBuffer(0);

/** The batch that those lists last held. Peers that get the same mostly follow one another. */
interface Built {
  readonly rows: number;
  readonly framing: string;
  readonly routes: number;
  readonly updates: readonly UpdateMessage[];
}
let built: Built | undefined;

/** Routes for one peer, in groups that have the same attributes, and the UPDATEs that they make. */
export class Batch {
  readonly #rules: Rules;
  readonly #family: Family;
  readonly #rows: PrefixRows;
  readonly #isKeyed: boolean;
  readonly #idLength: number;
  readonly #mostNlri: number;
  #groups = 0;
  #routes = 0;
  #messages = 0;
  /** About as many as its UPDATEs will take. */
  #octets = 0;
  /** The last batch, for as long as this one has had the same routes. */
  #twin: Built | undefined;

  constructor(rules: Rules, rows: PrefixRows, isKeyed: boolean, hasPathIds: boolean) {
    this.#rules = rules;
    this.#family = rules.wording.family;
    this.#rows = rows;
    this.#isKeyed = isKeyed;
    this.#idLength = hasPathIds ? PATH_ID_LENGTH : 0;
    this.#mostNlri = isFlowspec(this.#family) ? MOST_FLOW_OCTETS : rules.maxMessageLength;
    const isAlike = !isKeyed && built?.framing === rules.framing && built.rows === serialOf(rows);
    this.#twin = isAlike ? built : undefined;
    built = undefined;
    this.#newGroup(END);
  }

  get isFull(): boolean {
    return this.#octets >= FULL;
  }

  /** The group for the attributes at `at` in the ring. */
  groupFor(at: number): number {
    const noted = noteAt(at);
    if (noted > 0 && noted < this.#groups && encodingOf[noted] === at) return noted;
    setNote(at, this.#groups);
    return this.#newGroup(at);
  }

  #newGroup(at: number): number {
    const group = this.#groups++;
    const identity = at === END ? END : identityOf(at);
    if (identities[group] !== identity) this.#twin = undefined;
    identities[group] = identity;
    encodingOf[group] = at;
    roomOf[group] = this.#rules.maxMessageLength - this.#overhead(at);
    firstOf[group] = END;
    return group;
  }

  /** Whether one UPDATE holds the route with the group's attributes. */
  fits(group: number, row: number, nlri: Binary | undefined): boolean {
    const room = roomOf[group] ?? 0;
    return (nlri === undefined && room >= LONGEST_PREFIX) || this.#lengthOf(row, nlri) <= room;
  }

  add(group: number, row: number, nlri: Binary | undefined, pathId: number): void {
    const route = this.#routes++;
    if (groupOf[route] !== group || rowOf[route] !== row || pathIdOf[route] !== pathId) {
      this.#twin = undefined;
    }
    groupOf[route] = group;
    nextOf[route] = END;
    rowOf[route] = row;
    if (nlri !== undefined) nlriOf[route] = nlri;
    pathIdOf[route] = pathId;
    if (firstOf[group] === END) {
      firstOf[group] = route;
      this.#octets += this.#rules.maxMessageLength - (roomOf[group] ?? 0);
    } else {
      nextOf[lastOf[group] ?? 0] = route;
    }
    lastOf[group] = route;
    this.#octets += nlri?.length ?? 1;
  }

  updates(): UpdateMessage[] {
    const [routes, { framing }] = [this.#routes, this.#rules];
    built =
      this.#twin?.routes === routes
        ? this.#twin
        : { rows: serialOf(this.#rows), framing, routes, updates: this.#write() };
    // The host has work for each of them.
    budget.left -= built.updates.length;
    return built.updates.slice();
  }

  /** Announcements come first, so that a path which replaces another leaves no gap. */
  #write(): UpdateMessage[] {
    out.length = 0;
    for (let group = 1; group < this.#groups; group++) this.#writeGroup(group);
    this.#writeGroup(WITHDRAWN);
    budget.left -= (out.length / OCTETS_IN_A_UNIT) | 0;
    const { buffer } = out.bytes.slice(0, out.length);
    const { encoding } = this.#rules;
    const updates = new Array<UpdateMessage>(this.#messages);
    for (let index = 0, start = 0; index < this.#messages; start = ends[index++] ?? 0) {
      const bytes = new Uint8Array(buffer, start, (ends[index] ?? 0) - start);
      updates[index] = { type: 'UPDATE', bytes, encoding };
    }
    return updates;
  }

  /** IPv4 unicast has fields of its own, which hold no IPv6 next hop. */
  #isClassic(at: number): boolean {
    return (
      this.#family === 'ipv4-unicast' &&
      (at === END || attributesStart(at) - nextHopStart(at) === IPV4_LENGTH)
    );
  }

  /** The octets of an UPDATE but for its NLRI. */
  #overhead(at: number): number {
    const isClassic = this.#isClassic(at);
    if (at === END) return MIN_UPDATE_LENGTH + (isClassic ? 0 : LONG_HEADER + AFI_SAFI_LENGTH);
    const reach = isClassic
      ? 0
      : LONG_HEADER + AFI_SAFI_LENGTH + 2 + attributesStart(at) - nextHopStart(at);
    return MIN_UPDATE_LENGTH + reach + encodingEnd(at) - attributesStart(at);
  }

  #lengthOf(row: number, nlri: Binary | undefined): number {
    return this.#idLength + (nlri === undefined ? this.#rows.tupleLengthAt(row) : nlri.length);
  }

  /** Writes routes from `first` on while they fit in `room`, and returns the one that is next. */
  #writeRoutes(first: number, room: number): number {
    const limit = out.length + room;
    let route = first;
    for (; route !== END; route = nextOf[route] ?? END) {
      const row = rowOf[route] ?? 0;
      const nlri = this.#isKeyed ? nlriOf[route] : undefined;
      if (route !== first && out.length + this.#lengthOf(row, nlri) > limit) break;
      if (this.#idLength > 0) out.uint32(pathIdOf[route] ?? 0);
      if (nlri === undefined) out.length = this.#rows.writeTuple(row, out.bytes, out.length);
      else for (let at = 0; at < nlri.length; at++) out.uint8(nlri.charCodeAt(at));
    }
    return route;
  }

  #writeGroup(group: number): void {
    const at = encodingOf[group] ?? END;
    const room = Math.min(roomOf[group] ?? 0, this.#mostNlri);
    for (let route = firstOf[group] ?? END; route !== END; ) {
      const start = begin();
      route = this.#isClassic(at)
        ? this.#writeClassic(at, route, room)
        : this.#writeMultiprotocol(at, route, room);
      setLength(start + LENGTH_OFFSET, out.length - start);
      ends[this.#messages++] = out.length;
    }
  }

  #writeClassic(at: number, first: number, room: number): number {
    if (at !== END) {
      out.uint16(0);
      out.uint16(encodingEnd(at) - attributesStart(at));
      out.copyWords(ring, attributesStart(at), encodingEnd(at));
      return this.#writeRoutes(first, room);
    }
    out.length += 2;
    const start = out.length;
    const next = this.#writeRoutes(first, room);
    setLength(start - 2, out.length - start);
    out.uint16(0);
    return next;
  }

  /** RFC 7606 section 5.1: the attribute with the NLRI comes first. */
  #writeMultiprotocol(at: number, first: number, room: number): number {
    const [afi, safi] = afiSafiOf(this.#family);
    out.uint32(0);
    const attributes = out.length;
    out.uint8(OPTIONAL | EXTENDED_LENGTH);
    out.uint8(at === END ? ATTRIBUTE.MP_UNREACH_NLRI : ATTRIBUTE.MP_REACH_NLRI);
    out.length += 2;
    const value = out.length;
    out.uint16(afi);
    out.uint8(safi);
    if (at !== END) {
      out.copy(ring.bytes, nextHopStart(at) - 1, attributesStart(at));
      out.uint8(0);
    }
    const next = this.#writeRoutes(first, room);
    setLength(value - 2, out.length - value);
    if (at !== END) out.copyWords(ring, attributesStart(at), encodingEnd(at));
    setLength(attributes - 2, out.length - attributes);
    return next;
  }
}

/** Makes room for one more UPDATE, writes its header but for the length, and returns where it is. */
function begin(): number {
  const start = out.length;
  const room = start + 2 * MAX_EXTENDED_MESSAGE_LENGTH;
  if (room > out.bytes.length) out.resize(2 * room);
  const { bytes, view } = out;
  for (let at = start; at < start + LENGTH_OFFSET; at += 4) view.setInt32(at, -1);
  out.length += HEADER_LENGTH;
  bytes[out.length - 1] = MESSAGE_TYPE.UPDATE;
  return start;
}

function setLength(at: number, length: number): void {
  out.bytes[at] = length >> 8;
  out.bytes[at + 1] = length;
}
