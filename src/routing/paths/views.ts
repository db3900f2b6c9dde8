// What a policy is shown. Each part is made only when it is read, and the reading is noted, so
// that the answer can be kept for every route and peer that the policy could not have told apart.
import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { Octets } from '../../protocol/octets.js';
import type { PathId } from '../../rib/prefix-keys.js';
import type { PrefixRows } from '../../rib/prefix-rows.js';
import type { NlriFormat } from '../../wire/nlri/format.js';
import { fieldsOf } from '../../wire/nlri/guarded-format.js';
import { type Binary, bytesOf } from '../../wire/pack.js';
import type { PathAttributes } from '../../wire/routes.js';
import type { Path, Peer } from '../routing.js';
import { attributesOf, outsideAttributesOf } from './attributes.js';
import { LEAST_PREFERRED, type PathSet } from './path-set.js';

export const READ_DESTINATION = 1;
export const READ_ATTRIBUTES = 2;
export const READ_PEER = 4;

/** What the policy in hand has read so far. */
export const reading = { parts: 0 };

const INSPECT: unique symbol = Symbol.for('nodejs.util.inspect.custom');

/** A family, with its format if it has one. */
export interface Kind {
  readonly family: Family;
  readonly format: NlriFormat | undefined;
}

/** A row never changes its prefix, so a view stays true after the call. */
export class PathView implements Path {
  readonly #kind: Kind;
  readonly #rows: PrefixRows;
  readonly #row: number;
  readonly #pathId: PathId;
  readonly #nlri: Binary | undefined;
  readonly #set: PathSet;
  readonly #outside: boolean;

  constructor(
    kind: Kind,
    rows: PrefixRows,
    row: number,
    pathId: PathId,
    nlri: Binary | undefined,
    set: PathSet,
    outside = false,
  ) {
    this.#kind = kind;
    this.#rows = rows;
    this.#row = row;
    this.#pathId = pathId;
    this.#nlri = nlri;
    this.#set = set;
    this.#outside = outside;
  }

  get peer(): string | null {
    return this.#set.source.peer;
  }

  get family(): Family {
    return this.#kind.family;
  }

  get leastPreferred(): boolean {
    return (this.#set.flags & LEAST_PREFERRED) !== 0;
  }

  get attributes(): PathAttributes {
    reading.parts |= READ_ATTRIBUTES;
    return this.#outside ? outsideAttributesOf(this.#set) : attributesOf(this.#set);
  }

  get prefix(): string {
    reading.parts |= READ_DESTINATION;
    return this.#rows.format(this.#row);
  }

  get pathId(): PathId {
    reading.parts |= READ_DESTINATION;
    return this.#pathId;
  }

  get nlri(): Octets | undefined {
    reading.parts |= READ_DESTINATION;
    return this.#nlri === undefined ? undefined : [...bytesOf(this.#nlri)];
  }

  get fields(): object | undefined {
    reading.parts |= READ_DESTINATION;
    const { format } = this.#kind;
    return format && fieldsOf(format, bytesOf(this.#nlri ?? ''));
  }

  /** As plain data. */
  toJSON(): Path {
    const { peer, family, prefix, attributes, leastPreferred, pathId, nlri } = this;
    const path = { peer, family, prefix, attributes, leastPreferred };
    if (pathId === undefined && !nlri) return path;
    const { fields } = this;
    return {
      ...path,
      ...(pathId !== undefined && { pathId }),
      ...(nlri && { nlri }),
      ...(fields && { fields }),
    };
  }

  [INSPECT](): Path {
    return this.toJSON();
  }
}

/** Made for each call, so that its identity tells no peer from another. */
export class PeerView implements Peer {
  readonly #peer: Peer;

  constructor(peer: Peer) {
    this.#peer = peer;
  }

  get id(): string {
    return this.toJSON().id;
  }

  get address(): string {
    return this.toJSON().address;
  }

  get localAddress(): string {
    return this.toJSON().localAddress;
  }

  get remoteAs(): number {
    return this.toJSON().remoteAs;
  }

  get localAs(): number {
    return this.toJSON().localAs;
  }

  get internal(): boolean {
    return this.toJSON().internal;
  }

  get negotiated(): Negotiated {
    return this.toJSON().negotiated;
  }

  toJSON(): Peer {
    reading.parts |= READ_PEER;
    return this.#peer;
  }

  [INSPECT](): Peer {
    return this.toJSON();
  }
}
