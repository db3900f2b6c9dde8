import type { UpdateMessage } from '../../protocol/messages.js';
import { hasPathIds } from '../../wire/path-id.js';
import { budget, COST } from '../budget.js';
import { NO_SLOT } from '../loc-rib/backlog.js';
import { NONE } from '../loc-rib/candidates.js';
import { Follower } from '../loc-rib/follower.js';
import type { LocRib } from '../loc-rib/loc-rib.js';
import { nlriOf, type PathSet, setOf } from '../paths/path-set.js';
import { PathView } from '../paths/views.js';
import type { Path } from '../routing.js';
import { asSent } from './as-sent.js';
import { Batch } from './batch.js';
import { NextBest } from './next-best.js';
import { type Exporting, Round } from './round.js';
import type { Rules, Wording } from './rules.js';

/** How far a step may go past its budget to finish a prefix. */
const OVERDRAFT = 4000;
const MOST_ANSWERS = 1024;
/** So few are mostly within the budget, and the batches of all peers then end at the same slots. */
const MOST_SLOTS = 4096;

/** What one session has been sent in one family, and the UPDATEs that bring that up to date. */
export class AdjRibOut {
  readonly table: LocRib;
  readonly connection: string;
  readonly follower: Follower;
  /** `routes.advertise` awaits its answer. */
  tableIsDue = false;
  /** Every route is to be sent again. That is marked in our own turn, as many peers may be told at once. */
  owesAll = false;
  readonly #hasPathIds: boolean;
  readonly #plain: Rules;
  #rules: Rules | undefined;
  /** The export policy's answers that hold for this peer alone, and what they were given under. */
  readonly #answers = new Map<PathSet, PathSet | null>();
  #answeredUnder: readonly [Exporting['export'], Rules | undefined] = [undefined, undefined];
  #nextBest: NextBest | undefined;
  /**
   * How the last batch was worded, and how the routes were that it is owed again. If the wording
   * changes twice within one table, those are taken to have the oldest until they are sent.
   */
  #wording: Wording | undefined;
  #wordingOfOwed: Wording | undefined;

  /** `plain` serve to withdraw, where there are no `rules`. */
  constructor(table: LocRib, connection: string, plain: Rules, onWork: () => void) {
    this.table = table;
    this.connection = connection;
    this.#plain = plain;
    this.#hasPathIds = hasPathIds(plain.encoding, table.family);
    this.follower = new Follower(this.#hasPathIds ? table.all : table.best, onWork);
  }

  /** Undefined where the user's terms failed: it then gets nothing. */
  get rules(): Rules | undefined {
    return this.#rules;
  }

  set rules(rules: Rules | undefined) {
    this.#rules = rules;
    this.follower.hearRivals(rules?.nextBest ?? false);
  }

  /** A step's worth. `onNews` hears of each destination that they speak of. */
  nextUpdates(
    exporting: Exporting,
    onNews: ((destination: number) => void) | undefined,
  ): UpdateMessage[] {
    const { table, follower } = this;
    if (this.owesAll) {
      if (!follower.owesAny || !this.#wordingOfOwed) this.#wordingOfOwed = this.#wording;
      follower.oweAll();
    }
    this.owesAll = false;
    this.#wording = this.rules?.wording ?? this.#wording;
    const batch = new Batch(
      this.rules ?? this.#plain,
      table.candidates.rows,
      table.format !== undefined,
      this.#hasPathIds,
    );
    const answers = this.#answers;
    const [judge, rules] = this.#answeredUnder;
    if (judge !== exporting.export || rules !== this.rules) {
      answers.clear();
      this.#nextBest = this.rules?.nextBest && !this.#hasPathIds ? new NextBest(table) : undefined;
    }
    this.#answeredUnder = [exporting.export, this.rules];
    const round = new Round(
      table,
      follower,
      this.rules,
      exporting,
      batch,
      answers,
      this.#nextBest,
      onNews,
    );
    let slots = 0;
    do {
      const slot = follower.take();
      if (slot === NO_SLOT) break;
      const destination = follower.view.destinationOf(slot);
      if (round.update(slot, destination) === 'withdrawn' && this.#hasPathIds)
        this.#updateOthers(round, destination);
    } while (++slots < MOST_SLOTS && budget.left > 0 && !batch.isFull);
    if (follower.backlog.size === 0 || answers.size > MOST_ANSWERS) answers.clear();
    return batch.updates();
  }

  /** What the peer has, as it got it, for as long as its session `isUp`. */
  *routes(isUp: () => boolean): Generator<Path> {
    const { table, follower } = this;
    let last: { set: PathSet; wording: Wording; sent: PathSet } | undefined;
    for (let slot = 0; slot < follower.view.size && isUp(); slot++) {
      const entry = follower.told(slot);
      const wording = follower.owes(slot) ? this.#wordingOfOwed : this.#wording;
      if (!entry || !wording) continue;
      const set = setOf(entry);
      if (last?.set !== set || last.wording !== wording)
        last = { set, wording, sent: asSent(set, wording) };
      const { candidates } = table;
      const row = candidates.rowOf(follower.view.destinationOf(slot));
      const pathId = this.#hasPathIds ? candidates.sentIdOf(slot) : undefined;
      yield new PathView(table, candidates.rows, row, pathId, nlriOf(entry), last.sent).toJSON();
    }
  }

  /** The path that takes the place of a withdrawn one must not wait for a later batch. */
  #updateOthers(round: Round, destination: number): void {
    const { candidates } = this.table;
    for (
      let node = candidates.head(destination), next = node;
      node !== NONE && budget.left > -OVERDRAFT;
      node = next
    ) {
      next = candidates.next(node);
      budget.left -= COST.route;
      if (this.follower.takeSlot(node)) round.update(node, destination);
    }
  }
}
