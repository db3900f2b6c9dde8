// Follows each session from the wire alone, and tells the two receivers what became of it.
import { Account } from '../../account/account.js';
import type { Fact } from '../../account/fact.js';
import { MESSAGE_TYPE } from '../../protocol/messages.js';
import {
  describeNotification,
  isError,
  type Notification,
  notificationOf,
} from '../../protocol/notification.js';
import { ReceivingFamily } from '../../speaker/receiving-speaker/receiving-family.js';
import { actorsFor, type Inspector } from '../../speaker/statechart/actors.js';
import { Clock, type Timer } from '../../speaker/time/clock.js';
import { decodeControl } from '../../wire/decode.js';
import { describeMessage } from '../../wire/describe.js';
import { LENGTH_OFFSET, uint16 } from '../../wire/header.js';
import { dialFailure, handshakeFailure } from './attempts.js';
import { type Findings, type Statement, seconds } from './findings.js';
import type { Flow, Moment, Path, WireEvent } from './flow.js';
import type { CaptureOptions } from './options.js';
import { PassedOn } from './passed-on.js';
import type { Piece } from './pieces.js';
import { Receiver, type Scene } from './receiver.js';
import { readUpdate, restartIn, termsOf } from './terms.js';

/** Milliseconds by which real hold timers are early or late. */
const SLACK = 2000;
/** Milliseconds within which UPDATEs are applied together. */
const BATCH_WITHIN = 20;
const HOLD_TIMER_EXPIRED = notificationOf('Hold Timer Expired');
const COMES_ANEW = 'begins a new session while the old one stands';
const REFRESH_MARKERS = [undefined, 'BoRR', 'EoRR'] as const;

interface HoldTimer extends Timer {
  readonly machine: Receiver;
  /** Of the last message. */
  frame: number;
  /** The time of that is only an upper bound. */
  isVague: boolean;
  /** Up to when the capture has dropped packets of its connection. */
  blindUntil: number;
}

/** Its next OPEN says that its forwarding state is whole, and that it did not restart. */
function staysUp({ nextOpen }: Flow): boolean {
  const restart = restartIn(nextOpen);
  return restart?.restartState === false && restart.families.some((each) => each.forwardingState);
}

const hasRestarted = ({ nextOpen }: Flow): boolean => restartIn(nextOpen)?.restartState === true;

export class Observer {
  readonly #clock = new Clock(0);
  readonly #scene: Scene;
  readonly #receivers = new Map<Path, Receiver>();
  readonly #byPeer = new Map<string, Receiver>();
  readonly #holdTimers = new Map<Receiver, HoldTimer>();
  /** The flows that their receiver has begun a session on, or has done with. */
  readonly #taken = new WeakSet<Flow>();
  /** The flows whose end has been told. */
  readonly #closed = new WeakSet<Flow>();
  /** From each router whose last session its peer ended. */
  readonly #survivors = new Set<Path>();
  readonly #dialledAt = new Map<Path, number>();
  /** Up to when the capture is known to have dropped packets. */
  #blindUntil = 0;
  /** The flow whose receiver has UPDATEs that wait. */
  #batch: { readonly flow: Flow; readonly since: number } | undefined;

