// The parts that need no socket. Times are CPU seconds of the whole process.
import assert from 'node:assert/strict';
import { createSpeaker } from 'graceful-bgp';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates, Decoder, encode, endOfRib } from 'graceful-bgp/wire';
import { createActor, emit, setup } from 'xstate';
import { KEEPALIVE, open } from '../../speaker/harness.js';
import { PEER_AS, workload } from '../workload.js';
import { serve } from './serve.js';

const family = 'ipv4-unicast';
const keepalive = encode(KEEPALIVE);
const marker = encode(endOfRib(family));
const opens = [false, true].map((R) => encode(open({ as: PEER_AS, gr: { R } })));

function cpuFor(times: number, action: (index: number) => void): number {
  const before = process.cpuUsage();
  for (let index = 0; index < times; index++) action(index);
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6 / times;
}

function heapUsed(): number {
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}

/** A speaker with passive peers and no routes, and a host that answers at once. */
class Crowd {
  readonly speaker;
  readonly connections: string[] = [];
  /** By type. */
  readonly effects: Record<string, number> = {};
  now = 0;
  #accepted = 0;

  constructor(size: number, start = {}) {
    const peers = Array.from({ length: size }, (_, n) => ({
      id: `p${n}`,
      remoteAs: PEER_AS,
      passive: true,
      gracefulRestart: { mode: 'full' as const },
    }));
    this.speaker = createSpeaker({ localAs: 65001, routerId: '192.0.2.1', peers });
    this.handle({ type: 'speaker.start', ...start });
  }

  handle(event): void {
    for (const { type, connection } of this.speaker.handle(event, this.now)) {
      this.effects[type] = (this.effects[type] ?? 0) + 1;
      if (type === 'selection.start') this.handle({ type: 'selection.done', family });
      if (type === 'routes.advertise')
        this.handle({ type: 'routes.advertised', connection, family });
    }
  }

  say(peer: number, bytes: Uint8Array): void {
    this.handle({ type: 'tcp.data', connection: this.connections[peer], bytes });
  }

  establish(peer: number, restarted = false): void {
    const connection = `in:${this.#accepted++}`;
    this.connections[peer] = connection;
    this.handle({ type: 'tcp.accepted', peer: `p${peer}`, connection });
    for (const bytes of [opens[Number(restarted)], keepalive, marker]) this.say(peer, bytes);
  }

  static established(size: number, start = {}): Crowd {
    const crowd = new Crowd(size, start);
    for (let peer = 0; peer < size; peer++) crowd.establish(peer);
    assert.equal(crowd.effects['routes.advertise'], size);
    return crowd;
  }
}

/** Six states, no context and no guard. A KEEPALIVE stays in its state and emits one event. */
const bareMachine = setup({
  actions: { restartHoldTimer: emit({ type: 'timer.start' }) },
}).createMachine({
  initial: 'Established',
  states: {
    Idle: { on: { Start: 'Connect' } },
    Connect: { on: { Connected: 'OpenSent', Failed: 'Active' } },
    Active: { on: { Connected: 'OpenSent' } },
    OpenSent: { on: { Open: 'OpenConfirm' } },
    OpenConfirm: { on: { KeepAlive: 'Established' } },
    Established: { on: { KeepAlive: { actions: 'restartHoldTimer' }, Failed: 'Idle' } },
  },
});

function updatesOf(prefixes: number) {
  const { kept, lost } = workload(family, prefixes);
  const decoder = new Decoder();
  decoder.push(kept);
  decoder.push(lost);
  const updates = [];
  for (let update = decoder.next(); update; update = decoder.next()) updates.push(update);
  return updates;
}

const EVENTS = 200_000;

