import { Decoder } from 'graceful-bgp/wire';
import {
  readFamilies,
  readFourOctetAs,
  readGracefulRestart,
  readLongLived,
} from '../../../src/protocol/capabilities.js';
import { pathsFrom, readOpen } from '../oracle/terms.js';

const ENCODING = { fourOctetAs: true, multiprotocol: 'rfc4760' };

const entryOf = (entries, family) => entries?.find((entry) => entry.family === family);

/** What two OPENs agree on. Times are in milliseconds. */
function termsOf(ours, theirs) {
  const [ourRestart, restart] = [ours, theirs].map(readGracefulRestart);
  const [ourLongLived, longLived] = [ours, theirs].map(readLongLived);
  const families = new Map();
  for (const family of readFamilies(theirs)) {
    if (!readFamilies(ours).includes(family)) continue;
    const listed = entryOf(restart?.families, family);
    const lasting = entryOf(ourLongLived, family) && entryOf(longLived, family);
    families.set(family, {
      forwardingState: Boolean(listed?.forwardingState),
      restartTime: listed ? restart.restartTime * 1000 : 0,
      longLivedTime: (lasting?.staleTime ?? 0) * 1000,
    });
  }
  const notification = Boolean(ourRestart?.notification && restart?.notification);
  const enhancedRefresh = [ours, theirs].every((each) => each.some(({ code }) => code === 70));
  const hasRestart = Boolean(restart);
  return { as: readFourOctetAs(theirs), notification, families, enhancedRefresh, hasRestart };
}

/** RFC 4724 section 4 and RFC 8538 section 4. */
const isGraceful = ({ notification, terms }) =>
  !notification || (terms.notification && !(notification.code === 6 && notification.subcode === 9));

/**
 * Reads one speaker's connections. Its news of a peer are `up`, `update`, `refresh`, `down`,
 * `refused` for an OPEN Message Error, and `sent` for an End-of-RIB or a ROUTE-REFRESH of ours.
 */
export class Tap {
  #connections = new Map();
  #news = [];
  /** Connections with input that the speaker has put off, and the step in hand. */
  #paused = new Set();
  #step;

  hasConnection(peer) {
    for (const connection of this.#connections.values()) if (connection.peer === peer) return true;
    return false;
  }

  /** `paused` are the connections on which the speaker now waits for its host before it reads on. */
  read({ event, effects, now }, paused) {
    if (this.#paused.size > 0 && now > this.#step.now) throw new Error('A pause took time');
    this.#news = [];
    this.#step = { now, effects };
    const resumed = [...this.#paused].filter(
      (id) =>
        event.type === 'timer.expired' || (event.type === 'tcp.closed' && event.connection === id),
    );
    this.#paused = new Set(paused);
    for (const id of resumed) this.#reportUpdates(this.#connections.get(id));
    if (event.type === 'tcp.accepted') this.#open(event);
    if (event.type === 'tcp.data') this.#receive(event);
    if (event.type === 'tcp.closed') this.#close(event);
    for (const effect of effects) {
      if (effect.type === 'tcp.connect') this.#open(effect);
      if (effect.type === 'send') this.#send(effect);
      if (effect.type === 'session.established') this.#establish(effect);
      if (effect.type === 'tcp.close') this.#close(effect);
    }
    return this.#news;
  }

  #open({ peer, connection }) {
    this.#connections.set(connection, { id: connection, peer, updates: [] });
  }

  #receive({ connection: id, bytes }) {
    const connection = this.#connections.get(id);
    connection.decoder ??= new Decoder();
    const { decoder } = connection;
    decoder.push(bytes);
    const next = () => {
      const addPath = pathsFrom(connection.ourOpen, connection.open);
      return decoder.next({ encoding: { ...ENCODING, addPath } });
    };
    for (let message = next(); message; message = next()) {
      if (message.type === 'OPEN') {
        Object.assign(connection, { theirs: message.capabilities, open: readOpen(message) });
      }
      if (message.type === 'UPDATE' || message.type === 'ROUTE-REFRESH')
        connection.updates.push(message);
      if (message.type === 'NOTIFICATION') connection.notification ??= message;
    }
    if (connection.terms) this.#reportUpdates(connection);
  }

  #send({ connection: id, message }) {
    const connection = this.#connections.get(id);
    if (message.type === 'OPEN') {
      Object.assign(connection, { ours: message.capabilities, ourOpen: readOpen(message) });
    }
    const { peer, open } = connection;
    if (message.endOfRib || message.type === 'ROUTE-REFRESH')
      this.#news.push({ type: 'sent', peer, message });
    if (message.type !== 'NOTIFICATION') return;
    connection.notification ??= message;
    if (message.code === 2)
      this.#news.push({ type: 'refused', peer, open, subcode: message.subcode });
  }

  #establish({ connection: id, peer }) {
    const connection = this.#connections.get(id);
    connection.terms = termsOf(connection.ours, connection.theirs);
    this.#news.push({ type: 'up', peer, open: connection.open, terms: connection.terms });
    this.#reportUpdates(connection);
  }

  /** A pause comes before the first marker after the UPDATEs that the step has passed on. */
  #countRead({ id, updates }) {
    if (!this.#paused.has(id)) return updates.length;
    let left = this.#step.effects
      .filter(({ type, connection }) => type === 'routes.update' && connection === id)
      .reduce((sum, effect) => sum + effect.updates.length, 0);
    return updates.findIndex(({ type, endOfRib, subtype }) => {
      if (type === 'UPDATE' && !endOfRib) left--;
      return left === 0 && (endOfRib || subtype === 2);
    });
  }

  #reportUpdates(connection) {
    const { peer, updates } = connection;
    for (const message of updates.splice(0, this.#countRead(connection))) {
      this.#news.push({ type: message.type === 'UPDATE' ? 'update' : 'refresh', peer, message });
    }
  }

  #close({ connection: id }) {
    const connection = this.#connections.get(id);
    this.#connections.delete(id);
    if (!connection?.terms) return;
    const { peer, terms } = connection;
    this.#news.push({ type: 'down', peer, terms, graceful: isGraceful(connection) });
  }
}
