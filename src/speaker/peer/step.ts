// Steps a peer's session machines, and then carries out what they returned.
//
// A machine has finished its step before any of its output is carried out. So when one output ends
// the peer's other machine, and `settle` tells the survivor, the survivor is in its new state
// already; the rest of its output follows. Only a machine without a connection is ever disposed of.
import type { TableEvent } from '../../../machines/advertising/types.js';
import { advertisingEvent } from '../../../machines/session/advertising.js';
import type { SessionEffect } from '../../../machines/session/effects.js';
import type { SessionEvent } from '../../../machines/session/events.js';
import type { Message, ParsedUpdate, UpdateMessage } from '../../protocol/messages.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { SessionReason } from '../../protocol/reason.js';
import { endOfRib } from '../../wire/end-of-rib.js';
import type { Update } from '../../wire/update.js';
import { Session } from '../session/session.js';
import type { Output } from '../statechart/timed-machine.js';
import type { Timer } from '../time/clock.js';
import { copyOf } from './copy.js';
import type { Peer } from './peer.js';

type OutputOf<Type> = Extract<SessionEffect, { type: Type }>;

/** What an event is about. The machine sees neither ids nor routes, so they go round it. */
export interface Subject {
  /** A new connection, which the machine takes, rejects or has tracked. */
  readonly offered?: string;
  readonly updates?: readonly Update[];
  /** In the place of `updates`, from a host with a parser of its own. */
  readonly parsed?: ParsedUpdate;
}

/** What the Restarting Speaker is to hear of. Only a message from the peer brings any. */
export type News = OutputOf<'session.established' | 'endOfRib.received'>;

const NO_SUBJECT: Subject = {};

/** Gives `event` to one of the peer's sessions, with all that follows from it within the peer. */
export function send(
  peer: Peer,
  session: Session,
  event: SessionEvent,
  subject = NO_SUBJECT,
): News | undefined {
  const { state, connection } = session;
  // An Established machine reads its restart status only to open a new connection.
  if (state !== 'Established' || event.type === 'TcpConnectionConfirmed') {
    syncRestartStatus(peer, session);
  }
  const news = step(peer, session, event, subject);
  if (session.state === state && session.connection === connection) return news;
  session.noteProgress();
  // Retention has just begun, and a silent replacement would bring no event to sync it on.
  if (state === 'Established') syncRestartStatus(peer, session);
  settle(peer, session, event);
  return news;
}

/** The lesser first, so that the end of one does not set the other going. */
export function sendToAll(peer: Peer, event: SessionEvent): void {
  const { leading } = peer.sessions;
  sendToOther(peer, leading, event);
  send(peer, leading, event);
}

function sendToOther(peer: Peer, session: Session, event: SessionEvent): void {
  const other = peer.sessions.otherThan(session);
  if (other) send(peer, other, event);
}

/** RFC 4271 section 8.1.2, Event 6 or 7. Only Idle takes it. */
export function startAutomatically(peer: Peer): void {
  send(peer, peer.sessions.leading, {
    type: peer.options.passive
      ? 'AutomaticStart_with_DampPeerOscillations_and_PassiveTcpEstablishment'
      : 'AutomaticStart_with_DampPeerOscillations',
  });
}

export function expire(peer: Peer, session: Session, timer: Timer): void {
  peer.shared.outbox.note({ type: 'expired', timer: timer.name, peer: peer.id });
  const event = session.takeExpired(timer);
  if (event.type !== 'RationTimer_Expires') send(peer, session, event);
  // A held OPEN is judged against the other connection as that is now.
  else send(peer, session, { ...event, other: peer.sessions.describeOther(session) });
}

/** Our dial has succeeded. */
export function connected(peer: Peer, session: Session): void {
  session.noteProgress();
  send(peer, session, { type: 'Tcp_CR_Acked', other: peer.sessions.describeOther(session) });
}

