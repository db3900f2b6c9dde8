// From the Adj-RIBs-In to the Loc-RIB: our own checks and the import policy, once for each set.
import type { AttributePool } from '../rib/attribute-pool.js';
import { decodeSet, isCanonical } from '../rib/attribute-set.js';
import { ADDED, type ChangeLog, REMOVED, UNCHANGED, UpdateLog } from '../rib/changes.js';
import type { FamilyRib } from '../rib/family-rib.js';
import { NOT_FOUND, PREFETCH_BATCH } from '../rib/hash-index.js';
import type { PeerTable } from '../rib/peer-table.js';
import type { PathId, PrefixKeys } from '../rib/prefix-keys.js';
import { type Destinations, PrefixRows } from '../rib/prefix-rows.js';
import { word } from '../rib/words.js';
import { isFlowspec } from '../wire/next-hop.js';
import { GRACEFUL_SHUTDOWN as SHUTDOWN_COMMUNITY } from '../wire/routes.js';
import { budget, COST, type Job } from './budget.js';
import { Column } from './loc-rib/column.js';
import { undrainedPreference } from './loc-rib/decision.js';
import { InteriorCosts } from './loc-rib/interior-costs.js';
import type { LocRib } from './loc-rib/loc-rib.js';
import { attributesOf, load, writeSet } from './paths/attributes.js';
import {
  type Entry,
  entryOf,
  GRACEFUL_SHUTDOWN,
  NEXT_HOP_UNREACHABLE,
  NO_LLGR,
  PathSet,
} from './paths/path-set.js';
import type { Source } from './paths/source.js';
import { type Judge, withCommunity } from './paths/verdicts.js';
import { PathView, READ_DESTINATION, reading } from './paths/views.js';
import type { Peer, Policy } from './routing.js';
import { Screen, type Us } from './screen.js';
import { serialOf } from './serial.js';

/** What the intake of all families shares. */
export interface Importing extends Us {
  readonly interiorCost: Policy['interiorCost'];
  readonly import: Judge | undefined;
}

/** One peer in one family, on the terms of its present or last session. */
export class Inflow {
  readonly source: Source;
  /** As the import policy sees it. */
  readonly peer: Peer;
  /** By attribute id, for the routes without and with LLGR_STALE attached: what `Intake` made of it. */
  answers = [new Column<PathSet | Undecided | null>(), new Column<PathSet | Undecided | null>()];
  /** What those ids belong to. A table that is replaced or compacted has another. */
  pool: number | undefined;
  /** Undefined until `interiorCost` is asked for one of its routes. */
  costs: InteriorCosts | undefined;
  #negotiated: Peer['negotiated'];
  #wasRead = false;

  constructor(source: Source, peer: Peer) {
    this.source = source;
    this.#negotiated = peer.negotiated;
    const read = (): Peer['negotiated'] => {
      this.#wasRead = true;
      return this.#negotiated;
    };
    this.peer = Object.freeze({
      ...peer,
      get negotiated() {
        return read();
      },
    });
  }

  /** Goes on with other terms or another session. False if the answers may not hold for those. */
  carryOver(source: Source, { remoteAs, localAddress, negotiated }: Peer): boolean {
    const holds =
      JSON.stringify(source) === JSON.stringify(this.source) &&
      remoteAs === this.peer.remoteAs &&
      localAddress === this.peer.localAddress &&
      (!this.#wasRead || JSON.stringify(negotiated) === JSON.stringify(this.#negotiated));
    this.#negotiated = negotiated;
    return holds;
  }
}

/** A set that passed our own checks, and whose policy reads each prefix. */
class Undecided {
  readonly set: PathSet;
  /** The last answer, and that answer with our own rules applied. */
  answer: PathSet | null = null;
  result: PathSet | null = null;

