// One direction of a TCP connection: what was sent, in order, and when it arrived.
import { MESSAGE_TYPE, type OpenMessage } from '../../protocol/messages.js';
import { isError } from '../../protocol/notification.js';
import { decodeControl } from '../../wire/decode.js';
import { type Piece, Pieces } from './pieces.js';
import { ACK, FIN, RST, type Segment, SYN } from './segment.js';

/** Milliseconds. A copy that comes sooner was seen on two interfaces, and is no retransmission. */
export const COPY_WITHIN = 100;
/** A segment that was acknowledged may turn up for so many milliseconds, or so many frames. */
const [REORDER_WITHIN, REORDER_FRAMES] = [1000, 64];
const NEVER: Moment = { time: Number.POSITIVE_INFINITY, frame: Number.POSITIVE_INFINITY };
const MAX_HELD = { segments: 2 ** 14, octets: 2 ** 24 };

/** A packet, in milliseconds after the first. */
export interface Moment {
  readonly time: number;
  readonly frame: number;
}

export interface WireEvent extends Moment {
  /** `'arrive'`: what was sent late gets through. `'blind'`: the capture lacks packets from here. */
  readonly type: 'dial' | 'send' | 'arrive' | 'blind';
  readonly flow: Flow;
  /** Breaks a tie in `time`. */
  readonly order: number;
  readonly pieces: readonly Piece[];
  /** With `'ACK'`, only the acknowledgement of a FIN is in the capture. */
  readonly close?: 'FIN' | 'RST' | 'ACK';
  /** Of `'blind'`. */
  readonly until?: number;
  /** It was retransmitted for long, or for good. Captured is not delivered. */
  isLate?: boolean;
  isTold?: boolean;
}

/** One router's address as another knows it, over all their connections. */
export interface Path {
  readonly from: string;
  readonly to: string;
  /** Those that have not been followed by another OPEN. */
  readonly flows: Set<Flow>;
  last?: Moment;
}

interface Held extends Moment {
  readonly start: number;
  readonly end: number;
  readonly bytes: Uint8Array;
  readonly isLast: boolean;
}

/** The observer runs behind the reader, so what the public fields say may lie in its future. */
export class Flow {
  readonly path: Path;
  readonly back: Flow;
  syn: Segment | undefined;
  packets = 0;
  open: OpenMessage | undefined;
  /** The sender's next OPEN to the same peer, on another connection. */
  nextOpen: OpenMessage | undefined;
  /** It goes on after its OPEN, with something other than a NOTIFICATION. */
  confirms = false;
  hasUpdates = false;
  /** It has a Cease for a collision. */
  collides = false;
  /** The last octets that it sent cannot be read, and may hold a NOTIFICATION. */
  endsUnread = false;
  /** Of its first NOTIFICATION, FIN or RST. */
  closesAt: number | undefined;
  /** Of its last message, and of one that came before a pause. A backlog comes without a pause. */
  spokeAt = Number.NEGATIVE_INFINITY;
  spokeBefore = Number.NEGATIVE_INFINITY;
  seenAt = Number.NEGATIVE_INFINITY;
  /** Set by the observer: its receiver has begun a session on it, or has done with it. */
  isTaken = false;
  readonly #emit: (event: WireEvent) => void;
  readonly #pieces = new Pieces();
  /** The sequence number of offset 0. */
  #base: number | undefined;
  #next = 0;
  #acked = 0;
  #ackedAt: Moment;
  #isOver = false;
  /** Waits for what was acknowledged before it. */
  #reset: (Moment & { readonly seq: number }) | undefined;
  /** What had been acknowledged when a segment behind a gap was sent again. */
  #stuckAt: number | undefined;
  #time: number;
  #order: number;
  #arrivedAt = Number.NEGATIVE_INFINITY;
  readonly #held: Held[] = [];
  #heldOctets = 0;
  readonly #unacked: { readonly end: number; readonly event: WireEvent }[] = [];

