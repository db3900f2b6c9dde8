// Our own checks on a peer's route, before the import policy sees it.
import type { Family } from '../protocol/family.js';
import { ATTRIBUTE, codeAt, valueEnd, valueStart } from '../wire/attribute.js';
import { uint8 } from '../wire/header.js';
import { NEXT_HOP_OFFSET, nextHopEnd } from '../wire/multiprotocol.js';
import type { BuiltInFormat } from '../wire/nlri/format.js';
import { isBuiltIn } from '../wire/nlri/formats.js';
import { type Binary, binaryOf } from '../wire/pack.js';
import type { OwnAddresses } from './own-addresses.js';
import { load } from './paths/attributes.js';
import { namesAddress, scopeOf } from './paths/next-hops.js';
import { int32, NEXT_HOP_UNREACHABLE } from './paths/path-set.js';
import type { Ends, Source } from './paths/source.js';
import { strictAttributes } from './paths/strict.js';
import type { Kind } from './paths/views.js';
import type { Reporter } from './reporter.js';

/** What a route may not lead back to, and who hears of one that is malformed. */
export interface Us {
  /** The speaker's, as signed numbers. */
  readonly localAs: number;
  readonly routerId: number;
  readonly clusterId: number;
  readonly ownAddresses: OwnAddresses;
  readonly reporter: Reporter;
}

function hasAny(bytes: Uint8Array, start: number, end: number, wanted: number): boolean {
  for (let at = start; at < end; at += 4) {
    if (int32(bytes, at) === wanted) return true;
  }
  return false;
}

const isSame = (bytes: Uint8Array, binary: Binary): boolean =>
  bytes.length === binary.length && bytes.every((octet, at) => octet === binary.charCodeAt(at));

/** For one family. A route that we could not pass on is not selected, or it would hide a sound one. */
export class Screen {
  readonly #family: Family;
  readonly #format: BuiltInFormat | undefined;
  readonly #us: Us;

  constructor({ family, format }: Kind, us: Us) {
    this.#family = family;
    this.#format = format && isBuiltIn(format) ? format : undefined;
    this.#us = us;
  }

  /** The route as we may send it, or null. */
  nlri(received: Binary, source: Source): Binary | null {
    if (!this.#format) return received;
    const route = this.#format.sendable(load(received).subarray(0, received.length));
    if (typeof route === 'string') {
      this.withhold(source, route);
      return null;
    }
    if (isSame(route, received)) return received;
    this.#mend(source, 'the NLRI has bits that a receiver ignores, and that we may not send');
    return binaryOf(route);
  }

  /** The attributes as we may send them, if we may. */
  attributes(received: Uint8Array, source: Source): Uint8Array | undefined {
    return strictAttributes(received, this.#family, ({ problem, remedy }) =>
      remedy === 'withhold' ? this.withhold(source, problem) : this.#mend(source, problem),
    );
  }

  /** The flags that its next hop gives a set. Undefined if that is our own address. */
  nextHop(bytes: Uint8Array, { ends }: Source): number | undefined {
    for (let offset = 0; ends && offset < bytes.length; offset = valueEnd(bytes, offset)) {
      const code = codeAt(bytes, offset);
      const start = valueStart(bytes, offset);
      if (code === ATTRIBUTE.NEXT_HOP) return this.#judge(bytes, start, start + 4, ends);
      if (code === ATTRIBUTE.MP_REACH_NLRI) {
        return this.#judge(bytes, start + NEXT_HOP_OFFSET, nextHopEnd(bytes, start), ends);
      }
    }
    return 0;
  }

  /** RFC 4271 section 9.1.2 and RFC 4456 section 8, with four-octet AS numbers. */
  hasLooped(bytes: Uint8Array, length: number, { localAs, allowOwnAs }: Source): boolean {
    const us = this.#us;
    let allowed = allowOwnAs;
    for (let offset = 0, end = 0; offset < length; offset = end) {
      const code = codeAt(bytes, offset);
      const start = valueStart(bytes, offset);
      end = valueEnd(bytes, offset);
      if (code === ATTRIBUTE.ORIGINATOR_ID && int32(bytes, start) === us.routerId) return true;
      if (code === ATTRIBUTE.CLUSTER_LIST && hasAny(bytes, start, end, us.clusterId)) return true;
      for (let at = start, next = 0; code === ATTRIBUTE.AS_PATH && at < end; at = next) {
        next = at + 2 + 4 * uint8(bytes, at + 1);
        for (let as = at + 2; as < next; as += 4) {
          const value = int32(bytes, as);
          if ((value === us.localAs || value === (localAs | 0)) && allowed-- === 0) return true;
        }
      }
    }
    return false;
  }

  withhold({ peer }: Source, problem: string): void {
    this.#us.reporter.withheld(peer ?? '', this.#family, problem);
  }

  #mend({ peer }: Source, problem: string): void {
    this.#us.reporter.mended(peer ?? '', this.#family, problem);
  }

  /** RFC 4271 section 6.3. */
  #judge(bytes: Uint8Array, start: number, end: number, ends: Ends): number | undefined {
    if (namesAddress(bytes, start, end, ends.remote)) return 0;
    if (namesAddress(bytes, start, end, ends.local)) return undefined;
    const scope = scopeOf(bytes, start, end);
    if (scope === 'link-local') return 0;
    // A peer on a loopback address runs on this machine, and has our other addresses too.
    if (scope === 'global' && ends.scope === 'loopback') return 0;
    if (this.#us.ownAddresses.has(bytes, start, end)) return undefined;
    return scope === 'global' || scope === ends.scope ? 0 : NEXT_HOP_UNREACHABLE;
  }
}
