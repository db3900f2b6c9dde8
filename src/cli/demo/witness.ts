import { Account } from '../../account/account.js';
import type { Fact } from '../../account/fact.js';
import { Narrator } from '../../account/narrator.js';
import type { Family } from '../../protocol/family.js';
import type { Negotiated } from '../../protocol/negotiation.js';
import type { Step } from '../../speaker/speaker.js';

export const PEER = 'edge';
export const FAMILY: Family = 'ipv4-unicast';

export type RouteState = 'fresh' | 'stale' | 'absent';

/** One line of the timeline, with the core's RIB as it was right after. */
export interface Row {
  /** What happened on the wire. Both runs go through the same stages. */
  readonly stage: string;
  /** What the core made of it. */
  readonly text: string;
  /** Seconds. */
  readonly at: number;
  readonly routes: readonly RouteState[];
}

const routes = (count: number): string => `${count} ${count === 1 ? 'route' : 'routes'}`;

function describeSession({ gracefulRestart }: Negotiated): string {
  if (!gracefulRestart) return 'no GR capability';
  const { restartState, restartTime, families } = gracefulRestart;
  const forwarding = families.some(({ forwardingState }) => forwardingState);
  return `R=${Number(restartState)} F=${Number(forwarding)}, time ${restartTime} s`;
}

/** Puts the account of the core into rows. All that the demo shows is read from here. */
export class Witness {
  readonly rows: Row[] = [];
  readonly #narrator = new Narrator();
  readonly #account = new Account();
  readonly #rib = this.#account.tables.rib;
  readonly #prefixes: readonly string[];
  readonly #began = performance.now();
  #onEndOfRib: (() => void) | undefined;
  #closed = false;

  constructor(prefixes: readonly string[]) {
    this.#prefixes = prefixes;
  }

  #read(): RouteState[] {
    return this.#prefixes.map((prefix) => {
      const route = this.#rib.get(PEER, FAMILY, prefix);
      if (!route) return 'absent';
      return route.stale ? 'stale' : 'fresh';
    });
  }

  #record(stage: string, text: string): void {
    const at = (performance.now() - this.#began) / 1000;
    this.rows.push({ stage, text, at, routes: this.#read() });
  }

  note(what: 'killed' | 'restarted'): void {
    if (what === 'killed') {
      this.#record('edge is killed', '');
      return;
    }
    const held = this.#rib.count(PEER, FAMILY);
    this.#record(
      'edge starts again',
      held > 0 ? `${routes(held)} still in use` : 'no route to use',
    );
  }

  see(step: Step): void {
    if (this.#closed) return;
    for (const occurrence of this.#narrator.retell(step)) this.#show(this.#account.add(occurrence));
  }

  #show(fact: Fact): void {
    const count = fact.table?.changes[0]?.count ?? 0;
    switch (fact.type) {
      case 'session.established':
        this.#record('session Established', describeSession(fact.negotiated));
        break;
      case 'routes.update': {
        const prefixes = fact.updates.flatMap((it) => it.announced.flatMap((a) => a.prefixes));
        const what = prefixes.length === 1 ? prefixes.join() : `with ${routes(prefixes.length)}`;
        const added = fact.table?.churn?.[0]?.added;
        this.#record(`UPDATE ${what}`, added ? `${routes(added)} added` : 'refreshed, no change');
        break;
      }
      case 'routes.markStale':
        this.#record('TCP connection lost', `${routes(count)} marked stale`);
        break;
      case 'routes.purge':
        this.#record('TCP connection lost', `${routes(count)} DELETED`);
        break;
      case 'routes.endOfRib':
        this.#record('End-of-RIB', 'table complete');
        this.#onEndOfRib?.();
        break;
      case 'routes.purgeStale':
        // It is the End-of-RIB's doing, and takes its row.
        if (count > 0) this.#record(this.rows.pop()?.stage ?? '', `${count} stale route deleted`);
        break;
    }
  }

  /** Resolves at the edge's next End-of-RIB. */
  endOfRib(patience: number): Promise<void> {
    return new Promise((resolve, reject) => {
      const failure = new Error('the demo got no End-of-RIB: is TCP on 127.0.0.1 blocked?');
      const timeout = setTimeout(reject, patience, failure);
      this.#onEndOfRib = () => {
        clearTimeout(timeout);
        resolve();
      };
    });
  }

  close(): void {
    this.#closed = true;
  }

  /** Seconds for which the route was missing between first being learnt and being learnt again. */
  outage(prefix: string): number {
    const index = this.#prefixes.indexOf(prefix);
    let learnt = false;
    let total = 0;
    for (const [n, { at, routes }] of this.rows.entries()) {
      if (routes[index] !== 'absent') learnt = true;
      else if (learnt) total += (this.rows[n + 1]?.at ?? at) - at;
    }
    return total;
  }
}
