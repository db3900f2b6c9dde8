import fc from 'fast-check';
import { expect, test } from 'vitest';
import { isDottedQuad } from '../../src/protocol/octets.js';
import { formatIpv6, parseIpv4, parseIpv6 } from '../../src/wire/address.js';
import { formatPrefix, parsePrefix } from '../../src/wire/prefix.js';

test('IPv6 text is read and written as the URL standard does it', () => {
  const groups = fc.array(fc.constantFrom('0', '0', '1', '0DB8'), { minLength: 8, maxLength: 8 });
  const texts = fc.oneof(
    fc.ipV6(),
    groups.map((parts) => parts.join(':')),
  );
  const property = fc.property(texts, (text) => {
    const canonical = new URL(`http://[${text}]`).hostname.slice(1, -1);
    expect(formatIpv6(parseIpv6(text))).toBe(canonical);
  });
  fc.assert(property, { seed: 5952, numRuns: 300 });
});

test('an IPv4-mapped address is written with a dotted quad', () => {
  expect(formatIpv6(parseIpv6('::ffff:c000:201'))).toBe('::ffff:192.0.2.1');
});

test.each([
  '',
  ':',
  ':::',
  '1::2::3',
  '1:2:3:4:5:6:7',
  '1:2:3:4::5:6:7:8',
  '12345::',
  '::g',
  '1.2.3.4::',
  '::1.2.3',
  'fe80::1%eth0',
])('"%s" is no IPv6 address', (text) => expect(parseIpv6(text)).toBeUndefined());

test('IPv4 text is read exactly where it is a dotted quad', () => {
  const good = fc.constantFrom('0', '9', '10', '255');
  const bad = fc.constantFrom('', '00', '01', '256', '1e1', '+1', ' 1', '1\n', '/', ':', '\u0661');
  const part = fc.oneof({ arbitrary: good, weight: 5 }, bad);
  const property = fc.property(fc.array(part, { minLength: 3, maxLength: 5 }), (parts) => {
    const text = parts.join('.');
    expect(parseIpv4(text)).toEqual(isDottedQuad(text) ? parts.map(Number) : undefined);
  });
  fc.assert(property, { seed: 791, numRuns: 1000 });
});

test.each(['0.0.0.0', '0.0.0.00', '0.0.0.0/', '/0', '0.0.0.0/00', '0.0.0.0/33', '0.0.0.0/0/0'])(
  '"%s" is no prefix',
  (text) => expect(parsePrefix(text, 4)).toBeUndefined(),
);

test('a prefix of every length survives a round trip', () => {
  for (const size of [4, 16]) {
    for (let bits = 0; bits <= 8 * size; bits++) {
      const text = formatPrefix(new Uint8Array(17).fill(0xff).fill(bits, 0, 1), 0, size);
      const [length, ...address] = parsePrefix(text, size);
      const binary = address.map((octet) => octet.toString(2)).join('');
      expect([length, binary]).toEqual([
        bits,
        '1'.repeat(bits).padEnd(8 * Math.ceil(bits / 8), '0'),
      ]);
    }
  }
});
