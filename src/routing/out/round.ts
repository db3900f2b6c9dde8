import { problemIn } from '../../wire/nlri/guarded-format.js';
import { withoutStack } from '../../wire/nlri/labeled.js';
import { budget, COST } from '../budget.js';
import { NONE } from '../loc-rib/candidates.js';
import type { Follower } from '../loc-rib/follower.js';
import type { LocRib } from '../loc-rib/loc-rib.js';
import { namesAddress } from '../paths/next-hops.js';
import {
  type Entry,
  entryOf,
  isSameEntry,
  nlriOf,
  type PathSet,
  STAYS_INSIDE,
  setOf,
} from '../paths/path-set.js';
import type { Judge } from '../paths/verdicts.js';
import { PeerView, READ_ATTRIBUTES, READ_DESTINATION, READ_PEER, reading } from '../paths/views.js';
import type { Reporter } from '../reporter.js';
import { type Batch, WITHDRAWN } from './batch.js';
import { attributesStart, encode, nextHopStart, ring, sameEncoding } from './encodings.js';
import type { NextBest } from './next-best.js';
import { mayOffer, type Rules, wouldLeak } from './rules.js';

const UNUSABLE = -1;

/** What all Adj-RIBs-Out share. */
export interface Exporting {
  /** Undefined: only our own routes go out. */
  readonly export: Judge | undefined;
  readonly reporter: Reporter;
}

/** The making of one batch. */
export class Round {
  readonly #table: LocRib;
  readonly #follower: Follower;
  readonly #rules: Rules | undefined;
  readonly #exporting: Exporting;
  readonly #batch: Batch;
  readonly #onNews: ((destination: number) => void) | undefined;
  readonly #own = new Map<string, number>();
  readonly #answers: Map<PathSet, PathSet | null>;
  readonly #nextBest: NextBest | undefined;
  // Neighbouring slots mostly have the same set.
  #lastAsked: PathSet | undefined;
  #lastAnswer: PathSet | null = null;
  #lastSet: PathSet | undefined;
  #lastAt = UNUSABLE;

  constructor(
    table: LocRib,
    follower: Follower,
    rules: Rules | undefined,
    exporting: Exporting,
    batch: Batch,
    answers: Map<PathSet, PathSet | null>,
    nextBest: NextBest | undefined,
    onNews: ((destination: number) => void) | undefined,
  ) {
    this.#table = table;
    this.#follower = follower;
    this.#rules = rules;
    this.#exporting = exporting;
    this.#batch = batch;
    this.#answers = answers;
    this.#nextBest = nextBest;
    this.#onNews = onNews;
  }

  update(slot: number, destination: number): 'withdrawn' | undefined {
    const follower = this.#follower;
    const entry = follower.view.entryAt(slot);
    const told = follower.told(slot);
    budget.left -= COST.route;
    if (entry && this.#offer(entry, NONE, slot, destination, told)) return undefined;
    if (entry && this.#nextBest && this.#offerOthers(this.#nextBest, destination, told))
      return undefined;
    if (!told) return undefined;
    const row = this.#table.candidates.rowOf(destination);
    // Withdrawals come last in a batch, so no other path may take this one's identifier in it.
    if (follower.view === this.#table.all) this.#table.candidates.giveSentIds(destination);
    const nlri = nlriOf(told);
    this.#batch.add(
      WITHDRAWN,
      row,
      nlri && withoutStack(this.#table.family, nlri, false),
      this.#pathIdOf(slot),
    );
    this.#onNews?.(destination);
    follower.tell(slot, undefined);
    return 'withdrawn';
  }

  /** False if the peer may not have it. `node` is NONE for the route that stands in the slot. */
  #offer(
    entry: Entry,
    node: number,
    slot: number,
    destination: number,
    told: Entry | undefined,
  ): boolean {
    const set = this.#answerFor(setOf(entry), node, slot);
    if (!set) return false;
    const offer = set === setOf(entry) ? entry : entryOf(set, nlriOf(entry));
    const row = this.#table.candidates.rowOf(destination);
    return this.#announce(slot, destination, row, offer, this.#follower.isOwed ? undefined : told);
  }

  /** False if the peer may have none of the prefix's routes. */
  #offerOthers(nextBest: NextBest, destination: number, told: Entry | undefined): boolean {
    const outcome = nextBest.offer(destination, (node) => {
      const entry = this.#table.candidates.entryAt(node);
      budget.left -= COST.route;
      return entry !== undefined && this.#offer(entry, node, destination, destination, told);
    });
    if (outcome === 'unfinished') this.#follower.putBack(destination);
    return outcome !== 'none';
  }

  /** False if the peer cannot be given it. */
  #announce(
    slot: number,
    destination: number,
    row: number,
    offer: Entry,
    known: Entry | undefined,
  ): boolean {
    if (isSameEntry(offer, known)) return true;
    const batch = this.#batch;
    const nlri = nlriOf(offer);
    const knownAt = known && nlriOf(known) === nlri ? this.#encodingOf(setOf(known)) : UNUSABLE;
    const at = this.#encodingOf(setOf(offer));
    if (at === UNUSABLE) return false;
    if (knownAt === UNUSABLE || !sameEncoding(knownAt, at)) {
      const group = batch.groupFor(at);
      if (!batch.fits(group, row, nlri)) {
        // RFC 8654 section 4.
        this.#complain('a route does not fit in one UPDATE with its attributes');
        return false;
      }
      batch.add(group, row, nlri, this.#pathIdOf(slot));
      this.#onNews?.(destination);
    }
    this.#follower.tell(slot, offer);
    return true;
  }

  #pathIdOf(slot: number): number {
    const { all, candidates } = this.#table;
    return this.#follower.view === all ? candidates.sentIdOf(slot) : 0;
  }

