// Sorts segments into connections, and what they carry into the order of time.
import { grouped } from '../viewer/wording.js';
import { CaptureError } from './error.js';
import { COPY_WITHIN, Flow, type Moment, type Path, type WireEvent } from './flow.js';
import { ACK, RST, type Segment, SYN } from './segment.js';

const MAX_CONNECTIONS = 100_000;
const MAX_PAIRS = 20_000;
/** How far the observer runs behind, in octets of memory: at least half of this. */
const LOOK_AHEAD = 2 ** 25;
const [EVENT_SIZE, PIECE_SIZE] = [300, 150];
/** Milliseconds after which no more is expected of a closed connection, and of a failed dial. */
const LINGER = { closed: 1_000_000, empty: 70_000 };

const sizeOf = ({ pieces }: WireEvent): number =>
  pieces.reduce((sum, { bytes }) => sum + PIECE_SIZE + (bytes?.length ?? 0), EVENT_SIZE);

export class Connections {
  readonly #tell: (event: WireEvent) => void;
  readonly #flows = new Map<string, Flow>();
  readonly #paths = new Map<string, Path>();
  readonly #events: WireEvent[] = [];
  #size = 0;

  constructor(tell: (event: WireEvent) => void) {
    this.#tell = tell;
  }

  /** `toListener` tells the two ends apart where they have one address. */
  add(segment: Segment, toListener: boolean): void {
    const { from, to, fromPort, toPort, flags, seq, time, frame } = segment;
    const key = `${from} ${fromPort} ${to} ${toPort}`;
    const isDial = (flags & (SYN | ACK | RST)) === SYN;
    let flow = this.#flows.get(key);
    if (flow && flags & SYN && this.#isAnother(flow, segment, isDial)) {
      flow.flush();
      flow.back.flush();
      flow = undefined;
    }
    if (!flow) {
      // The refusal of a SYN that is not in the capture.
      if (flags & RST && seq === 0) return;
      const names: [string, string] = [from, to];
      if (from === to) names[Number(toListener)] += ` port ${toListener ? toPort : fromPort}`;
      flow = this.#begin(names, segment);
      this.#flows.set(key, flow).set(`${to} ${toPort} ${from} ${fromPort}`, flow.back);
      if (isDial) this.#emit({ type: 'dial', flow, time, frame, order: frame, pieces: [] });
    }
    if (flags & ACK && !flow.back.expects(segment.ack)) return;
    if (flags & ACK && !(flags & RST && seq === 0)) flow.back.acknowledge(segment);
    const isFirstData = segment.length > 1 && !flow.hasData && !flow.back.hasData;
    const { last } = flow.path;
    if (isFirstData && last && !flow.syn && !flow.back.syn) {
      // The handshake is missing, so this session may have begun at any time since.
      for (const each of [flow, flow.back]) {
        this.#emit({
          type: 'blind',
          flow: each,
          ...last,
          frame,
          order: last.frame + 0.5,
          pieces: [],
        });
      }
    }
    flow.add(segment);
    if (flow.hasData || flow.syn || flow.back.hasData)
      flow.path.last = flow.back.path.last = { time, frame };
    if (this.#size > LOOK_AHEAD) this.#catchUp(segment);
  }

  end(): void {
    for (const flow of this.#flows.values()) flow.flush();
    this.#tellDownTo(0);
  }

  /** Whether a SYN begins another connection on the same ports. */
  #isAnother(flow: Flow, { seq, time }: Segment, isDial: boolean): boolean {
    if (!flow.syn) return flow.hasData && time - flow.seenAt > COPY_WITHIN;
    if (flow.syn.seq !== seq) return isDial || flow.hasData;
    const closesAt = flow.closesAt ?? flow.back.closesAt ?? time;
    return isDial && time - closesAt > COPY_WITHIN;
  }

  #begin([from, to]: readonly [string, string], { time, frame }: Moment): Flow {
    const hasManyPairs = this.#paths.size >= 2 * MAX_PAIRS;
    if (hasManyPairs || this.#flows.size >= 2 * MAX_CONNECTIONS) {
      const limit = hasManyPairs
        ? `${grouped(MAX_PAIRS)} pairs of addresses`
        : `${grouped(MAX_CONNECTIONS)} connections at once`;
      throw new CaptureError(
        `the capture passes the limit of ${limit} at frame ${frame}: filter it by host first`,
      );
    }
    const paths = [this.#path(from, to), this.#path(to, from)] as const;
    return new Flow(paths, { time, frame }, (event) => this.#emit(event));
  }

  #path(from: string, to: string): Path {
    const path = this.#paths.get(`${from} ${to}`) ?? { from, to, flows: new Set() };
    this.#paths.set(`${from} ${to}`, path);
    return path;
  }

  #emit(event: WireEvent): void {
    this.#events.push(event);
    this.#size += sizeOf(event);
  }

  #catchUp(now: Moment): void {
    for (const flow of this.#flows.values()) flow.settle(now);
    this.#tellDownTo(LOOK_AHEAD / 2);
    for (const [key, flow] of this.#flows) {
      flow.trim();
      const { back } = flow;
      const idle = now.time - Math.max(flow.seenAt, back.seenAt);
      const isClosed = (flow.closesAt ?? back.closesAt) !== undefined;
      const hasData = flow.hasData || back.hasData;
      if (hasData ? isClosed && idle > LINGER.closed : idle > LINGER.empty) {
        this.#flows.delete(key);
        flow.path.flows.delete(flow);
      }
    }
  }

  #tellDownTo(size: number): void {
    this.#events.sort((a, b) => a.time - b.time || a.order - b.order);
    let told = 0;
    for (const event of this.#events) {
      if (this.#size <= size) break;
      this.#size -= sizeOf(event);
      event.isTold = true;
      this.#tell(event);
      told++;
    }
    this.#events.splice(0, told);
  }
}
