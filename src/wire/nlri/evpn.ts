import { IPV4_LENGTH, IPV6_LENGTH } from '../address.js';
import { uint8 } from '../header.js';
import { RD_LENGTH } from '../next-hop.js';
import { clearTrailingBits } from '../prefix.js';
import type { PathAttributes } from '../routes.js';
import { nextTypedRoute } from '../split-nlri.js';
import { Cursor } from './cursor.js';
import type { BuiltInFormat } from './format.js';
import { LABEL_LENGTH } from './labeled.js';
import { checkNextHop } from './next-hop.js';
import { addressAt, hexAt, prefixAt, rdAt } from './text.js';

/** The fields of an EVPN route. A field that the route type lacks has no key. */
export interface EvpnFields {
  readonly routeType: number;
  readonly rd?: string;
  /** Ten octets, written as a MAC address is. */
  readonly esi?: string;
  readonly ethernetTag?: number;
  readonly mac?: string;
  /** The host's address in type 2, and the originating router's in the other types. */
  readonly ip?: string;
  readonly prefix?: string;
  readonly gateway?: string;
  /** The label fields as MPLS labels: their upper 20 bits. */
  readonly labels?: readonly number[];
  /**
   * The label fields as VNIs: all 24 bits. The route's encapsulation decides whether `labels` or
   * `vnis` applies.
   */
  readonly vnis?: readonly number[];
  /** The source of a multicast flow. Absent for a wildcard. */
  readonly source?: string;
  readonly group?: string;
  /** The IGMP or MLD flags of types 6 to 8. */
  readonly flags?: number;
  /** For a route type that is not decoded: every octet after the length, in hex. */
  readonly value?: string;
}

type Draft = { -readonly [Name in keyof EvpnFields]: EvpnFields[Name] };
/** Reads the next field into `draft`. */
type Step = (cursor: Cursor, draft: Draft) => void;

const HEADER_LENGTH = 2;
const ESI_LENGTH = 10;
const MAC_LENGTH = 6;
const IP_PREFIX_ROUTE = 5;
/** RFC 9136 section 3.1: the Length of an IP Prefix route tells its address family. */
const ADDRESS_LENGTHS: Readonly<Record<number, number>> = { 34: IPV4_LENGTH, 58: IPV6_LENGTH };

const rd: Step = (cursor, draft) => {
  draft.rd = rdAt(cursor.bytes, cursor.take(RD_LENGTH, 'RD'));
};

const esi: Step = (cursor, draft) => {
  draft.esi = hexAt(cursor.bytes, cursor.take(ESI_LENGTH, 'ESI'), ESI_LENGTH, ':');
};

const tag: Step = (cursor, draft) => {
  draft.ethernetTag = cursor.uint(4, 'Ethernet Tag');
};

const mac: Step = (cursor, draft) => {
  const bits = cursor.uint(1, 'MAC address');
  if (bits !== 8 * MAC_LENGTH) cursor.fail(`has a MAC address of ${bits} bits`);
  draft.mac = hexAt(cursor.bytes, cursor.take(MAC_LENGTH, 'MAC address'), MAC_LENGTH, ':');
};

const address =
  (name: 'ip' | 'source' | 'group', field: string, isOptional: boolean): Step =>
  (cursor, draft) => {
    const size = cursor.uint(1, field) / 8;
    if (size === 0 && isOptional) return;
    if (size !== IPV4_LENGTH && size !== IPV6_LENGTH) {
      cursor.fail(`gives its ${field} a length of ${8 * size} bits`);
    }
    draft[name] = addressAt(cursor.bytes, cursor.take(size, field), size);
  };

const host = address('ip', 'IP address', true);
const originator = address('ip', "originating router's address", false);
const flow = [address('source', 'source', true), address('group', 'group', true), originator];

const prefixAndGateway: Step = (cursor, draft) => {
  const length = cursor.bytes.length - HEADER_LENGTH;
  const size = ADDRESS_LENGTHS[length] ?? cursor.fail(`is ${length} octets long, not 34 or 58`);
  const bits = cursor.uint(1, 'prefix');
  if (bits > 8 * size) cursor.fail(`has a prefix of ${bits} bits in an address of ${8 * size}`);
  draft.prefix = prefixAt(cursor.bytes, cursor.take(size, 'prefix'), bits, size);
  draft.gateway = addressAt(cursor.bytes, cursor.take(size, 'gateway'), size);
};

