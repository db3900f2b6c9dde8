// A host of the user's own, whose RIB is the first to read VPN routes.
import fc from 'fast-check';
import { createSpeaker } from 'graceful-bgp';
import { createRib } from 'graceful-bgp/rib';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { expect, test, vi } from 'vitest';
import { build, VPN, VPN_ATTRIBUTES, vpnRoute } from '../rib/effects.js';
import { announce, brief, KEEPALIVE, notification, open, V4 } from './harness.js';

const families = [V4, VPN];
const peer = { id: 'P', remoteAs: 64496, families, passive: true, enhancedRouteRefresh: true };
const config = { localAs: 65001, routerId: '10.0.0.1', peers: [peer] };
const OPEN = open({ as: 64496, families, gr: { N: true }, more: [{ code: 70, value: [] }] });

const routes = (...numbers) => numbers.map((n) => vpnRoute(n, 16));
const [vpn, withdraw] = [
  (...nlri) => build({ announced: [{ family: VPN, nlri, attributes: VPN_ATTRIBUTES }] })[0],
  (...nlri) => build({ withdrawn: [{ family: VPN, nlri }] })[0],
];
const marker = (subtype) => ({ type: 'ROUTE-REFRESH', family: VPN, subtype });
const MALFORMED = vpn(...routes(1, 2), Uint8Array.of(24, 0, 0, 1));
const bytesOf = (messages) => new Uint8Array(Buffer.concat(messages.map(encode)));

class Host {
  log = [];
  timerAt = null;

  /** With `restoring`, each event goes to a speaker that is made from the last one's snapshot. */
  constructor({ format = VPN, start = {}, restoring = false, ignoresMalformed = false } = {}) {
    Object.assign(this, { restoring, ignoresMalformed, speaker: createSpeaker(config) });
    this.rib = createRib({ families: [format] });
    this.handle({ type: 'speaker.start', ...start });
  }

  handle(event) {
    if (this.restoring) this.speaker = createSpeaker(config, { snapshot: this.speaker.snapshot() });
    const next = [];
    for (const effect of this.speaker.handle(event, 0)) {
      if (effect.type === 'timer.set') this.timerAt = effect.at;
      else this.log.push(...(effect.updates ?? [0]).map(() => brief(effect)));
      for (const { notification: error } of this.rib.apply(effect).malformed ?? []) {
        if (error && !this.ignoresMalformed)
          next.push({ type: 'session.notify', connection: effect.connection, ...error });
      }
    }
    for (const each of next) this.handle(each);
  }

  settle() {
    while (this.timerAt === 0) this.handle({ type: 'timer.expired' });
    return this;
  }

  read(bytes) {
    this.handle({ type: 'tcp.data', connection: this.connection, bytes });
    return this;
  }

  session(connection) {
    this.connection = connection;
    this.handle({ type: 'tcp.accepted', peer: 'P', connection });
    return this.read(bytesOf([OPEN, KEEPALIVE]));
  }

  /** The peer has sent three routes, has restarted, and is back. */
  recovering() {
    this.session('a')
      .read(bytesOf([vpn(...routes(1, 2, 3)), endOfRib(VPN)]))
      .settle();
    this.handle({ type: 'tcp.closed', connection: 'a' });
    this.session('b').log = [];
    return this;
  }

  get outcome() {
    const stored = families.flatMap((family) => [...this.rib.routes('P', family)]);
    return [this.log, stored.map(({ prefix, stale }) => `${prefix} ${stale}`).sort()];
  }
}

const MALFORMED_ONES = [MALFORMED, withdraw(Uint8Array.of(24, 0, 0, 1))];
const MESSAGES = [
  ...[1, 2, 4].map((n) => vpn(...routes(n))),
  withdraw(...routes(3)),
  ...announce(['10.1.0.0/16'], { as: 64496 }),
  ...MALFORMED_ONES,
  endOfRib(VPN),
  endOfRib(V4),
  marker(1),
  marker(2),
  KEEPALIVE,
  notification(6, 9, [6, 2]),
];

const ENDINGS = [
  { type: 'tcp.closed', connection: 'b' },
  { type: 'tcp.accepted', peer: 'P', connection: 'c' },
  { type: 'message', connection: 'b', message: KEEPALIVE },
  { type: 'peer.reset', peer: 'P' },
  { type: 'peer.update', config: { ...peer, holdTime: 9 } },
  { type: 'speaker.stop', restart: true },
];

test('any cuts give what one read for each message gives, with snapshots in between too', () => {
  const stream = fc.array(fc.constantFrom(...MESSAGES), { minLength: 2, maxLength: 8 });
  const cuts = fc.array(fc.tuple(fc.integer({ min: 1, max: 300 }), fc.boolean()), { maxLength: 4 });
  let resets = 0;
  const property = fc.property(stream, cuts, fc.boolean(), (messages, reads, restoring) => {
    const oneByOne = new Host().recovering();
    for (const message of messages) oneByOne.read(encode(message));
    resets += oneByOne.log.includes('send NOTIFICATION 3/9');

    const host = new Host().recovering();
    host.restoring = restoring;
    let rest = bytesOf(messages);
    for (const [length, timerFires] of reads) {
      host.read(rest.subarray(0, length));
      rest = rest.subarray(length);
      if (timerFires) host.settle();
    }
    expect(host.read(rest).settle().outcome).toEqual(oneByOne.outcome);
  });
  fc.assert(property, { seed: 4760, numRuns: 400 });
  expect(resets).toBeGreaterThan(100);
});

