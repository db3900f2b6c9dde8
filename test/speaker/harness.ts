// One speaker against scripted peers, in virtual time, with every effect kept for inspection.
import { createSpeaker } from 'graceful-bgp';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates, encode, endOfRib } from 'graceful-bgp/wire';
import {
  fourOctetAsCapability,
  gracefulRestartCapability,
  longLivedCapability,
  multiprotocolCapability,
  readGracefulRestart,
} from '../../src/protocol/capabilities.js';

export const V4 = 'ipv4-unicast';
export const V6 = 'ipv6-unicast';
export const KEEPALIVE = { type: 'KEEPALIVE' };
export const notification = (code, subcode, data = []) => ({
  type: 'NOTIFICATION',
  code,
  subcode,
  data,
});

/** A peer's OPEN. Unless said: IPv4, Graceful Restart with F=1, no N, Restart Time 120. */
export function open({
  as = 65002,
  id = '10.0.0.2',
  holdTime = 90,
  families = [V4],
  gr = {},
  longLived = undefined,
  fourOctetAs = true,
  more = [],
} = {}) {
  const { R = false, N = false, F = true, time = 120, families: listed = families } = gr || {};
  const restart = gracefulRestartCapability({
    restartState: R,
    notification: N,
    restartTime: time,
    families: listed.map((family) => ({ family, forwardingState: F })),
  });
  const capabilities = [
    ...families.map(multiprotocolCapability),
    ...(fourOctetAs ? [fourOctetAsCapability(as)] : []),
    ...(gr ? [restart] : []),
    ...(longLived
      ? [
          longLivedCapability(
            longLived.map((entry) => ({ family: V4, forwardingState: true, ...entry })),
          ),
        ]
      : []),
    ...more,
  ];
  const myAs = as > 0xffff ? 23456 : as;
  return { type: 'OPEN', version: 4, myAs, holdTime, bgpIdentifier: id, capabilities };
}

/** UPDATEs from `as` that announce IPv4 `prefixes`. */
export function announce(prefixes, { as = 65002, fourOctetAs = true, ...more } = {}) {
  const attributes = { origin: 'igp', asPath: [as], nextHop: '192.0.2.2', ...more };
  const encoding = { fourOctetAs, multiprotocol: 'rfc4760' };
  const announced = [{ family: V4, prefixes, attributes }];
  return buildUpdates({ announced }, { encoding, maxMessageLength: 4096 });
}

/** A message of any type and body, right or wrong. */
export const frame = (type, body) =>
  Uint8Array.from([
    ...Array(16).fill(255),
    (19 + body.length) >> 8,
    19 + body.length,
    type,
    ...body,
  ]);

/** The start of a speaker that has restarted with its IPv4 forwarding intact. */
export const RESTART = { restart: { forwardingPreserved: [V4] } };
export const FULL = { gracefulRestart: { mode: 'full' } };

/** An effect in a few words: `send NOTIFICATION 6/2`, `routes.purge ipv4-unicast hardReset`. */
export function brief(effect) {
  if (effect.type !== 'send') {
    return [effect.type, effect.family, effect.reason?.kind].filter(Boolean).join(' ');
  }
  const { type, code, subcode, endOfRib: family } = effect.message;
  if (family) return `send End-of-RIB ${family}`;
  return type === 'NOTIFICATION' ? `send NOTIFICATION ${code}/${subcode}` : `send ${type}`;
}

const NEWS = /^(timer\.set|session\.changed)/;

export class Harness {
  now = 0;
  log = [];
  deadline = null;
  accepted = 0;
  /** Connections whose peer answers each of our KEEPALIVEs. */
  alive = new Set();

  /** Each peer is `P` in AS 65002 unless it says otherwise. */
  constructor(peers = [{}], speaker = {}, start = {}) {
    this.config = {
      localAs: 65001,
      routerId: '10.0.0.1',
      peers: [peers].flat().map((peer) => ({ id: 'P', remoteAs: 65002, ...peer })),
      ...speaker,
    };
    this.speaker = createSpeaker(this.config);
    if (start) this.handle({ type: 'speaker.start', ...start });
  }

  /** Returns the effects in brief, without the news of timers and states. */
  handle(event) {
    const effects = this.speaker.handle(event, this.now);
    for (const effect of effects) {
      this.log.push({ time: this.now / 1000, ...effect });
      if (effect.type === 'timer.set') this.deadline = effect.at;
    }
    for (const { type, message, connection } of effects) {
      if (type === 'send' && message.type === 'KEEPALIVE' && this.alive.has(connection)) {
        this.say(connection, KEEPALIVE);
      }
    }
    return effects.map(brief).filter((line) => !NEWS.test(line));
  }

  /** Runs the host's one timer up to `seconds` after the start. */
  until(seconds) {
    const end = Math.round(seconds * 1000);
    while (this.deadline !== null && this.deadline <= end) {
      this.now = Math.max(this.now, this.deadline);
      this.handle({ type: 'timer.expired' });
    }
    this.now = end;
  }

  say(connection, ...messages) {
    const bytes = Uint8Array.from(messages.flatMap((message) => [...encode(message)]));
    return this.handle({ type: 'tcp.data', connection, bytes });
  }

  accept(peer = 'P') {
    const connection = `in:${++this.accepted}`;
    this.handle({ type: 'tcp.accepted', peer, connection });
    return connection;
  }

  lastDial(peer = 'P') {
    return this.effects('tcp.connect').findLast((effect) => effect.peer === peer).connection;
  }

  connect(peer = 'P') {
    const connection = this.lastDial(peer);
    this.handle({ type: 'tcp.connected', connection });
    return connection;
  }

  /** The peer dials in, or uses `connection`, and completes the handshake. */
  establish({ peer = 'P', connection = this.accept(peer), ...content } = {}) {
    this.say(connection, open(content), KEEPALIVE);
    this.alive.add(connection);
    return connection;
  }

  drop(connection) {
    return this.handle({ type: 'tcp.closed', connection });
  }

  endOfRib(connection, family = V4) {
    return this.say(connection, endOfRib(family));
  }

  effects(type) {
    return this.log.filter((effect) => effect.type === type);
  }

  sent(type, connection = undefined) {
    return this.effects('send')
      .filter((effect) => effect.message.type === type)
      .filter((effect) => connection === undefined || effect.connection === connection)
      .map((effect) => effect.message);
  }

  /**
   * `time change` for each change that the effects so far make to the IPv4 `prefix` of P.
   * `asSeenBy` may stand for a host that knows less of them.
   */
  lifeOf(prefix, asSeenBy = (effect) => effect) {
    const rib = createRib({ seed: 0 });
    const changes = [];
    let last = 'gone';
    for (const effect of this.log) {
      rib.apply(asSeenBy(effect));
      const route = rib.get('P', V4, prefix);
      const now = route ? (route.leastPreferred ? 'long-lived' : 'usable') : 'gone';
      if (now !== last) changes.push(`${effect.time} ${now}`);
      last = now;
    }
    return changes;
  }

  /** The Graceful Restart capability in our latest OPEN. */
  advertised() {
    return readGracefulRestart(this.sent('OPEN').at(-1).capabilities);
  }

  /** `time effect` for each effect that matches. By default: what happened to stored routes. */
  timeline(pattern = /^routes\.(mark|purge)/) {
    return this.log
      .filter((effect) => pattern.test(brief(effect)))
      .map((effect) => `${effect.time} ${brief(effect)}`);
  }

  peer(id = 'P') {
    return this.speaker.peerStatus(id, this.now);
  }

  connections(id = 'P') {
    return this.peer(id).connections.map((connection) => connection.id);
  }
}
