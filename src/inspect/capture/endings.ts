// How each session ends, as far as the wire shows, and which of its two routers lives on.
import { MESSAGE_TYPE } from '../../protocol/messages.js';
import {
  describeNotification,
  isError,
  type Notification,
  notificationOf,
} from '../../protocol/notification.js';
import type { Clock, Timer } from '../../speaker/time/clock.js';
import { decodeControl } from '../../wire/decode.js';
import { handshakeFailure } from './attempts.js';
import { seconds } from './findings.js';
import type { Flow, Moment, WireEvent } from './flow.js';
import type { Piece } from './pieces.js';
import { LOST, type Receiver } from './receiver.js';
import { restartIn } from './terms.js';

/** Milliseconds by which real hold timers are early or late. */
const SLACK = 2000;
const COMES_ANEW = 'begins a new session while the old one stands';

export interface HoldTimer extends Timer {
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

export class Endings {
  readonly #clock: Clock;
  readonly #receiverOf: (flow: Flow) => Receiver;
  readonly #holdTimers = new Map<Receiver, HoldTimer>();
  /** The flows whose end has been told. */
  readonly #closed = new WeakSet<Flow>();
  /** Up to when the capture is known to have dropped packets. */
  #blindUntil = 0;

  constructor(clock: Clock, receiverOf: (flow: Flow) => Receiver) {
    this.#clock = clock;
    this.#receiverOf = receiverOf;
  }

  heard(at: Moment, receiver: Receiver, isVague: boolean): void {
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

  blind({ flow, pieces, until }: WireEvent): void {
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

  /** RFC 4724 section 4.2: a new connection ends a session that still stands. */
  replace(at: Moment, flow: Flow): void {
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
  leave(at: Moment, { flow, pieces, close }: WireEvent): void {
    const last = pieces.find(({ type }) => type === MESSAGE_TYPE.NOTIFICATION);
    if (!last && !close) return;
    const { back, path } = flow;
    const [own, other] = [this.#receiverOf(back), this.#receiverOf(flow)];
    const notification = notificationIn(last);
    if (!this.#closed.has(flow)) {
      this.#closed.add(flow).add(back);
      if (own.flow !== back && other.flow !== flow) {
        if (!flow.isTaken && !back.isTaken) this.#fail(at, flow, notification, close);
      } else if (!last && own.flow === back && !this.#hasComeAnew(at, back)) {
        const how = close === 'ACK' ? 'a FIN that is not in the capture' : close;
        const rest = flow.endsUnread ? '' : ' and no NOTIFICATION';
        const text = `${path.from} closes its session with ${path.to}, with ${how}${rest}.`;
        other.tell(at, 'ended', close === 'ACK' ? 'unknown' : 'seen', text);
      }
    }
    back.isTaken = true;
    if (own.flow !== back) return;
    const timer = this.#holdTimers.get(own);
    const isExpiry = timer && timer.at - at.time < SLACK / 2 && !hasRestarted(flow);
    const isUnanswered = close === 'FIN' && back.seenAt < at.time;
    if (last) this.#notified(at, back, path.from, notification);
    else if (isExpiry) this.#timeOut(at, timer);
    else if (this.#hasComeAnew(at, back)) this.#replaceSession(at, back);
    else if (staysUp(flow)) this.#lose(at, back, `${path.from} closed the connection`, true);
    else if (isUnanswered && hasRestarted(back) && !hasRestarted(flow)) {
      // It has noticed that its peer is dead, as by BFD, and may then delete at once.
      const cause = `${path.from} closed the connection to a silent peer`;
      this.#stop(back).end(at, { ...LOST, cause, isDoubtful: true });
      if (other.flow === flow)
        this.#forget(at, flow, 'is silent, and later says that it has restarted');
    } else this.#forget(at, back, 'has closed the connection');
  }

  /** Its sender has just dialled again. Some helpers close the old connection then, before any OPEN. */
  #hasComeAnew({ time }: Moment, flow: Flow): boolean {
    const { dialledAt } = this.#receiverOf(flow);
    return dialledAt > flow.spokeAt && time - dialledAt < SLACK;
  }

  #replaceSession(at: Moment, old: Flow, isDoubtful = false): void {
    const cause = `a new connection with ${old.path.from} replaced the session`;
    this.#receiverOf(old).tell(at, 'ended', 'seen', `${old.path.to} loses its session: ${cause}.`);
    this.#receiverOf(old.back).senderSurvived = true;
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
  hearEnd(at: Moment, { flow, pieces, close }: WireEvent): void {
    const last = pieces.find(({ type }) => type === MESSAGE_TYPE.NOTIFICATION);
    if (!last && !close) return;
    const [receiver, notification] = [this.#receiverOf(flow), notificationIn(last)];
    const wasTaken = flow.isTaken;
    flow.isTaken = true;
    if (receiver.flow === flow) {
      this.#receiverOf(flow.back).senderSurvived = true;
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
    const receiver = this.#receiverOf(flow);
    const isSecond = receiver.flow !== undefined && flow.hasData && back.hasData;
    if (!flow.collides && !back.collides && !(isSecond && !notification)) {
      receiver.repeat(at, 'attempt', 'seen', handshakeFailure(flow, notification, close));
      return;
    }
    const opener = [flow, back].find(({ isDialler }) => isDialler)?.path.from ?? 'one of them';
    const text = `${path.from} and ${path.to} have two connections, and the one that ${opener} opened is closed. Such a collision costs no route (RFC 4271 section 6.8).`;
    receiver.tell(at, 'collision', 'seen', text);
  }

  /** `flow` is the one that the receiver reads. */
  #notified(at: Moment, flow: Flow, by: string, seen: Notification | undefined): void {
    const receiver = this.#stop(flow);
    const notification = seen ?? { code: 0, subcode: 0, data: [] };
    const hasNBit = receiver.terms?.negotiated.notification === true;
    const cause = `${by} sent ${seen ? `NOTIFICATION ${describeNotification(seen)}` : 'a NOTIFICATION'}`;
    if (by === flow.path.from)
      receiver.tell(at, 'ended', 'seen', `${flow.path.to} loses its session: ${cause}.`);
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

  #lose(at: Moment, flow: Flow, cause: string, isOwn = false): void {
    const isDoubtful = flow.endsUnread || flow.back.endsUnread;
    this.#stop(flow).end(at, { ...LOST, cause, isDoubtful, isOwn });
  }

  #forget(at: Moment, flow: Flow, sign: string): void {
    const [receiver, { from, to }] = [this.#stop(flow), flow.path];
    receiver.forget();
    const text = `${to} ${sign}, so it is taken to have lost its process and with it the routes of ${from}.`;
    receiver.tell(at, 'pending', 'unknown', text);
  }

  holdExpires(timer: HoldTimer): void {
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
    receiver.tell(at, 'ended', isDoubtful ? 'unknown' : 'required', text);
    receiver.end(at, {
      reason: { kind: 'closed', notification: notificationOf('Hold Timer Expired') },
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
