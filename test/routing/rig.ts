// A real speaker and a routing under a small host, in virtual time.
import { createSpeaker } from 'graceful-bgp';
import { createRouting } from 'graceful-bgp/routing';
import { encode } from 'graceful-bgp/wire';
import { FLOW_CONTROL } from '../../src/routing/flow-control.js';
import { LOCAL_AS, Remote, V4, VPN } from './remote.js';

export { LOCAL_AS, routesTo, V4, V6, VPN } from './remote.js';
export const ROUTER_ID = '10.0.0.100';
export const SELF = '192.0.2.100';
export const [P, Q] = ['198.51.100.0/24', '203.0.113.0/24'];
export const P6 = '2001:db8:1::/48';
export const PVPN = `64496:1:${P}`;
export const ALL = { export: () => true };

/** A policy that changes nothing, at such a cost that 100 routes take more than one step. */
export const costly = ({ prefix, attributes }) => prefix !== '' && { ...attributes };

export const prefixes = (count, first = 0) =>
  Array.from({ length: count }, (_, index) => {
    const n = first + index;
    return `${10 + (n >> 16)}.${(n >> 8) & 255}.${n & 255}.0/24`;
  });

/** A promise that a test settles, and whose handlers run at once. */
export function pending() {
  const result = {
    // biome-ignore lint/suspicious/noThenProperty: it stands for a promise
    then: (resolve, reject) => Object.assign(result, { resolve, reject }),
  };
  return result;
}

export class Rig {
  now = 0;
  /** By id. */
  peers = {};
  /** `source: message` for each report. */
  reports = [];
  /** Hear of each effect before it is executed, and of each event from routing. */
  onEffect;
  onEvent;
  /** If set before `boot`, it hears of what would otherwise be in `reports`. */
  onNotice;
  /** If set before `boot`, routing may leave UPDATEs for later, and then calls this. */
  onHold;
  #timers = new Set();
  #cancelAlarm;
  #byConnection = new Map();
  #accepted = 0;
  #effects = [];
  #isExecuting = false;
  #speakerConfig;

  /** `specs` are by id. A spec's `terms` are what the policy's default `terms` answer for it. */
  constructor(specs, speakerConfig = {}) {
    for (const [index, [id, spec]] of Object.entries(specs).entries()) {
      this.peers[id] = new Remote(this, id, index + 1, spec);
    }
    this.#speakerConfig = speakerConfig;
  }

  /** A new process, whose speaker is yet to start. */
  boot(options = {}, create = createRouting) {
    const remotes = Object.values(this.peers);
    const identity = { localAs: LOCAL_AS, routerId: ROUTER_ID };
    const peers = remotes.map((remote) => remote.peerConfig);
    for (const remote of remotes) remote.connection = undefined;
    this.#timers.clear();
    this.speaker = createSpeaker({ ...identity, peers, ...this.#speakerConfig });
    this.routing = create({
      families: [VPN],
      seed: 1,
      terms: ({ id }) => this.peers[id].terms,
      ...options,
    });
    this.attachment = this.routing.attach({
      ...identity,
      addressesOf: (connection) => {
        const { localAddress, address, zone } = this.#byConnection.get(connection);
        return { local: localAddress, remote: address, zone };
      },
      isBlocked: (connection) => this.#byConnection.get(connection).blocked,
      handle: (event) => {
        this.onEvent?.(event);
        // The speaker trusts routing's own list. A copy gets all of its checks.
        this.handle(event.updates ? { ...event, updates: [...event.updates] } : event);
      },
      setTimer: (milliseconds, ring) => this.#setTimer(this.now + milliseconds, ring),
      report: (error, source) => this.reports.push(`${source}: ${error.message}`),
      notice: this.onNotice,
      [FLOW_CONTROL]: this.onHold && {
        isOverLimit: () => false,
        holdInput: (peer) => {
          this.onHold(peer);
          return () => {};
        },
      },
    });
    return this;
  }

  /** With `restart`, as the Restarting Speaker with all forwarding preserved. */
  start(restart = false) {
    const forwardingPreserved = [...new Set(Object.values(this.peers).flatMap((p) => p.families))];
    this.handle({ type: 'speaker.start', ...(restart && { restart: { forwardingPreserved } }) });
    return this;
  }

  handle(event) {
    this.#effects.push(...this.speaker.handle(event, this.now));
    if (this.#isExecuting) return;
    this.#isExecuting = true;
    try {
      for (const effect of this.#effects) this.#execute(effect);
    } finally {
      this.#effects = [];
      this.#isExecuting = false;
    }
  }

  accept(remote) {
    const connection = `in:${++this.#accepted}`;
    // After a session, the speaker listens again when a timer of no length has run out.
    this.handle({ type: 'timer.expired' });
    this.#byConnection.set(connection, remote);
    this.handle({ type: 'tcp.accepted', peer: remote.id, connection });
    return connection;
  }

  say(connection, ...messages) {
    const bytes = Buffer.concat(messages.map((message) => encode(message)));
    this.handle({ type: 'tcp.data', connection, bytes });
  }

  get isIdle() {
    return ![...this.#timers].some(({ at }) => at <= this.now);
  }

  /** Rings one timer that is due. False if none is. */
  step() {
    const timer = [...this.#timers].find(({ at }) => at <= this.now);
    this.#timers.delete(timer);
    timer?.ring();
    return timer !== undefined;
  }

  /** Returns how many steps it took. */
  settle() {
    let steps = 0;
    while (this.step()) if (++steps > 100_000) throw new Error('Routing never comes to rest');
    return steps;
  }

  /** Lets time pass. `each` is called in place of `settle` at every moment with a timer. */
  wait(seconds, each = () => this.settle()) {
    const end = this.now + 1000 * seconds;
    for (each(); this.now < end; each()) {
      const later = [...this.#timers].map(({ at }) => at).filter((at) => at > this.now);
      this.now = Math.min(end, ...later);
    }
  }

  /** The peer of the best route: null for our own, and undefined for none. */
  best(prefix = P, family = V4) {
    this.settle();
    return this.routing.paths(family, prefix)[0]?.peer;
  }

  #setTimer(at, ring) {
    const timer = { at, ring };
    this.#timers.add(timer);
    return () => this.#timers.delete(timer);
  }

  #execute(effect) {
    const remote = this.#byConnection.get(effect.connection) ?? this.peers[effect.peer];
    if (effect.type === 'session.established') {
      remote.established(effect.connection, effect.negotiated);
    } else if (effect.type === 'session.changed' && effect.from === 'Established') {
      remote.connection = undefined;
    } else if (effect.type === 'timer.set') {
      this.#cancelAlarm?.();
      const ring = () => this.handle({ type: 'timer.expired' });
      this.#cancelAlarm = effect.at === null ? undefined : this.#setTimer(effect.at, ring);
    }
    this.onEffect?.(effect);
    if (effect.message?.type === 'UPDATE') remote.receive(encode(effect.message));
    this.attachment.apply(effect);
  }
}

/** A rig whose peers are up and have heard all there is, but for those with `late`. */
export function network(specs, options = ALL) {
  const rig = new Rig(specs).boot(options).start();
  const early = Object.values(rig.peers).filter(({ late }) => !late);
  for (const remote of early) remote.up().endOfRib();
  for (const remote of early) remote.news();
  return { rig, routing: rig.routing, ...rig.peers };
}