const labels =
  (most: number): Step =>
  (cursor, draft) => {
    const vnis = [cursor.uint(LABEL_LENGTH, 'label')];
    while (vnis.length < most && cursor.left > 0) vnis.push(cursor.uint(LABEL_LENGTH, 'label'));
    draft.labels = vnis.map((vni) => vni >> 4);
    draft.vnis = vnis;
  };

const flags: Step = (cursor, draft) => {
  if (cursor.left > 0) draft.flags = cursor.uint(1, 'flags');
};

/** The Reserved and Maximum Response Time fields, which are all that precedes the flags. */
const leaveTimes: Step = (cursor) => {
  cursor.take(Math.max(0, cursor.left - 1), 'Maximum Response Time');
};

const value: Step = (cursor, draft) => {
  const size = cursor.left;
  draft.value = hexAt(cursor.bytes, cursor.take(size, 'value'), size);
};

interface RouteType {
  readonly steps: readonly Step[];
  key(fields: EvpnFields): string;
}

const flowKey = ({ ethernetTag, source = '*', group = '*', ip }: EvpnFields): string =>
  `[etag:${ethernetTag}][source:${source}][group:${group}][ip:${ip}]`;

/** A type in which every field names the route, or one that is unknown. */
const WHOLE: RouteType = {
  steps: [value],
  key: (route) => `[type:${route.routeType}][value:${route.value}]`,
};

const ROUTE_TYPES: Readonly<Record<number, RouteType>> = {
  // RFC 7432 sections 7.1 to 7.4.
  1: {
    steps: [rd, esi, tag, labels(1)],
    key: (route) => `[type:A-D][rd:${route.rd}][esi:${route.esi}][etag:${route.ethernetTag}]`,
  },
  2: {
    steps: [rd, esi, tag, mac, host, labels(2)],
    key: (route) =>
      `[type:macadv][rd:${route.rd}][etag:${route.ethernetTag}][mac:${route.mac}]${
        route.ip === undefined ? '' : `[ip:${route.ip}]`
      }`,
  },
  3: {
    steps: [rd, tag, originator],
    key: (route) => `[type:multicast][rd:${route.rd}][etag:${route.ethernetTag}][ip:${route.ip}]`,
  },
  4: {
    steps: [rd, esi, originator],
    key: (route) => `[type:esi][rd:${route.rd}][esi:${route.esi}][ip:${route.ip}]`,
  },
  // RFC 9136 section 3.1.
  [IP_PREFIX_ROUTE]: {
    steps: [rd, esi, tag, prefixAndGateway, labels(1)],
    key: (route) =>
      `[type:Prefix][rd:${route.rd}][etag:${route.ethernetTag}][prefix:${route.prefix}]`,
  },
  // RFC 9251 sections 9.1 to 9.3. A reflector that dropped these would break multicast.
  6: {
    steps: [rd, tag, ...flow, flags],
    key: (route) => `[type:SMET][rd:${route.rd}]${flowKey(route)}`,
  },
  7: {
    steps: [rd, esi, tag, ...flow, flags],
    key: (route) => `[type:report-synch][rd:${route.rd}][esi:${route.esi}]${flowKey(route)}`,
  },
  8: {
    steps: [rd, esi, tag, ...flow, leaveTimes, flags],
    key: (route) => `[type:leave-synch][rd:${route.rd}][esi:${route.esi}]${flowKey(route)}`,
  },
  // RFC 9572 section 3.
  9: WHOLE,
  10: WHOLE,
  11: WHOLE,
};

const typeOf = (route: Uint8Array): RouteType => ROUTE_TYPES[uint8(route, 0)] ?? WHOLE;

function fields(route: Uint8Array): EvpnFields {
  const draft: Draft = { routeType: uint8(route, 0) };
  const cursor = new Cursor(route, HEADER_LENGTH, `a route of type ${draft.routeType}`);
  for (const step of typeOf(route).steps) step(cursor, draft);
  if (cursor.left > 0) cursor.fail('goes on after its last field');
  return draft;
}

