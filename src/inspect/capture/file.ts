// The packets of a pcap or pcapng file, however its octets are chunked.
import { toHex } from '../../wire/address.js';
import { CaptureError } from './error.js';
import { joined } from './source.js';

export interface Packet {
  /** As Wireshark numbers it. */
  readonly frame: number;
  /** Milliseconds after the first packet. */
  readonly time: number;
  readonly linkType: number;
  readonly bytes: Uint8Array;
  /** On the wire. */
  readonly length: number;
}

interface Interface {
  readonly linkType: number;
  /** Of its clock, in a second. */
  readonly ticks: bigint;
  readonly offset: bigint;
}

const MAX_RECORD = 2 ** 24;
const MAX_INTERFACES = 2 ** 16;
const SECTION = 0x0a0d0d0a;
const BYTE_ORDER = 0x1a2b3c4d;
const BLOCK = { interface: 1, obsoletePacket: 2, simplePacket: 3, packet: 6 } as const;
/** Journal entries and custom blocks, which Wireshark counts as frames. */
const NUMBERED_BLOCKS = [9, 0xbad, 0x40000bad];
const OPTION = { resolution: 9, offset: 14 } as const;
const PCAP = new Map([
  [0xa1b2c3d4, { ticks: 1e6, header: 16 }],
  [0xa1b23c4d, { ticks: 1e9, header: 16 }],
  [0xa1b2cd34, { ticks: 1e6, header: 24 }],
]);
const OTHER_FILES: readonly (readonly [RegExp, string])[] = [
  [/^(28b52ffd|fd377a58|425a68|04224d18|504b0304)/, 'is compressed, but not by gzip: unpack it'],
  [/^(fffe|feff)/, "is UTF-16 text, as PowerShell's > makes it: save the capture with -w FILE"],
  [/^(efbbbf)?(0[9ad]|[2-7].)+$/, 'is text, not a capture: save one with tcpdump -w FILE'],
];

function noCapture(start: Uint8Array): CaptureError {
  const hex = toHex(start.subarray(0, 12));
  const known = OTHER_FILES.find(([pattern]) => pattern.test(hex))?.[1];
  const problem = start.length === 0 ? 'is empty' : 'is not a capture in pcap or pcapng format';
  return new CaptureError(`the file ${known ?? problem}`);
}

export class CaptureFile {
  frames = 0;
  /** A record made no sense, and nothing after it can be read. */
  isDamaged = false;
  readonly #take: (packet: Packet) => void;
  #format: 'pcapng' | { ticks: number; header: number; linkType: number } | undefined;
  #little = true;
  #interfaces: Interface[] = [];
  #parts: Uint8Array[] = [];
  #size = 0;
  #wanted = 0;
  #firstSecond: number | undefined;
  #firstFraction = 0;
  #time = 0;

  constructor(take: (packet: Packet) => void) {
    this.#take = take;
  }