  constructor(
    [path, backPath]: readonly [Path, Path],
    { time, frame }: Moment,
    emit: (event: WireEvent) => void,
    back?: Flow,
  ) {
    this.path = path;
    this.#emit = emit;
    [this.#time, this.#order, this.#ackedAt] = [time, frame, { time, frame }];
    this.back = back ?? new Flow([backPath, path], { time, frame }, emit, this);
  }

  get hasData(): boolean {
    return this.spokeAt > Number.NEGATIVE_INFINITY;
  }

  get isDialler(): boolean {
    return this.syn !== undefined && !(this.syn.flags & ACK);
  }

  /** Something that it sent after `time` may have been held up. */
  wasLateAfter(time: number): boolean {
    return this.#arrivedAt > time || this.#unacked.some(({ event }) => event.isLate);
  }

  /** Whether `ack` can be meant for this flow, and not for an earlier one on the same ports. */
  expects(ack: number): boolean {
    return this.#base === undefined || Math.abs(this.#offset(ack) - this.#next) < 2 ** 26;
  }

  add(segment: Segment): void {
    const { time, frame, flags, length, seq } = segment;
    this.packets++;
    this.seenAt = time;
    this.settle(segment);
    if (flags & RST) {
      this.#reset ??= { time, frame, seq };
      this.#release();
      return;
    }
    const first = flags & SYN ? seq + 1 : seq;
    if (flags & SYN) this.syn ??= { ...segment, bytes: new Uint8Array(0) };
    const isLast = (flags & FIN) !== 0;
    const isEmpty = length === 0 && !isLast;
    // A TCP keepalive repeats the last octet, so it does not show where the stream stands.
    if (this.#base === undefined && !(flags & SYN) && length <= 1 && !isLast) return;
    this.#base ??= first;
    if (isEmpty) return;
    const start = this.#offset(first);
    if (start + length + Number(isLast) <= this.#next || this.#isOver) {
      this.#retransmitted(start, time);
      return;
    }
    // It must not keep the file's chunk alive while it waits.
    const bytes = start > this.#next ? segment.bytes.slice() : segment.bytes;
    const after = this.#held.findLastIndex((held) => held.start <= start);
    const twin = this.#held[after];
    if (twin?.start === start && time - twin.time >= COPY_WITHIN) this.#stuckAt = this.#acked;
    this.#held.splice(after + 1, 0, { time, frame, start, end: start + length, bytes, isLast });
    this.#heldOctets += bytes.length;
    this.#release();
    if (this.#held.length > MAX_HELD.segments || this.#heldOctets > MAX_HELD.octets) this.flush();
  }

  acknowledge({ ack, time, frame }: Segment): void {
    this.settle({ time, frame });
    this.#base ??= ack;
    if (this.#offset(ack) <= this.#acked) return;
    this.#acked = this.#offset(ack);
    this.#ackedAt = { time, frame };
    const rest = this.#unacked.findIndex(({ end }) => end > this.#acked);
    for (const { event } of this.#unacked.splice(0, rest < 0 ? this.#unacked.length : rest)) {
      if (!event.isLate) continue;
      event.isLate =
        event.isTold || time - event.time > REORDER_WITHIN || this.#arrivedAt > event.time;
      if (!event.isLate) continue;
      this.#arrivedAt = time;
      this.#emit({ ...event, type: 'arrive', time, order: frame, isLate: false });
    }
  }

  /** What was acknowledged and has not turned up by `now`, the capture has dropped. */
  settle(now: Moment): void {
    while (this.#acked > this.#next && !this.#isOver) {
      const [held] = this.#held;
      const isInner = held !== undefined && held.start <= this.#acked;
      const evidence = isInner ? held : this.#ackedAt;
      if (now.time - evidence.time < REORDER_WITHIN || now.frame - evidence.frame < REORDER_FRAMES)
        return;
      this.#skipTo(isInner ? held.start : this.#acked, evidence);
    }
  }

  /** Waits for no missing segment any longer. */
  flush(): void {
    this.settle(NEVER);
    for (let [held] = this.#held; held; [held] = this.#held) this.#skipTo(held.start, held);
  }

  /** Lets go of what the observer has been told, for a capture without acknowledgements. */
  trim(): void {
    const rest = this.#unacked.findIndex(({ event }) => event.isLate || !event.isTold);
    this.#unacked.splice(0, rest < 0 ? this.#unacked.length : rest);
  }

  #offset(seq: number): number {
    return this.#next + ((seq - (this.#base ?? 0) - this.#next) | 0);
  }

  #retransmitted(start: number, time: number): void {
    const first = this.#unacked.findIndex(({ end }) => end > start);
    const { event } = this.#unacked[first] ?? {};
    if (start < this.#acked - 1 || !event || event.isLate || time - event.time < COPY_WITHIN)
      return;
    for (const { event } of this.#unacked.slice(first)) event.isLate ||= !event.isTold;
  }

  #skipTo(offset: number, { time, frame }: Moment): void {
    const length = offset - this.#next;
    // What is missing came before the packet that shows it.
    const moment = { time, frame, order: frame - 0.5 };
    this.#next = offset;
    if (length === 1 && this.#held.length === 0 && this.#pieces.isBetweenMessages) {
      this.#isOver = true;
      this.#send([], moment, 'ACK');
      this.#release();
      return;
    }
    const pieces: Piece[] = [];
    this.#pieces.gap(length, pieces);
    const since = { time: this.#time, order: this.#order };
    this.#emit({ type: 'blind', flow: this, frame, ...since, until: time, pieces });
    this.#send(pieces, moment);
    this.#release();
  }

  #release(): void {
    for (let held = this.#held[0]; held && held.start <= this.#next; held = this.#held[0]) {
      this.#held.shift();
      const { start, end, bytes, isLast } = held;
      this.#heldOctets -= bytes.length;
      if (this.#isOver || end < this.#next) continue;
      const pieces: Piece[] = [];
      this.#pieces.push(bytes.subarray(this.#next - start), pieces);
      const missing = end - Math.max(start + bytes.length, this.#next);
      if (missing > 0) this.#pieces.gap(missing, pieces);
      this.#next = end + Number(isLast);
      this.#isOver = isLast;
      if (pieces.length > 0 || isLast) this.#send(pieces, held, isLast ? 'FIN' : undefined);
    }
    const reset = this.#reset;
    if (!reset || (this.#acked > this.#next && !this.#isOver)) return;
    this.#reset = undefined;
    const unseen =
      this.#base === undefined || this.#isOver ? 0 : this.#offset(reset.seq) - this.#next;
    this.endsUnread ||= unseen > 0 && unseen < 2 ** 16;
    this.#send([], reset, 'RST');
  }

  #send(pieces: Piece[], at: Moment & { order?: number }, close?: WireEvent['close']): void {
    const time = Math.max(this.#time, at.time);
    const order = Math.max(this.#order, at.order ?? at.frame);
    this.#time = time;
    this.#order = order;
    if (pieces.length > 0) this.#note(pieces, time);
    if (close) this.closesAt ??= time;
    const isPending = close !== 'RST' && this.#next > this.#acked;
    const isLate =
      isPending && (this.#unacked.at(-1)?.event.isLate || this.#stuckAt === this.#acked);
    const event: WireEvent = {
      type: 'send',
      flow: this,
      time,
      order,
      frame: at.frame,
      pieces,
      close,
      isLate,
      isTold: false,
    };
    if (isPending) this.#unacked.push({ end: this.#next, event });
    this.#emit(event);
  }

  #note(pieces: readonly Piece[], time: number): void {
    if (time - this.spokeAt > REORDER_WITHIN / 2) this.spokeBefore = this.spokeAt;
    this.spokeAt = time;
    for (const { type, bytes } of pieces) {
      this.endsUnread = type === undefined;
      this.hasUpdates ||= type === MESSAGE_TYPE.UPDATE;
      if (type === MESSAGE_TYPE.NOTIFICATION) this.closesAt ??= time;
      else if (type !== MESSAGE_TYPE.OPEN) {
        this.confirms ||= this.closesAt === undefined;
        continue;
      }
      if (bytes) this.#noteControl(bytes);
    }
    this.nextOpen = undefined;
    this.path.flows.add(this);
  }

  #noteControl(bytes: Uint8Array): void {
    const message = decodeControl(bytes);
    if (message.type === 'NOTIFICATION') {
      this.collides ||= isError(message, 'Connection Collision Resolution');
    } else if (message.type === 'OPEN') {
      this.open ??= message;
      for (const flow of this.path.flows) flow.nextOpen = message;
      this.path.flows.clear();
    }
  }
}
