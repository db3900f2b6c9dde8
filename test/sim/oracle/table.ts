// What one peer's table of one family must hold: RFC 4724 section 4.2, RFC 8538 section 4.1 and
// RFC 9494 section 4.2, as three deadlines.
import { demand } from './invariants.js';
import {
  familiesOf,
  helpsLongLived,
  longLivedEntry,
  longLivedTime,
  modeOf,
  restartTime,
  staleTimeOf,
} from './terms.js';

const NO_DEADLINES = { restartUntil: null, staleUntil: null, longLivedUntil: null };

export class Table {
  /** By prefix: `{ stale, leastPreferred, noLlgr }`. */
  routes = {};
  /** Those of the last session with the family, for as long as that matters. */
  terms = null;
  up = false;
  synchronized = false;
  /** The long-lived period ran out before End-of-RIB. */
  overdue = false;
  restartUntil = null;
  staleUntil = null;
  longLivedUntil = null;
  /** The invariant that a route breaks if it is there and should not be. */
  leftover = 'outlivesPeer';

  constructor(readonly family) {}

  get deadline() {
    const never = Number.POSITIVE_INFINITY;
    const { restartUntil, staleUntil, longLivedUntil } = this;
    return Math.min(restartUntil ?? never, staleUntil ?? never, longLivedUntil ?? never);
  }

  get retains() {
    return Number.isFinite(this.deadline);
  }

  update({ withdrawn, announced }) {
    const ours = ({ family }) => family === this.family;
    for (const { prefixes } of withdrawn.filter(ours)) {
      for (const prefix of prefixes) delete this.routes[prefix];
    }
    for (const { prefixes, attributes } of announced.filter(ours)) {
      const has = (community) => attributes.communities?.includes(community) ?? false;
      for (const prefix of prefixes) {
        this.routes[prefix] = {
          stale: false,
          leastPreferred: has('65535:6'),
          noLlgr: has('65535:7'),
        };
      }
    }
  }

  endOfRib(reach) {
    if (this.retains) reach('recovered');
    this.#dropStale();
    Object.assign(this, NO_DEADLINES, { synchronized: true, overdue: false });
  }

  established(terms, config, now, reach) {
    if (!terms.families.includes(this.family)) return this.clear();
    const entry =
      this.longLivedUntil === null
        ? terms.restart?.families[this.family]
        : longLivedEntry(terms, config, this.family);
    if (this.retains && entry?.F) {
      this.restartUntil = null;
      this.staleUntil ??= now + staleTimeOf(config) * 1000;
      if (this.longLivedUntil !== null) reach('longLivedReturn');
    } else if (this.retains) {
      reach('returnRejected');
      this.#dropStale();
      Object.assign(this, NO_DEADLINES);
    }
    Object.assign(this, { terms, up: true, synchronized: false });
  }

  lost(graceful, config, now, reach) {
    if (!this.terms) return;
    const restart = restartTime(this.terms, this.family);
    const longLived = longLivedTime(this.terms, config, this.family);
    if (!graceful || this.overdue || restart + longLived === 0) return this.clear();
    if (this.retains) {
      reach('consecutiveRestart');
      if (!this.terms.N && longLived === 0 && this.longLivedUntil === null) {
        this.#dropStale();
        this.staleUntil = null;
      }
    }
    for (const route of Object.values(this.routes)) {
      route.stale = true;
      reach('staleRoutes');
    }
    Object.assign(this, { up: false, synchronized: false, restartUntil: now + restart * 1000 });
    if (restart === 0) this.#endRestartPeriod(config, now, reach);
  }

  /** We stop for a restart of our own: the host keeps what it has, and no timer runs. */
  suspend() {
    Object.assign(this, NO_DEADLINES, { up: false, synchronized: false, overdue: false });
  }

  reconfigured(config) {
    if (!familiesOf(config).includes(this.family)) return this.clear();
    if (!this.retains) return;
    const helps = this.longLivedUntil === null || helpsLongLived(config, this.family);
    if (modeOf(config) === 'off' || !helps) this.clear();
  }

  expire(config, now, reach) {
    while (this.deadline <= now) {
      const at = this.deadline;
      reach('retentionExpired');
      if (at === this.longLivedUntil) {
        this.#dropStale();
        Object.assign(this, NO_DEADLINES, { overdue: this.up });
        if (!this.up) this.clear('staleBound');
      } else if (this.up) {
        this.#dropStale();
        this.staleUntil = null;
      } else {
        this.#endRestartPeriod(config, at, reach);
      }
    }
  }

  clear(leftover = 'outlivesPeer') {
    Object.assign(this, new Table(this.family), { leftover });
  }

  /** `actual` is what the host's table holds. */
  compare(actual, peer) {
    let found = 0;
    for (const { prefix, stale, leastPreferred } of actual) {
      const expected = this.routes[prefix];
      const route = `${prefix} of ${peer}`;
      demand(expected, this.leftover, `${route} should have gone`);
      demand(stale === expected.stale, 'staleBound', `${route} has stale = ${stale}`);
      demand(
        leastPreferred === expected.leastPreferred,
        'staleBound',
        `${route} has LLGR_STALE = ${leastPreferred}`,
      );
      found++;
    }
    const prefixes = Object.keys(this.routes);
    demand(found === prefixes.length, 'routeKept', `${peer} has ${found} of ${prefixes}`);
  }

  #endRestartPeriod(config, at, reach) {
    const seconds = longLivedTime(this.terms, config, this.family);
    if (this.longLivedUntil === null && seconds === 0) return this.clear('staleBound');
    this.longLivedUntil ??= at + seconds * 1000;
    this.restartUntil = this.staleUntil = null;
    for (const [prefix, route] of Object.entries(this.routes)) {
      reach('longLivedPeriod');
      route.leastPreferred = true;
      if (route.noLlgr) delete this.routes[prefix];
    }
    this.leftover = 'staleBound';
  }

  #dropStale() {
    this.leftover = 'staleBound';
    for (const [prefix, { stale }] of Object.entries(this.routes)) {
      if (stale) delete this.routes[prefix];
    }
  }
}
