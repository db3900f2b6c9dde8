// Seeded routes of every family that can be stored: sound ones, then damaged in one or two places.
import { afiSafiOf } from '../../../src/protocol/family.js';
import { Random } from '../../../src/speaker/time/random.js';
import { attribute, bytes, hex, sized, uint, update } from '../../wire/bytes.js';

const RD = '0000fbf000000001';
const ZERO_RD = '00'.repeat(8);
const [HOP4, HOP6] = ['c6336409', '20010db8000100000000000000000009'];
const LINK_LOCAL = 'fe800000000000000000000000000009';
const mapped = (ipv4) => `${'00'.repeat(10)}ffff${ipv4}`;
const ODD4 = ['00000000', '00000001', '7f000001', 'e0000001', 'f0000001', 'ffffffff', 'a9fe0001'];
const ODD6 = [uint(0, 16), uint(1, 16), LINK_LOCAL, `ff02${uint(1, 14)}`, ...ODD4.map(mapped)];
const SID = `00${HOP6}0000130001${sized('281810001040', 2)}`;

/** Flags, code and value of the optional attributes that some daemon parses. */
const OPTIONAL = [
  [0x80, 4, '00000005'],
  [0x40, 6, ''],
  [0xc0, 7, `0000fbf1${HOP4}`],
  [0xc0, 8, 'fbf00001fbf00002'],
  [0x80, 9, '0a000009'],
  [0x80, 10, '0a000008'],
  ...['0002fbf000000001', '030c000000000008', '0600000000000001', '060300005e005301'].map(
    (community) => [0xc0, 16, community],
  ),
  ...['8006000000000000', '0800000000000000', '4004fbf04b000000', '0601010000000641'].map(
    (community) => [0xc0, 16, `0002fbf000000001${community}`],
  ),
  [0xc0, 17, '02010000fbf1'],
  [0xc0, 18, `0000fbf1${HOP4}`],
  [0xc0, 22, `0006000641${HOP4}`],
  [0xc0, 22, `0006000641${HOP6}`],
  [0xc0, 22, `0003000000${HOP4}e8000001`],
  [0xc0, 23, `0008${sized(`04${sized('030b000000000007')}06${sized(`000000000001${HOP4}`)}`, 2)}`],
  [0xc0, 23, `000f${sized(`0c${sized('000000000064')}80${sized('000106000000064100', 2)}`, 2)}`],
  [0xc0, 25, `0002${HOP6}0001`],
  [0xc0, 25, `4002${HOP6}0001000d${HOP6}0001`],
  [0x80, 26, `01000b${uint(7, 8)}`],
  [0x80, 29, `0402${sized('7231', 2)}`],
  [0xc0, 32, `0000fbf0${uint(1, 8)}`],
  [0xc0, 32, `0000fbf0${uint(1, 8)}`.repeat(2)],
  [0xc0, 35, '0000fbf1'],
  [0xc0, 40, `01${sized('00000000000007', 2)}03${sized('0000003e80001f40', 2)}`],
  ...['01', '01', '07'].map((type) => [0xc0, 40, `05${sized(`00${type}${sized(SID, 2)}`, 2)}`]),
  [0xc0, 128, `0000fbf1${attribute(0x40, 1, '00')}`],
];

export class Mutants {
  readonly #random;
  #count = 0;

  constructor(seed) {
    this.#random = new Random(seed);
  }