/** The type of the EVPN Router's MAC extended community. */
const ROUTERS_MAC = '0603';
const isZero = (text = ''): boolean => !/[^0:.]/.test(text);

/** RFC 9136 sections 3.1 and 3.2. */
function checkOverlayIndex(route: EvpnFields, attributes: PathAttributes): string | undefined {
  if (!isZero(route.gateway)) {
    return isZero(route.esi) ? undefined : 'an IP Prefix route has both an ESI and a gateway';
  }
  const routersMac = attributes.extendedCommunities
    ?.find((community) => community.startsWith(ROUTERS_MAC))
    ?.slice(ROUTERS_MAC.length);
  if (routersMac && Number.parseInt(routersMac.slice(0, 2), 16) & 1) {
    return "the Router's MAC of an IP Prefix route is a broadcast or multicast address";
  }
  return route.vnis?.[0] === 0 && isZero(route.esi) && isZero(routersMac)
    ? "an IP Prefix route has no label, ESI, gateway or Router's MAC"
    : undefined;
}

const ESI_START = HEADER_LENGTH + RD_LENGTH;
const TAG_LENGTH = 4;
/** RFC 7432 section 5: the ESI types that leave their last octet unused. */
const SHORT_ESI_TYPES = [1, 2, 4, 5];

/** Where an address with its length in bits ends. NaN if no address can have that length. */
function addressEnd(route: Uint8Array, offset: number, isOptional: boolean): number {
  const size = uint8(route, offset) / 8;
  const isAddress = size === IPV4_LENGTH || size === IPV6_LENGTH || (size === 0 && isOptional);
  return isAddress ? offset + 1 + size : Number.NaN;
}

/** The same for a source, a group and the originating router. */
const flowEnd = (route: Uint8Array, offset: number): number =>
  addressEnd(route, addressEnd(route, addressEnd(route, offset, true), true), false);

/** Where the fields end, in the types whose length `fields` leaves open (RFCs 9251 and 9572). */
function endOfFields(route: Uint8Array): number {
  switch (uint8(route, 0)) {
    case 6:
      return flowEnd(route, ESI_START + TAG_LENGTH) + 1;
    case 7:
      return flowEnd(route, ESI_START + ESI_LENGTH + TAG_LENGTH) + 1;
    case 8:
      return flowEnd(route, ESI_START + ESI_LENGTH + TAG_LENGTH) + 6;
    case 9:
      return ESI_START + TAG_LENGTH + 8;
    case 10:
      return flowEnd(route, ESI_START + TAG_LENGTH);
    case 11:
      return addressEnd(route, nextTypedRoute(route, HEADER_LENGTH), false);
    default:
      return route.length;
  }
}

function sendable(route: Uint8Array): Uint8Array | string {
  if (endOfFields(route) !== route.length) return 'its fields are not those of its route type';
  const hasShortEsi =
    typeOf(route).steps.includes(esi) && SHORT_ESI_TYPES.includes(uint8(route, ESI_START));
  if (hasShortEsi && uint8(route, ESI_START + ESI_LENGTH - 1) !== 0) {
    return 'its ESI is of a type whose last octet must be zero (RFC 7432 section 5)';
  }
  if (uint8(route, 0) === IP_PREFIX_ROUTE) {
    const start = ESI_START + ESI_LENGTH + TAG_LENGTH + 1;
    const size = ADDRESS_LENGTHS[route.length - HEADER_LENGTH] ?? 0;
    clearTrailingBits(route, start, start + size, uint8(route, start - 1));
  }
  return route;
}

export const evpn: BuiltInFormat = {
  family: 'l2vpn-evpn',
  end: nextTypedRoute,
  key: (route) => typeOf(route).key(fields(route)),
  fields,
  check(route, attributes) {
    checkNextHop(attributes, false);
    const type = uint8(route, 0);
    // RFC 7606 section 5.4. With no rule for its key, a withdrawal might never find it.
    if (!ROUTE_TYPES[type]) return `route type ${type} is unknown`;
    return type === IP_PREFIX_ROUTE ? checkOverlayIndex(fields(route), attributes) : undefined;
  },
  sendable,
};
