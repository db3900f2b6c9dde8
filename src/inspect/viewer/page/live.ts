// A live page's link to its relay. What one relay has sent stays when another takes its port.
import { type Delivery, type Frame, HEARTBEAT_MS, JOURNAL_PATH } from '../frame.js';
import { SpeakerRecord } from './model/record.js';

/** A source that misses three heartbeats is not live. */
const PATIENCE_MS = 3 * HEARTBEAT_MS;
const LOST = 'The source was lost here. What happened until it came back is unknown.';
const BACK = 'A new source begins here.';

export type Link = 'connecting' | 'live' | 'silent' | 'closed';

const warning = (at: number, text: string): Frame => ({
  at,
  peer: null,
  warning: text,
  gap: true,
  lines: [{ text }],
});

/** `frame` of a later source, whose times and actors are counted afresh. */
const shifted = (frame: Frame, seconds: number, actors: number): Frame => ({
  ...frame,
  at: frame.at + seconds,
  lines: frame.lines.map(({ during, ...line }) => ({
    ...line,
    during: during && [during[0] + seconds, during[1] + seconds],
  })),
  moves: frame.moves?.map((move) => ({ ...move, actor: move.actor + actors })),
  timers: frame.timers?.map((run) => ({
    ...run,
    from: run.from + seconds,
    due: run.due + seconds,
  })),
});

export class Live {
  record = new SpeakerRecord();
  link: Link = 'connecting';
  /** When the last delivery came, as for `Date`. */
  heardAt = Date.now();
  /** How many relays came before this one. */
  restarts = 0;
  readonly #draw: () => void;
  #relay: string | undefined;
  #earlier: readonly Frame[] = [];
  /** Where the present relay's 0 s lies in the record. */
  #offset = 0;

  constructor(draw: () => void) {
    this.#draw = draw;
    this.#connect();
    setInterval(() => {
      if (this.link !== 'closed' && Date.now() - this.heardAt > PATIENCE_MS) this.#show('silent');
    }, HEARTBEAT_MS);
  }

  #show(link: Link): void {
    this.link = link;
    this.#draw();
  }

  #connect(): void {
    const socket = new WebSocket(`ws://${location.host}${JOURNAL_PATH}`);
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      this.heardAt = Date.now();
      this.#take(JSON.parse(data));
      this.#show('live');
    };
    socket.onclose = () => {
      this.#show('closed');
      setTimeout(() => this.#connect(), HEARTBEAT_MS);
    };
  }

  #take(delivery: Delivery): void {
    const { relay, reset, began, until, frames } = delivery;
    const isNew = relay !== this.#relay && this.record.size > 0;
    // Only its first step says where in time a new source belongs.
    if (isNew && frames.length === 0) return;
    if (isNew) this.#keep(began);
    this.#relay = relay;
    if (reset || isNew) {
      this.record = new SpeakerRecord();
      this.record.add({ until: 0, frames: this.#earlier });
    }
    const offset = this.#offset;
    this.record.add({
      ...delivery,
      began: began && began - 1000 * offset,
      until: until + offset,
      frames: frames.map((frame) => shifted(frame, offset, this.restarts * 2 ** 32)),
    });
  }

  #keep(began: number | undefined): void {
    const { record } = this;
    const { until, peers } = record;
    const byWall = began && record.began ? (began - record.began) / 1000 : 0;
    const at = Math.max(until, byWall);
    this.#earlier = [
      ...record.frames,
      warning(until, LOST),
      ...[record.own, ...peers.values()].map((lane) => lane.ending(until)),
      warning(at, BACK),
      ...[...peers.keys()].map(
        (peer): Frame => ({ at, peer, merged: true, lines: [], counts: [] }),
      ),
    ];
    this.#offset = at;
    this.restarts++;
  }
}
