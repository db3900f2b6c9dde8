// The production host on an event loop in virtual time, where work takes time, with scripted peers.
import { createHost } from 'graceful-bgp/host';
import { buildUpdates, encode } from 'graceful-bgp/wire';
import { expect } from 'vitest';
import { KEEPALIVE, open, V4 } from '../speaker/harness.js';

export const LOCAL_AS = 65001;
const [NOTIFICATION_TYPE, KEEPALIVE_TYPE] = [3, 4];
/** Milliseconds that any event takes. */
const EVENT_COST = 0.05;
const CHUNK = 64 * 1024;
const TARGET = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};

const addressOf = (n) => `198.18.${n >> 8}.${n & 255}`;

/** Peer number `n`, and our stream to it. It sends a KEEPALIVE every third of its hold time. */
class Peer {
  localAddress = '192.0.2.1';
  backlog = 0;
  /** What our kernel holds. */
  unread = [];
  isPaused = false;
  isSilent = false;
  /** Milliseconds, from our first KEEPALIVE on. */
  longestSilence = 0;
  heardAt;
  /** `[code, subcode]`. */
  notification;

  constructor(router, n, { holdTime = 90, as = 100_000 + n, open: fields, ...config }) {
    const [id, address] = [`p${n}`, addressOf(n)];
    Object.assign(this, { router, id, as, holdTime, remoteAddress: address });
    this.config = { id, address, remoteAs: as, passive: true, holdTime, ...config };
    this.open = open({ as, id: address, holdTime, ...fields });
  }

  connect() {
    this.router.listener.accept(this);
    this.say(this.open, KEEPALIVE);
    const keepAlive = () => {
      if (this.isSilent) return;
      this.say(KEEPALIVE);
      this.router.setTimer((1000 * this.holdTime) / 3, keepAlive);
    };
    keepAlive();
  }

  say(...messages) {
    const bytes = Buffer.concat(messages.map((message) => encode(message)));
    for (let at = 0; at < bytes.length; at += CHUNK)
      this.unread.push(bytes.subarray(at, at + CHUNK));
    this.router.readable.add(this);
  }

  announce(prefixes) {
    const attributes = { origin: 'igp', asPath: [this.as], nextHop: this.remoteAddress };
    const announced = [];
    for (let at = 0; at < prefixes.length; at += 50) {
      announced.push({ family: V4, prefixes: prefixes.slice(at, at + 50), attributes });
    }
    this.say(...announced.flatMap((one) => buildUpdates({ announced: [one] }, TARGET)));
  }

  /** As of now. */
  get silence() {
    return Math.max(this.longestSilence, this.router.time - this.heardAt);
  }

  attach(handler) {
    this.handler = handler;
  }

  write(chunks) {
    for (const bytes of chunks) {
      if (bytes[18] === NOTIFICATION_TYPE) this.notification = [bytes[19], bytes[20]];
      if (bytes[18] === KEEPALIVE_TYPE) this.heardAt ??= this.router.time;
    }
    if (this.heardAt === undefined) return;
    this.longestSilence = this.silence;
    this.heardAt = this.router.time;
  }

  pause() {
    this.isPaused = true;
  }

  resume() {
    this.isPaused = false;
  }

  end() {
    this.destroy();
  }

  destroy() {
    this.isSilent = true;
    this.router.setTimer(0, () => this.handler.closed());
  }
}

export class BusyRouter {
  time = 0;
  /** Milliseconds that a byte of input takes. */
  byteCost = 0;
  /** The longest turn of the event loop. */
  longestTurn = 0;
  readable = new Set();
  /** The peers whose session has ended. */
  lost = [];
  #timers = new Set();
  #immediates = new Set();

  /** A spec has a peer's config, and `as` and `open` for its own end. */
  constructor(specs) {
    this.peers = specs.map((spec, n) => new Peer(this, n + 1, spec));
  }

  /** Brings up all peers but the `late` ones. */
  async start({ onStep, ...options }, { late = [], restart } = {}) {
    const platform = {
      now: () => this.time,
      setTimer: (milliseconds, ring) => this.setTimer(milliseconds, ring),
      dial: () => expect.unreachable(),
      listen: (request, handler) => {
        this.listener = handler;
        return { ...request, close() {} };
      },
    };
    const peers = this.peers.map(({ config }) => config);
    const config = { localAs: LOCAL_AS, routerId: '192.0.2.1', listen: [{ address: '0.0.0.0' }] };
    this.host = createHost(
      { ...config, peers },
      {
        ...options,
        platform,
        onStep: (step) => {
          this.time += EVENT_COST + this.byteCost * (step.event.bytes?.length ?? 0);
          onStep?.(step);
        },
        onEffect: ({ type, from, peer }) => {
          if (type === 'session.changed' && from === 'Established') this.lost.push(peer);
        },
        onError: (error) => {
          this.failure ??= error;
        },
      },
    );
    await this.host.start(restart && { restart });
    for (const peer of this.peers) if (!late.includes(peer)) peer.connect();
    this.runUntil(() => this.isIdle);
  }

  setTimer(milliseconds, ring) {
    const timer = { at: this.time + milliseconds, ring };
    const timers = milliseconds === 0 ? this.#immediates : this.#timers;
    timers.add(timer);
    return () => timers.delete(timer);
  }

  get isIdle() {
    return this.#immediates.size === 0 && this.readable.size === 0;
  }

  /** Returns the milliseconds that it took. */
  runUntil(isDone) {
    const began = this.time;
    while (!isDone()) {
      if (this.time - began > 3_600_000) throw new Error('It has not happened in an hour');
      if (this.isIdle) this.time = Math.min(...[...this.#timers].map(({ at }) => at));
      this.#turn();
      if (this.failure) throw this.failure;
    }
    return this.time - began;
  }

  /** As in Node: timers, input, and then what was set for at once. */
  #turn() {
    const began = this.time;
    for (const timer of this.#timers)
      if (timer.at <= began && this.#timers.delete(timer)) timer.ring();
    for (const peer of this.readable) {
      while (peer.unread.length > 0 && !peer.isPaused) peer.handler.data(peer.unread.shift());
      if (peer.unread.length === 0) this.readable.delete(peer);
    }
    for (const timer of [...this.#immediates]) if (this.#immediates.delete(timer)) timer.ring();
    this.longestTurn = Math.max(this.longestTurn, this.time - began);
  }
}
