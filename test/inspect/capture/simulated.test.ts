// Captures of simulator runs, whole and damaged, against what the routers' tables did.
import { gzipSync } from 'node:zlib';
import { explainCapture } from 'graceful-bgp/inspect';
import { createRib } from 'graceful-bgp/rib';
import { createSimulator } from 'graceful-bgp/sim';
import { afterEach, expect, test, vi } from 'vitest';
import { Socket } from '../../../src/sim/socket.js';
import { Random } from '../../../src/speaker/time/random.js';
import { ACK, addressOf, Connection, FIN, LINKS, RST, SYN, write } from './write.js';

const SEEDS = Number(process.env.SEEDS ?? 20);
const [V4, STALE_TIME] = ['ipv4-unicast', 20] as const;
const HOSTS = { edge: 1, helper: 2, far: 3 };

afterEach(() => vi.restoreAllMocks());

/** Turns what the sockets do into packets. `isLost` says that nothing reaches the other end. */
function tap(sim, isLost, mss) {
  const [packets, ends] = [[], new Map()];
  const before = (method, act) => {
    const original = Socket.prototype[method];
    vi.spyOn(Socket.prototype, method).mockImplementation(function (...args) {
      act(this, ends.get(this), ...args);
      return original.apply(this, args);
    });
  };
  before('dial', (socket) => {
    const connection = new Connection(packets, [
      HOSTS[socket.host.name],
      HOSTS[socket.far.host.name],
    ]);
    const shared = { connection, isOpen: false };
    ends.set(socket, { shared, end: 0 }).set(socket.far, { shared, end: 1 });
    connection.send(sim.now, 0, SYN);
  });
  before('write', (socket, { shared, end }, bytes) => {
    if (!shared.isOpen) shared.connection.send(sim.now, 1, SYN | ACK);
    shared.isOpen = true;
    shared.connection.write(
      sim.now,
      end,
      bytes.slice(),
      !isLost(socket) && !ends.get(socket.far).isGone,
      mss,
    );
  });
  before('close', (socket, own, abort) => {
    if (!own?.shared.isOpen) return;
    const arrives = !isLost(socket) && !ends.get(socket.far).isGone;
    if (arrives || !abort)
      own.shared.connection.send(sim.now, own.end, ACK | (abort ? RST : FIN), undefined, arrives);
  });
  before('forget', (_, own) => {
    own.isGone = true;
  });
  before('fail', (socket, own) => {
    if (ends.get(socket.far)?.isGone) own.shared.connection.send(sim.now, 1 - own.end, RST);
  });
  return packets;
}

function run(seed, random) {
  const pick = (...items) => items[Math.floor(random.between(0, items.length))];
  const [truth, ribs] = [[], { edge: createRib(), helper: createRib(), far: createRib() }];
  const sim = createSimulator({
    seed,
    onStep({ router, effects }) {
      for (const effect of effects) {
        const [rib, { type, peer, reason }] = [ribs[router], effect];
        const fresh = peer ? rib.count(peer, V4) - rib.staleCount(peer, V4) : 0;
        const { removed, replaced } = rib.apply(effect);
        const note = (what, count) =>
          truth.push({ time: sim.now, router, peer, what, count, reason: reason?.kind });
        if (type === 'routes.markStale') note('stale', fresh);
        if (type === 'routes.markLongLived') note('longLived', replaced);
        if (type.startsWith('routes.purge')) note('deleted', removed);
        if (reason?.kind === 'endOfRib') note('recovered', rib.count(peer, V4));
      }
    },
  });
  let isCut = false;
  const packets = tap(
    sim,
    ({ host, far }) => isCut && [host.name, far.host.name].includes('edge'),
    pick(1448, 50),
  );
  const [edge, helper, far] = [
    sim.addRouter('edge'),
    sim.addRouter('helper', { transit: true }),
    sim.addRouter('far'),
  ];
  const longLived = pick({}, { [V4]: 25 });
  const config = (notification) => ({
    holdTime: 9,
    gracefulRestart: {
      mode: 'full',
      restartTime: 15,
      staleTime: STALE_TIME,
      notification,
      longLived,
    },
  });
  const link = sim.link(edge, helper, { config: [config(pick(true, false)), config(true)] });
  sim.link(helper, far, { config: { holdTime: 30 } });
  for (let n = 0; n < 12; n++) edge.announce(`198.51.${n}.0/24`, { med: n % 3 });
  far.announce('203.0.113.0/24');
  sim.run(20.5);
  const story = pick('crash', 'crash', 'silent', 'cut', 'reset', 'hard');
  if (story === 'crash' || story === 'silent') {
    edge.withdraw('198.51.0.0/24');
    sim.run(pick(0, 1));
    edge.crash({
      forwarding: pick('preserved', 'preserved', 'lost'),
      sockets: story === 'crash' ? 'reset' : 'silent',
    });
    ribs.edge = createRib();
    sim.run(pick(2, 12, 30, 60));
    edge.withdraw('198.51.1.0/24');
    edge.restart();
  } else if (story === 'cut') {
    isCut = true;
    link.cut();
  } else edge.handle({ type: 'peer.reset', peer: 'helper', hard: story === 'hard' });
  sim.run(70);
  expect(ribs.helper.count('edge', V4)).toBe(helper.rib.count('edge', V4));
  return { story, pick, truth, packets: packets.sort((a, b) => a.time - b.time) };
}

