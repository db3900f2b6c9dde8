// Turns a message into bytes. Every family here is IPv4 unicast, as we configure no other.
import { type OpenFields, readOpen } from 'graceful-bgp';
import type { PlainMessage, Route, Update } from '../messages.js';
import {
  AS_TRANS,
  ATTRIBUTE,
  BIT,
  CAPABILITIES,
  CAPABILITY,
  FLAG,
  HEADER_LENGTH,
  SEGMENT,
  TYPE,
  VERSION,
} from './codes.js';

const AFI = [0, 1];
const SAFI = 1;
const ORIGIN_IGP = 0;

const uint = (value: number, size: number): number[] =>
  Array.from({ length: size }, (_, index) => (value >>> (8 * (size - 1 - index))) & 0xff);
const sized = (field: number[], size: number): number[] => [...uint(field.length, size), ...field];
const address = (text: string): number[] => text.split('.').map(Number);

function frame(type: number, body: readonly number[]): number[] {
  return [
    ...new Array<number>(16).fill(0xff),
    ...uint(HEADER_LENGTH + body.length, 2),
    type,
    ...body,
  ];
}

function capabilities(open: OpenFields): number[] {
  const octets: number[] = [];
  const add = (code: number, value: number[]) => octets.push(code, ...sized(value, 1));
  const tuple = (entry: { forwardingState: boolean }) => [
    ...AFI,
    SAFI,
    entry.forwardingState ? BIT.F : 0,
  ];
  if (open.families.length > 0) add(CAPABILITY.multiprotocol, [...AFI, 0, SAFI]);
  if (open.routeRefresh) add(CAPABILITY.routeRefresh, []);
  if (open.fourOctetAs) add(CAPABILITY.fourOctetAs, uint(open.as, 4));
  if (open.gracefulRestart) {
    const { restartState, notification, restartTime, families } = open.gracefulRestart;
    const flags = (restartState ? BIT.R : 0) | (notification ? BIT.N : 0);
    add(CAPABILITY.gracefulRestart, [...uint(flags | restartTime, 2), ...families.flatMap(tuple)]);
  }
  if (open.longLived) {
    add(
      CAPABILITY.longLived,
      open.longLived.flatMap((entry) => [...tuple(entry), ...uint(entry.staleTime, 3)]),
    );
  }
  return octets;
}

const openBody = (open: OpenFields): number[] => [
  VERSION,
  ...uint(open.as > 0xffff ? AS_TRANS : open.as, 2),
  ...uint(open.holdTime, 2),
  ...address(open.routerId),
  ...sized([CAPABILITIES, ...sized(capabilities(open), 1)], 1),
];

function prefixOctets(prefix: string): number[] {
  const [text = '', length] = prefix.split('/');
  return [Number(length), ...address(text).slice(0, Math.ceil(Number(length) / 8))];
}

function attribute(flags: number, code: number, value: number[]): number[] {
  if (value.length <= 0xff) return [flags, code, ...sized(value, 1)];
  return [flags | FLAG.extendedLength, code, ...sized(value, 2)];
}

function announcement({ prefix, nextHop, asPath, communities }: Route): number[] {
  const segment = [SEGMENT.AS_SEQUENCE, asPath.length, ...asPath.flatMap((as) => uint(as, 4))];
  const attributes = [
    ...attribute(FLAG.transitive, ATTRIBUTE.ORIGIN, [ORIGIN_IGP]),
    ...attribute(FLAG.transitive, ATTRIBUTE.AS_PATH, segment),
    ...attribute(FLAG.transitive, ATTRIBUTE.NEXT_HOP, address(nextHop)),
  ];
  if (communities.length > 0) {
    const halves = communities.flatMap((community) => community.split(':').map(Number));
    const value = halves.flatMap((half) => uint(half, 2));
    attributes.push(...attribute(FLAG.optional | FLAG.transitive, ATTRIBUTE.COMMUNITIES, value));
  }
  return [0, 0, ...sized(attributes, 2), ...prefixOctets(prefix)];
}

/** One UPDATE for each route, so no number of routes makes one too long. */
function updateBodies({ endOfRib, routes }: Update): number[][] {
  if (endOfRib) return [[0, 0, 0, 0]];
  const { withdrawn = [], announced = [] } = routes ?? {};
  const withdrawals = withdrawn.map((prefix) => [...sized(prefixOctets(prefix), 2), 0, 0]);
  return [...withdrawals, ...announced.map(announcement)];
}

function bodies(message: PlainMessage): number[][] {
  switch (message.type) {
    case 'OPEN':
      return [openBody(readOpen(message))];
    case 'UPDATE':
      return updateBodies(message);
    case 'NOTIFICATION':
      return [[message.code, message.subcode, ...message.data]];
    case 'KEEPALIVE':
      return [[]];
    case 'ROUTE-REFRESH':
      return [[...AFI, 0, SAFI]];
  }
}

export const encode = (message: PlainMessage): Uint8Array =>
  Uint8Array.from(bodies(message).flatMap((body) => frame(TYPE[message.type], body)));
