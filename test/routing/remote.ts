// A scripted peer. It reads every byte that it is sent strictly, and keeps the table that they make.
import { buildUpdates, decode, endOfRib, readNlri } from 'graceful-bgp/wire';
import { addPathCapabilities } from '../../src/protocol/add-path.js';
import { extendedNextHopCapability } from '../../src/protocol/capabilities.js';
import { KEEPALIVE, open, V4, V6 } from '../speaker/harness.js';

export { V4, V6 };
export const VPN = 'ipv4-vpn';
export const LOCAL_AS = 65001;

/** The NLRI of a VPN route whose key is `64496:1:a.b.c.0/24`. */
export function vpnRoute(key, label = 16) {
  const address = key.split(':')[2].split('.').slice(0, 3).map(Number);
  const stack = [label >> 12, label >> 4, (label << 4) | 1];
  return Uint8Array.from([112, ...stack, 0, 0, 0xfb, 0xf0, 0, 0, 0, 1, ...address]);
}

export const familyOf = (prefix) =>
  prefix.startsWith('64496:') ? VPN : prefix.includes(':') ? V6 : V4;

/** Prefixes of one family, as `buildUpdates` and `announce` take them. */
export function routesTo(given, { label, pathId } = {}) {
  const prefixes = [given].flat();
  const family = familyOf(prefixes[0]);
  const named =
    family === VPN ? { nlri: prefixes.map((key) => vpnRoute(key, label)) } : { prefixes };
  return { family, ...named, ...(pathId !== undefined && { pathId }) };
}

/** The prefixes or keys of decoded routes, each with its label if it has one. */
export const destinationsIn = ({ family, prefixes, nlri = [] }, withdrawn = false) =>
  family === VPN
    ? nlri
        .flatMap((bytes) => readNlri(VPN, bytes, { withdrawn }))
        .map(({ key, fields }) => ({ prefix: key, label: fields?.labels[0] }))
    : prefixes.map((prefix) => ({ prefix }));

export class Remote {
  /** By prefix and then by Path Identifier: `{ attributes, label }`. */
  table = new Map();
  /** `+prefix`, `-prefix` and `End-of-RIB family`, in the order in which they came. */
  heard = [];
  /** The length of each UPDATE. */
  lengths = [];
  connection;
  negotiated;
  blocked = false;
  /** Hears of each route before the table does. */
  observer;
  #unsent;

  /** Peer number `n` is at 192.0.2.`n`, has the identifier 10.0.0.`n`, and is in AS 64500 + `n`. */
  constructor(rig, id, n, spec) {
    const { internal = false, overIpv6 = false } = spec;
    Object.assign(this, {
      rig,
      id,
      n,
      as: internal ? LOCAL_AS : 64500 + n,
      routerId: `10.0.0.${n}`,
      address: overIpv6 ? `2001:db8::${n}` : `192.0.2.${n}`,
      localAddress: overIpv6 ? '2001:db8::100' : '192.0.2.100',
      families: [V4],
      fourOctetAs: true,
      ...spec,
    });
  }

  /** How our speaker is configured for it. */
  get peerConfig() {
    const { id, as, families, addPath, role, localAs, gracefulRestart } = this;
    const longLived = Object.fromEntries(families.map((family) => [family, 1000]));
    return {
      id,
      remoteAs: as,
      families,
      passive: true,
      holdTime: 0,
      idleHoldTime: 0,
      dampPeerOscillations: false,
      enforceFirstAs: false,
      enhancedRouteRefresh: true,
      extendedNextHop: families.filter((family) => family === V4),
      gracefulRestart: { mode: 'full', longLived, ...gracefulRestart },
      ...(addPath && { addPath: Object.fromEntries(families.map((one) => [one, addPath])) }),
      ...(role && { role }),
      ...(localAs && { localAs }),
    };
  }

  /** Opens a session. `gr` is as for `open`. */
  up(gr = {}) {
    const { as, routerId: id, families, fourOctetAs } = this;
    const more = [
      { code: 2, value: [] },
      ...addPathCapabilities(families, { [V4]: 'both', [V6]: 'both', [VPN]: 'both' }),
      ...(this.extendedNextHop ? [extendedNextHopCapability([V4])] : []),
      ...(this.extendedMessages ? [{ code: 6, value: [] }] : []),
      ...(this.enhancedRefresh ? [{ code: 70, value: [] }] : []),
    ];
    const longLived = this.longLived && families.map((family) => ({ family, staleTime: 1000 }));
    const hello = open({ as, id, holdTime: 0, families, gr, longLived, fourOctetAs, more });
    this.rig.say(this.rig.accept(this), hello, KEEPALIVE);
    if (!this.connection) throw new Error(`${this.id} has no session`);
    return this;
  }

