import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Framer } from '../../src/wire/framer.js';
import { bytes, frame, hex, MARKER, octets, uint } from './bytes.js';
import samples from './fixtures/wire-samples.json' with { type: 'json' };

const header = (length, type) => `${MARKER} ${uint(length, 2)} ${uint(type, 1)}`;

test.each([
  ['a marker with a zero first bit', `7f${header(19, 4).slice(2)}`, 4096, 1, ''],
  ['a marker with a zero last bit', `${'ff'.repeat(15)}fe 0013 04`, 4096, 1, ''],
  ['a length of 18', header(18, 4), 4096, 2, '0012'],
  ['a length of 0 with an unknown type', header(0, 9), 4096, 2, '0000'],
  ['an UPDATE of 4097 octets without extended messages', header(4097, 2), 4096, 2, '1001'],
  ['an OPEN of 4097 octets with extended messages', header(4097, 1), 65535, 2, '1001'],
  ['an OPEN of 28 octets', header(28, 1), 4096, 2, '001c'],
  ['an UPDATE of 22 octets', header(22, 2), 4096, 2, '0016'],
  ['a NOTIFICATION of 20 octets', header(20, 3), 4096, 2, '0014'],
  ['a KEEPALIVE of 20 octets', header(20, 4), 65535, 2, '0014'],
  ['a ROUTE-REFRESH of 22 octets', header(22, 5), 4096, 2, '0016'],
  ['a ROUTE-REFRESH of 24 octets without ORF', header(24, 5), 4096, 2, '0018'],
  ['message type 0', header(19, 0), 4096, 3, '00'],
  ['message type 6', header(19, 6), 4096, 3, '06'],
])('%s is a Message Header Error', (_, text, maxLength, subcode, data) => {
  const framer = new Framer();
  framer.push(bytes(text));
  expect(framer.next(maxLength, false).notification).toEqual({
    code: 1,
    subcode,
    data: octets(data),
  });
});

test('an UPDATE and a NOTIFICATION may be 65535 octets with extended messages', () => {
  const framer = new Framer();
  for (const type of [2, 3]) framer.push(frame(type, '00'.repeat(65535 - 19)));
  expect([framer.next(65535).length, framer.next(65535).length]).toEqual([65535, 65535]);
});

test('a frame within one Buffer is a plain view of it', () => {
  const chunk = Buffer.concat([Buffer.from([1, 2, 3]), frame(4), frame(4)]).subarray(3);
  const framer = new Framer();
  framer.push(chunk);
  framer.next(4096);
  const second = framer.next(4096);
  expect(second.constructor).toBe(Uint8Array);
  expect(second.buffer).toBe(chunk.buffer);
  expect(second.byteOffset).toBe(chunk.byteOffset + 19);
});

test('a trickled message is assembled without keeping its chunks', () => {
  const message = frame(2, `${'0123456789ab'.repeat(10919)}cdef`);
  const framer = new Framer();
  const reused = new Uint8Array(1);
  const results = [];
  for (const octet of message) {
    framer.push(reused.fill(octet));
    const result = framer.next(65535);
    if (result) results.push(hex(result));
  }
  expect(message).toHaveLength(65535);
  expect(results).toEqual([hex(message)]);
});

test('any chunking, with a snapshot anywhere, gives the same frames and the same fault', () => {
  const messages = fc.array(fc.constantFrom(...samples.map((sample) => sample.hex)));
  const endings = fc.constantFrom(['', undefined], [MARKER, undefined], [header(19, 7), 3]);
  const cuts = fc.array(
    fc.record({ size: fc.nat(90), reads: fc.boolean(), restores: fc.boolean() }),
    { size: 'medium' },
  );
  const property = fc.property(messages, endings, cuts, (texts, [ending, subcode], steps) => {
    let rest = bytes(texts.join('') + ending);
    let framer = new Framer();
    let result;
    const frames = [];
    for (const { size, reads, restores } of [...steps, { size: rest.length, reads: true }]) {
      framer.push(rest.subarray(0, size));
      rest = rest.subarray(size);
      while (reads) {
        result = framer.next(4096);
        if (!(result instanceof Uint8Array)) break;
        frames.push(hex(result));
      }
      if (restores) {
        const pending = framer.pending();
        framer = new Framer();
        framer.push(pending);
      }
    }
    expect(frames).toEqual(texts);
    expect(result?.notification.subcode).toBe(subcode);
    expect(framer.pending()).toEqual(bytes(ending));
  });
  fc.assert(property, { seed: 4271, numRuns: 200 });
});