/** The peer has dialled us. */
export function accept(peer: Peer, offered: string): void {
  const { toDisplace } = peer.sessions;
  if (toDisplace) send(peer, toDisplace, { type: 'OpenCollisionDump' });
  const session = peer.sessions.older;
  const second = session.connection !== null;
  send(peer, session, { type: 'TcpConnectionConfirmed', age: session.age, second }, { offered });
}

/** Gives `event` to the advertising machine of its family, if the session has one. */
export function advertise(peer: Peer, session: Session, event: TableEvent): void {
  const machine = session.advertisingOf(event.family);
  for (const output of machine?.step(advertisingEvent(session.context, event)) ?? []) {
    carryOut(peer, session, output, NO_SUBJECT);
  }
}

function track(peer: Peer, offered: string): void {
  const { history } = peer.sessions.older.context;
  const session = new Session(peer.shared, peer.id, peer.options);
  peer.sessions.add(session);
  send(peer, session, { type: 'TrackSecondConnection', history }, { offered });
}

function syncRestartStatus(peer: Peer, session: Session): void {
  const restart = peer.restartStatus();
  if (session.knows(restart)) return;
  step(peer, session, { type: 'RestartStatusChanged', restart }, NO_SUBJECT);
}

/** After `event` has changed the state or the connection of `session`. */
function settle(peer: Peer, session: Session, event: SessionEvent): void {
  const other = peer.sessions.otherThan(session);
  if (other && session.connection === null) {
    const { history } = session.context;
    session.dispose();
    peer.sessions.keepOnly(other);
    peer.announceState();
    send(peer, other, { type: 'OtherConnectionEnded', history });
    return;
  }
  peer.announceState();
  if (session.state === 'Idle' && event.type !== 'ManualStop') startAutomatically(peer);
}

function step(
  peer: Peer,
  session: Session,
  event: SessionEvent,
  subject: Subject,
): News | undefined {
  let news: News | undefined;
  for (const output of session.step(event)) {
    carryOut(peer, session, output, subject);
    if (output.type === 'session.established' || output.type === 'endOfRib.received') news = output;
  }
  return news;
}

function carryOut(
  peer: Peer,
  session: Session,
  output: Output<SessionEffect>,
  subject: Subject,
): void {
  const { offered } = subject;
  const { connection } = session;
  switch (output.type) {
    case 'send':
      write(peer, connection, output.message);
      break;
    case 'endOfRib.send':
      write(peer, connection, endOfRibOn(session, output));
      send(peer, session, { type: 'UpdateSent' });
      break;
    case 'tcp.connect':
      dial(peer, session);
      break;
    case 'tcp.accept':
    case 'tcp.reject':
    case 'tcp.track':
      if (offered !== undefined) answerOffer(peer, session, output, offered);
      break;
    case 'tcp.close':
      close(peer, session, output);
      break;
    case 'other.dump':
      sendToOther(peer, session, { type: 'OpenCollisionDump' });
      break;
    case 'other.replace':
      sendToOther(peer, session, { type: 'ConnectionReplaced' });
      break;
    case 'ration.spend':
      peer.spendRation(output.seconds);
      break;
    case 'session.established':
      if (connection !== null) established(peer, connection, output.negotiated);
      session.beginAdvertising(peer.shared);
      break;
    case 'endOfRib.received':
      peer.receivingSpeaker.sendTo(output.family, { type: 'EndOfRib' });
      break;
    case 'refreshMarker.received':
      peer.receivingSpeaker.sendTo(output.family, { type: output.marker });
      break;
    case 'routes.retain':
    case 'routes.delete':
      peer.noteRetainedFor(output.peerRetainsFor);
      if (peer.facts.started) peer.receivingSpeaker.noteRestart(copyOf(output.reason));
      peer.receivingSpeaker.send({
        type: 'SessionTerminated',
        graceful: output.type === 'routes.retain',
        reason: output.reason,
      });
      break;
    default:
      if (connection !== null) tellOfRoutes(peer, connection, output, subject);
  }
}

