// A host for one speaker with one peer, whose every action has a name.
import { createSpeaker } from 'graceful-bgp';
import { buildUpdates, encode, endOfRib } from 'graceful-bgp/wire';
import { notification, open, V4, V6 } from './peer.js';

const KEEPALIVE = encode({ type: 'KEEPALIVE' });
const notify = (...error) => encode({ type: 'NOTIFICATION', ...notification(...error) });
const opens = (content) => encode(open({ codes: [2], ...content }));
const framed = (type, ...body) =>
  Uint8Array.from([...Array(16).fill(0xff), 0, 19 + body.length, type, ...body]);

const [UPDATE] = buildUpdates(
  { withdrawn: [{ family: V4, prefixes: ['203.0.113.0/24'] }] },
  { encoding: { fourOctetAs: false, multiprotocol: 'rfc4760' }, maxMessageLength: 4096 },
);

/** What the peer can say. */
const BYTES = {
  open: opens({}),
  'open:GR': opens({ gr: {} }),
  'open:N': opens({ gr: { N: true } }),
  'open:onlyN': opens({ gr: { N: true, families: [] } }),
  'open:R': opens({ gr: { R: true } }),
  'open:F0': opens({ gr: { F: false }, longLived: { F: false } }),
  'open:unlisted': opens({ gr: { families: [] }, longLived: { families: [V6] } }),
  'open:noFamily': opens({ gr: {}, families: [V6] }),
  'open:noTime': opens({ gr: { time: 0 }, longLived: { time: 0 } }),
  'open:LL': opens({ gr: { N: true }, longLived: { time: 400 } }),
  'open:onlyLL': opens({ gr: { time: 0 }, longLived: { time: 400 } }),
  'open:otherAs': opens({ as: 64499, gr: {}, longLived: {} }),
  'open:enhanced': opens({ gr: {}, codes: [2, 70] }),
  'open:onlyEnhanced': opens({ codes: [2, 70] }),
  'open:lowerId': opens({ id: '10.0.0.1' }),
  'open:badAs': opens({ as: 1 }),
  'open:noCommonFamily': opens({ families: ['l2vpn-evpn'] }),
  keepalive: KEEPALIVE,
  update: encode(UPDATE),
  endOfRib: encode(endOfRib(V4)),
  routeRefresh: encode({ type: 'ROUTE-REFRESH', family: V4 }),
  BoRR: framed(5, 0, 1, 1, 1),
  EoRR: framed(5, 0, 1, 2, 1),
  unknownSubtype: framed(5, 0, 1, 3, 1),
  filter: framed(5, 0, 1, 0, 1, 1, 64, 0, 1, 0x80),
  'filter:deferred': framed(5, 0, 1, 0, 1, 2, 64, 0, 1, 0x80),
  badUpdate: framed(2, 0xff, 0xff, 0, 0),
  badHeader: framed(99),
  cease: notify(6, 4),
  collision: notify(6, 7),
  hardReset: notify(6, 9, 6, 2),
  versionError: notify(2, 1),
  noCapabilities: notify(2, 4),
};

const ON_CONNECTION = {
  connected: { type: 'tcp.connected' },
  closed: { type: 'tcp.closed' },
  notify: { type: 'session.notify', code: 6, subcode: 8 },
  stalled: { type: 'tcp.stalled' },
  drained: { type: 'tcp.drained' },
  advertised: { type: 'routes.advertised', family: V4 },
  send: { type: 'routes.send', updates: [UPDATE] },
};

const COMMANDS = {
  start: { type: 'speaker.start' },
  restart: { type: 'speaker.start', restart: { forwardingPreserved: [V4] } },
  'restart:more': { type: 'speaker.start', restart: { forwardingPreserved: [], morePeers: true } },
  stop: { type: 'speaker.stop' },
  stopToRestart: { type: 'speaker.stop', restart: true },
  selectionDone: { type: 'selection.done', family: V4 },
  'selectionDone:pending': { type: 'selection.done', family: V4, forwardingPending: true },
  forwardingUpdated: { type: 'forwarding.updated', family: V4 },
  igpConverged: { type: 'igp.converged' },
  peersComplete: { type: 'peers.complete' },
  peerStart: { type: 'peer.start', peer: 'P' },
  peerStop: { type: 'peer.stop', peer: 'P' },
  reset: { type: 'peer.reset', peer: 'P' },
  'reset:hard': { type: 'peer.reset', peer: 'P', hard: true },
  forwardingLost: { type: 'peer.forwardingLost', peer: 'P' },
  refresh: { type: 'routes.refresh', peer: 'P', family: V4 },
};

