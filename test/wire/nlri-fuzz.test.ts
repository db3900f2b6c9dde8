import { expect, test } from 'vitest';
import { afiSafiOf, type Family } from '../../src/protocol/family.js';
import { Random } from '../../src/speaker/time/random.js';
import type { NlriFormat } from '../../src/wire/nlri/format.js';
import { BUILT_IN_FAMILIES, builtInFormat } from '../../src/wire/nlri/formats.js';
import { MalformedNlri } from '../../src/wire/nlri/malformed.js';
import { bytes, hex, sized, uint } from './bytes.js';

const RUNS = 1500;

/** Draws from few values, so that routes often meet, or differ in one field. */
class Dice {
  readonly #random = new Random(7);

  below = (limit: number) => Math.floor(this.#random.next() * limit);
  pick = <Item>(...items: Item[]) => items[this.below(items.length)] as Item;
  noise = (size: number) => Array.from({ length: size }, () => uint(this.below(256), 1)).join('');
  sparse = (size: number) => uint(this.below(2), size);
  rd = () =>
    this.pick('0000', '0001', '0002', '0003', '0100') +
    this.pick('000000000001', '000100000001', '000000010001');

  /** `size` octets whose first `bits` are significant: with the rest clear, and with noise there. */
  bits(bits: number, size = (bits + 7) >> 3): [clear: string, noisy: () => string] {
    const spare = BigInt(8 * size - bits);
    const value = BigInt(bits === 0 ? 0 : this.below(2)) << spare;
    const text = (number: bigint) =>
      size === 0 ? '' : number.toString(16).padStart(2 * size, '0');
    return [text(value), () => text(value | (BigInt(`0x0${this.noise(size)}`) % (1n << spare)))];
  }
}

/** What names a route, and a way to write it with all else drawn anew. */
type Route = [identity: string, write: (withdrawn: boolean) => string];

function labeled(dice: Dice, most: number, rd: string): Route {
  const bits = dice.pick(0, 7, 8, 23, 24, most);
  const [clear, noisy] = dice.bits(bits);
  // In 32.0.0.0/3 or 2000::/3. A stack may be ambiguous before another address, or with a label below 48.
  const routable = (text: string) => text.replace(/^0/, '2');
  const label = (bottom: number) => uint(((48 + dice.below(4000)) << 4) | bottom, 3);
  return [
    `${rd} ${bits} ${clear}`,
    (withdrawn) => {
      // Only an RD of a known type tells a stack from a lone label without its bit.
      const stacks = /^(?:000[0-2]|$)/.test(rd) ? [label(1), label(0) + label(1)] : [label(1)];
      const labels = dice.pick(...stacks, ...(withdrawn ? ['800000', '000000'] : []));
      return uint(4 * (labels.length + rd.length) + bits, 1) + labels + rd + routable(noisy());
    },
  ];
}

function evpn(dice: Dice): Route {
  const { noise, sparse } = dice;
  const address = () => dice.pick(`20${sparse(4)}`, `80${sparse(16)}`);
  const [type, rd, esi, tag, ip] = [1 + dice.below(8), dice.rd(), sparse(10), sparse(4), address()];
  const host = `30${sparse(6)}${dice.pick('00', ip)}`;
  const flow = dice.pick('00', address()) + dice.pick('00', address()) + ip;
  const [bits, size] = [dice.pick(0, 9, 32), dice.pick(4, 16)];
  const [clear, noisy] = dice.bits(bits, size);
  const types: [string, () => string][] = [
    [esi + tag, () => esi + tag + noise(3)],
    [tag + host, () => noise(10) + tag + host + noise(dice.pick(3, 6))],
    [tag + ip, () => tag + ip],
    [esi + ip, () => esi + ip],
    [`${tag} ${bits} ${clear}`, () => noise(10) + tag + uint(bits, 1) + noisy() + noise(size + 3)],
    [tag + flow, () => tag + flow + noise(1)],
    [esi + tag + flow, () => esi + tag + flow + noise(1)],
    [esi + tag + flow, () => esi + tag + flow + noise(6)],
  ];
  const [identity, body] = types[type - 1] as [string, () => string];
  return [`${type} ${rd} ${identity}`, () => uint(type, 1) + sized(rd + body())];
}

function flowRule(dice: Dice, isIpv6: boolean, rd: string): Route {
  const bits = dice.pick(0, 9, 32);
  const skipped = isIpv6 && bits > 0 ? dice.pick(0, 3, 8) : 0;
  const [clear, noisy] = dice.bits(bits - skipped);
  const lead = dice.pick('', '', '01', '02');
  const prefix = (pattern: string) =>
    lead && lead + uint(bits, 1) + (isIpv6 ? uint(skipped, 1) : '') + pattern;
  const type = dice.pick(4, 9, isIpv6 ? 13 : 5);
  const terms = Array.from({ length: dice.pick(1, 1, 2) }, (_, index) => {
    const width = dice.below(4);
    const op = (index && dice.pick(0, 0x40)) | (width << 4) | dice.below(type === 9 ? 4 : 8);
    return { op, value: dice.pick('00', 'ff').repeat((1 << width) - 1) + dice.sparse(1) };
  });
  const list = (reserved: number) =>
    uint(type, 1) +
    terms
      .map(
        ({ op, value }, index) =>
          uint(op | reserved | (index === terms.length - 1 ? 0x80 : 0), 1) + value,
      )
      .join('');
  return [
    rd + prefix(clear) + list(0),
    () => dice.pick('', 'f0') + sized(rd + prefix(noisy()) + list(dice.pick(0, 8))),
  ];
}

function membership(dice: Dice): Route {
  const bits = dice.pick(0, 1, 13, 48);
  const lead = dice.sparse(4) + dice.pick('0002', '0102', '0202', '0302', '0003');
  const [clear, noisy] = dice.bits(bits);
  return [`${lead} ${bits} ${clear}`, () => uint(48 + bits, 1) + lead + noisy()];
}

function routeOf(dice: Dice, family: Family): Route {
  const [afi, safi] = afiSafiOf(family);
  const rd = safi === 128 || safi === 134 ? dice.rd() : '';
  if (safi === 70) return evpn(dice);
  if (safi === 132) return membership(dice);
  return safi > 132 ? flowRule(dice, afi === 2, rd) : labeled(dice, afi === 2 ? 128 : 32, rd);
}

test.each(BUILT_IN_FAMILIES)('in %s each route has one key, and each key one route', (family) => {
  const dice = new Dice();
  const format = builtInFormat(family) as NlriFormat;
  const keys = new Map<string, string>();
  const wrong: string[] = [];
  for (let run = 0; run < RUNS; run++) {
    const [identity, write] = routeOf(dice, family);
    for (const withdrawn of [false, true]) {
      const route = bytes(write(withdrawn));
      const key = format.key(route, withdrawn);
      if (format.end(route, 0) !== route.length || key !== (keys.get(identity) ?? key))
        wrong.push(`${hex(route)} ${key}`);
      keys.set(identity, key);
    }
  }
  expect(wrong).toEqual([]);
  expect(keys.size).toBeGreaterThan(10);
  expect(new Set(keys.values()).size).toBe(keys.size);
});

test.each(BUILT_IN_FAMILIES)('in %s any bytes give a printable key or are malformed', (family) => {
  const dice = new Dice();
  const format = builtInFormat(family) as NlriFormat;
  const outcomes = new Set<string>();
  for (let run = 0; run < RUNS; run++) {
    const nlri = bytes(routeOf(dice, family)[1](false) + dice.noise(40));
    for (let hits = 1 + dice.below(3); hits > 0; hits--)
      nlri[dice.below(nlri.length - 39)] = dice.below(256);
    const end = format.end(nlri, 0);
    if (end > nlri.length) continue;
    const route = nlri.subarray(0, end);
    const withdrawn = run % 2 === 0;
    let key: string;
    try {
      key = format.key(route, withdrawn);
    } catch (error) {
      outcomes.add(error instanceof MalformedNlri ? 'malformed' : `${hex(route)} ${error}`);
      continue;
    }
    const text = key + (withdrawn ? '' : JSON.stringify(format.fields?.(route)));
    format.check?.(route, { origin: 'igp', asPath: [], nextHop: '192.0.2.1' });
    outcomes.add(/[^ -~]|undefined|NaN|null/.test(text) ? text : 'read');
  }
  expect([...outcomes].sort()).toEqual(['malformed', 'read']);
});