  below = (limit) => Math.floor(this.#random.next() * limit);
  pick = (...items) => items[this.below(items.length)];
  noise = (size) => Array.from({ length: size }, () => uint(this.below(256), 1)).join('');

  /** One UPDATE with one route. */
  next(family) {
    const [afi, safi] = afiSafiOf(family);
    const route = {
      ...this.#sound(afi, safi, uint(++this.#count & 0xffff, 2)),
      attributes: [
        [0x40, 1, '00'],
        [0x40, 2, this.pick('', '02010000fbf1', '02010000fbf101020000fbf20001000f')],
        [0x40, 5, '00000064'],
        ...Array.from({ length: this.below(3) }, () => this.pick(...OPTIONAL)),
      ],
    };
    for (let left = this.pick(1, 1, 2); left > 0; left--) this.#damage(route, safi);
    const { nlri, frame, nextHop, attributes } = route;
    const written = [...new Map(attributes.map((one) => [one[1], attribute(...one)])).values()];
    if (family === 'ipv4-unicast' && nextHop.length === 8 && this.below(4) > 0) {
      return update([...written, attribute(0x40, 3, nextHop)], frame(nlri));
    }
    const reach = `${uint(afi, 2)}${uint(safi, 1)}${sized(nextHop)}00${frame(nlri)}`;
    return update([attribute(0x90, 14, reach), ...written]);
  }

  #damage(route, safi) {
    const { attributes } = route;
    const [flags, code, value] = this.pick(...OPTIONAL, ...attributes);
    const inNlri = () => Object.assign(route, { nlri: this.#mutated(route.nlri) });
    this.pick(
      ...Array(safi > 2 ? 5 : 1).fill(inNlri),
      () => Object.assign(route, { nextHop: this.#oddNextHop() }),
      () => Object.assign(route, { nextHop: this.#mutated(route.nextHop) }),
      () => attributes.push([flags, code, this.#mutated(value)]),
      () => attributes.push([flags, code, this.#mutated(this.#mutated(value))]),
      () => attributes.push([flags ^ (1 << this.below(8)), code, value]),
      () => {
        const any = this.pick(this.below(42), this.below(256), 128, 255);
        attributes.push([this.pick(0xc0, 0xe0, 0x80), any, this.noise(this.below(13))]);
      },
    )();
  }

  #mutated(text) {
    const octets = [...bytes(text)];
    const at = this.below(octets.length);
    this.pick(
      () => octets.splice(at, 1, octets[at] ^ (1 << this.below(8))),
      () => octets.splice(at, 1, octets[at] ^ (1 << this.below(8))),
      () => octets.splice(at, 1, this.pick(0, 0xff, this.below(16), this.below(256))),
      () => octets.splice(at, this.pick(1, 3, 99)),
      () => octets.splice(at, 0, ...bytes(this.noise(this.pick(1, 3, 4)))),
    )();
    return hex(Uint8Array.from(octets));
  }

  #oddNextHop() {
    const rd = this.pick('', '', ZERO_RD, RD);
    const [ipv4, ipv6] = [this.pick(HOP4, HOP4, ...ODD4), this.pick(HOP6, HOP6, HOP6, ...ODD6)];
    const pair = rd + ipv6 + rd + this.pick(LINK_LOCAL, HOP6, ...ODD6);
    return this.pick('', rd + ipv4, rd + ipv4, rd + ipv6, pair);
  }

  /** `frame` puts the length before `nlri`, so that damage seldom makes the two disagree. */
  #sound(afi, safi, serial) {
    const prefix = afi === 2 ? `20010db8${serial}` : `0a${serial}`;
    const address = afi === 2 ? this.pick(HOP6, HOP6 + LINK_LOCAL) : HOP4;
    const spare = this.pick(0, 0, 0, 3);
    const inBits = (nlri) => uint(Math.max(0, 4 * nlri.length - spare) & 0xff, 1) + nlri;
    const labels = this.pick('000641', '000641', '000031', '000640', '000640000c81');
    switch (safi) {
      case 4:
        return { nlri: labels + prefix, frame: inBits, nextHop: address };
      case 128: {
        const nextHop = address.replace(/.{8,32}/g, (one) => ZERO_RD + one);
        return { nlri: labels + RD + prefix, frame: inBits, nextHop };
      }
      case 70: {
        const frame = (nlri) => nlri.slice(0, 2) + sized(nlri.slice(2));
        return { nlri: this.#evpn(serial), frame, nextHop: this.pick(HOP4, HOP4, HOP6) };
      }
      case 132:
        return { nlri: `0000fbf00002fbf00000${serial}`, frame: inBits, nextHop: HOP4 };
      case 133:
      case 134: {
        const lead = this.pick('', '', '', 'f0');
        const nlri = (safi === 134 ? RD : '') + this.#flowRule(afi === 2, prefix);
        return { nlri, frame: (rule) => lead + sized(rule), nextHop: '' };
      }
      default:
        return { nlri: prefix, frame: inBits, nextHop: address };
    }
  }

  #evpn(serial) {
    const tag = `0000${serial}`;
    const esi = this.pick(uint(0, 10), `0${this.below(6)}00005e005301${serial}00`);
    const ip = this.pick(`20${HOP4}`, `80${HOP6}`);
    const flow = `0020e9fc0001${ip}`;
    const [prefix4, prefix6] = [
      `180a${serial}00${uint(0, 4)}`,
      `3020010db8${serial}${uint(0, 26)}`,
    ];
    return this.pick(
      `01${RD}${esi}${tag}000641`,
      `02${RD}${esi}${tag}3000005e00${serial}${this.pick('00', ip)}000641`,
      `02${RD}${esi}${tag}3000005e00${serial}${ip}000641000c81`,
      `03${RD}${tag}${ip}`,
      `04${RD}${esi}${ip}`,
      `05${RD}${esi}${tag}${prefix4}000641`,
      `05${RD}${esi}${tag}${prefix6}000641`,
      this.pick(
        `06${RD}${tag}${flow}02`,
        `07${RD}${esi}${tag}${flow}02`,
        `08${RD}${esi}${tag}${flow}000000000a02`,
        `09${RD}${tag}0002fbf000000001`,
        `0a${RD}${tag}${flow}`,
        `0b03${sized(RD + tag + ip)}${ip}`,
      ),
    );
  }

  #flowRule(isIpv6, prefix) {
    const pattern = `${uint(4 * prefix.length, 1)}${isIpv6 ? '00' : ''}${prefix}`;
    const source = isIpv6 ? this.pick(pattern, '5040abcd') : pattern;
    const others = [
      ...[
        `02${source}`,
        '038106',
        '040389458b911f90',
        '059101bb',
        this.pick('068135', '068135', `06${'0135'.repeat(5)}8136`),
        '078108',
        '088100',
      ],
      ...[this.pick('090102c210', '09910012'), '0a9305dc', '0b812e', '0c8102'],
      ...(isIpv6 ? ['0da100012345'] : []),
    ];
    // The same terms, with their values in more octets.
    const widened = (one) =>
      one.replace(/^(0[3-9a-c])8(.)(..)$/, (_, type, op, value) => {
        const size = this.pick(1, 2, 3);
        return `${type}${(8 + size).toString(16)}${op}${value.padStart(2 << size, '0')}`;
      });
    const chosen = others.filter(() => this.below(4) === 0);
    return `01${pattern}${chosen.map((one) => (this.below(12) ? one : widened(one))).join('')}`;
  }
}
