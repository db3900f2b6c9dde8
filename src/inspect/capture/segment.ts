// The TCP segment in a packet. No checksum is checked, as offload leaves them unfinished.
import { readUint } from '../../protocol/octets.js';
import { formatIpv4, formatIpv6 } from '../../wire/address.js';
import { uint8, uint16 } from '../../wire/header.js';
import type { Packet } from './file.js';

export const [FIN, SYN, RST, ACK] = [0x01, 0x02, 0x04, 0x10];

export interface Segment {
  readonly frame: number;
  readonly time: number;
  readonly from: string;
  readonly to: string;
  readonly fromPort: number;
  readonly toPort: number;
  readonly seq: number;
  readonly ack: number;
  readonly flags: number;
  /** As much of the payload as was captured. */
  readonly bytes: Uint8Array;
  /** Of the payload on the wire. */
  readonly length: number;
  /** A SYN has a TCP-MD5 or TCP-AO option. */
  readonly isSigned: boolean;
}

/** By link type: the length of its header, and where that has an EtherType. */
const LINKS = new Map<number, readonly [header: number, etherType?: number]>([
  [0, [4]], // Loopback
  [108, [4]],
  [1, [14, 12]], // Ethernet
  [113, [16, 14]], // Linux cooked
  [276, [20, 0]],
  ...[12, 14, 101, 228, 229].map((rawIp) => [rawIp, [0]] as [number, [number]]),
]);
const VLAN_TAGS = [0x8100, 0x88a8, 0x9100];
const [IPV4, IPV6, MPLS] = [0x0800, 0x86dd, 0x8847];
const [TCP, FRAGMENT, AUTHENTICATION] = [6, 44, 51];
const EXTENSION_HEADERS = [0, 43, 60, FRAGMENT, AUTHENTICATION];
const SIGNATURES = [19, 29];

export const isKnownLink = (linkType: number): boolean => LINKS.has(linkType);

function ipStart({ linkType, bytes }: Packet): number | undefined {
  const link = LINKS.get(linkType);
  if (link?.[1] === undefined) return link?.[0];
  let at = link[0];
  let type = uint16(bytes, link[1]);
  for (; VLAN_TAGS.includes(type); at += 4) type = uint16(bytes, at + 2);
  if (type !== MPLS) return type === IPV4 || type === IPV6 ? at : undefined;
  while (at < bytes.length && !(uint8(bytes, at + 2) & 1)) at += 4;
  return at + 4;
}

function hasSignature(options: Uint8Array): boolean {
  for (let at = 0; uint8(options, at) !== 0; ) {
    if (SIGNATURES.includes(uint8(options, at))) return true;
    at += options[at] === 1 ? 1 : Math.max(uint8(options, at + 1), 2);
  }
  return false;
}

/** A later fragment has no TCP header, and so becomes a gap. */
export function segmentOf(packet: Packet): Segment | undefined {
  const { bytes, frame, time } = packet;
  const ip = ipStart(packet);
  if (ip === undefined) return undefined;
  const version = uint8(bytes, ip) >> 4;
  if (version !== 4 && version !== 6) return undefined;
  const isV4 = version === 4;
  if (isV4 && uint16(bytes, ip + 6) & 0x1fff) return undefined;
  let protocol = uint8(bytes, ip + (isV4 ? 9 : 6));
  let tcp = ip + (isV4 ? 4 * (uint8(bytes, ip) & 0xf) : 40);
  while (EXTENSION_HEADERS.includes(protocol) && tcp < bytes.length) {
    if (protocol === FRAGMENT && uint16(bytes, tcp + 2) >> 3) return undefined;
    const units = uint8(bytes, tcp + 1);
    const size = protocol === AUTHENTICATION ? 4 * (units + 2) : 8 * (units + 1);
    protocol = uint8(bytes, tcp);
    tcp += size;
  }
  if (protocol !== TCP || tcp + 14 > bytes.length) return undefined;
  // Segmentation offload may leave the length at zero.
  const stated = uint16(bytes, ip + (isV4 ? 2 : 4));
  const end = stated === 0 ? packet.length : ip + stated + (isV4 ? 0 : 40);
  const start = tcp + 4 * (uint8(bytes, tcp + 12) >> 4);
  if (start < tcp + 20 || start > end) return undefined;
  const flags = uint8(bytes, tcp + 13);
  return {
    frame,
    time,
    from: isV4 ? formatIpv4(bytes, ip + 12) : formatIpv6(bytes, ip + 8),
    to: isV4 ? formatIpv4(bytes, ip + 16) : formatIpv6(bytes, ip + 24),
    fromPort: uint16(bytes, tcp),
    toPort: uint16(bytes, tcp + 2),
    seq: readUint(bytes, tcp + 4, 4),
    ack: readUint(bytes, tcp + 8, 4),
    flags,
    bytes: bytes.subarray(start, end),
    length: end - start,
    isSigned: (flags & SYN) !== 0 && hasSignature(bytes.subarray(tcp + 20, start)),
  };
}