const some = (random, share) => () => random.next() < share;

/** These lose nothing. */
const HARMLESS = {
  whole: (packets) => packets,
  twice: (packets) =>
    packets.flatMap((packet) => [packet, { ...packet, time: packet.time + 1e-5 }]),
  retransmitted: (packets, random) =>
    [
      ...packets,
      ...packets
        .filter(({ data }) => data.length > 0)
        .filter(some(random, 0.2))
        .map((it) => ({ ...it, time: it.time + 0.3 })),
    ].sort((a, b) => a.time - b.time),
  reordered: (packets, random) =>
    packets
      .map((packet, index) => ({
        packet,
        index: index + (packet.data.length > 0 ? random.between(0, 5) : 0),
      }))
      .sort((a, b) => a.index - b.index)
      .map(({ packet }) => packet),
};
const HARMFUL = {
  dropped: (packets, random) => packets.filter(some(random, 0.93)),
  // Each connection keeps its last packet. Without that, its end would look just like a cut link.
  burst(packets, random) {
    const start = random.between(0, packets.length);
    const last = new Map(packets.map((packet) => [Math.max(...packet.ports), packet]));
    return packets.filter(
      (it, at) => at < start || at > start + 25 || last.get(Math.max(...it.ports)) === it,
    );
  },
  late: (packets, random) => packets.slice(Math.floor(random.between(0, packets.length / 2))),
  snapped: (packets) => packets,
  cutOff: (packets) => packets,
};

test.for(Array.from({ length: SEEDS }, (_, seed) => seed + 1))('seed %i', async (seed) => {
  const random = new Random(seed);
  const { story, pick, truth, packets } = run(seed, random);
  expect(truth.filter(({ count }) => count > 0)).not.toEqual([]);
  for (const [name, damage] of Object.entries({ ...HARMLESS, ...HARMFUL })) {
    const coin = () => pick(true, false);
    const snap = name === 'snapped' ? pick(96, 128, 160) : undefined;
    const form = {
      link: pick(...Object.keys(LINKS)),
      ipv6: coin(),
      pcapng: coin(),
      bigEndian: coin(),
      offload: coin(),
      snap,
    };
    const taken = damage(packets, random);
    let file = write(taken, form);
    if (name === 'cutOff') file = file.subarray(0, random.between(file.length / 2, file.length));
    const { findings } = await explainCapture(coin() ? gzipSync(file) : file, {
      staleTime: STALE_TIME,
    });
    const agree = (finding, { time, router, peer, what, count }) =>
      finding.receiver === addressOf(HOSTS[router], form) &&
      finding.sender === addressOf(HOSTS[peer], form) &&
      finding.what === what &&
      (finding.count ?? count) === count &&
      Math.abs(finding.time + taken[0].time - time) < 0.5;
    const claims = findings.filter(({ type, basis }) => type === 'routes' && basis === 'required');
    const context = `${story}, ${name}\n${findings.map(({ time, basis, text }) => `${time + taken[0].time} ${basis} ${text}`).join('\n')}\n${truth.map((it) => Object.values(it).join(' ')).join('\n')}`;
    // Without the packets of a return, nothing tells a dead router from one that is cut off.
    const isOfTheDead = ({ receiver }) =>
      story === 'silent' && name in HARMFUL && receiver === addressOf(HOSTS.edge, form);
    expect(
      claims.filter((claim) => !isOfTheDead(claim) && !truth.some((fact) => agree(claim, fact))),
      context,
    ).toEqual([]);
    expect(
      findings.filter(({ type, text }) => type === 'departure' || /malformed/.test(text)),
      context,
    ).toEqual([]);
    if (name in HARMFUL) continue;
    const isTold = (fact) => claims.some((claim) => claim.count !== null && agree(claim, fact));
    expect(
      truth.filter((fact) => fact.count > 0 && !isTold(fact)),
      context,
    ).toEqual([]);
  }
});