  constructor(
    options: CaptureOptions,
    findings: Findings,
    show: (fact: Fact) => void = () => {},
    inspect?: Inspector,
  ) {
    const account = new Account();
    this.#clock.now = 0;
    account.advance(0);
    this.#scene = {
      clock: this.#clock,
      startActor: actorsFor(inspect),
      account,
      findings,
      passedOn: new PassedOn(account.tables, findings, options.advertisementDelay),
      staleTime: options.staleTime,
      maxLongLivedTime: options.maxLongLivedTime,
      show,
    };
  }

  take(event: WireEvent): void {
    const { type, flow, pieces } = event;
    const first = pieces[0];
    const isTable = type === 'send' && !event.close && !event.isLate && pieces.length === 1;
    const updates = isTable && first?.type === MESSAGE_TYPE.UPDATE ? first.bytes : undefined;
    const batch = this.#batch;
    if (!updates || batch?.flow !== flow || event.time - batch.since > BATCH_WITHIN) this.#flush();
    if (event.time > this.#clock.now || !updates) this.#advance(event.time);
    const at = { time: this.#clock.now, frame: event.frame };
    const receiver = this.#receiverOf(flow);
    if (updates && receiver.flow === flow) {
      this.#batch ??= { flow, since: event.time };
      this.#readUpdates(at, receiver, updates);
      this.#heard(at, receiver, false);
    } else this.#follow(at, event);
  }

  #follow(at: Moment, event: WireEvent): void {
    const { type, flow, pieces } = event;
    if (type === 'dial') {
      this.#dialledAt.set(flow.path, at.time);
      this.#attempt(at, flow, dialFailure(flow));
    } else if (type === 'blind') this.#blind(event);
    else {
      if (type === 'send') for (const piece of pieces) this.#announce(at, flow, piece);
      if (!event.isLate) this.#receive(at, event);
      this.#receiverOf(flow).flush();
      if (type === 'send') this.#leave(at, event);
      if (!event.isLate) this.#hearEnd(at, event);
    }
  }

  finish(last: Moment): Moment {
    this.#flush();
    this.#advance(last.time);
    const at = { time: this.#clock.now, frame: last.frame };
    this.#scene.passedOn.expire(at.time, true);
    for (const receiver of this.#receivers.values()) receiver.finish(at);
    return at;
  }

  #flush(): void {
    if (this.#batch) this.#receiverOf(this.#batch.flow).flush();
    this.#batch = undefined;
  }

  #advance(time: number): void {
    const [clock, { account, passedOn }] = [this.#clock, this.#scene];
    for (;;) {
      const timer = clock.timers.first;
      const next = Math.min(timer?.at ?? Number.POSITIVE_INFINITY, passedOn.due);
      if (next <= time) this.#flush();
      clock.now = Math.max(clock.now, Math.min(next, time));
      account.advance(clock.now);
      if (next > clock.now) return;
      if (timer?.at !== next) passedOn.expire(clock.now);
      else if (timer.machine instanceof ReceivingFamily) {
        this.#byPeer.get(timer.machine.peerId)?.expire(timer.machine, timer);
      } else this.#holdExpires(timer as HoldTimer);
    }
  }

  #receiverOf({ path }: Flow): Receiver {
    let receiver = this.#receivers.get(path);
    if (!receiver) {
      receiver = new Receiver(this.#scene, path);
      this.#receivers.set(path, receiver);
      this.#byPeer.set(receiver.peer, receiver);
    }
    return receiver;
  }

  #say(
    at: Moment,
    { path }: Flow,
    type: Statement['type'],
    basis: Statement['basis'],
    text: string,
  ): void {
    this.#scene.findings.add(at, { type, basis, receiver: path.to, sender: path.from, text });
  }

  /** Says once what comes again and again. */
  #repeat(
    at: Moment,
    { path }: Flow,
    type: Statement['type'],
    basis: Statement['basis'],
    text: string,
  ): void {
    this.#scene.findings.run(at, text, Number.POSITIVE_INFINITY, 1, (count, last) => ({
      type,
      basis,
      receiver: path.to,
      sender: path.from,
      text: count === 1 ? text : `${text} That happens ${count} times, up to frame ${last.frame}.`,
    }));
  }

  #attempt(at: Moment, flow: Flow, failure: string | undefined): void {
    if (failure) this.#repeat(at, flow, 'attempt', 'seen', failure);
  }

  #blind({ flow, pieces, until }: WireEvent): void {
    const receiver = this.#receiverOf(flow);
    if (until === undefined) {
      receiver.miss();
      return;
    }
    this.#blindUntil = Math.max(this.#blindUntil, until);
    if (receiver.flow !== flow && !flow.confirms) return;
    if (pieces.some(({ type }) => type !== MESSAGE_TYPE.KEEPALIVE)) receiver.miss();
    for (const each of [flow, flow.back]) {
      const timer = this.#holdTimers.get(this.#receiverOf(each));
      if (timer?.machine.flow !== each) continue;
      timer.blindUntil = Math.max(timer.blindUntil, until);
      if (each === flow && timer.at <= until) this.#clock.schedule(timer, until + 1);
    }
  }

  /** Tells a control message, whether or not it arrives. */
  #announce(at: Moment, flow: Flow, { type, bytes }: Piece): void {
    const { from, to } = flow.path;
    if (type === MESSAGE_TYPE.KEEPALIVE || (bytes && type === MESSAGE_TYPE.UPDATE)) return;
    if (!bytes) {
      const text = `Some of what ${from} sent to ${to} cannot be read: packets are missing or cut short. What depends on it is unknown.`;
      this.#repeat(at, flow, 'gap', 'unknown', text);
      return;
    }
    const message = decodeControl(bytes);
    const words =
      message.type === 'fault'
        ? `a malformed message (${message.detail})`
        : describeMessage(message);
    this.#say(at, flow, 'message', 'seen', `${from} sends ${words} to ${to}.`);
  }

  #receive(at: Moment, { flow, pieces, close }: WireEvent): void {
    const receiver = this.#receiverOf(flow);
    const isJoined = !flow.syn && !flow.back.syn && !flow.open && !flow.back.open;
    // The first sign of a session from before the capture may be its end.
    if (isJoined && !receiver.hasHistory && (close || pieces.length > 0)) this.#join(at, flow);
    for (const { type, bytes } of pieces) {
      if (type === MESSAGE_TYPE.NOTIFICATION) break;
      if (!this.#taken.has(flow)) this.#handshake(at, flow, type);
      if (receiver.flow !== flow || type === MESSAGE_TYPE.KEEPALIVE || type === MESSAGE_TYPE.OPEN)
        continue;
      if (bytes && type === MESSAGE_TYPE.UPDATE) {
        this.#readUpdates(at, receiver, bytes);
        continue;
      }
      receiver.flush();
      const message = bytes && decodeControl(bytes);
      if (message?.type !== 'ROUTE-REFRESH') receiver.miss();
      else if (receiver.terms?.negotiated.enhancedRouteRefresh) {
        const marker = REFRESH_MARKERS[message.subtype ?? 0];
        if (marker) receiver.send(at, { type: marker }, message.family);
      }
    }
    const last = pieces.at(-1);
    if (last && receiver.flow === flow) this.#heard(at, receiver, last.bytes === undefined);
  }

  #heard(at: Moment, receiver: Receiver, isVague: boolean): void {
    const holdTime = receiver.terms?.negotiated.holdTime;
    if (!holdTime) return;
    const timer = this.#holdTimers.get(receiver) ?? {
      name: 'HoldTimer',
      machine: receiver,
      at: 0,
      order: 0,
      index: -1,
      frame: 0,
      isVague: false,
      blindUntil: -1,
    };
    timer.frame = at.frame;
    timer.isVague = isVague;
    this.#holdTimers.set(receiver, timer);
    this.#clock.schedule(timer, at.time + 1000 * holdTime);
  }

  #readUpdates(at: Moment, receiver: Receiver, bytes: Uint8Array): void {
    const { terms, flow } = receiver;
    const { buffer, byteOffset } = bytes;
    for (let start = 0, length = 0; start < bytes.length; start += length) {
      length = uint16(bytes, start + LENGTH_OFFSET);
      const update = readUpdate(new Uint8Array(buffer, byteOffset + start, length), terms);
      // Without the OPENs, an error may be ours: the size of an AS number is a guess.
      if (update.type === 'UPDATE' && !update.endOfRib && (terms || update.errors.length === 0)) {
        receiver.update(at, update);
        continue;
      }
      receiver.flush();
      if (update.type === 'UPDATE' && update.endOfRib) receiver.endOfRib(at, update.endOfRib);
      else receiver.miss();
      if (update.type !== 'fault' || !terms || !flow) continue;
      const text = `${flow.path.from} sends a malformed UPDATE to ${flow.path.to}: ${update.detail}.`;
      this.#say(at, flow, 'message', 'seen', text);
    }
  }

  #join(at: Moment, flow: Flow): void {
    const { from, to } = flow.path;
    this.#say(
      at,
      flow,
      'gap',
      'unknown',
      `The session between ${from} and ${to} began before the capture, so its terms and its routes are unknown.`,
    );
    for (const each of [flow, flow.back]) {
      this.#taken.add(each);
      this.#receiverOf(each).establish(at, each, undefined);
    }
  }

  #handshake(at: Moment, flow: Flow, type: number | undefined): void {
    const { back, path } = flow;
    const isOneWay = back.packets === 0;
    if (!flow.confirms || !(back.confirms || isOneWay)) return;
    if ((flow.collides || back.collides) && !flow.hasUpdates && !back.hasUpdates) return;
    this.#replace(at, flow);
    if (type === MESSAGE_TYPE.OPEN) return;
    const receiver = this.#receiverOf(flow);
    const terms = flow.open && back.open && termsOf(back.open, flow.open);
    this.#taken.add(flow);
    const text = terms
      ? `${path.to} has a session with ${path.from}, for ${terms.negotiated.families.join(', ') || 'no family'}.`
      : `${path.to} seems to have a session with ${path.from}, on terms that the capture does not show.`;
    this.#say(at, flow, 'established', terms ? 'seen' : 'unknown', text);
    if (restartIn(flow.open)?.restartState && receiver.hasHistory && !this.#survivors.has(path)) {
      this.#say(at, flow, 'restart', 'seen', `${path.from} says that it has restarted (R=1).`);
    }
    this.#survivors.delete(path);
    receiver.establish(at, flow, terms);
    this.#scene.passedOn.established(at, receiver);
  }

  /** RFC 4724 section 4.2: a new connection ends a session that still stands. */
  #replace(at: Moment, flow: Flow): void {
    const receiver = this.#receiverOf(flow);
    const old = receiver.flow;
    if (!old) return;
    // Whoever dials has lost the old session. The R bit alone is weak: FRR sets it on a cold start.
    const onlyItRestarted =
      hasRestarted(old.back) && (staysUp(old) || (!flow.isDialler && !hasRestarted(old)));
    if (
      onlyItRestarted ||
      (flow.back.isDialler && !staysUp(old.back) && !(hasRestarted(old) && !hasRestarted(old.back)))
    ) {
      this.#forget(at, old, COMES_ANEW);
    } else this.#replaceSession(at, old, !flow.open);
  }

  /** What the sender does to its own session. */
  #leave(at: Moment, { flow, pieces, close }: WireEvent): void {
    const last = pieces.find(({ type }) => type === MESSAGE_TYPE.NOTIFICATION);
    if (!last && !close) return;
    const { back, path } = flow;
    const [own, other] = [this.#receiverOf(back), this.#receiverOf(flow)];
    const notification = notificationIn(last);
    if (!this.#closed.has(flow)) {
      this.#closed.add(flow).add(back);
      if (own.flow !== back && other.flow !== flow) {
        if (!this.#taken.has(flow) && !this.#taken.has(back))
          this.#fail(at, flow, notification, close);
      } else if (!last && own.flow === back && !this.#hasComeAnew(at, back)) {
        const how = close === 'ACK' ? 'a FIN that is not in the capture' : close;
        const rest = flow.endsUnread ? '' : ' and no NOTIFICATION';
        this.#say(
          at,
          flow,
          'ended',
          close === 'ACK' ? 'unknown' : 'seen',
          `${path.from} closes its session with ${path.to}, with ${how}${rest}.`,
        );
      }
    }
    this.#taken.add(back);
    if (own.flow !== back) return;
    const timer = this.#holdTimers.get(own);
    const isExpiry = timer && timer.at - at.time < SLACK / 2 && !hasRestarted(flow);
    const isUnanswered = close === 'FIN' && back.seenAt < at.time;
    if (last) this.#notified(at, back, path.from, notification);
    else if (isExpiry) this.#timeOut(at, timer);
    else if (this.#hasComeAnew(at, back)) this.#replaceSession(at, back);
    else if (staysUp(flow)) this.#lose(at, back, `${path.from} closed the connection`);
    else if (isUnanswered && hasRestarted(back) && !hasRestarted(flow)) {
      // It has noticed that its peer is dead, as by BFD, and may then delete at once.
      const cause = `${path.from} closed the connection to a silent peer`;
      this.#stop(back).end(at, {
        reason: { kind: 'connectionLost' },
        graceful: true,
        cause,
        isDoubtful: true,
      });
      if (other.flow === flow)
        this.#forget(at, flow, 'is silent, and later says that it has restarted');
    } else this.#forget(at, back, 'has closed the connection');
  }

  /** Its sender has just dialled again. Some helpers close the old connection then, before any OPEN. */
  #hasComeAnew({ time }: Moment, flow: Flow): boolean {
    const dialledAt = this.#dialledAt.get(flow.path);
    return dialledAt !== undefined && dialledAt > flow.spokeAt && time - dialledAt < SLACK;
  }

  #replaceSession(at: Moment, old: Flow, isDoubtful = false): void {
    const cause = `a new connection with ${old.path.from} replaced the session`;
    this.#say(at, old, 'ended', 'seen', `${old.path.to} loses its session: ${cause}.`);
    this.#survivors.add(old.back.path);
    this.#stop(old).end(at, {
      reason: { kind: 'connectionReplaced' },
      graceful: true,
      cause,
      isDoubtful: isDoubtful || old.endsUnread || old.back.endsUnread,
    });
    const { back } = old;
    if (this.#receiverOf(back).flow === back && this.#hasComeAnew(at, old) && !staysUp(old))
      this.#forget(at, back, COMES_ANEW);
  }

  /** What its end does to the receiver's session. */
  #hearEnd(at: Moment, { flow, pieces, close }: WireEvent): void {
    const last = pieces.find(({ type }) => type === MESSAGE_TYPE.NOTIFICATION);
    if (!last && !close) return;
    const [receiver, notification] = [this.#receiverOf(flow), notificationIn(last)];
    const wasTaken = this.#taken.has(flow);
    this.#taken.add(flow);
    if (receiver.flow === flow) {
      this.#survivors.add(flow.back.path);
      if (last) this.#notified(at, flow, flow.path.from, notification);
      else this.#lose(at, flow, `the connection with ${flow.path.from} was lost`);
    } else if (notification && !wasTaken) {
      for (const each of [receiver, this.#receiverOf(flow.back)]) {
        if (!each.flow)
          each.send(at, {
            type: 'AttemptFailed',
            reason: { kind: 'notificationReceived', notification },
          });
      }
    }
  }

  #fail(
    at: Moment,
    flow: Flow,
    notification: Notification | undefined,
    close: WireEvent['close'],
  ): void {
    const { back, path } = flow;
    const isSecond = this.#receiverOf(flow).flow !== undefined && flow.hasData && back.hasData;
    if (!flow.collides && !back.collides && !(isSecond && !notification)) {
      this.#attempt(at, flow, handshakeFailure(flow, notification, close));
      return;
    }
    const opener = [flow, back].find(({ isDialler }) => isDialler)?.path.from ?? 'one of them';
    const text = `${path.from} and ${path.to} have two connections, and the one that ${opener} opened is closed. Such a collision costs no route (RFC 4271 section 6.8).`;
    this.#say(at, flow, 'collision', 'seen', text);
  }

  /** `flow` is the one that the receiver reads. */
  #notified(at: Moment, flow: Flow, by: string, seen: Notification | undefined): void {
    const receiver = this.#stop(flow);
    const notification = seen ?? { code: 0, subcode: 0, data: [] };
    const hasNBit = receiver.terms?.negotiated.notification === true;
    const cause = `${by} sent ${seen ? `NOTIFICATION ${describeNotification(seen)}` : 'a NOTIFICATION'}`;
    if (by === flow.path.from)
      this.#say(at, flow, 'ended', 'seen', `${flow.path.to} loses its session: ${cause}.`);
    receiver.end(at, {
      reason: {
        kind: by === flow.path.from ? 'notificationReceived' : 'notificationSent',
        notification,
      },
      graceful: hasNBit && !isError(notification, 'Hard Reset'),
      cause,
      isDoubtful: hasNBit && !seen,
    });
  }

  #lose(at: Moment, flow: Flow, cause: string): void {
    const isDoubtful = flow.endsUnread || flow.back.endsUnread;
    this.#stop(flow).end(at, {
      reason: { kind: 'connectionLost' },
      graceful: true,
      cause,
      isDoubtful,
    });
  }

  #forget(at: Moment, flow: Flow, sign: string): void {
    const { from, to } = flow.path;
    this.#say(
      at,
      flow,
      'pending',
      'unknown',
      `${to} ${sign}, so it is taken to have lost its process and with it the routes of ${from}.`,
    );
    this.#stop(flow).forget();
  }

  #holdExpires(timer: HoldTimer): void {
    this.#clock.timers.delete(timer);
    const { flow } = timer.machine;
    if (!flow) return;
    const { closesAt, spokeAt, spokeBefore } = flow.back;
    // The wire knows better: it shows the end in a moment, or that the session went on.
    if (closesAt !== undefined && closesAt - timer.at < SLACK && closesAt >= timer.at) return;
    if (
      (closesAt === undefined ? spokeAt : spokeBefore) > timer.at + SLACK / 2 &&
      flow.spokeAt > timer.at
    )
      return;
    const at = { time: timer.at, frame: timer.frame };
    if (hasRestarted(flow.back) && spokeAt < timer.at && flow.spokeAt >= spokeAt)
      this.#forget(at, flow, 'is silent, and later says that it has restarted');
    else this.#timeOut(at, timer);
  }

  #timeOut(at: Moment, timer: HoldTimer): void {
    const { flow, terms } = timer.machine;
    if (!flow || !terms) return;
    const { holdTime, notification } = terms.negotiated;
    const seenAt = Math.max(flow.seenAt, flow.back.seenAt);
    // The silence may be the capture's: it has dropped packets of this connection meanwhile, or of
    // another while this one shows none at all.
    const isDoubtful =
      timer.isVague ||
      timer.blindUntil > timer.at - 1000 * holdTime ||
      (seenAt < timer.at - 500 * holdTime && this.#blindUntil > seenAt);
    const { from, to } = flow.path;
    const receiver = this.#stop(flow);
    const cause = `nothing came from ${from} for the hold time of ${holdTime} s`;
    const text = `The hold timer of ${to} expires ${isDoubtful ? 'by' : 'at about'} ${seconds(at.time)} s, if it still runs: ${cause} (RFC 4271 section 6.5).`;
    this.#say(at, flow, 'ended', isDoubtful ? 'unknown' : 'required', text);
    receiver.end(at, {
      reason: { kind: 'closed', notification: HOLD_TIMER_EXPIRED },
      graceful: notification,
      cause,
      isDoubtful,
    });
  }

  #stop(flow: Flow): Receiver {
    const receiver = this.#receiverOf(flow);
    const timer = this.#holdTimers.get(receiver);
    if (timer) this.#clock.timers.delete(timer);
    this.#holdTimers.delete(receiver);
    return receiver;
  }
}

function notificationIn(piece: Piece | undefined): Notification | undefined {
  const message = piece?.bytes && decodeControl(piece.bytes);
  return message?.type === 'NOTIFICATION' ? message : undefined;
}
