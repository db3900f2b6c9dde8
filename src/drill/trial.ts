import { describeReason } from '../protocol/reason.js';
import type { PathAttributes } from '../wire/routes.js';
import type { Flags, Peer, Terms } from './peer.js';
import { familyOfAddress, type Route } from './routes.js';
import type { Session } from './session.js';

/** By prefix. Null where the table does not show attributes. */
export type Table = ReadonlyMap<string, PathAttributes | null>;

/** Seconds. */
export interface Times {
  /** If the router has not acted on an event within this time, it is taken to have ignored it. */
  readonly quiet: number;
  /** If it has not acted within this time, it has failed to. */
  readonly patience: number;
  /** For a scenario's first session to come up. */
  readonly connect: number;
  /** The hold time of a session whose hold timer is to expire. */
  readonly hold: number;
}

/** Where a scenario is played: in the simulator, or over TCP. */
export interface Stage {
  /** The peer that fails. */
  readonly peer: Peer;
  readonly times: Times;
  /** Seconds. */
  readonly now: number;
  /** False if the router only makes connections. */
  readonly listens: boolean;
  /** Lets `seconds` pass, or less if `condition` comes to hold. Returns whether it did. */
  run(seconds: number, condition: () => boolean): Promise<boolean>;
  /** The tables that show which of the peer's routes the router uses, by their owner's address. */
  tables(): ReadonlyMap<string, Table>;
  /**
   * Has a second peer announce the route's prefix too, with a longer path if `worse`. Returns a test
   * of whether the router uses that route.
   */
  share(route: Route, worse: boolean): () => boolean;
  note(words: string): void;
}

/** What the router did wrong. */
export interface Departure {
  readonly kind: 'lost' | 'outlived';
  readonly prefixes: readonly string[];
  /** The table's owner. Absent unless the fault is that routes went or stayed. */
  readonly where?: string;
  readonly expected: string;
  readonly seen: string;
}

/** How a peer's OPEN differs when it comes back. */
export type Changes = Partial<Terms> & Pick<Flags, 'forwardingState'>;

/** Ends a scenario that has not passed. */
export class Verdict extends Error {
  readonly verdict: 'fail' | 'inconclusive' | 'skipped';
  readonly departure: Departure | undefined;

  constructor(verdict: Verdict['verdict'], text: string, departure?: Departure) {
    super(text);
    this.verdict = verdict;
    this.departure = departure;
  }
}

export const skipped = (needs: string): Verdict => new Verdict('skipped', `needs ${needs}`);
export const inconclusive = (why: string): Verdict => new Verdict('inconclusive', why);

/** Seconds that a peer tries to come back for. Its Restart Time is longer. */
export const RETURN_TIME = 70;
const PREFIXES_NAMED = 3;

export function named(prefixes: readonly string[]): string {
  const more = prefixes.length - PREFIXES_NAMED;
  return `${prefixes.slice(0, PREFIXES_NAMED).join(', ')}${more > 0 ? ` and ${more} more` : ''}`;
}

export const prefixesOf = (routes: readonly Route[]): string[] =>
  routes.map(({ prefix }) => prefix);

/** One play of a scenario: what the peer does, and what is expected of the router. */
export class Trial {
  readonly stage: Stage;
  readonly times: Times;
  /** The peer's routes that the router was seen to use. */
  routes: readonly Route[] = [];
  readonly #section: string;
  /** Where those were seen. */
  #before: ReadonlyMap<string, Table> = new Map();
  #kept = { routes: [] as readonly Route[], until: 0 };
  #act: { readonly words: string; readonly at: number };

  constructor(stage: Stage, section: string) {
    this.stage = stage;
    this.times = stage.times;
    this.#act = { words: 'the scenario began', at: stage.now };
    this.#section = section;
  }

  get session(): Session {
    return this.stage.peer.session as Session;
  }

  /** A session on these terms. One that is left from the scenario before will do. */
  async connect(given: Partial<Terms> = {}): Promise<void> {
    const { peer } = this.stage;
    const restartTime = Math.min(Math.ceil(RETURN_TIME + 4 * this.times.patience), 4095);
    const terms: Terms = { mode: 'full', restartTime, ...given };
    if (!peer.session?.isTalking || JSON.stringify(terms) !== JSON.stringify(peer.terms)) {
      peer.kill();
      await this.awaitSession(peer.connect(terms), this.times.connect);
    }
    this.session.endOfRib();
  }

