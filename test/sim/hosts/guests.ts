// Those who connect to the hub: real routers, and raw peers that damp nothing.
import { buildUpdates, endOfRib } from 'graceful-bgp/wire';
import { KEEPALIVE, notification, open } from '../promises/messages.js';
import { TIMERS } from './plans.js';
import { V4 } from './rules.js';

const TARGET = {
  encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' },
  maxMessageLength: 4096,
};

class Guest {
  prefixes = [];
  /** `'drop'` or `'notify'`: how it ends each session as soon as it has it. */
  looping = null;

  constructor(
    readonly number,
    readonly address,
  ) {
    this.as = 64500 + number;
  }

  /** Replaces its routes. */
  announce(first, count) {
    const before = this.prefixes;
    const next = Array.from({ length: count }, (_, n) => `10.${this.number}.${first + n}.0/24`);
    this.prefixes = next;
    this.tell(
      before.filter((prefix) => !next.includes(prefix)),
      next.filter((prefix) => !before.includes(prefix)),
    );
  }
}

export class RouterGuest extends Guest {
  join(sim, hub, { gracefulRestart, delay, jitter }) {
    const { address, as: localAs } = this;
    const options = { address, localAs, transit: false, selectionDeferralTime: 6 };
    const config = { ...TIMERS, holdTime: 30, idleHoldTime: 0, gracefulRestart };
    this.end = sim.addRouter(`g${this.number}`, options);
    this.link = sim.link(this.end, hub, { delay, jitter, config });
  }

  get up() {
    return this.end.up;
  }

  /** Whether it has the hub's routes, stale or not. */
  get holdsRoutes() {
    return this.end.rib.count('hub', V4) > 0;
  }

  /** What it has of the hub, with a mark on what is stale. */
  get table() {
    const routes = [...this.end.rib.routes('hub', V4)];
    return routes.map(({ prefix, stale }) => (stale ? `stale ${prefix}` : prefix));
  }

  tell(withdrawn, announced) {
    for (const prefix of withdrawn) this.end.withdraw(prefix);
    for (const prefix of announced) this.end.announce(prefix);
  }

  go({ forwarding, sockets }) {
    this.end.crash({ forwarding, sockets });
  }

  come() {
    this.end.restart();
  }

  tick() {
    if (!this.looping || !this.up || this.end.peerStatus('hub').state !== 'Established') return;
    if (this.looping === 'drop') this.link.reset();
    else this.end.handle({ type: 'peer.reset', peer: 'hub' });
  }
}

export class RawGuest extends Guest {
  up = true;
  holdsRoutes = false;
  /** False: it sends no End-of-RIB, so its older routes stay. */
  endsItsTable = true;
  /** `{ connection, table }` of its latest session. */
  #session;
  #dial;
  #hub;

  join(sim, hub, { gracefulRestart: { mode, longLived, ...restart }, delay, jitter }) {
    const ours = open({
      ...restart,
      as: this.as,
      identifier: this.address,
      holdTime: 30,
      families: [V4],
      withoutRestart: mode === 'off',
      longLivedTime: longLived[V4],
    });
    this.#hub = hub;
    this.end = sim.addRawPeer(`g${this.number}`, {
      address: this.address,
      onConnection: (connection) => connection.send(ours),
      onMessage: (message, connection) => this.#answer(message, connection),
    });
    // With one connection at a time, it has no collision to resolve.
    this.end.listening = false;
    this.link = sim.link(this.end, hub, { delay, jitter });
  }

  get table() {
    return this.#session?.connection.state === 'open' ? [...this.#session.table] : [];
  }

  #answer(message, connection) {
    if (message.type === 'OPEN') connection.send(KEEPALIVE);
    if (message.type === 'KEEPALIVE' && this.#session?.connection !== connection) {
      this.#session = { connection, table: new Set() };
      this.tell([], this.prefixes);
      if (this.endsItsTable) connection.send(endOfRib(V4));
      if (this.looping === 'notify') connection.send(notification(6, 4));
      if (this.looping) connection.close();
    }
    if (message.type !== 'UPDATE') return;
    const { table } = this.#session;
    for (const prefix of message.withdrawn.flatMap((r) => r.prefixes)) table.delete(prefix);
    for (const prefix of message.announced.flatMap((r) => r.prefixes)) table.add(prefix);
  }

  tell(gone, prefixes) {
    const attributes = { origin: 'igp', asPath: [this.as], nextHop: this.address };
    const withdrawn = [{ family: V4, prefixes: gone }];
    const announced = [{ family: V4, prefixes, attributes }];
    this.#session?.connection.send(...buildUpdates({ withdrawn, announced }, TARGET));
  }

  go() {
    this.up = false;
    this.#dial?.close();
  }

  come() {
    this.up = true;
  }

  /** Once a second. It has no other timer. */
  tick(second) {
    if (!this.up) return;
    const dial = this.#dial;
    if (this.looping && dial === this.#session?.connection) dial?.close();
    if (dial?.state === 'open') {
      if (dial === this.#session?.connection && second % 3 === 0) dial.send(KEEPALIVE);
      // A hub that died in the handshake will never answer.
      if (dial !== this.#session?.connection && second - this.dialledAt > 25) dial.close();
    } else if (this.looping || !dial || second - this.dialledAt >= 3) {
      dial?.close();
      this.#dial = this.end.dial(this.#hub);
      this.dialledAt = second;
    }
  }
}
