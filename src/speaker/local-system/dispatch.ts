// A host's event, checked against the speaker's state. Nothing changes until all of it is good.
import { UsageError } from '../../protocol/errors.js';
import { quote } from '../../protocol/text.js';
import { encode } from '../../wire/encode.js';
import { Framer } from '../../wire/framer.js';
import type { SpeakerEvent } from '../events.js';
import { checkPeer } from '../input/config-schema.js';
import { demand } from '../input/validation.js';
import { cease, type Peer } from '../peer/peer.js';
import { receive } from '../session/inbound.js';
import { checkOutgoing, sendUpdates } from '../session/outbound.js';
import type { Session } from '../session/session.js';
import { DIAL_PREFIX } from '../time/clock.js';
import type { Engine } from './local-system.js';

/** The change that an event makes. It does not throw. */
type Action = () => void;

type Accepted = Extract<SpeakerEvent, { type: 'tcp.accepted' }>;
type ConnectionEvent = Exclude<Extract<SpeakerEvent, { connection: string }>, Accepted>;
type PeerEvent = Exclude<Extract<SpeakerEvent, { peer: string }>, Accepted>;

const ignore: Action = () => {};

function knownPeer(engine: Engine, id: string, field: string): Peer {
  const peer = engine.peers.get(id);
  if (!peer) throw new UsageError(field, `${quote(id)} is no peer: add it with peer.add`);
  return peer;
}

function onAccepted({ peers, runtime }: Engine, { peer: id, connection }: Accepted): Action {
  demand(
    !connection.startsWith(DIAL_PREFIX),
    'connection',
    `must not start with "${DIAL_PREFIX}", as the speaker's own ids do: pick another`,
  );
  demand(!runtime.connections.has(connection), 'connection', 'is in use: pick a fresh id');
  const peer = peers.get(id);
  return () =>
    peer ? peer.sessions.accept(connection) : runtime.emit({ type: 'tcp.close', connection });
}

function onConnection(session: Session, event: ConnectionEvent): Action {
  const connected = session.context.initiator !== null;
  if (event.type === 'tcp.closed') return () => session.closed();
  if (event.type === 'tcp.connected') {
    demand(!connected, 'connection', 'is up already: report tcp.connected once, for a dial');
    return () => session.connected();
  }
  if (event.type === 'session.notify') {
    const { code, subcode, data = [], hard } = event;
    const notification = { code, subcode, data: [...data] };
    return () => session.send({ type: 'AutomaticStop', notification, hard });
  }
  demand(connected, 'connection', 'is still being dialled: report tcp.connected first');
  switch (event.type) {
    case 'tcp.data':
      return () => {
        session.framer.push(event.bytes);
        receive(session, session.framer);
      };
    case 'message': {
      // Through its bytes, so that a decoded message meets the very same checks.
      const framer = new Framer();
      framer.push(encode(event.message));
      return () => receive(session, framer);
    }
    case 'tcp.stalled':
      return () => session.send({ type: 'TcpWriteStalls' });
    case 'tcp.drained':
      return () => session.send({ type: 'TcpWriteProgresses' });
    case 'routes.send':
      checkOutgoing(session, event.updates);
      return () => sendUpdates(session, event.updates);
    case 'routes.advertised':
      return () => session.send({ type: 'RoutesAdvertised', family: event.family });
  }
}

function onPeer(engine: Engine, peer: Peer, event: PeerEvent): Action {
  switch (event.type) {
    case 'peer.remove':
      return () => engine.remove(peer);
    case 'peer.start':
      return () => engine.startPeer(peer);
    case 'peer.stop':
      return () => engine.stopPeer(peer, event.message);
    case 'peer.reset':
      return () => peer.reset(cease('Administrative Reset', event.message), event.hard ?? false);
    case 'peer.forwardingLost':
      return () => peer.forwardingLost();
    case 'routes.refresh': {
      const { family } = event;
      const session = peer.sessions.leading;
      const { negotiated } = session.context;
      if (session.state !== 'Established' || !negotiated) return ignore;
      demand(negotiated.routeRefresh, 'peer', 'has not negotiated route refresh: use peer.reset');
      demand(negotiated.families.includes(family), 'family', `${family} is not negotiated`);
      return () => session.send({ type: 'RequestRouteRefresh', family });
    }
  }
}

/** Throws a UsageError for a host's mistake. Otherwise returns what carries the event out. */
export function prepare(engine: Engine, event: SpeakerEvent): Action {
  if (event.type === 'tcp.accepted') return onAccepted(engine, event);
  if ('connection' in event) {
    const session = engine.runtime.connections.get(event.connection);
    // An event for a connection that is gone is an ordinary race.
    return session ? onConnection(session, event) : ignore;
  }
  if ('peer' in event) return onPeer(engine, knownPeer(engine, event.peer, 'peer'), event);
  switch (event.type) {
    case 'timer.expired':
      return () => engine.runtime.fireTimers();
    case 'speaker.start':
      demand(!engine.running, 'type', 'the speaker runs already: send speaker.stop first');
      return () => engine.start(event);
    case 'speaker.stop':
      return () => engine.stop(event);
    case 'peer.add':
      demand(
        !engine.peers.has(event.config.id),
        'config.id',
        `${quote(event.config.id)} is taken: use peer.update, or another id`,
      );
      checkPeer(engine.config, event.config, 'config');
      return () => engine.add(event.config);
    case 'peer.update': {
      const peer = knownPeer(engine, event.config.id, 'config.id');
      checkPeer(engine.config, event.config, 'config');
      return () => engine.update(peer, event.config);
    }
    case 'selection.done':
      return () => engine.recovery.selectionDone(event.family);
    case 'igp.converged':
      return () => engine.recovery.igpConverged();
    case 'peers.complete':
      return () => engine.recovery.peersComplete();
  }
}