  /** The connection is lost, so we retain its routes. */
  drop() {
    this.rig.handle({ type: 'tcp.closed', connection: this.connection });
  }

  /** Ends the session so that its routes go. */
  cease() {
    this.say({ type: 'NOTIFICATION', code: 6, subcode: 2, data: [] });
  }

  say(...messages) {
    if (this.#unsent) this.#unsent.push(...messages);
    else this.rig.say(this.connection, ...messages);
  }

  /** All that `speak` says arrives at once. */
  together(speak) {
    const messages = [];
    this.#unsent = messages;
    speak();
    this.#unsent = undefined;
    this.say(...messages);
  }

  /** A next hop of its own. */
  nextHopIn(family) {
    return family === V6 ? `2001:db8::${this.n}` : `192.0.2.${this.n}`;
  }

  announce(prefixes, given = {}, details = {}) {
    const routes = routesTo(prefixes, details);
    const attributes = {
      origin: 'igp',
      asPath: this.internal ? [] : [this.as],
      nextHop: this.nextHopIn(routes.family),
      ...(this.internal && { localPref: 100 }),
      ...given,
    };
    this.#send({ announced: [{ ...routes, attributes }] });
  }

  withdraw(prefixes, details = {}) {
    this.#send({ withdrawn: [routesTo(prefixes, details)] });
  }

  endOfRib(families = this.families) {
    this.say(...families.map((family) => endOfRib(family)));
  }

  refresh(family = V4) {
    this.say({ type: 'ROUTE-REFRESH', family });
  }

  unblock() {
    this.blocked = false;
    if (this.connection) this.rig.attachment.unblocked(this.connection);
  }

  /** The attributes of its one route to `prefix`, once routing has nothing left to do. */
  route(prefix) {
    const [first, second] = this.paths(prefix);
    if (second) throw new Error(`${this.id} has several paths to ${prefix}`);
    return first?.attributes;
  }

  paths(prefix) {
    this.rig.settle();
    return [...(this.table.get(prefix) ?? [])].map(([pathId, path]) => ({ pathId, ...path }));
  }

  /** What it has heard since the last call, once routing has nothing left to do. */
  news() {
    this.rig.settle();
    return this.heard.splice(0);
  }

  established(connection, negotiated) {
    Object.assign(this, { connection, negotiated, blocked: false, table: new Map() });
  }

  receive(bytes) {
    const { encoding, maxMessageLength } = this.negotiated;
    const update = decode(bytes, { encoding, maxMessageLength, updateErrors: 'reset' });
    if (update.errors.length > 0) throw new Error(`${this.id}: ${update.errors[0].detail}`);
    this.lengths.push(bytes.length);
    if (update.endOfRib) {
      this.heard.push(`End-of-RIB ${update.endOfRib}`);
      this.observer?.endOfTable(update.endOfRib);
    }
    for (const routes of update.withdrawn) {
      for (const { prefix } of destinationsIn(routes, true)) this.#remove(prefix, routes.pathId);
    }
    for (const routes of update.announced) {
      for (const { prefix, label } of destinationsIn(routes)) {
        const path = { attributes: routes.attributes, label };
        this.observer?.announced(prefix, routes.pathId, path);
        this.table.set(prefix, (this.table.get(prefix) ?? new Map()).set(routes.pathId, path));
        this.heard.push(`+${prefix}`);
      }
    }
  }

  #remove(prefix, pathId) {
    const paths = this.table.get(prefix);
    if (!paths?.has(pathId)) throw new Error(`${this.id} never had ${prefix}, now withdrawn`);
    this.observer?.withdrawn(prefix, paths.size === 1);
    paths.delete(pathId);
    if (paths.size === 0) this.table.delete(prefix);
    this.heard.push(`-${prefix}`);
  }

  #send(changes) {
    const { encoding, addPath } = this.negotiated;
    const target = {
      encoding: { ...encoding, addPath: addPath?.receive ?? [] },
      maxMessageLength: 65535,
      capabilities: [extendedNextHopCapability([V4])],
    };
    this.say(...buildUpdates(changes, target));
  }
}
