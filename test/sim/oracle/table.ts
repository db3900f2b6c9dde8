// What one peer's table of one family must hold: RFC 4724 section 4.2, RFC 8538 section 4.1 and
// RFC 9494 section 4.2, as deadlines.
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

const NO_DEADLINES = { restartUntil: null, waits: [], demoted: [], longLivedUntil: null };

export class Table {
  /** By prefix: `{ stale, leastPreferred, noLlgr, loss }`. `loss` counts the one that made it stale. */
  routes = {};
  /** Those of the last session with the family, for as long as that matters. */
  terms = null;
  up = false;
  synchronized = false;
  /** The long-lived period ran out before End-of-RIB. */
  overdue = false;
  /** Our own stop ended the session. */
  suspended = false;
  restartUntil = null;
  losses = 0;
  /** `{ loss, until }` for each return: when the routes of that loss have had their stale time. */
  waits = [];
  /** The same for the routes that such a wait made long-lived. */
  demoted = [];
  longLivedUntil = null;
  /** The invariant that a route breaks if it is there and should not be. */
  leftover = 'outlivesPeer';

  constructor(readonly family) {}

  get deadline() {
    const never = Number.POSITIVE_INFINITY;
    const all = [
      this.restartUntil,
      this.waits[0]?.until,
      this.demoted[0]?.until,
      this.longLivedUntil,
    ];
    return Math.min(...all.map((at) => at ?? never));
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
    if (this.retains && entry?.F && terms.as === this.terms.as) {
      this.restartUntil = null;
      const until = Math.max(now + staleTimeOf(config) * 1000, this.waits.at(-1)?.until ?? 0);
      this.waits = [...this.waits, { loss: this.losses, until }];
      if (!longLivedEntry(terms, config, this.family)?.F) this.#dropDemoted();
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
    this.suspended = false;
    const restart = restartTime(this.terms, this.family);
    const longLived = longLivedTime(this.terms, config, this.family);
    if (!graceful || this.overdue || restart + longLived === 0) return this.clear();
    if (this.retains) {
      reach('consecutiveRestart');
      if (!this.terms.N && longLived === 0 && this.longLivedUntil === null) {
        this.#dropStale();
        Object.assign(this, NO_DEADLINES);
      }
    }
    this.losses++;
    for (const route of Object.values(this.routes)) {
      route.loss ??= this.losses;
      route.stale = true;
      reach('staleRoutes');
    }
    Object.assign(this, { up: false, synchronized: false, restartUntil: now + restart * 1000 });
    if (restart === 0) this.#endRestartPeriod(config, now, reach);
  }

  /** We stop for a restart of our own: the host keeps what it has, and every deadline stands. */
  suspend() {
    if (this.up) Object.assign(this, { suspended: true, up: false, synchronized: false });
  }

  resume(config, now, reach) {
    if (this.suspended) this.lost(true, config, now, reach);
    this.expire(config, now, reach);
  }

  reconfigured(config) {
    if (this.overdue && this.suspended) return;
    if (!familiesOf(config).includes(this.family)) return this.clear();
    if (!this.retains && !this.suspended) return;
    const helps = helpsLongLived(config, this.family);
    if (modeOf(config) === 'off' || (!helps && this.longLivedUntil !== null)) this.clear();
    if (!helps) this.#dropDemoted();
  }

  expire(config, now, reach) {
    while (this.deadline <= now) {
      const at = this.deadline;
      reach('retentionExpired');
      if (at === this.longLivedUntil) {
        this.#dropStale();
        Object.assign(this, NO_DEADLINES, { overdue: this.up });
        if (!this.up) this.clear('staleBound');
      } else if (at === this.demoted[0]?.until) {
        this.#dropStale(this.demoted[0].loss);
        this.demoted = this.demoted.slice(1);
      } else if (at === this.waits[0]?.until) {
        this.#endWait(config, at, reach);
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
    Object.assign(this, { restartUntil: null, waits: [] });
    this.#demote(this.losses, reach);
  }

  #endWait(config, at, reach) {
    const [{ loss }, ...waits] = this.waits;
    this.waits = waits;
    if (loss === this.losses) {
      this.demoted = [];
      return this.#dropStale();
    }
    reach('olderRoutesExpired');
    const seconds = longLivedTime(this.terms, config, this.family);
    if (this.longLivedUntil === null) {
      if (seconds === 0 && this.demoted.length === 0) return this.#dropStale(loss);
      const until = Math.max(at + seconds * 1000, this.demoted.at(-1)?.until ?? 0);
      this.demoted = [...this.demoted, { loss, until }];
    }
    this.#demote(loss, reach);
  }

  #demote(loss, reach) {
    for (const [prefix, route] of Object.entries(this.routes)) {
      if (!route.stale || route.loss > loss) continue;
      reach('longLivedPeriod');
      route.leastPreferred = true;
      if (route.noLlgr) delete this.routes[prefix];
    }
    this.leftover = 'staleBound';
  }

  #dropDemoted() {
    if (this.demoted.length > 0) this.#dropStale(this.demoted.at(-1).loss);
    this.demoted = [];
  }

  #dropStale(upTo = this.losses) {
    this.leftover = 'staleBound';
    for (const [prefix, { stale, loss }] of Object.entries(this.routes)) {
      if (stale && loss <= upTo) delete this.routes[prefix];
    }
  }
}