  constructor(set: PathSet) {
    this.set = set;
  }
}

const isChange = (type: number): boolean => type !== UNCHANGED;

/** Returns the row's Path Identifier. */
function loadKey(keys: PrefixKeys, key: number, rows: Destinations, row: number): PathId {
  if (rows instanceof PrefixRows) {
    rows.loadInto(keys, row, key);
    return rows.pathIdAt(row);
  }
  const { prefix, pathId } = rows.destinationAt(row);
  keys.parse(prefix);
  return pathId;
}

/** Brings one Loc-RIB up to date with the RIB. It reads each route as it is by then, so order plays no part. */
export class Intake {
  readonly inflows = new Map<string, Inflow>();
  readonly #table: LocRib;
  readonly #rib: FamilyRib;
  readonly #keys: PrefixKeys;
  /** For the keys in hand: their Path Identifiers, and the rows that they probably have in the RIB. */
  readonly #pathIds: PathId[] = [];
  readonly #hints = new Int32Array(PREFETCH_BATCH);
  readonly #importing: Importing;
  readonly #screen: Screen;
  /** The peers whose review is queued, and has not begun. */
  readonly #awaitReview = new Set<string>();

  constructor(table: LocRib, rib: FamilyRib, importing: Importing) {
    this.#table = table;
    this.#rib = rib;
    this.#keys = rib.newKeys();
    this.#importing = importing;
    this.#screen = new Screen(table, importing);
  }

  *take(log: ChangeLog): Job {
    const removed = log.counts[REMOVED] ?? 0;
    if (log instanceof UpdateLog && removed > 0 && removed < log.rows.size) {
      // Or a prefix whose path is replaced by another could be without a route between two steps.
      yield* this.#takeAll(log, (type) => type !== REMOVED);
      yield* this.#takeAll(log, (type) => type === REMOVED);
    } else {
      yield* this.#takeAll(log, isChange);
    }
  }

  *#takeAll(log: ChangeLog, isTaken: (type: number) => boolean): Job {
    for (let row = this.#takeSome(log, 0, isTaken); row < log.rows.size; ) {
      yield;
      row = this.#takeSome(log, row, isTaken);
    }
  }

