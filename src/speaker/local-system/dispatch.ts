// A host's event, checked against the speaker's state. Nothing changes until all of it is good.

import { UsageError } from '../../protocol/errors.js';
import { type GivenMessage, isParsedUpdate } from '../../protocol/messages.js';
import { printable, quote } from '../../protocol/text.js';
import { encode } from '../../wire/encode.js';
import { Framer } from '../../wire/framer.js';
import type { SpeakerEvent } from '../events.js';
import { checkPeer } from '../input/config-schema.js';
import { demand } from '../input/validation.js';
import { forwardingLost, reset } from '../peer/commands.js';
import type { Peer } from '../peer/peer.js';
import { accept, advertise, connected, send } from '../peer/step.js';
import { DIAL_PREFIX } from '../session/connections.js';
import type { Session } from '../session/session.js';
import {
  finishReading,
  readBeforeEnd,
  receive,
  receiveInvalid,
  receiveOctets,
  receiveParsed,
} from './inbound.js';
import type { LocalSystem } from './local-system.js';
import { checkOutgoing, demandEstablished, noteSent, sendUpdates } from './outbound.js';

/** The change that an event makes. It does not throw. */
type Action = () => void;

type Accepted = Extract<SpeakerEvent, { type: 'tcp.accepted' }>;
type ConnectionEvent = Exclude<Extract<SpeakerEvent, { connection: string }>, Accepted>;
type PeerEvent = Exclude<Extract<SpeakerEvent, { peer: string }>, Accepted>;

const ignore: Action = () => {};

function knownPeer(local: LocalSystem, id: string, field: string): Peer {
  const peer = local.peers.get(id);
  if (!peer)
    throw new UsageError(field, `${quote(id)} is not a configured peer: add it with peer.add`);
  return peer;
}

/** For an action that may end a connection of `peers`. */
const ending =
  (local: LocalSystem, peers: Iterable<Peer>, action: Action): Action =>
  () => {
    for (const peer of peers) readBeforeEnd(local, peer);
    action();
  };

function onAccepted(local: LocalSystem, { peer: id, connection }: Accepted): Action {
  const { peers, connections, outbox } = local;
  demand(
    !connection.startsWith(DIAL_PREFIX),
    'connection',
    `must not start with "${DIAL_PREFIX}", which is reserved for outbound connections: pick another id`,
  );
  demand(!connections.sessionOn(connection), 'connection', 'is already in use: pick a new id');
  const peer = peers.get(id);
  if (!peer) return () => outbox.emit({ type: 'tcp.close', connection });
  return ending(local, [peer], () => accept(peer, connection));
}

function onMessage(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  message: GivenMessage,
): Action {
  if (isParsedUpdate(message)) return () => receiveParsed(local, peer, session, message);
  // Through its bytes, so that a decoded message meets the very same checks.
  const framer = new Framer();
  framer.push(encode(message));
  return () => {
    session.usesOctets ||= Object.keys(message).includes('bytes');
    receive(local, peer, session, framer);
  };
}

