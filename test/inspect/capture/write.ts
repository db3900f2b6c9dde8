// Writes captures, in each form that the reader takes.
export const [FIN, SYN, RST, ACK] = [1, 2, 4, 16];

export interface Packet {
  /** Seconds. */
  time: number;
  from: number;
  to: number;
  ports: readonly [number, number];
  seq: number;
  ack: number;
  flags: number;
  data: Uint8Array;
}

export interface Form {
  link?: keyof typeof LINKS;
  ipv6?: boolean;
  pcapng?: boolean;
  bigEndian?: boolean;
  snap?: number;
  /** The IP header gives no length, as with segmentation offload. */
  offload?: boolean;
}

const zeros = (length: number): number[] => Array(length).fill(0);
const be = (value: number, size: number): number[] =>
  zeros(size).map((_, index) => (value >>> (8 * (size - 1 - index))) & 0xff);

export const LINKS = {
  ethernet: [1, (type) => [...zeros(12), ...type]],
  vlan: [1, (type) => [...zeros(12), 0x88, 0xa8, 0, 1, 0x81, 0, 0, 2, ...type]],
  cooked: [113, (type) => [...zeros(14), ...type]],
  cooked2: [276, (type) => [...type, ...zeros(18)]],
  raw: [101, () => []],
  loopback: [0, () => [2, 0, 0, 0]],
} satisfies Record<string, [number, (type: number[]) => number[]]>;

export const addressOf = (host: number, { ipv6 }: Form = {}): string =>
  ipv6 ? `2001:db8::${host}` : `192.0.2.${host}`;

function frameOf({ from, to, ports, seq, ack, flags, data }: Packet, form: Form): Buffer {
  const tcp = [
    ...be(ports[0], 2),
    ...be(ports[1], 2),
    ...be(seq, 4),
    ...be(ack, 4),
    0x50,
    flags,
    255,
    255,
    ...zeros(4),
  ];
  const length = (header: number) => be(form.offload ? 0 : header + 20 + data.length, 2);
  const v6 = (host: number) => [0x20, 1, 0xd, 0xb8, ...zeros(10), ...be(host, 2)];
  const ip = form.ipv6
    ? [0x60, 0, 0, 0, ...length(0), 6, 64, ...v6(from), ...v6(to)]
    : [0x45, 0, ...length(20), 0, 0, 0x40, 0, 64, 6, 0, 0, 192, 0, 2, from, 192, 0, 2, to];
  const link = LINKS[form.link ?? 'ethernet'][1](form.ipv6 ? [0x86, 0xdd] : [8, 0]);
  return Buffer.concat([Buffer.from([...link, ...ip, ...tcp]), data]);
}

export function write(packets: readonly Packet[], form: Form = {}): Buffer {
  const order = (octets: number[]) => (form.bigEndian ? octets : octets.reverse());
  const halves = (...values: number[]) => Buffer.from(values.flatMap((it) => order(be(it, 2))));
  const words = (...values: number[]) => Buffer.from(values.flatMap((it) => order(be(it, 4))));
  const block = (type: number, ...parts: Buffer[]) => {
    const body = Buffer.concat(parts);
    const padding = Buffer.alloc(-body.length & 3);
    const size = 12 + body.length + padding.length;
    return Buffer.concat([words(type, size), body, padding, words(size)]);
  };
  const [linkType] = LINKS[form.link ?? 'ethernet'];
  const head = form.pcapng
    ? [
        block(0x0a0d0d0a, words(0x1a2b3c4d), halves(1, 0), words(-1, -1)),
        block(1, halves(linkType, 0), words(0)),
        // The second interface counts nanoseconds.
        block(
          1,
          halves(linkType, 0),
          words(0),
          halves(9, 1),
          Buffer.from([9, 0, 0, 0]),
          halves(0, 0),
        ),
      ]
    : [words(0xa1b2c3d4), halves(2, 4), words(0, 0, 2 ** 18, linkType)];
  const records = packets.map((packet, index) => {
    const whole = frameOf(packet, form);
    const bytes = whole.subarray(0, form.snap);
    const micro = Math.round(1e6 * (1000 + packet.time));
    const lengths = words(bytes.length, whole.length);
    if (!form.pcapng) return Buffer.concat([words(micro / 1e6, micro % 1e6), lengths, bytes]);
    const ticks = index % 2 ? 1000 * micro : micro;
    return block(6, words(index % 2, ticks / 2 ** 32, ticks % 2 ** 32), lengths, bytes);
  });
  return Buffer.concat([...head, ...records]);
}

/** One TCP connection. Its ends are 0, which dials, and 1. */
export class Connection {
  /** They wrap around soon. */
  readonly #seq = [2 ** 32 - 100, 2 ** 31 - 100];
  readonly #acked = [0, 0];
  readonly #ports: number[];

  constructor(
    readonly packets: Packet[],
    readonly hosts: readonly [number, number],
    port = 179,
  ) {
    this.#ports = [20_000 + packets.length, port];
  }

  /** What `arrives` is acknowledged at once. The rest is sent again, and lost again. */
  send(
    time: number,
    end: number,
    flags: number,
    data: Uint8Array = new Uint8Array(0),
    arrives = true,
  ): this {
    const packet = this.#packet(time, end, flags, data);
    this.packets.push(packet);
    this.#seq[end] += data.length + (flags & (SYN | FIN) ? 1 : 0);
    if (arrives) this.#acked[1 - end] = this.#seq[end];
    if (!arrives) this.packets.push({ ...packet, time: time + 0.2 });
    else if (flags !== SYN && !(flags & RST))
      this.packets.push(this.#packet(time, 1 - end, ACK, new Uint8Array(0)));
    return this;
  }

  open(time: number): this {
    return this.send(time, 0, SYN).send(time, 1, SYN | ACK);
  }

  write(time: number, end: number, data: Uint8Array, arrives = true, mss = 1448): this {
    for (let at = 0; at < data.length; at += mss)
      this.send(time, end, ACK, data.subarray(at, at + mss), arrives);
    return this;
  }

  #packet(time: number, end: number, flags: number, data: Uint8Array): Packet {
    const [from, to] = [this.hosts[end], this.hosts[1 - end]];
    const ports = [this.#ports[end], this.#ports[1 - end]] as const;
    return { time, from, to, ports, seq: this.#seq[end], ack: this.#acked[end], flags, data };
  }
}