test.each(ENDINGS)('$type before the timer comes after all that was read', (ending) => {
  const valid = MESSAGES.filter((message) => !MALFORMED_ONES.includes(message));
  let pauses = 0;
  const property = fc.property(
    fc.array(fc.constantFrom(...valid), { minLength: 4 }),
    (messages) => {
      const [oneByOne, host] = [new Host().recovering(), new Host().recovering()];
      for (const message of messages) oneByOne.read(encode(message));
      pauses += host.read(bytesOf(messages)).timerAt === 0;
      for (const each of [oneByOne, host]) each.handle(ending);
      // A connection that the host has reported closed needs no `tcp.close`.
      const told = ([log, stored]) => [log.filter((line) => line !== 'tcp.close'), stored];
      expect(told(host.settle().outcome)).toEqual(told(oneByOne.outcome));
    },
  );
  fc.assert(property, { seed: 4724, numRuns: 60 });
  expect(pauses).toBeGreaterThan(5);
});

/** Stricter than ours: it rejects a route that the built-in format reads. */
const format = {
  family: VPN,
  end: (nlri, offset) => offset + 1 + Math.ceil(nlri[offset] / 8),
  key(route) {
    if (String(route) === String(vpnRoute(9, 16))) throw new Error('not here');
    return String(route);
  },
};

test.each([
  ['the built-in format', VPN, MALFORMED],
  ["the host's own format", format, vpn(...routes(1, 9))],
])('no marker sweeps behind an UPDATE that %s rejects', (_, format, bad) => {
  for (const before of [[], [vpn(...routes(1, 2, 3)), endOfRib(VPN), marker(1)]]) {
    const host = new Host({ format }).recovering();
    const end = before.length > 0 ? marker(2) : endOfRib(VPN);
    host.read(bytesOf([...before, bad, KEEPALIVE, end])).settle();
    expect([host.log.includes('send NOTIFICATION 3/9'), host.rib.staleCount('P', VPN)]).toEqual([
      true,
      3,
    ]);
  }
  const restarting = new Host({ format, start: { restart: { forwardingPreserved: [VPN] } } });
  restarting
    .session('a')
    .read(bytesOf([bad, endOfRib(VPN)]))
    .settle();
  expect(restarting.speaker.status().selection[1]).toMatchObject({
    family: VPN,
    waitingFor: ['P'],
  });
});

test('with nothing to lose, one event reads a table and its End-of-RIB', () => {
  const host = new Host().session('a').read(bytesOf([vpn(...routes(1)), endOfRib(VPN)]));
  expect(host.log.at(-1)).toBe(`routes.endOfRib ${VPN}`);
});

test('what waits is read before the connection counts as lost, up to a malformed UPDATE', () => {
  const closing = (...messages) => {
    const host = new Host().recovering().read(bytesOf(messages));
    host.handle({ type: 'tcp.closed', connection: 'b' });
    return [host.log.includes('tcp.close'), host.rib.count('P', VPN)];
  };
  const table = [vpn(...routes(1)), endOfRib(V4)];
  expect(closing(...table, endOfRib(VPN))).toEqual([false, 1]);
  expect(closing(...table, notification(6, 9, [6, 2]))).toEqual([false, 0]);
  expect(closing(...table, MALFORMED, endOfRib(VPN))).toEqual([false, 3]);
});

test.each([ENDINGS[0], ENDINGS[3]])('a host may answer a malformed UPDATE with $type', (answer) => {
  const host = new Host({ ignoresMalformed: true }).recovering();
  host.read(bytesOf([MALFORMED, endOfRib(VPN)])).handle(answer);
  expect(host.settle().rib.staleCount('P', VPN)).toBe(3);
});

test('a host that accepts what our formats reject is asked once, and gets its End-of-RIB', () => {
  const host = new Host({ ignoresMalformed: true }).recovering();
  const handle = vi.spyOn(host.speaker, 'handle');
  host.read(bytesOf([...Array(700).fill(MALFORMED), endOfRib(VPN)])).settle();
  expect([handle.mock.calls.length, host.log.at(-1)]).toEqual([
    3,
    `routes.purgeStale ${VPN} endOfRib`,
  ]);
});

test('a peer cannot make the speaker hold more and more, and no marker is left out', () => {
  const host = new Host().recovering().read(encode(endOfRib(VPN)));
  const big = vpn(...routes(...Array(200).keys()));
  const flood = bytesOf(
    Array(20)
      .fill([marker(1), big, marker(2)])
      .flat(),
  );
  let most = 0;
  for (let reads = 0; reads < 30; reads++) {
    if (host.read(flood).timerAt === 0 && reads % 6 === 5) {
      most = Math.max(most, host.speaker.snapshot().state.peers[0].sessions[0].pending.length);
    }
  }
  expect(30 * flood.length).toBeGreaterThan(2 ** 20 + 2 * flood.length);
  expect(most).toBeGreaterThan(2 ** 19);
  expect(most).toBeLessThan(2 ** 20 + flood.length);
  const sweeps = host.settle().log.filter((line) => line.startsWith('routes.purgeStale'));
  expect(sweeps.length).toBe(1 + 30 * 20);
});