const CHANGES = {
  'config:passive': { passive: true },
  'config:off': { gracefulRestart: { mode: 'off' } },
  'config:noLongLived': { gracefulRestart: {} },
  'config:retry': { connectRetryTime: 60 },
};

export class Host {
  now = 0;
  effects = [];
  /** `'dialling'` or `'up'` by id, as the effects have it. */
  connections = new Map();
  #deadline = null;
  #accepted = 0;
  #peer;

  /** `speaker` has config for the speaker, and the rest is the peer's. */
  constructor({ speaker, ...options }, inspect) {
    this.#peer = { id: 'P', remoteAs: 64497, ...options };
    const config = { localAs: 64496, routerId: '192.0.2.1', peers: [this.#peer], ...speaker };
    this.speaker = createSpeaker(config, { inspect });
  }

  /** Those of `names` that are no mistake now. `cease@1` is for the second connection. */
  possible(names) {
    const { running, peers } = this.speaker.status();
    const [{ state, negotiated, families }] = peers;
    const advertising = state === 'Established' && families.some((each) => each.endOfRibSent);
    return names.flatMap((name) => {
      if (/^(re)?start/.test(name)) return running ? [] : [name];
      if (name === 'refresh') return negotiated?.routeRefresh ? [name] : [];
      if (name === 'tick') return this.#deadline === null ? [] : [name];
      if (!(name in BYTES || name in ON_CONNECTION)) return [name];
      if (name === 'send' && !advertising) return [];
      const fits = (phase) =>
        name === 'closed' || name === 'notify' || (name === 'connected') === (phase === 'dialling');
      return [...this.connections.values()].flatMap((phase, i) =>
        fits(phase) ? `${name}@${i}` : [],
      );
    });
  }

  act(action) {
    const [name, index = 0] = action.split('@');
    const connection = [...this.connections.keys()][index];
    if (name in COMMANDS) this.#handle(COMMANDS[name]);
    else if (name in BYTES) this.#say(connection, BYTES[name]);
    else if (name in ON_CONNECTION) this.#handle({ ...ON_CONNECTION[name], connection });
    else if (name in CHANGES) {
      this.#handle({ type: 'peer.update', config: { ...this.#peer, ...CHANGES[name] } });
    } else if (name === 'accept') this.#accept();
    else if (name === 'tick') this.#tick();
    else if (name === 'loop') for (let count = 0; count < 11; count++) this.#establish('open:GR');
    else if (name.startsWith('session')) this.#establish(name.replace('session', 'open'));
    else if (name.startsWith('attempt')) this.#say(this.#accept(), BYTES[name.split(':')[1]]);
    else this.#wait(name.startsWith('wait'), Number(name.split(':')[1]));
  }

  #handle(event) {
    if (event.type === 'tcp.closed') this.connections.delete(event.connection);
    if (/^tcp\.(connected|accepted)/.test(event.type)) this.connections.set(event.connection, 'up');
    for (const effect of this.speaker.handle(event, this.now)) {
      const { type, connection } = effect;
      if (type === 'send' && this.connections.get(connection) !== 'up') {
        throw new Error(`${effect.message.type} is sent on ${connection}, which is not up`);
      }
      if (type === 'tcp.connect') this.connections.set(connection, 'dialling');
      if (type === 'tcp.close') this.connections.delete(connection);
      if (type === 'timer.set') this.#deadline = effect.at;
      this.effects.push(effect);
    }
  }

  #say(connection, bytes) {
    this.#handle({ type: 'tcp.data', connection, bytes });
  }

  #accept() {
    const connection = `in:${++this.#accepted}`;
    this.#handle({ type: 'tcp.accepted', peer: 'P', connection });
    return connection;
  }

  #establish(name) {
    const connection = this.#accept();
    for (const bytes of [BYTES[name], KEEPALIVE]) this.#say(connection, bytes);
  }

  #tick() {
    this.now = this.#deadline;
    this.#handle({ type: 'timer.expired' });
  }

  /** `wait:N` lets N seconds pass while a session's peer sends KEEPALIVEs, `silence:N` without. */
  #wait(alive, seconds) {
    const end = this.now + seconds * 1000;
    while (this.#deadline !== null && this.#deadline <= end) {
      this.#tick();
      const { connections } = this.speaker.peerStatus('P');
      const session = connections.find(({ state }) => state === 'Established');
      if (alive && session) this.#say(session.id, KEEPALIVE);
    }
    this.now = end;
  }
}
