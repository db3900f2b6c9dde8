import type { UpdateMessage } from '../protocol/messages.js';
import { vouchFor } from '../speaker/input/vouched.js';
import { budget, COST } from './budget.js';
import type { FamilyRouting } from './family-routing.js';
import { AdjRibOut } from './out/adj-rib-out.js';
import type { Exporting } from './out/round.js';
import type { Rules } from './out/rules.js';
import type { RoutingHost } from './routing.js';
import type { Scheduler, Task } from './scheduler.js';
import { PRIORITY } from './work-queue.js';

/** A peer that is behind by more routes than this waits with those that are sent a table. */
const FEW_CHANGES = 256;

/** What all senders share. */
export interface Sending extends Exporting {
  readonly scheduler: Scheduler;
}

/** Sends one family on one session, a batch at a time, while the connection takes it. */
export class Sender implements Task {
  readonly tellsOthers = true;
  readonly ribOut: AdjRibOut;
  readonly #family: FamilyRouting;
  readonly #shared: Sending;
  #hasBegun = false;
  #isClosed = false;

  constructor(family: FamilyRouting, connection: string, plain: Rules, shared: Sending) {
    this.#family = family;
    this.#shared = shared;
    this.ribOut = new AdjRibOut(family.table, connection, plain, () => this.wake());
    this.ribOut.follower.hearAll(shared.export?.mayTakeLearned ?? false);
  }

  wake(): void {
    const { owesAll, follower } = this.ribOut;
    const isFarBehind = owesAll || follower.backlog.size > FEW_CHANGES;
    this.#shared.scheduler.add(this, isFarBehind ? PRIORITY.tables : PRIORITY.changes);
  }

  step(host: RoutingHost): void {
    const { ribOut } = this;
    const { connection, follower, table } = ribOut;
    const { forwarding, closedFollowers } = this.#family;
    if (this.#isClosed || host.isBlocked(connection)) return;
    // A session takes memory only after an ended one has given it back, so that those never pile up.
    this.#hasBegun ||= closedFollowers.releaseOne();
    if (!this.#hasBegun) {
      this.wake();
      return;
    }
    let updates: UpdateMessage[] = [];
    this.#shared.scheduler.exclusively(() => {
      updates = ribOut.nextUpdates(
        this.#shared,
        forwarding?.hasWork ? forwarding.hurry : undefined,
      );
    });
    forwarding?.deliver(host);
    if (updates.length > 0) {
      budget.left -= COST.event;
      host.handle({ type: 'routes.send', connection, updates: vouchFor(updates, connection) });
    }
    if (this.#isClosed) return;
    if (follower.backlog.size > 0) this.wake();
    if (!ribOut.tableIsDue || !follower.hasCaughtUp) return;
    ribOut.tableIsDue = false;
    budget.left -= COST.event;
    host.handle({ type: 'routes.advertised', connection, family: table.family });
  }

  close(): void {
    this.#isClosed = true;
    this.#family.closedFollowers.add(this.ribOut.follower);
  }
}