  async withdraw(routes: readonly Route[]): Promise<void> {
    this.session.withdraw(routes);
    if (await this.wait(this.times.patience, () => this.#inUse(routes).length === 0)) return;
    throw inconclusive('The router did not act on a plain withdrawal in time.');
  }

  /** Shows that the router uses the peer's routes, and that these are not left from before. */
  async announce(): Promise<void> {
    const { stage, times } = this;
    const { routes } = stage.peer.settings;
    await this.withdraw(routes);
    this.session.announce(routes);
    this.did('the peer announced its routes');
    const hasAll = (table: Table): boolean => routes.every(({ prefix }) => table.has(prefix));
    await this.wait(times.patience, () => [...stage.tables().values()].every(hasAll));
    this.#demandSession();
    this.routes = this.#inUse(routes);
    this.#before = stage.tables();
    if (this.routes.length === 0) throw inconclusive("None of the peer's routes was seen in use.");
  }

  /** The first route, and the others. */
  split(): [readonly Route[], readonly Route[]] {
    if (this.routes.length < 2) throw inconclusive('It takes two routes, and one was seen in use.');
    return [this.routes.slice(0, 1), this.routes.slice(1)];
  }

  /** A failure's time counts from the latest act. */
  did(words: string): void {
    this.#act = { words, at: this.stage.now };
    this.stage.note(words);
  }

  kill(): void {
    this.#demandSession();
    this.session.kill();
    this.did('the peer closed its connection');
  }

  cease(hard: boolean): void {
    const administrativeReset = 4;
    this.#demandSession();
    this.session.cease(administrativeReset, hard);
    this.did(`the peer sent a ${hard ? 'Hard Reset' : 'Cease'}`);
  }

  /** Starts to connect with R=1 and, unless `changes` differ, with F=1 and the terms of before. */
  reconnect({ forwardingState = true, ...changes }: Changes = {}): Session {
    const { peer } = this.stage;
    const terms = { ...(peer.terms as Terms), ...changes };
    return peer.connect(terms, { restarted: true, forwardingState });
  }

  async comeBack(changes: Changes = {}): Promise<void> {
    await this.awaitSession(this.reconnect(changes), RETURN_TIME);
    this.did('the peer came back');
  }

  async awaitSession(session: Session, seconds: number): Promise<void> {
    await this.wait(seconds, () => session.negotiated !== undefined || session.hopeless);
    const problem = this.stage.peer.giveUp();
    if (problem) throw inconclusive(problem);
  }

  /** From here on, and for `seconds`, exactly these routes must stay in use. */
  keep(routes = this.routes, seconds = Number.POSITIVE_INFINITY): void {
    this.#kept = { routes, until: this.stage.now + seconds };
  }

  /** As `Stage.run`, but fails as soon as a route that must stay is gone. */
  async wait(seconds = this.times.quiet, condition = (): boolean => false): Promise<boolean> {
    let lost: Departure | undefined;
    const held = await this.stage.run(seconds, () => {
      lost ??= this.#lost();
      return lost !== undefined || condition();
    });
    if (lost) throw this.fail(lost);
    return held;
  }

  /** The routes must go within `seconds`, and the time that the router may take. */
  async expectGone(routes = this.routes, seconds = 0): Promise<void> {
    const left = (): Found | undefined => this.find(routes, (table, prefix) => table.has(prefix));
    await this.wait(seconds + this.times.patience, () => !left());
    const found = left();
    if (!found) return;
    const seen = `still had ${named(found.prefixes)} in use`;
    throw this.fail({ kind: 'outlived', ...found, expected: 'the routes to be deleted', seen });
  }

  async expectClosed(session = this.session, seconds = 0): Promise<void> {
    if (await this.wait(seconds + this.times.patience, () => session.closedByRouter)) return;
    throw this.failSession('outlived', 'the connection to be closed', 'still had it open');
  }

  /** The first table that showed some of `routes` at the start, and in which `test` holds for them. */
  find(
    routes: readonly Route[],
    test: (table: Table, prefix: string) => boolean,
  ): Found | undefined {
    for (const [where, table] of this.stage.tables()) {
      const prefixes = prefixesOf(routes).filter(
        (prefix) => this.#before.get(where)?.has(prefix) && test(table, prefix),
      );
      if (prefixes.length > 0) return { where, prefixes };
    }
    return undefined;
  }

  fail(departure: Departure): Verdict {
    const { expected, seen } = departure;
    const when = `${(this.stage.now - this.#act.at).toFixed(1)} s after ${this.#act.words}`;
    const text = `Expected ${expected} (${this.#section}). The router ${seen}, ${when}.`;
    // GoBGP, for one, remembers the bit.
    const hint = this.stage.peer.hasDroppedNBit ? ' Only earlier sessions had the N bit.' : '';
    return new Verdict('fail', text + hint, departure);
  }

  failSession(kind: Departure['kind'], expected: string, seen: string): Verdict {
    return this.fail({ kind, prefixes: [], expected, seen });
  }

  /** Waits for End-of-RIB on `session`, which must follow each of `prefixes`. */
  async expectTable(session: Session, prefixes: readonly string[], seconds: number): Promise<void> {
    if (!(await this.wait(seconds, () => session.hasEndOfRib))) {
      this.#demandSession(session);
      throw this.failSession('lost', 'End-of-RIB for each family', 'had not sent it');
    }
    const late = prefixes.filter(
      (prefix) => !session.atEndOfRib.get(familyOfAddress(prefix))?.has(prefix),
    );
    if (late.length === 0) return;
    throw this.fail({
      kind: 'lost',
      prefixes: late,
      expected: 'its routes, and then End-of-RIB',
      seen: `had sent End-of-RIB without ${named(late)}`,
    });
  }

  /** A session that ends by itself spoils the scenario. */
  #demandSession({ end } = this.session): void {
    if (end) throw inconclusive(`The session ended too soon. ${describeReason(end)}`);
  }

  #inUse(routes: readonly Route[]): Route[] {
    const tables = [...this.stage.tables().values()];
    return routes.filter(({ prefix }) => tables.some((table) => table.has(prefix)));
  }

  #lost(): Departure | undefined {
    const { routes, until } = this.#kept;
    if (routes.length === 0 || this.stage.now >= until) return undefined;
    const found = this.find(routes, (table, prefix) => !table.has(prefix));
    const seen = `stopped using ${named(found?.prefixes ?? [])}`;
    return found && { kind: 'lost', ...found, expected: 'the routes to be retained', seen };
  }
}

type Found = Required<Pick<Departure, 'where' | 'prefixes'>>;
