import { isThenable } from '../speaker/input/validation.js';
import { budget, COST } from './budget.js';
import { EqualCostSets } from './loc-rib/equal-cost-sets.js';
import { Follower } from './loc-rib/follower.js';
import type { LocRib } from './loc-rib/loc-rib.js';
import { type Entry, nlriOf, setOf } from './paths/path-set.js';
import type { BestChange, RoutingHost, RoutingOptions } from './routing.js';

/** Milliseconds before changes that failed are given again. */
const RETRY = 1000;
/** Milliseconds after which a call that has not ended is reported. */
const OVERDUE = 30_000;
/** What the user's own work on a change is taken to cost, with the making of its objects. */
const CHANGE_COST = 20 * COST.route;

type OnBest = NonNullable<RoutingOptions['onBest']>;

const saysTheSame = (a: Entry | undefined, b: Entry | undefined): boolean =>
  a === b ||
  (a !== undefined &&
    b !== undefined &&
    nlriOf(a) === nlriOf(b) &&
    setOf(a).source.peer === setOf(b).source.peer &&
    setOf(a).flags === setOf(b).flags &&
    setOf(a).bytes === setOf(b).bytes);

/** Keeps the user's forwarding table up to date with one Loc-RIB, one call at a time. */
export class Forwarding {
  readonly follower: Follower;
  /** The last call failed, and will be made again. */
  hasFailed = false;
  readonly #table: LocRib;
  readonly #equalCostSets: EqualCostSets | undefined;
  readonly #onBest: OnBest;
  readonly #onWork: () => void;
  /** Taken from the backlog, and not yet known to be in the forwarding table. */
  #changes: BestChange[] = [];
  readonly #destinations = new Set<number>();
  #isWaiting = false;
  #cancelRetry: (() => void) | undefined;
  #cancelWatch: (() => void) | undefined;
  #isWatched = true;
  #isPaused = false;
  /** Something from before the last `catchUp` is not in the forwarding table, and the last call has the rest of it. */
  #isBehind = false;
  #callCatchesUp = false;

  constructor(table: LocRib, onBest: OnBest, multipath: number | undefined, onWork: () => void) {
    this.#table = table;
    this.#onBest = onBest;
    this.#onWork = onWork;
    this.follower = new Follower(table.best, onWork);
    this.follower.hearRivals(multipath !== undefined);
    if (multipath) this.#equalCostSets = new EqualCostSets(table, multipath, saysTheSame);
  }

  /** No call is under way, or due again. */
  get isReady(): boolean {
    return !this.#isWaiting;
  }

  get hasWork(): boolean {
    return this.isReady && !this.#isPaused && this.follower.backlog.size > 0;
  }

  /** The forwarding table has all that was due at the last `catchUp`. Later changes may be under way. */
  get hasCaughtUp(): boolean {
    return !this.#isBehind || (this.isReady && this.follower.hasCaughtUp);
  }

  catchUp(): void {
    this.#isBehind = true;
    this.#callCatchesUp = false;
    this.follower.catchUp();
  }

  gather(): void {
    while (this.hasWork && budget.left > 0) this.#note(this.follower.take());
  }

  /** A peer is about to hear of this destination, and forwarding should hear first. */
  readonly hurry = (destination: number): void => {
    if (this.isReady && this.follower.takeSlot(destination)) this.#note(destination);
  };

  /** Makes the call for what was gathered. */
  deliver(host: RoutingHost): void {
    if (this.#isWaiting || this.#changes.length === 0) return;
    this.#isWaiting = true;
    this.#callCatchesUp = this.follower.hasCaughtUp;
    const done = (): void => {
      this.#cancelWatch?.();
      if (this.#callCatchesUp) this.#isBehind = false;
      this.#endCall();
      this.#onWork();
    };
    const failed = (error: unknown): void => {
      this.#cancelWatch?.();
      this.hasFailed = true;
      if (this.#isPaused) {
        this.#endCall();
      } else {
        this.#cancelRetry = host.setTimer(RETRY, () => {
          this.#cancelRetry = undefined;
          this.#isWaiting = false;
          this.#bringUpToDate();
          this.deliver(host);
        });
      }
      this.#onWork();
      host.report(error, 'onBest');
    };
    try {
      const result = this.#onBest(Object.freeze(this.#changes));
      if (isThenable(result)) {
        if (this.#isWatched) this.#watch(host);
        result.then(done, failed);
      } else {
        done();
      }
    } catch (error) {
      failed(error);
    }
  }

  /** No call is made, and none that failed is made again. One that is under way still counts. */
  pause(): void {
    this.#isPaused = true;
    if (!this.#cancelRetry) return;
    this.#cancelRetry();
    this.#cancelRetry = undefined;
    this.#endCall();
  }

  /** A call that does not end is reported no more. */
  stopWatching(): void {
    this.#isWatched = false;
    this.#cancelWatch?.();
  }

  /** After our restart: each best route is news. */
  resume(): void {
    this.#isPaused = false;
    this.follower.oweAll();
  }

  #watch(host: RoutingHost): void {
    const problem = `has not finished a call after ${OVERDUE / 1000} s`;
    const outcome = `all other ${this.#table.family} changes wait for it`;
    this.#cancelWatch = host.setTimer(OVERDUE, () =>
      host.report(new Error(`onBest ${problem}: ${outcome}`), 'onBest'),
    );
  }

  /** A route that cannot be installed must not hold up the others after it has gone. */
  #bringUpToDate(): void {
    const failed = this.#changes;
    this.#changes = [];
    for (const destination of [...this.#destinations]) this.hurry(destination);
    const latest = [...failed, ...this.#changes].map((change) => [change.prefix, change] as const);
    this.#changes = [...new Map(latest).values()];
  }

  #endCall(): void {
    this.#changes = [];
    this.#destinations.clear();
    this.#isWaiting = false;
    this.hasFailed = false;
  }

  #note(destination: number): void {
    const table = this.#table;
    const { family, candidates } = table;
    const entry = table.best.entryAt(destination);
    const told = this.follower.told(destination);
    budget.left -= COST.route;
    const isOwed = this.follower.isOwed && entry !== undefined;
    const sets = this.#equalCostSets;
    const isNews = sets?.update(destination) || isOwed;
    if (entry === told && !isNews) return;
    if (isNews || !saysTheSame(entry, told)) {
      const route = entry && table.viewOf(candidates.head(destination)).toJSON();
      const prefix = route?.prefix ?? candidates.rows.format(candidates.rowOf(destination));
      this.#changes.push(
        sets ? { family, prefix, route, routes: sets.routes(route) } : { family, prefix, route },
      );
      this.#destinations.add(destination);
      budget.left -= CHANGE_COST;
    }
    this.follower.tell(destination, entry);
  }
}