function onConnection(
  local: LocalSystem,
  peer: Peer,
  session: Session,
  event: ConnectionEvent,
): Action {
  const isUp = session.context.initiator !== null;
  /** Unless what was paused ends the connection. */
  const afterPaused =
    (action: Action): Action =>
    () => {
      finishReading(local, peer, session);
      if (session.connection === event.connection) action();
    };
  if (event.type === 'tcp.closed') {
    return () => {
      // The host has closed it already, so no `tcp.close` is due.
      local.connections.lost(event.connection);
      readBeforeEnd(local, peer);
      if (session.connection !== event.connection) return;
      send(peer, session, { type: 'TcpConnectionFails' });
    };
  }
  if (event.type === 'tcp.connected') {
    demand(
      !isUp,
      'connection',
      'is already up: report tcp.connected only once, and only for an outbound connection',
    );
    return () => connected(peer, session);
  }
  if (event.type === 'session.notify') {
    const { code, subcode, data = [], hard } = event;
    const notification = { code, subcode, data: [...data] };
    return () => send(peer, session, { type: 'AutomaticStop', notification, hard });
  }
  demand(isUp, 'connection', 'is still connecting: report tcp.connected first');
  switch (event.type) {
    case 'tcp.data':
      return () => receiveOctets(local, peer, session, event.bytes);
    case 'message':
      return afterPaused(onMessage(local, peer, session, event.message));
    case 'message.invalid': {
      const { code, subcode, data = [], detail = "the host's parser rejected a message" } = event;
      const notification = { code, subcode, data: [...data] };
      return afterPaused(() =>
        receiveInvalid(local, peer, session, {
          type: 'fault',
          notification,
          detail: printable(detail),
        }),
      );
    }
    case 'tcp.stalled':
      return () => send(peer, session, { type: 'TcpWriteStalls' });
    case 'tcp.drained':
      return () => send(peer, session, { type: 'TcpWriteProgresses' });
    case 'routes.send':
      checkOutgoing(session, event.updates);
      return () => sendUpdates(peer, session, event.updates);
    case 'routes.sent':
      demandEstablished(session);
      return () => noteSent(peer, session, event.count ?? 1);
    case 'routes.advertised':
      return () => advertise(peer, session, { type: 'RoutesAdvertised', family: event.family });
  }
}

function onPeer(local: LocalSystem, peer: Peer, event: PeerEvent): Action {
  switch (event.type) {
    case 'peer.remove':
      return ending(local, [peer], () => local.remove(peer));
    case 'peer.start':
      return () => local.startPeer(peer);
    case 'peer.stop':
      return ending(local, [peer], () => local.stopPeer(peer, event.message));
    case 'peer.reset':
      return ending(local, [peer], () => reset(peer, event));
    case 'peer.forwardingLost':
      return ending(local, [peer], () => forwardingLost(peer));
    case 'routes.refresh': {
      const { family } = event;
      const session = peer.sessions.leading;
      const { negotiated } = session.context;
      if (session.state !== 'Established' || !negotiated) return ignore;
      demand(negotiated.routeRefresh, 'peer', 'has not negotiated route refresh: use peer.reset');
      demand(negotiated.families.includes(family), 'family', `${family} is not negotiated`);
      return () => send(peer, session, { type: 'RequestRouteRefresh', family });
    }
  }
}

/** Throws a UsageError for a host's mistake. Otherwise returns what carries the event out. */
export function prepare(local: LocalSystem, event: SpeakerEvent): Action {
  if (event.type === 'tcp.accepted') return onAccepted(local, event);
  if ('connection' in event) {
    const session = local.connections.sessionOn(event.connection);
    const peer = session && local.peers.get(session.peerId);
    // An event for a connection that is gone is an ordinary race.
    return peer ? onConnection(local, peer, session, event) : ignore;
  }
  if ('peer' in event) return onPeer(local, knownPeer(local, event.peer, 'peer'), event);
  switch (event.type) {
    case 'timer.expired':
      return () => {
        // Input comes first, since it may hold the KEEPALIVE that a HoldTimer waits for.
        for (const session of [...local.connections.paused]) {
          receive(local, local.peerOf(session), session, session.framer);
        }
        local.fireTimers(new Set(event.unread));
      };
    case 'speaker.start':
      demand(!local.running, 'type', 'the speaker is already running: send speaker.stop first');
      return () => local.start(event);
    case 'speaker.stop':
      return ending(local, local.peers.values(), () => local.stop(event));
    case 'peer.add':
      demand(
        !local.peers.has(event.config.id),
        'config.id',
        `${quote(event.config.id)} is already a peer: use peer.update, or another id`,
      );
      checkPeer(local.config, event.config, 'config');
      return () => local.add(event.config);
    case 'peer.update': {
      const peer = knownPeer(local, event.config.id, 'config.id');
      checkPeer(local.config, event.config, 'config');
      return ending(local, [peer], () => local.update(peer, event.config));
    }
    case 'selection.done':
      return () => local.selectionDone(event.family, event.forwardingPending ?? false);
    case 'forwarding.updated':
      return () => local.forwardingUpdated(event.family);
    case 'igp.converged':
      return () => local.igpConverged();
    case 'peers.complete':
      return () => local.peersComplete();
  }
}