export function write(peer: Peer, connection: string | null, message: Message): void {
  if (connection === null) return;
  peer.sent[message.type]++;
  peer.shared.outbox.emit({ type: 'send', connection, message });
}

/** In kind: a host that has passed no octets on the connection sees none, unless it asks for them. */
function endOfRibOn(session: Session, { family, negotiated }: OutputOf<'endOfRib.send'>): Message {
  const marker = endOfRib(family, negotiated.encoding);
  if (session.usesOctets) return marker;
  const plain = { type: 'UPDATE', endOfRib: family };
  for (const key of ['bytes', 'encoding', 'errors', 'withdrawn', 'announced'] as const) {
    Object.defineProperty(plain, key, { value: marker[key] });
  }
  return plain as UpdateMessage;
}

function dial(peer: Peer, session: Session): void {
  const { connections, outbox } = peer.shared;
  const connection = connections.nextDialId();
  connections.attach(session, connection);
  outbox.emit({ type: 'tcp.connect', peer: peer.id, connection });
}

function answerOffer(
  peer: Peer,
  session: Session,
  output: OutputOf<'tcp.accept' | 'tcp.reject' | 'tcp.track'>,
  offered: string,
): void {
  if (output.type === 'tcp.accept') {
    peer.shared.connections.attach(session, offered);
  } else if (output.type === 'tcp.track') {
    track(peer, offered);
  } else {
    const { notification } = output;
    if (notification) write(peer, offered, { type: 'NOTIFICATION', ...notification });
    peer.shared.outbox.emit({ type: 'tcp.close', connection: offered });
  }
}

function close(peer: Peer, session: Session, { reason, abort }: OutputOf<'tcp.close'>): void {
  const { connections, outbox } = peer.shared;
  const { connection } = session;
  session.endAdvertising();
  // A machine that only listened has no connection, and its stop is no error.
  if (connection === null) {
    peer.announceState(reason);
    return;
  }
  if (connections.detach(session, connection)) {
    outbox.emit({ type: 'tcp.close', connection, ...(abort && { abort }) });
  }
  connectionEnded(peer, reason);
}

function connectionEnded(peer: Peer, reason: SessionReason): void {
  const sessionFell =
    peer.facts.state === 'Established' && peer.sessions.leading.state !== 'Established';
  peer.announceState(reason);
  peer.noteError(reason, sessionFell);
  if (!sessionFell) peer.receivingSpeaker.send({ type: 'AttemptFailed', reason });
}

function established(peer: Peer, connection: string, negotiated: Negotiated): void {
  peer.noteEstablished();
  peer.announceState();
  peer.shared.outbox.emit({
    type: 'session.established',
    peer: peer.id,
    connection,
    negotiated: copyOf(negotiated),
  });
  peer.receivingSpeaker.established(peer.options, negotiated);
}

function tellOfRoutes(
  peer: Peer,
  connection: string,
  output: OutputOf<'routes.update' | 'routes.filter' | 'routes.advertise'>,
  { updates = [], parsed }: Subject,
): void {
  const { outbox } = peer.shared;
  if (output.type === 'routes.update') {
    outbox.emit({
      type: output.type,
      peer: peer.id,
      connection,
      updates,
      ...(parsed && { parsed }),
    });
  } else if (output.type === 'routes.filter') {
    const { type, family, orf } = output;
    outbox.emit({ type, peer: peer.id, connection, family, orf });
  } else {
    const { type, family, refresh, changesOnly } = output;
    peer.noteAdvertised(family);
    const negotiated = copyOf(output.negotiated);
    outbox.emit({
      type,
      peer: peer.id,
      connection,
      family,
      negotiated,
      ...(refresh && { refresh }),
      ...(changesOnly && { changesOnly }),
    });
  }
}
