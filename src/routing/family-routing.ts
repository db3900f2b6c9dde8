import type { Family } from '../protocol/family.js';
import type { FamilyRib } from '../rib/family-rib.js';
import type { PrefixKeys } from '../rib/prefix-keys.js';
import type { Job } from './budget.js';
import { ClosedFollowers } from './closed-followers.js';
import { Forwarding } from './forwarding.js';
import { type Importing, Intake } from './intake.js';
import { NONE } from './loc-rib/candidates.js';
import { LocRib } from './loc-rib/loc-rib.js';
import type { Path, RoutingHost, RoutingOptions } from './routing.js';
import type { Scheduler, Task } from './scheduler.js';
import { PRIORITY } from './work-queue.js';

/**
 * Milliseconds that our table waits for forwarding after a restart. With the default deferral of 60 s
 * and a short outage, that is within the 90 s of the least patient helper.
 */
const FORWARDING_WAIT = 15_000;

/** One family: its Loc-RIB, the way in, the forwarding table, and our restart (RFC 4724 section 4.1). */
export class FamilyRouting implements Task {
  readonly tellsOthers = true;
  readonly table: LocRib;
  readonly intake: Intake;
  /** For the user's own routes. */
  readonly keys: PrefixKeys;
  readonly forwarding: Forwarding | undefined;
  readonly closedFollowers: ClosedFollowers;
  readonly #scheduler: Scheduler;
  /** A policy may read the table in the middle of our work. */
  readonly #queryKeys: PrefixKeys;
  /** Counts our restarts, so that a selection does not outlive its own. */
  #restarts = 0;
  /** What the speaker is to hear once the forwarding table is up to date. */
  #owed: 'selection.done' | 'forwarding.updated' | undefined;
  #cancelWait: (() => void) | undefined;

  constructor(
    family: Family,
    rib: FamilyRib,
    importing: Importing,
    scheduler: Scheduler,
    { onBest, multipath }: RoutingOptions,
  ) {
    this.keys = rib.newKeys();
    this.#queryKeys = rib.newKeys();
    this.table = new LocRib({ family, format: rib.format }, rib.newKeys());
    this.intake = new Intake(this.table, rib, importing);
    this.#scheduler = scheduler;
    this.forwarding = onBest && new Forwarding(this.table, onBest, multipath, () => this.#wake());
    this.closedFollowers = new ClosedFollowers(scheduler);
  }

  /** The forwarding table has heard of everything, or cannot be told. */
  get isSettled(): boolean {
    const { forwarding } = this;
    return !forwarding || forwarding.hasFailed || (forwarding.isReady && !forwarding.hasWork);
  }

  /** Every entry of the forwarding table is stale now, so each best route will be news to it. */
  defer(): void {
    this.#restarts++;
    this.#owe(undefined);
    this.table.defer();
    this.forwarding?.pause();
  }

  /** With `answers`, `selection.done` follows once the forwarding table is up to date. */
  select(answers: boolean): void {
    const selection = this.#selection(this.#restarts, answers);
    if (answers) this.#scheduler.addJob(selection);
    // This is a stop, whose purges are yet to come. Their routes must not be installed first.
    else if (this.table.deferred) this.#scheduler.addJobLast(selection);
  }

  step(host: RoutingHost): void {
    const { forwarding } = this;
    if (forwarding) {
      this.#scheduler.exclusively(() => forwarding.gather());
      forwarding.deliver(host);
      if (forwarding.hasWork) this.#wake();
    }
    const isUpToDate = !forwarding || forwarding.hasCaughtUp;
    const type = this.#owed;
    if (!type) return;
    if (isUpToDate) {
      this.#owe(undefined);
      host.handle({ type, family: this.table.family });
    } else if (type === 'selection.done') {
      this.#cancelWait ??= host.setTimer(FORWARDING_WAIT, () => this.#goOnWithoutForwarding(host));
    }
  }

  /** The speaker has stopped, and no timer may outlast it. */
  stopWaiting(): void {
    this.#owe(undefined);
    this.forwarding?.stopWatching();
  }

  paths(prefix: string): Path[] {
    const { table } = this;
    const { candidates } = table;
    this.#queryKeys.parse(prefix);
    const destination = table.deferred ? NONE : candidates.find(this.#queryKeys, 0);
    const paths: Path[] = [];
    for (let node = candidates.head(destination); node !== NONE; node = candidates.next(node)) {
      if (candidates.entryAt(node)) paths.push(table.viewOf(node).toJSON());
    }
    return paths;
  }

  *routes(): Generator<Path> {
    const { table } = this;
    for (let destination = 1; destination < table.best.size && !table.deferred; destination++) {
      if (table.best.entryAt(destination))
        yield table.viewOf(table.candidates.head(destination)).toJSON();
    }
  }

  #owe(event: 'selection.done' | 'forwarding.updated' | undefined): void {
    this.#owed = event;
    this.#cancelWait?.();
    this.#cancelWait = undefined;
  }

  /** Our helpers would delete all our routes, while the stale forwarding entries still serve. */
  #goOnWithoutForwarding(host: RoutingHost): void {
    const { family } = this.table;
    this.#owe('forwarding.updated');
    host.handle({ type: 'selection.done', family, forwardingPending: true });
    const problem = `has not taken the ${family} routes ${FORWARDING_WAIT / 1000} s after they were selected`;
    const outcome = 'they are advertised, and the stale forwarding entries stay until it has';
    host.report(new Error(`onBest ${problem}: ${outcome}`), 'onBest');
  }

  #wake(): void {
    this.#scheduler.add(this, PRIORITY.forwarding);
  }

  *#selection(restart: number, answers: boolean): Job {
    if (restart !== this.#restarts) return;
    if (this.table.deferred) {
      this.table.deferred = false;
      yield* this.table.selectAll();
      if (restart !== this.#restarts) return;
      this.forwarding?.resume();
    }
    this.forwarding?.catchUp();
    if (answers) this.#owe('selection.done');
    this.#wake();
  }
}
