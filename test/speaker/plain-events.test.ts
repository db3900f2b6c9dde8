import fc from 'fast-check';
import { buildOpen, readOpen, UsageError } from 'graceful-bgp';
import { decode, encode, endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import { Harness, KEEPALIVE, open, V4, V6 } from './harness.js';

const PEER = { as: 65002, routerId: '10.0.0.2' };
const restart = { restartTime: 120, notification: true, families: [{ family: V4 }] };

function session(options = {}, upTo = 'Established') {
  const h = new Harness(options);
  const connection = h.connect();
  const tell = (type, fields) => h.handle({ type, connection, ...fields });
  const hear = (message) => tell('message', { message });
  if (upTo !== 'OpenSent') hear(buildOpen({ ...PEER, gracefulRestart: restart }));
  if (upTo === 'Established') hear(KEEPALIVE);
  return { h, connection, tell, hear };
}

function fieldOf(act) {
  try {
    act();
  } catch (error) {
    if (error instanceof UsageError) return error.field;
    throw error;
  }
}

describe('an OPEN as fields', () => {
  test('the R, N and F bits are where RFC 4724 and RFC 8538 put them, and clear by default', () => {
    const value = (gracefulRestart) =>
      buildOpen({ ...PEER, gracefulRestart }).capabilities[0].value;
    const families = [{ family: V6, forwardingState: true }, { family: V4 }];
    expect(value({ restartTime: 300 })).toEqual([0x01, 0x2c]);
    expect(value({ restartTime: 1, restartState: true })).toEqual([0x80, 1]);
    expect(value({ restartTime: 1, notification: true, families })).toEqual([
      0x40, 1, 0, 2, 1, 0x80, 0, 1, 1, 0,
    ]);
  });

  test('an AS number above 65535 goes into the capability, and no other capability comes unasked', () => {
    expect(buildOpen({ ...PEER, as: 4200000000 })).toMatchObject({
      myAs: 23456,
      capabilities: [{ code: 65, value: [0xfa, 0x56, 0xea, 0] }],
    });
    expect(buildOpen(PEER)).toMatchObject({ myAs: 65002, holdTime: 90, capabilities: [] });
  });

  test('every option of our own OPEN can be read', () => {
    const extensions = { addPath: { [V6]: 'send' }, extendedNextHop: [V4], role: 'provider' };
    const capabilities = [{ code: 200, value: [1] }];
    const { h } = session(
      {
        families: [V4, V6],
        enhancedRouteRefresh: true,
        capabilities,
        gracefulRestart: { mode: 'full', longLived: { [V6]: 600 } },
        ...extensions,
      },
      'OpenSent',
    );
    const [ours] = h.sent('OPEN');
    const entries = [V4, V6].map((family) => ({ family, forwardingState: false }));
    expect(readOpen(ours)).toEqual({
      as: 65001,
      routerId: '10.0.0.1',
      holdTime: 90,
      families: [V4, V6],
      fourOctetAs: true,
      routeRefresh: true,
      enhancedRouteRefresh: true,
      extendedMessages: true,
      gracefulRestart: {
        restartTime: 90,
        restartState: false,
        notification: true,
        families: entries,
      },
      longLived: [{ ...entries[1], staleTime: 600 }],
      capabilities,
      ...extensions,
    });
    expect(buildOpen(readOpen(ours))).toEqual(ours);
  });

  test('the speaker judges any OPEN alike after it has been read and built again', () => {
    const octet = fc.constantFrom(0, 1, 2, 3, 4, 128);
    const value = fc
      .constantFrom(0, 1, 2, 4, 6, 7)
      .chain((n) => fc.array(octet, { minLength: n, maxLength: n }));
    const capability = fc.record({
      code: fc.constantFrom(1, 2, 5, 6, 9, 64, 69, 70, 71, 99),
      value,
    });
    const verdicts = new Set();
    const verdict = (message) => {
      const options = { addPath: { [V4]: 'both' }, role: 'provider', enhancedRouteRefresh: true };
      const { h, hear } = session(options, 'OpenSent');
      hear(message);
      hear(KEEPALIVE);
      const refusal = h.sent('NOTIFICATION')[0]?.subcode;
      verdicts.add(refusal);
      return [refusal, { ...h.peer().negotiated, capabilities: undefined }];
    };
    const property = fc.property(fc.array(capability, { maxLength: 3 }), (more) => {
      const message = open({ more });
      expect(verdict(buildOpen(readOpen(message)))).toEqual(verdict(message));
    });
    fc.assert(property, { seed: 5492, numRuns: 300 });
    expect(verdicts).toEqual(new Set([undefined, 0, 11]));
  });

  test.each([
    ['fields', undefined],
    ['as', { routerId: '10.0.0.2' }],
    ['routerId', { ...PEER, routerId: '10.0.2' }],
    ['holdtime', { ...PEER, holdtime: 3 }],
    ['fourOctetAs', { ...PEER, as: 70000, fourOctetAs: false }],
    ['gracefulRestart.restartTime', { ...PEER, gracefulRestart: { restartTime: 4096 } }],
    [
      'gracefulRestart.families[0].family',
      { ...PEER, gracefulRestart: { ...restart, families: [{ family: 'ipv4' }] } },
    ],
    ['longLived', { ...PEER, longLived: Array(37).fill({ family: V4, staleTime: 1 }) }],
    ['capabilities[0].value[0]', { ...PEER, capabilities: [{ code: 9, value: [256] }] }],
  ])('buildOpen names %s', (field, fields) => {
    expect(fieldOf(() => buildOpen(fields))).toBe(field);
  });

  test.each([
    ['open', null],
    ['open.type', KEEPALIVE],
    ['open.capabilities', { ...open(), capabilities: undefined }],
  ])('readOpen names %s', (field, message) => {
    expect(fieldOf(() => readOpen(message))).toBe(field);
  });
});

describe('a parsed UPDATE', () => {
  test('comes back with the very routes that it had, and restarts the hold timer', () => {
    const { h, hear, connection } = session();
    const routes = new Map();
    h.until(20);
    hear({ type: 'UPDATE', routes });
    const [effect] = h.effects('routes.update');
    expect(effect).toMatchObject({ peer: 'P', connection, updates: [] });
    expect(effect.parsed.routes).toBe(routes);
    expect(h.peer().timers.find(({ name }) => name === 'HoldTimer').remaining).toBe(90);
  });

  test('is not to be applied before the session is up', () => {
    expect(session({}, 'OpenConfirm').hear({ type: 'UPDATE' })).toEqual([
      'send NOTIFICATION 5/2',
      'tcp.close',
    ]);
  });

  test('is an End-of-RIB in any spelling of a negotiated family, and in no other family', () => {
    const { hear } = session();
    expect(hear({ type: 'UPDATE', endOfRib: V6 })).toEqual([]);
    expect(hear({ type: 'UPDATE', endOfRib: '1/1' })).toEqual([`routes.endOfRib ${V4}`]);
  });
});

describe('our End-of-RIB', () => {
  const sent = (before) => {
    const { h, tell, connection } = session();
    before?.({ h, tell, connection });
    tell('routes.advertised', { family: V4 });
    return h.sent('UPDATE').at(-1);
  };

  test('is plain for a host that has passed no octets, and any copy of it can be encoded', () => {
    const message = sent();
    expect(message).toStrictEqual({ type: 'UPDATE', endOfRib: V4 });
    expect(decode(message.bytes).endOfRib).toBe(V4);
    expect([message.announced, message.withdrawn, message.errors]).toEqual([[], [], []]);
    expect(encode(structuredClone(message))).toEqual(message.bytes);
  });

  test.each([
    ['tcp.data', ({ h, connection }) => h.say(connection, KEEPALIVE)],
    ['routes.send', ({ tell }) => tell('routes.send', { updates: [] })],
    ['an UPDATE with bytes', ({ tell }) => tell('message', { message: endOfRib(V4) })],
  ])("is the codec's after %s", (_, before) => {
    expect(sent(before)).toStrictEqual(
      endOfRib(V4, { fourOctetAs: false, multiprotocol: 'rfc4760' }),
    );
  });
});

describe('a message that the host rejects', () => {
  test.each([
    ['OpenSent', 1, '1/2'],
    ['OpenSent', 2, '2/2'],
    ['OpenSent', 3, '5/1'],
    ['Established', 1, '1/2'],
    ['Established', 3, '3/2'],
    ['Established', 7, '7/2'],
  ])(
    'in %s, with code %i, is answered with %s even without allowAutomaticStop',
    (state, code, sent) => {
      const { tell } = session({ allowAutomaticStop: false }, state);
      expect(tell('message.invalid', { code, subcode: 2 }).slice(0, 2)).toEqual([
        `send NOTIFICATION ${sent}`,
        'tcp.close',
      ]);
    },
  );

  test('has its data sent, and its detail kept as one line of text', () => {
    const { h, tell } = session();
    tell('message.invalid', { code: 3, subcode: 6, data: Uint8Array.of(7), detail: 'a\nb' });
    expect(h.sent('NOTIFICATION')[0].data).toEqual([7]);
    expect(h.peer().lastError.text).toContain('because a\\u000ab');
  });
});

test('a NOTIFICATION needs no data', () => {
  const { h, hear } = session();
  hear({ type: 'NOTIFICATION', code: 6, subcode: 4 });
  expect(h.peer().lastError.reason.notification).toEqual({ code: 6, subcode: 4, data: [] });
});

test("the host's own UPDATEs are counted, and put off our KEEPALIVE", () => {
  const { h, tell } = session();
  h.until(20);
  tell('routes.sent');
  tell('routes.sent', { count: 4 });
  h.until(40);
  tell('routes.sent', { count: 0 });
  expect(h.peer().sent).toMatchObject({ UPDATE: 5, KEEPALIVE: 1 });
  h.until(50);
  expect(h.peer().sent.KEEPALIVE).toBe(2);
  expect(fieldOf(() => session({}, 'OpenConfirm').tell('routes.sent'))).toBe('connection');
});

test.each([
  ['message.endOfRib', 'message', { message: { type: 'UPDATE', endOfRib: 'ipv4' } }],
  ['message.endOfRib', 'message', { message: { type: 'UPDATE', endOfRib: true } }],
  ['message.endOfRIB', 'message', { message: { type: 'UPDATE', endOfRIB: V4 } }],
  ['message.routes', 'message', { message: { type: 'UPDATE', endOfRib: V4, routes: [] } }],
  ['message.bytes', 'message', { message: { type: 'UPDATE', bytes: [1] } }],
  ['message.code', 'message', { message: { type: 'NOTIFICATION', subcode: 1 } }],
  ['code', 'message.invalid', { code: 6, subcode: 2 }],
  ['subcode', 'message.invalid', { code: 3 }],
  ['count', 'routes.sent', { count: -1 }],
])('a mistake in %s is a UsageError that changes nothing', (field, type, fields) => {
  const { h, tell } = session();
  const before = h.speaker.snapshot();
  expect(fieldOf(() => tell(type, fields))).toBe(field);
  expect(h.speaker.snapshot()).toEqual(before);
});