  /** Takes changes from row `start` on, and returns where it stopped. */
  #takeSome(log: ChangeLog, start: number, isTaken: (type: number) => boolean): number {
    const { peer, rows } = log;
    const keys = this.#keys;
    const pathIds = this.#pathIds;
    const hints = this.#hints;
    const table = this.#rib.tables.get(peer);
    const inflow = this.#inflowOf(peer, table);
    // Only prefixes in rows can be in hand together.
    const batch = rows instanceof PrefixRows && !this.#table.format ? PREFETCH_BATCH : 1;
    let pool = table?.attributes;
    let row = start;
    while (row < rows.size && budget.left > 0) {
      const end = Math.min(row + batch, rows.size);
      let count = 0;
      budget.left -= COST.route * (end - row);
      for (; row < end; row++) {
        if (!isTaken(log.typeOf(row))) continue;
        pathIds[count] = loadKey(keys, count, rows, row);
        hints[count++] = log instanceof UpdateLog ? log.hintOf(row) : row;
      }
      this.#table.candidates.prefetch(keys.hashes, count);
      for (let key = 0; key < count; key++) {
        // The policy may have called the host, and so have had the table compacted.
        if (table?.attributes !== pool) {
          pool = table?.attributes;
          this.#inflowOf(peer, table);
        }
        const pathId = pathIds[key];
        const entry = table && inflow && this.#entryOf(table, inflow, key, pathId);
        this.#table.put(keys, key, peer, pathId, entry);
      }
      budget.left -= COST.route * count;
    }
    this.#table.publish();
    return row;
  }

  /** All routes of a peer once more: the policy or the peer's terms have changed. */
  review(peer: string): Job | undefined {
    const inflow = this.inflows.get(peer);
    if (inflow) inflow.pool = undefined;
    if (!this.#rib.tables.has(peer) || this.#awaitReview.has(peer)) return undefined;
    this.#awaitReview.add(peer);
    return this.#review(peer);
  }

  *#review(peer: string): Job {
    this.#awaitReview.delete(peer);
    const inflow = this.inflows.get(peer);
    // Every set is made and measured anew from here on.
    if (inflow?.costs) {
      inflow.costs = undefined;
      inflow.pool = undefined;
    }
    const { family } = this.#table;
    const rows = this.#rib.tables.get(peer)?.rows;
    if (rows) yield* this.take({ peer, family, rows, counts: [], typeOf: () => ADDED });
  }

  /** For another `interiorCost`. Most changes of an IGP leave most peers' routes as they are. */
  *reviewCosts(peer: string): Job {
    const costs = this.inflows.get(peer)?.costs;
    if (costs && !(this.#importing.interiorCost && costs.stillHold())) yield* this.#review(peer);
  }

  /** Null if its next hop is unreachable (RFC 4271 section 9.1.2.1). That of a flow rule is its action. */
  #measured(set: PathSet | null, inflow: Inflow): PathSet | null {
    if (!set || !this.#importing.interiorCost || isFlowspec(this.#table.family)) return set;
    inflow.costs ??= new InteriorCosts(this.#importing);
    return inflow.costs.measure(set) ? set : null;
  }

  #inflowOf(peer: string, table: PeerTable | undefined): Inflow | undefined {
    const inflow = this.inflows.get(peer);
    if (inflow && (!table || inflow.pool !== serialOf(table.attributes))) {
      inflow.pool = table && serialOf(table.attributes);
      inflow.answers = [new Column(), new Column()];
    }
    return inflow;
  }

  #entryOf(table: PeerTable, inflow: Inflow, key: number, pathId: PathId): Entry | undefined {
    const { rows } = table;
    const row = table.index.findNear(word(this.#hints, key), this.#keys, key, pathId);
    if (row === NOT_FOUND) return undefined;
    const id = rows.valueAt(row);
    const isTagged = table.isTagged(row);
    const answers = inflow.answers[Number(isTagged)];
    const received = rows.nlriAt(row);
    const nlri = received && this.#screen.nlri(received, inflow.source);
    if (nlri === null) return undefined;
    let known = answers?.get(id);
    if (known === undefined || known instanceof Undecided) {
      const set = known?.set ?? this.#receive(table.attributes, id, isTagged, inflow.source);
      const judge = this.#importing.import;
      reading.parts = 0;
      const answer =
        set && judge
          ? judge.ask(set, new PathView(this.#table, rows, row, pathId, nlri, set), inflow.peer)
          : set;
      const isForThisPrefix = set && (known !== undefined || reading.parts & READ_DESTINATION);
      const undecided = isForThisPrefix ? (known ?? new Undecided(set)) : undefined;
      known =
        undecided?.answer === answer
          ? undecided.result
          : answer && this.#measured(this.#withOwnRules(answer, isTagged), inflow);
      if (undecided) {
        undecided.answer = answer;
        undecided.result = known;
      }
      answers?.set(id, undecided ?? known);
    }
    return known ? entryOf(known, nlri) : undefined;
  }

  /** Null if no route may have these attributes. */
  #receive(pool: AttributePool, id: number, isTagged: boolean, source: Source): PathSet | null {
    const { bytes: received, form } = pool.setOf(id);
    budget.left -= COST.encoding;
    const bytes = this.#screen.attributes(received, source);
    const made = bytes && this.#screen.nextHop(bytes, source);
    if (!bytes || made === undefined) return null;
    if (!isTagged && isCanonical(form)) {
      return this.#screen.hasLooped(bytes, bytes.length, source)
        ? null
        : new PathSet(source, bytes, made);
    }
    const set = this.#rewritten(source, decodeSet({ bytes, form }, isTagged), made);
    return set && this.#screen.hasLooped(load(set.bytes), set.bytes.length, source) ? null : set;
  }

  /** RFC 9494 section 4.2 for a NO_LLGR that the policy added, and RFC 8326 section 4. */
  #withOwnRules(set: PathSet, isTagged: boolean): PathSet | null {
    const { source, flags } = set;
    if (isTagged && flags & NO_LLGR) return null;
    if (flags & NEXT_HOP_UNREACHABLE) {
      this.#screen.withhold(source, 'the next hop is not the address of a host that we can reach');
      return null;
    }
    const isAvoided = source.draining || (flags & GRACEFUL_SHUTDOWN && !source.internal);
    if (!isAvoided) return set;
    const tagged = withCommunity(attributesOf(set), SHUTDOWN_COMMUNITY);
    const avoided = this.#rewritten(source, { ...tagged, localPref: 0 });
    if (avoided && source.draining) undrainedPreference.set(avoided, set.localPref >>> 0);
    return avoided;
  }

  #rewritten(
    source: Source,
    attributes: ReturnType<typeof attributesOf>,
    made = 0,
  ): PathSet | null {
    try {
      return writeSet(source, attributes, `a route of ${source.peer}`, this.#table.family, made);
    } catch (error) {
      this.#importing.reporter.report(error, 'import');
      return null;
    }
  }
}
