import { readUint } from '../../protocol/octets.js';
import { uint8 } from '../header.js';
import { clearTrailingBits, nextPrefix } from '../prefix.js';
import type { BuiltInFormat } from './format.js';
import { malformed } from './malformed.js';
import { checkNextHop } from './next-hop.js';
import { hexAt, ROUTE_TARGET_SUBTYPE, routeTargetAt } from './text.js';

// Route Target membership (RFC 4684 section 4).

/** Which route targets a router asks for. The default route, which asks for all, has only `length`. */
export interface RouteTargetFields {
  /** In bits: 0, or 32 for the origin AS and up to 64 more for the route target. */
  readonly length: number;
  readonly originAs?: number;
  /** With the bits past `length` cleared. Another kind of extended community is `0x` and hex. */
  readonly routeTarget?: string;
}

const AS_BITS = 32;
const FULL_BITS = 96;
const TARGET_START = 5;
const TARGET_LENGTH = 8;
/** RFC 4360 section 4, RFC 5668, and the ES-Import Route Target of RFC 7432 section 7.6. */
const TARGET_TYPES = [0, 1, 2, 6];

function fields(route: Uint8Array): RouteTargetFields {
  const length = uint8(route, 0);
  if (length === 0) return { length };
  if (length < AS_BITS || length > FULL_BITS) {
    malformed(`a route is ${length} bits long, not 0 or ${AS_BITS} to ${FULL_BITS}`);
  }
  const target: number[] = [];
  for (let index = 0, bits = length - AS_BITS; index < TARGET_LENGTH; index++, bits -= 8) {
    target.push(bits > 0 ? uint8(route, TARGET_START + index) & (0xff00 >> Math.min(8, bits)) : 0);
  }
  const routeTarget = routeTargetAt(target, 0) ?? `0x${hexAt(target, 0, TARGET_LENGTH)}`;
  return { length, originAs: readUint(route, 1, 4), routeTarget };
}

export const routeTargetConstraint: BuiltInFormat = {
  family: '1/132',
  end: nextPrefix,
  key(route) {
    const { length, originAs, routeTarget } = fields(route);
    if (length === 0) return 'default';
    return `${originAs}:${routeTarget}${length === FULL_BITS ? '' : `/${length}`}`;
  },
  fields,
  check: (_route, attributes) => checkNextHop(attributes, false),
  sendable(route) {
    const bits = uint8(route, 0);
    const hasType = bits < AS_BITS + 8 || TARGET_TYPES.includes(uint8(route, TARGET_START));
    const hasSubtype =
      bits < AS_BITS + 16 || uint8(route, TARGET_START + 1) === ROUTE_TARGET_SUBTYPE;
    if (!hasType || !hasSubtype) return 'it asks for an extended community that is no route target';
    clearTrailingBits(route, 1, route.length, bits);
    return route;
  },
};