serve({
  keepalive() {
    const actor = createActor(bareMachine).start();
    let emitted = 0;
    actor.on('timer.start', () => emitted++);
    const bare = cpuFor(EVENTS, () => actor.send({ type: 'KeepAlive' }));
    const { speaker, connections } = Crowd.established(1);
    const [connection] = connections;
    const ours = cpuFor(EVENTS, (now) =>
      speaker.handle({ type: 'tcp.data', connection, bytes: keepalive }, now),
    );
    assert.deepEqual([emitted, speaker.peerStatus('p0').received.KEEPALIVE], [EVENTS, EVENTS + 1]);
    return { ours, bare };
  },

  heap(size: number) {
    const before = heapUsed();
    const crowd = Crowd.established(size);
    return { perPeer: (heapUsed() - before) / crowd.connections.length };
  },

  /** Each figure is for one peer. */
  crowd(size: number) {
    let crowd: Crowd;
    const phase = (action: () => void): number => {
      globalThis.gc();
      return cpuFor(1, action) / size;
    };
    const each = (action: (peer: number) => void): void => {
      for (let peer = 0; peer < size; peer++) action(peer);
    };
    const deferral = phase(() => {
      crowd = Crowd.established(size, { restart: { forwardingPreserved: [family] } });
      assert.equal(crowd.effects['selection.start'], 1);
    });
    const bringUp = phase(() => {
      crowd = Crowd.established(size);
    });
    const rounds = 10;
    const events = phase(() => {
      for (let round = 0; round < rounds; round++, crowd.now++) {
        each((peer) => crowd.say(peer, keepalive));
      }
    });
    const timer = phase(() => {
      const sent = crowd.effects.send;
      crowd.now += 30_000;
      crowd.handle({ type: 'timer.expired' });
      assert.equal(crowd.effects.send, sent + size);
    });
    const restart = phase(() => {
      each((peer) => crowd.handle({ type: 'tcp.closed', connection: crowd.connections[peer] }));
      each((peer) => crowd.establish(peer, true));
      assert.equal(crowd.effects['routes.purgeStale'], size);
    });
    return { event: events / rounds, timer, bringUp, deferral, restart };
  },

  /** The mean of a thousand markings, by the clock. */
  markStale(size: number) {
    const rib = createRib();
    const update = { type: 'routes.update', peer: 'p', connection: 'c', updates: updatesOf(size) };
    const mark = (peer: string) => rib.apply({ type: 'routes.markStale', peer, family });
    rib.apply(update);
    rib.apply({ ...update, peer: 'warm-up', updates: updatesOf(10) });
    for (let n = 0; n < 100; n++) mark('warm-up');
    const began = performance.now();
    for (let n = 0; n < 1000; n++) mark('p');
    const time = (performance.now() - began) / 1000 / 1000;
    assert.equal(rib.staleCount('p', family), size);
    return { time };
  },

  /** The effects that visit a whole stale table, by the clock. */
  sweeps(size: number) {
    const updates = updatesOf(size);
    const timeOf = (type: string, share: number): number => {
      const rib = createRib();
      const send = (part) =>
        rib.apply({ type: 'routes.update', peer: 'p', connection: 'c', updates: part });
      send(updates);
      rib.apply({ type: 'routes.markStale', peer: 'p', family });
      send(updates.slice(0, share * updates.length));
      const stale = rib.staleCount('p', family);
      globalThis.gc();
      const began = performance.now();
      assert.equal(rib.apply({ type, peer: 'p', family }).size, stale);
      return (performance.now() - began) / 1000;
    };
    return {
      longLived: timeOf('routes.markLongLived', 0),
      sweep: timeOf('routes.purgeStale', 0.9),
      compaction: timeOf('routes.purgeStale', 0.12),
    };
  },

  buildUpdates(size: number) {
    const announced = updatesOf(size).flatMap((update) => update.announced);
    const encoding = { fourOctetAs: true, multiprotocol: 'rfc4760' } as const;
    const build = (from: number, to: number) =>
      buildUpdates({ announced: announced.slice(from, to) }, { encoding, maxMessageLength: 4096 });
    globalThis.gc();
    const batch = 100;
    const batches = Math.ceil(announced.length / batch);
    return {
      inBatches: batches * cpuFor(batches, (n) => build(batch * n, batch * (n + 1))),
      atOnce: cpuFor(1, () => build(0, announced.length)),
    };
  },
});
