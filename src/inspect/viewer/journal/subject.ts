// The frames of one peer, or our own, as they are put together.
import type { PeerCounts } from '../../../account/counts.js';
import { type Fact, type TableReport, updatesOf } from '../../../account/fact.js';
import type { PeerTimer } from '../../../account/timers.js';
import type { Frame, Line, ListedChange, Move, TimerRun } from '../frame.js';
import { Connections } from './connections.js';
import { lineOf } from './lines.js';
import { TimerRuns } from './timer-runs.js';
import { Traffic } from './traffic.js';

const some = <Item>(items: Item[]): Item[] | undefined => (items.length > 0 ? items : undefined);

/** A session that goes round these states is only dialling. */
const DIALLING = ['Active', 'Connect'];
/** While UPDATEs are merged, the plot lags behind a table that grows by this share at most. */
const LAG = 0.01;

function isRoutine(fact: Fact): boolean {
  if (fact.type !== 'session.changed')
    return /^(tcp\.(connect|closed?)|timer\.fired)$/.test(fact.type);
  return DIALLING.includes(fact.from) && DIALLING.includes(fact.to);
}

export class Subject {
  readonly peer: string | null;
  readonly timers = new TimerRuns();
  readonly traffic = new Traffic();
  readonly connections = new Connections();
  table: PeerCounts | undefined;
  readonly #write: (frame: Frame) => void;
  #lines: Line[] = [];
  #changes: ListedChange[] = [];
  #moves: Move[] = [];
  #runs: TimerRun[] = [];
  #endOfRibSent: string[] = [];
  #news = false;
  #recounted = false;
  /** The fresh routes in the last frame. Zero after a loss, so that the first to return shows. */
  #plotted = 0;
  /** The largest withdrawal since the last other change. One far larger is a step of its own. */
  #largest = 0;

  constructor(peer: string | null, write: (frame: Frame) => void) {
    this.peer = peer;
    this.#write = write;
  }

  /** It has something to tell besides UPDATEs. */
  get hasStep(): boolean {
    return this.#news || this.#lines.length + this.#moves.length + this.#runs.length > 0;
  }

  hear(fact: Fact, at: number): void {
    // One read may delete routes and bring them back, and the plot must show both.
    if (fact.type === 'routes.update' && this.#changes.some(({ kind }) => kind !== 'withdrawn')) {
      this.#write(this.frame(at));
      this.#news = true;
    }
    if (fact.table) this.#recount(fact.table);
    if (fact.type === 'routes.update') {
      this.traffic.receive(at, updatesOf(fact).count, fact.updates, fact.table?.churn ?? []);
    } else if (fact.type === 'routes.sent') {
      this.traffic.send(at, updatesOf(fact).count);
    } else if (!fact.table || fact.type === 'routes.endOfRib') {
      this.say(lineOf(fact, this.connections), !isRoutine(fact));
    }
    if (fact.type === 'send' && 'endOfRib' in fact.message && fact.message.endOfRib) {
      this.#endOfRibSent.push(String(fact.message.endOfRib));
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
  time(timers: readonly PeerTimer[], at: number, now: number, facts: readonly Fact[] = []): void {
    const hasExpired = ({ name, family, due, stopped }: TimerRun): boolean =>
      Boolean(stopped) &&
      due <= at &&
      facts.some((it) => it.type === 'timer.fired' && it.timer === name && it.family === family);
    for (const run of this.timers.update(timers, at, now)) {
      this.#runs.push(hasExpired(run) ? { ...run, expired: true } : run);
    }
  }

  /** UPDATEs may wait for a later frame, but what they did to the routes keeps its time. */
  plot(at: number): void {
    if (this.#changes.length === 0 && this.#fresh <= this.#plotted * (1 + LAG)) return;
    this.#write({ at, peer: this.peer, routine: true, merged: true, lines: [], ...this.#routes() });
  }

  /** All that has gathered since the last frame. */
  frame(at: number): Frame {
    this.#addTraffic();
    this.traffic.pause(at, this.#news);
    const frame: Frame = {
      at,
      peer: this.peer,
      routine: this.#news ? undefined : true,
      lines: this.#lines.splice(0),
      moves: some(this.#moves.splice(0)),
      timers: some(this.#runs.splice(0)),
      endOfRibSent: some(this.#endOfRibSent.splice(0)),
      ...(this.#recounted && this.#routes()),
    };
    this.#news = this.#recounted = false;
    this.connections.endStep();
    return frame;
  }

  get #fresh(): number {
    return this.table?.counts.reduce((sum, { fresh }) => sum + fresh, 0) ?? 0;
  }

  #routes(): Pick<Frame, 'counts' | 'uncounted' | 'changes'> {
    this.#plotted = this.#changes.length > 0 ? 0 : this.#fresh;
    return { ...this.table, changes: some(this.#changes.splice(0)) };
  }

  #recount({ counts, uncounted, changes }: TableReport): void {
    this.table = { counts, uncounted };
    this.#recounted = true;
    for (const change of changes) {
      const count = change.count ?? 1;
      const isChurn = change.kind === 'withdrawn' && count <= 2 * this.#largest;
      if (!isChurn) {
        this.#addTraffic();
        this.#largest = change.kind === 'withdrawn' ? count : 0;
        this.#news = true;
      }
      this.#changes.push({ ...change, line: this.#lines.length });
    }
  }

  #addTraffic(): void {
    this.#lines.push(...this.traffic.take());
  }
}