  push(chunk: Uint8Array): void {
    let rest = chunk;
    // Only a record that spans chunks is copied.
    while (this.#size > 0 && rest.length > 0 && !this.isDamaged) {
      const part = rest.slice(0, this.#wanted - this.#size);
      rest = rest.subarray(part.length);
      this.#parts.push(part);
      this.#size += part.length;
      if (this.#size === this.#wanted) this.#read(joined(this.#parts));
    }
    if (rest.length > 0) this.#read(rest);
  }

  #read(bytes: Uint8Array): void {
    const { buffer, byteOffset, length } = bytes;
    let at = 0;
    while (!this.isDamaged) {
      this.#wanted = 12;
      if (length - at < 12) break;
      this.#wanted = this.#record(bytes.subarray(at), new DataView(buffer, byteOffset + at));
      if (this.#wanted > length - at) break;
      at += this.#wanted;
    }
    // The caller may fill its buffer again.
    this.#parts = [bytes.slice(at)];
    this.#size = length - at;
  }

  /** Whether the last record is cut off. */
  end(): boolean {
    if (this.#format) return this.#size > 0;
    if (this.#wanted > 12) throw new CaptureError('the capture is cut off within its header');
    throw noCapture(joined(this.#parts));
  }

  /** Reads one record, if it is whole. Returns the octets that it needs. */
  #record(bytes: Uint8Array, view: DataView): number {
    const magic = view.getUint32(0);
    if (magic === SECTION) {
      this.#little = view.getUint32(8, true) === BYTE_ORDER;
      if (view.getUint32(8, this.#little) !== BYTE_ORDER) return this.#damaged(bytes);
      this.#format = 'pcapng';
      this.#interfaces = [];
    }
    // Files may have been joined with cat, so a header can come anywhere.
    const pcap = PCAP.get(magic) ?? PCAP.get(view.getUint32(0, true));
    if (pcap) {
      if (bytes.length < 24) return 24;
      this.#little = !PCAP.has(magic);
      this.#format = { ...pcap, linkType: view.getUint32(20, this.#little) & 0xffff };
      return 24;
    }
    const format = this.#format;
    if (!format) return this.#damaged(bytes);
    const word = (at: number): number => view.getUint32(at, this.#little);
    const size = format === 'pcapng' ? word(4) : format.header + word(8);
    if (size < 12 || size > MAX_RECORD) return this.#damaged(bytes);
    if (size > bytes.length) return size;
    if (format !== 'pcapng') {
      this.#stamp(word(0), word(4) / format.ticks);
      this.#packet(format.linkType, bytes.subarray(format.header, size), word(12));
    } else if (word(size - 4) !== size || !this.#block(bytes.subarray(0, size - 4), view)) {
      return this.#damaged(bytes);
    }
    return size;
  }

  /** False if it makes no sense. */
  #block(block: Uint8Array, view: DataView): boolean {
    const word = (at: number): number => view.getUint32(at, this.#little);
    const type = word(0);
    if (type === BLOCK.interface) {
      return (
        block.length >= 16 && this.#interfaces.push(this.#interface(block, view)) <= MAX_INTERFACES
      );
    }
    if (type === BLOCK.simplePacket) {
      const [first] = this.#interfaces;
      if (!first || block.length < 12) return false;
      this.#packet(first.linkType, block.subarray(12, 12 + word(8)), word(8));
    } else if (type === BLOCK.packet || type === BLOCK.obsoletePacket) {
      if (block.length < 28 || 28 + word(20) > block.length) return false;
      const from =
        this.#interfaces[type === BLOCK.packet ? word(8) : view.getUint16(8, this.#little)];
      if (!from) return false;
      const { ticks, offset, linkType } = from;
      const stamp = (BigInt(word(12)) << 32n) | BigInt(word(16));
      this.#stamp(Number(stamp / ticks + offset), Number(stamp % ticks) / Number(ticks));
      this.#packet(linkType, block.subarray(28, 28 + word(20)), word(24));
    } else if (NUMBERED_BLOCKS.includes(type)) {
      this.frames++;
    }
    return true;
  }

  #interface(block: Uint8Array, view: DataView): Interface {
    const half = (at: number): number => view.getUint16(at, this.#little);
    let [ticks, offset] = [1_000_000n, 0n];
    for (let at = 16; at + 8 <= block.length; at += 4 + ((half(at + 2) + 3) & ~3)) {
      const power = view.getUint8(at + 4);
      if (half(at) === OPTION.resolution) ticks = (power & 0x80 ? 2n : 10n) ** BigInt(power & 0x7f);
      if (half(at) === OPTION.offset && at + 12 <= block.length) {
        offset = view.getBigInt64(at + 4, this.#little);
      }
    }
    return { linkType: half(8), ticks, offset };
  }

  #stamp(second: number, fraction: number): void {
    if (this.#firstSecond === undefined)
      [this.#firstSecond, this.#firstFraction] = [second, fraction];
    this.#time = 1000 * (second - this.#firstSecond + (fraction - this.#firstFraction));
  }

  #packet(linkType: number, bytes: Uint8Array, length: number): void {
    this.#take({ frame: ++this.frames, time: this.#time, linkType, bytes, length });
  }

  #damaged(bytes: Uint8Array): number {
    if (!this.#format) throw noCapture(bytes);
    this.isDamaged = true;
    return 0;
  }
}
