// Follows each session from the wire alone, and tells the two receivers what became of it.
import { Account } from '../../account/account.js';
import type { Fact } from '../../account/fact.js';
import { MESSAGE_TYPE } from '../../protocol/messages.js';
import { ReceivingFamily } from '../../speaker/receiving-speaker/receiving-family.js';
import { actorsFor, type Inspector } from '../../speaker/statechart/actors.js';
import { Clock } from '../../speaker/time/clock.js';
import { decodeControl } from '../../wire/decode.js';
import { describeMessage } from '../../wire/describe.js';
import { LENGTH_OFFSET, uint16 } from '../../wire/header.js';
import { dialFailure } from './attempts.js';
import { Endings, type HoldTimer } from './endings.js';
import type { Findings } from './findings.js';
import type { Flow, Moment, Path, WireEvent } from './flow.js';
import type { CaptureOptions } from './options.js';
import { PassedOn } from './passed-on.js';
import type { Piece } from './pieces.js';
import { Receiver, type Scene } from './receiver.js';
import { readUpdate, restartIn, termsOf } from './terms.js';

/** Milliseconds within which UPDATEs are applied together. */
const BATCH_WITHIN = 20;
/** Milliseconds. If the capture ends sooner after a dial, the answer may just be under way. */
const ANSWER_WITHIN = 1000;
const REFRESH_MARKERS = [undefined, 'BoRR', 'EoRR'] as const;

export class Observer {
  /** The time of the last packet, once that is known. */
  endsAt = Number.POSITIVE_INFINITY;
  readonly #clock = new Clock(0);
  readonly #scene: Scene;
  readonly #endings = new Endings(this.#clock, (flow) => this.#receiverOf(flow));
  readonly #receivers = new Map<Path, Receiver>();
  readonly #byPeer = new Map<string, Receiver>();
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
      this.#endings.heard(at, receiver, false);
    } else this.#follow(at, receiver, event);
  }

  #follow(at: Moment, receiver: Receiver, event: WireEvent): void {
    const { type, flow, pieces } = event;
    if (type === 'dial') {
      receiver.dialledAt = at.time;
      if (this.endsAt - at.time >= ANSWER_WITHIN)
        receiver.repeat(at, 'attempt', 'seen', dialFailure(flow));
    } else if (type === 'blind') this.#endings.blind(event);
    else {
      if (type === 'send') for (const piece of pieces) this.#announce(at, receiver, piece);
      if (!event.isLate) this.#receive(at, receiver, event);
      receiver.flush();
      if (type === 'send') this.#endings.leave(at, event);
      if (!event.isLate) this.#endings.hearEnd(at, event);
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
      } else this.#endings.holdExpires(timer as HoldTimer);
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

  /** Tells a control message, whether or not it arrives. */
  #announce(at: Moment, receiver: Receiver, { type, bytes }: Piece): void {
    const { sender: from, receiver: to } = receiver.names;
    if (type === MESSAGE_TYPE.KEEPALIVE || (bytes && type === MESSAGE_TYPE.UPDATE)) return;
    if (!bytes) {
      const text = `Some of what ${from} sent to ${to} cannot be read: packets are missing or cut short. What depends on it is unknown.`;
      receiver.repeat(at, 'gap', 'unknown', text);
      return;
    }
    const message = decodeControl(bytes);
    const words =
      message.type === 'fault'
        ? `a malformed message (${message.detail})`
        : describeMessage(message);
    receiver.tell(at, 'message', 'seen', `${from} sends ${words} to ${to}.`);
  }

  #receive(at: Moment, receiver: Receiver, { flow, pieces, close }: WireEvent): void {
    const isJoined = !flow.syn && !flow.back.syn && !flow.open && !flow.back.open;
    // The first sign of a session from before the capture may be its end.
    if (isJoined && !receiver.hasHistory && (close || pieces.length > 0)) this.#join(at, flow);
    for (const { type, bytes } of pieces) {
      if (type === MESSAGE_TYPE.NOTIFICATION) break;
      if (!flow.isTaken) this.#handshake(at, receiver, flow, type);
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
    if (last && receiver.flow === flow) this.#endings.heard(at, receiver, last.bytes === undefined);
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
      receiver.tell(at, 'message', 'seen', text);
    }
  }

  #join(at: Moment, flow: Flow): void {
    const { from, to } = flow.path;
    this.#receiverOf(flow).tell(
      at,
      'gap',
      'unknown',
      `The session between ${from} and ${to} began before the capture, so its terms and its routes are unknown.`,
    );
    for (const each of [flow, flow.back]) {
      each.isTaken = true;
      this.#receiverOf(each).establish(at, each, undefined);
    }
  }

  #handshake(at: Moment, receiver: Receiver, flow: Flow, type: number | undefined): void {
    const { back, path } = flow;
    const isOneWay = back.packets === 0;
    if (!flow.confirms || !(back.confirms || isOneWay)) return;
    if ((flow.collides || back.collides) && !flow.hasUpdates && !back.hasUpdates) return;
    this.#endings.replace(at, flow);
    if (type === MESSAGE_TYPE.OPEN) return;
    const terms = flow.open && back.open && termsOf(back.open, flow.open);
    flow.isTaken = true;
    const text = terms
      ? `${path.to} has a session with ${path.from}, for ${terms.negotiated.families.join(', ') || 'no family'}.`
      : `${path.to} seems to have a session with ${path.from}, on terms that the capture does not show.`;
    receiver.tell(at, 'established', terms ? 'seen' : 'unknown', text);
    if (restartIn(flow.open)?.restartState && receiver.hasHistory && !receiver.senderSurvived) {
      receiver.tell(at, 'restart', 'seen', `${path.from} says that it has restarted (R=1).`);
    }
    receiver.senderSurvived = false;
    receiver.establish(at, flow, terms);
    this.#scene.passedOn.established(at, receiver);
  }
}
