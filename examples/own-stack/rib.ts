// The routes of every peer, and which of them is the best.
import type { Route, Routes } from './messages.js';

// RFC 9494 sections 3.2 and 3.3.
const LLGR_STALE = '65535:6';
const NO_LLGR = '65535:7';

type State = 'fresh' | 'stale' | 'longLived';

interface Entry {
  readonly route: Route;
  readonly state: State;
}

/** RFC 9494 section 4.4. */
const isLeastPreferred = ({ route, state }: Entry): boolean =>
  state === 'longLived' || route.communities.includes(LLGR_STALE);

const byPreference = (a: Entry, b: Entry): number =>
  Number(isLeastPreferred(a)) - Number(isLeastPreferred(b)) ||
  a.route.asPath.length - b.route.asPath.length;

export class Rib {
  /** By peer, and then by prefix. */
  readonly #tables = new Map<string, Map<string, Entry>>();
  readonly #localAs: number;
  readonly #onChange: (prefix: string) => void;

  constructor(localAs: number, onChange: (prefix: string) => void) {
    this.#localAs = localAs;
    this.#onChange = onChange;
  }

  update(peer: string, routes: Routes | undefined): void {
    for (const prefix of routes?.withdrawn ?? []) this.#set(peer, prefix, undefined);
    for (const route of routes?.announced ?? []) {
      this.#set(peer, route.prefix, { route, state: 'fresh' });
    }
  }

  markStale(peer: string): void {
    this.#change(peer, ({ state }) => (state === 'fresh' ? 'stale' : state));
  }

  markLongLived(peer: string): void {
    this.#change(peer, ({ route, state }) => {
      if (state !== 'stale') return state;
      return route.communities.includes(NO_LLGR) ? undefined : 'longLived';
    });
  }

  purgeStale(peer: string): void {
    this.#change(peer, ({ state }) => (state === 'fresh' ? state : undefined));
  }

  purge(peer: string): void {
    this.#change(peer, () => undefined);
  }

  /** A stale route is as good as a fresh one. Of equals, that of the peer first heard from wins. */
  best(prefix: string): Route | undefined {
    const entries = [...this.#tables.values()].flatMap((table) => table.get(prefix) ?? []);
    const loopFree = entries.filter(({ route }) => !route.asPath.includes(this.#localAs));
    return loopFree.sort(byPreference)[0]?.route;
  }

  prefixes(): Set<string> {
    return new Set([...this.#tables.values()].flatMap((table) => [...table.keys()]));
  }

  /** The state of each of a peer's routes, by prefix. */
  states(peer: string): Record<string, State> {
    const entries = [...(this.#tables.get(peer) ?? [])];
    return Object.fromEntries(entries.map(([prefix, { state }]) => [prefix, state]));
  }

  /** Gives each of a peer's routes a new state, or with none deletes it. */
  #change(peer: string, stateOf: (entry: Entry) => State | undefined): void {
    for (const [prefix, entry] of this.#tables.get(peer) ?? []) {
      const state = stateOf(entry);
      if (state !== entry.state) this.#set(peer, prefix, state && { ...entry, state });
    }
  }

  #set(peer: string, prefix: string, entry: Entry | undefined): void {
    const table = this.#tables.get(peer) ?? new Map<string, Entry>();
    this.#tables.set(peer, table);
    if (entry) table.set(prefix, entry);
    else table.delete(prefix);
    this.#onChange(prefix);
  }
}