  /** Where the set's encoding is in the ring, or UNUSABLE. */
  #encodingOf(set: PathSet): number {
    if (set === this.#lastSet) return this.#lastAt;
    this.#lastSet = set;
    if (set.source.peer !== null) {
      this.#lastAt = this.#encode(set);
    } else {
      // Each call of `announce` makes a set of its own, and equal ones can share an UPDATE.
      const key = `${set.flags} ${set.bytes}`;
      this.#lastAt = this.#own.get(key) ?? this.#encode(set);
      this.#own.set(key, this.#lastAt);
    }
    return this.#lastAt;
  }

  #encode(set: PathSet): number {
    const rules = this.#rules;
    if (!rules) return UNUSABLE;
    try {
      const at = encode(set, rules.wording);
      const isItsOwn = namesAddress(
        ring.bytes,
        nextHopStart(at),
        attributesStart(at),
        rules.address,
      );
      if (!isItsOwn) return at;
      // RFC 4271 section 5.1.3. Of a learned route that is to be expected: it leads through that peer.
      if (set.source.peer === null) this.#complain("the next hop is the peer's own address");
      return UNUSABLE;
    } catch (error) {
      budget.left -= COST.rewriting;
      this.#complain(problemIn(error));
      return UNUSABLE;
    }
  }

  #complain(problem: string): void {
    this.#exporting.reporter.cannotSend(this.#rules?.peer.id ?? '', this.#table.family, problem);
  }

  #answerFor(set: PathSet, node: number, slot: number): PathSet | null {
    if (set === this.#lastAsked) return this.#lastAnswer;
    const rules = this.#rules;
    reading.parts = 0;
    const answer = rules && mayOffer(set, rules) ? this.#ask(set, rules, node, slot) : null;
    this.#lastAsked = reading.parts & READ_DESTINATION ? undefined : set;
    this.#lastAnswer = answer && rules && !wouldLeak(answer, rules) ? answer : null;
    return this.#lastAnswer;
  }

  #ask(set: PathSet, { peer, wording }: Rules, node: number, slot: number): PathSet | null {
    const judge = this.#exporting.export;
    if (!judge) return set.source.peer === null ? set : null;
    const { outside } = wording;
    const shared = set.judgedBy === judge ? (outside ? set.outside : set.inside) : undefined;
    const kept = shared === undefined ? this.#answers.get(set) : shared;
    if (kept !== undefined) return kept;
    const table = this.#table;
    const inSlot = this.#follower.view === table.all ? slot : table.candidates.head(slot);
    const answer = judge.ask(
      set,
      table.viewOf(node === NONE ? inSlot : node, outside),
      new PeerView(peer),
    );
    if (reading.parts & READ_DESTINATION) return answer;
    if (reading.parts & READ_PEER) this.#answers.set(set, answer);
    else share(set, judge, outside, answer);
    return answer;
  }
}

/** Keeps an answer that depends on neither the prefix nor the peer. */
function share(set: PathSet, judge: Judge, outside: boolean, answer: PathSet | null): void {
  const forBoth = !(set.flags & STAYS_INSIDE && reading.parts & READ_ATTRIBUTES);
  const isFirst = set.judgedBy !== judge;
  set.judgedBy = judge;
  if (forBoth || outside) set.outside = answer;
  else if (isFirst) set.outside = undefined;
  if (forBoth || !outside) set.inside = answer;
  else if (isFirst) set.inside = undefined;
}
