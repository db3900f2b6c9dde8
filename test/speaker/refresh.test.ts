import { expect, test } from 'vitest';
import { Harness, RESTART, V4, V6 } from './harness.js';

const CAPABLE = { more: [{ code: 2, value: [] }] };
const refresh = (family = V4) => ({ type: 'ROUTE-REFRESH', family });
const advertised = (h, connection) =>
  h.handle({ type: 'routes.advertised', connection, family: V4 });

test('a ROUTE-REFRESH asks the host for its table, and no End-of-RIB follows', () => {
  const h = new Harness();
  const connection = h.establish(CAPABLE);
  advertised(h, connection);
  expect(h.say(connection, refresh())).toEqual([`routes.advertise ${V4}`]);
  expect(h.effects('routes.advertise').map((effect) => effect.refresh)).toEqual([undefined, true]);
  expect(advertised(h, connection)).toEqual([]);
});

test('requests that come while the table goes out are answered once, after it', () => {
  const h = new Harness();
  const connection = h.establish(CAPABLE);
  expect(h.say(connection, refresh(), refresh(), refresh())).toEqual([]);
  expect(advertised(h, connection)).toEqual([`send End-of-RIB ${V4}`, `routes.advertise ${V4}`]);
  expect(advertised(h, connection)).toEqual([]);
});

test('a ROUTE-REFRESH is not answered before selection', () => {
  const h = new Harness({}, {}, RESTART);
  expect(h.say(h.establish(CAPABLE), refresh())).toEqual([]);
});

test.each([
  ['for a family not negotiated', {}, V6],
  ['that we did not offer to answer', { routeRefresh: false }, V4],
])('a ROUTE-REFRESH %s is ignored', (_, peer, family) => {
  const h = new Harness(peer);
  const connection = h.establish(CAPABLE);
  advertised(h, connection);
  expect(h.say(connection, refresh(family))).toEqual([]);
});

test('we send a ROUTE-REFRESH only to a peer that advertised the capability', () => {
  const event = { type: 'routes.refresh', peer: 'P', family: V4 };
  const h = new Harness();
  expect(h.handle(event)).toEqual([]);
  h.establish(CAPABLE);
  expect(h.handle(event)).toEqual(['send ROUTE-REFRESH']);
  expect(() => h.handle({ ...event, family: V6 })).toThrow('ipv6-unicast is not negotiated');
  h.establish();
  expect(() => h.handle(event)).toThrow('use peer.reset');
});
