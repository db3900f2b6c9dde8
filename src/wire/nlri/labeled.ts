import type { Family } from '../../protocol/family.js';
import { readUint, uintToOctets } from '../../protocol/octets.js';
import { IPV4_LENGTH, IPV6_LENGTH } from '../address.js';
import { uint8, uint16 } from '../header.js';
import { RD_LENGTH } from '../next-hop.js';
import { type Binary, binaryOf, bytesOf } from '../pack.js';
import { clearTrailingBits, nextPrefix } from '../prefix.js';
import type { BuiltInFormat } from './format.js';
import { malformed } from './malformed.js';
import { checkNextHop } from './next-hop.js';
import { prefixAt, rdAt } from './text.js';

// Labeled unicast (RFC 8277), and VPN routes, which add an RD (RFC 4364, RFC 4659).

/** The fields of a labeled unicast or VPN route. */
export interface LabeledFields {
  /** In the VPN families only. */
  readonly rd?: string;
  readonly prefix: string;
  /** The top of the stack first. */
  readonly labels: readonly number[];
}

export const LABEL_LENGTH = 3;
const BOTTOM_OF_STACK = 1;
/** RFC 8277 section 2.4: what a withdrawal has in place of its labels. */
const COMPATIBILITY = 0x800000;
const LAST_RD_TYPE = 2;
const ONE_LABEL_END = 1 + LABEL_LENGTH;
const AMBIGUOUS =
  'its first label lacks the Bottom of Stack bit, and what follows may be a label or the prefix';

/** Where the labels end if the first Bottom of Stack bit ends them. Past the route if none is set. */
function stackEnd(route: Uint8Array): number {
  let last = LABEL_LENGTH;
  while (last < route.length && !(uint8(route, last) & BOTTOM_OF_STACK)) last += LABEL_LENGTH;
  return last + 1;
}

/** The prefix's length, if it begins at `offset`. */
const bitsFrom = (route: Uint8Array, offset: number): number => uint8(route, 0) - 8 * (offset - 1);

/** By its first octet: not in 0.0.0.0/8, or in 2000::/3 or fc00::/7. */
const isRoutable = (first: number, addressLength: number): boolean =>
  addressLength === IPV4_LENGTH ? first !== 0 : first >> 5 === 1 || first >> 1 === 0x7e;

interface LabeledFormat extends BuiltInFormat {
  labelsEndOf(route: Uint8Array, withdrawn: boolean): number;
}

function labeledFormat(family: Family, addressLength: number, rdLength: number): LabeledFormat {
  function fits(route: Uint8Array, labelsEnd: number): boolean {
    const bits = bitsFrom(route, labelsEnd + rdLength);
    return bits >= 0 && bits <= 8 * addressLength;
  }

  /** How much of what follows the labels looks real: the RD counts for more than the prefix. */
  function likelihood(route: Uint8Array, labelsEnd: number): number {
    const start = labelsEnd + rdLength;
    const hasRd = rdLength > 0 && uint16(route, labelsEnd) <= LAST_RD_TYPE;
    const hasPrefix =
      bitsFrom(route, start) === 0 || isRoutable(uint8(route, start), addressLength);
    return 2 * Number(hasRd) + Number(hasPrefix);
  }

  /** It divides as one label and as a stack, and neither is the likelier. */
  function isAmbiguous(route: Uint8Array): boolean {
    const stack = stackEnd(route);
    if (stack === ONE_LABEL_END || !fits(route, stack) || !fits(route, ONE_LABEL_END)) return false;
    return likelihood(route, stack) === likelihood(route, ONE_LABEL_END);
  }

  // RFC 8277 has one label whose bit is ignored, unless stacks were negotiated. Routers send
  // stacks unasked all the same, and withdraw with them, so the bit counts where it makes more sense.
  function labelsEndOf(route: Uint8Array, withdrawn: boolean): number {
    const one = ONE_LABEL_END;
    const stack = stackEnd(route);
    if (!fits(route, one)) {
      if (fits(route, stack)) return stack;
      const parts = `labels${rdLength ? ', an RD' : ''} and a prefix of up to ${8 * addressLength}`;
      return malformed(`a route of ${uint8(route, 0)} bits does not divide into ${parts} bits`);
    }
    if (stack === one || !fits(route, stack)) return one;
    if (withdrawn && [COMPATIBILITY, 0].includes(readUint(route, 1, LABEL_LENGTH))) return one;
    return likelihood(route, stack) > likelihood(route, one) ? stack : one;
  }

  function prefixOf(route: Uint8Array, labelsEnd: number): string {
    const start = labelsEnd + rdLength;
    return prefixAt(route, start, bitsFrom(route, start), addressLength);
  }

  return {
    family,
    labelsEndOf,
    end: nextPrefix,
    key(route, withdrawn) {
      const end = labelsEndOf(route, withdrawn);
      return rdLength ? `${rdAt(route, end)}:${prefixOf(route, end)}` : prefixOf(route, end);
    },
    fields(route): LabeledFields {
      const end = labelsEndOf(route, false);
      const labels: number[] = [];
      for (let offset = 1; offset < end; offset += LABEL_LENGTH) {
        labels.push(readUint(route, offset, LABEL_LENGTH) >> 4);
      }
      return {
        ...(rdLength ? { rd: rdAt(route, end) } : {}),
        prefix: prefixOf(route, end),
        labels,
      };
    },
    check(route, attributes) {
      checkNextHop(attributes, rdLength > 0);
      return isAmbiguous(route) ? AMBIGUOUS : undefined;
    },
    sendable(route) {
      if (isAmbiguous(route)) return AMBIGUOUS;
      if (labelsEndOf(route, false) > ONE_LABEL_END) {
        return 'it has several labels, and we do not negotiate that (RFC 8277 section 3.2.1)';
      }
      // RFC 8277 section 2.2.
      route[LABEL_LENGTH] = (uint8(route, LABEL_LENGTH) & 0xf0) | BOTTOM_OF_STACK;
      clearTrailingBits(route, 1, route.length, uint8(route, 0));
      return route;
    },
  };
}

export const LABELED_FORMATS: readonly LabeledFormat[] = [
  labeledFormat('ipv4-labeled-unicast', IPV4_LENGTH, 0),
  labeledFormat('ipv6-labeled-unicast', IPV6_LENGTH, 0),
  labeledFormat('ipv4-vpn', IPV4_LENGTH, RD_LENGTH),
  labeledFormat('ipv6-vpn', IPV6_LENGTH, RD_LENGTH),
];

/**
 * RFC 8277 section 2.4: a withdrawal has one field for the labels, however many the route had.
 * Any other route, and one that we cannot read, stays as it is.
 */
export function withoutStack(family: Family, route: Binary, withdrawn: boolean): Binary {
  const format = LABELED_FORMATS.find((each) => each.family === family);
  if (!format) return route;
  const bytes = bytesOf(route);
  let end: number;
  try {
    end = format.labelsEndOf(bytes, withdrawn);
  } catch {
    return route;
  }
  if (end === ONE_LABEL_END || format.end(bytes, 0) !== bytes.length) return route;
  const bits = bitsFrom(bytes, end) + 8 * LABEL_LENGTH;
  return binaryOf([bits, ...uintToOctets(COMPATIBILITY, LABEL_LENGTH)]) + route.slice(end);
}
