import { expect, test } from 'vitest';
import { buildUpdates } from '../../src/wire/index.js';
import { bytes, hex, RFC4760, sized, uint } from './bytes.js';

const TARGET = { encoding: RFC4760, maxMessageLength: 4096 };
const PATH = { origin: 'igp', asPath: [], nextHop: '192.0.2.1' };

/** `length` octets that no other index gives. */
const body = (index, length) => uint(index, 2).padEnd(2 * length, 'e');
const inBits = (index) => uint(105 + (index % 16), 1) + body(index, index % 16 < 8 ? 14 : 15);
const typed = (index) => `02${sized(body(index, 20 + (index % 7)))}`;
const flowRule = (index) =>
  index % 9 === 0 ? `f12c${body(index, 300)}` : sized(body(index, index % 50 === 1 ? 239 : 9));
const linkState = (index) => `0001${sized(body(index, index % 9 === 0 ? 300 : 30), 2)}`;
const many = (count, route) => Array.from({ length: count }, (_, index) => route(index));
const block = (...routes) => bytes(routes.join(''));
const nlriOf = (updates, kind) =>
  updates.flatMap((message) => message[kind]).map(({ nlri }) => hex(nlri[0]));

test.each([
  ['ipv4-labeled-unicast', inBits],
  ['ipv6-labeled-unicast', inBits],
  ['ipv4-vpn', inBits],
  ['ipv6-vpn', inBits],
  ['1/129', inBits],
  ['1/132', inBits],
  ['2/73', inBits],
  ['ipv4-flowspec', flowRule],
  ['ipv6-flowspec', flowRule],
  ['1/134', flowRule],
  ['l2vpn-evpn', typed],
  ['1/5', typed],
  ['2/85', (index) => `0100${typed(index)}`],
  ['l2vpn-vpls', (index) => sized(body(index, index % 2 ? 12 : 17), 2)],
  ['16388/71', linkState],
])('NLRI of %s that no message holds are cut between routes', (family, route) => {
  const routes = many(600, route);
  let length = 0;
  const boundaries = routes.map(({ length: added }) => {
    length += added;
    return length;
  });
  const nlri = [block(...routes)];
  for (const [kind, change] of [
    ['announced', { family, nlri, attributes: PATH }],
    ['withdrawn', { family, nlri }],
  ]) {
    const updates = buildUpdates({ [kind]: [change] }, TARGET);
    expect(updates.length).toBeGreaterThan(1);
    expect(updates.filter((message) => message.bytes.length > 4096)).toEqual([]);
    const parts = nlriOf(updates, kind);
    expect(parts.join('')).toBe(routes.join(''));
    const cuts = parts.map((_, index) => parts.slice(0, index + 1).join('').length);
    expect(boundaries).toEqual(expect.arrayContaining(cuts));
  }
});

test('an item that a message holds is not cut to fill the one before it', () => {
  const routes = many(300, inBits);
  const nlri = [block(...routes.slice(0, 150)), block(...routes.slice(150))];
  const announced = [{ family: 'ipv4-vpn', nlri, attributes: PATH }];
  expect(nlriOf(buildUpdates({ announced }, TARGET), 'announced')).toEqual(nlri.map(hex));
});

test.each([
  ['an unknown framing', '1/200', block(...many(300, inBits))],
  ['lengths that do not add up', 'ipv4-vpn', block(...many(300, inBits), '70')],
])('NLRI with %s are never cut', (_, family, item) => {
  const announced = [{ family, nlri: [item], attributes: PATH }];
  expect(() => buildUpdates({ announced }, TARGET)).toThrow('does not fit in 4096 octets');
  expect(() => buildUpdates({ withdrawn: announced }, TARGET)).toThrow('withdrawn[0].nlri[0]');
});

test('the last word on a route counts, whichever item it is in', () => {
  const [a, b, c, d] = many(4, inBits);
  const routes = (med, ...items) => ({
    family: 'ipv4-vpn',
    nlri: [block(...items)],
    attributes: { ...PATH, med },
  });
  const updates = buildUpdates(
    {
      withdrawn: [routes(0, a, d)],
      announced: [routes(1, a), routes(2, b, c), routes(1, a, b)],
    },
    TARGET,
  );
  expect(nlriOf(updates, 'withdrawn')).toEqual([d]);
  expect(nlriOf(updates, 'announced')).toEqual([a + b, c]);
});

test('only the routes that do not fit are withdrawn and reported', () => {
  const padded = (length) => ({
    ...PATH,
    custom: [{ code: 99, flags: 0xc0, value: Array(length).fill(0) }],
  });
  const [long, short, other] = many(3, flowRule);
  const announced = [
    { family: 'ipv4-flowspec', nlri: [block(short, long, other)], attributes: padded(3790) },
    // 23 octets of message and 18 of other attributes and headers leave 3 for a prefix.
    { family: 'ipv4-unicast', prefixes: ['192.0.2.0/24', '10.1.0.0/16'], attributes: padded(4052) },
  ];
  const reported = [];
  const updates = buildUpdates({ announced }, TARGET, { onOversize: (one) => reported.push(one) });
  expect(reported).toEqual([
    { ...announced[0], nlri: [block(long)] },
    { ...announced[1], prefixes: ['192.0.2.0/24'] },
  ]);
  expect(updates.flatMap((message) => message.withdrawn)).toEqual([
    { family: 'ipv4-flowspec', prefixes: [], nlri: [block(long)] },
    { family: 'ipv4-unicast', prefixes: ['192.0.2.0/24'] },
  ]);
  expect(updates.flatMap((message) => message.announced)).toMatchObject([
    { nlri: [block(short, other)] },
    { prefixes: ['10.1.0.0/16'] },
  ]);
});
