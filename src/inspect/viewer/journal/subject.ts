// The frames of one peer, or our own, as they are put together.
import type { SessionReason } from '../../../protocol/reason.js';
import { type Moment, updatesOf } from '../../story/moment.js';
import { sweptIn } from '../../story/pauses.js';
import type { PeerTimer } from '../../story/timers.js';
import type { Fate, Frame, Line, Move, TimerRun } from '../frame.js';
import type { Census } from './census.js';
import { Connections } from './connections.js';
import { fatesOf } from './fates.js';
import { lineOf } from './lines.js';
import type { TableEffect } from './table-effect.js';
import { TimerRuns } from './timer-runs.js';
import { Traffic } from './traffic.js';

const some = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

/** A session that goes round these states is only dialling. */
const DIALLING = ['Active', 'Connect'];

function isRoutine(moment: Moment): boolean {
  if (moment.type !== 'session.changed') return /^tcp\.(connect|closed?)$/.test(moment.type);
  return DIALLING.includes(moment.from) && DIALLING.includes(moment.to);
}

export class Subject {
  readonly peer: string | null;
  readonly timers = new TimerRuns();
  readonly traffic = new Traffic();
  readonly connections = new Connections();
  #lines: Line[] = [];
  #fates: Fate[] = [];
  #moves: Move[] = [];
  #runs: TimerRun[] = [];
  #news = false;
  #routesChanged = false;
  #ending: SessionReason | undefined;
  /** The families whose timers a marker has stopped in this step, even if they were due. */
  #swept: string[] = [];

  constructor(peer: string | null) {
    this.peer = peer;
  }

  /** It has something to tell besides UPDATEs. */
  get hasStep(): boolean {
    return this.#lines.length + this.#fates.length + this.#moves.length + this.#runs.length > 0;
  }

  hear(moment: Moment, at: number, census: Census): void {
    switch (moment.type) {
      case 'routes.update':
        this.#routesChanged = true;
        this.traffic.receive(at, updatesOf(moment).count, moment.updates, census.update(moment));
        break;
      case 'routes.sent':
        this.traffic.send(at, updatesOf(moment).count);
        break;
      case 'routes.markStale':
      case 'routes.markLongLived':
      case 'routes.purgeStale':
      case 'routes.expire':
      case 'routes.purge':
        this.#alter(moment, census);
        break;
      // The runs tell this, also of a timer whose expiry had no effect.
      case 'timer.fired':
        break;
      default:
        if (moment.type === 'session.changed' && moment.from === 'Established') {
          this.#ending = moment.reason;
        }
        this.say(lineOf(moment, this.connections), !isRoutine(moment));
    }
  }

  say(line: Line, news = true): void {
    this.#addTraffic();
    this.#lines.push(line);
    this.#news ||= news;
  }

  move(move: Move): void {
    this.#moves.push(move);
  }

  /** `timers` are those that run now. `now` on the speaker's clock is `at` in the journal. */
  time(timers: readonly PeerTimer[], at: number, now: number): void {
    const runs = this.timers.update(timers, at, now);
    const expired = runs.filter(
      ({ stopped, due, family = '' }) => stopped && due <= at && !this.#swept.includes(family),
    );
    this.#runs.push(...runs);
    this.#lines.unshift(
      ...expired.map(({ name, family }) => ({
        text: `sees the ${family ? `${family} ` : ''}${name} expire`,
      })),
    );
  }

  /** Makes the next frame give the counts. */
  recount(fates: readonly Fate[] = []): void {
    this.#routesChanged = true;
    this.#fates.push(...fates);
    this.#news ||= fates.length > 0;
  }

  /** All that has gathered since the last frame. */
  frame(at: number, census: Census): Frame {
    this.#addTraffic();
    this.traffic.pause(at, this.#news);
    const { peer } = this;
    const frame: Frame = {
      at,
      peer,
      routine: this.#news ? undefined : true,
      lines: this.#lines.splice(0),
      moves: some(this.#moves.splice(0)),
      timers: some(this.#runs.splice(0)),
      ...(this.#routesChanged && peer !== null && census.countsOf(peer)),
      fates: some(this.#fates.splice(0)),
    };
    this.#news = this.#routesChanged = false;
    this.#ending = undefined;
    this.#swept = [];
    this.connections.endStep();
    return frame;
  }

  #alter(effect: TableEffect, census: Census): void {
    this.#addTraffic();
    if (sweptIn(effect, effect.peer)) this.#swept.push(effect.family);
    this.recount(fatesOf(effect, census.alter(effect), this.#ending));
  }

  #addTraffic(): void {
    if (this.traffic.latest === undefined) return;
    const { lines, fates } = this.traffic.take();
    this.#lines.push(...lines);
    this.#fates.push(...fates);
  }
}
