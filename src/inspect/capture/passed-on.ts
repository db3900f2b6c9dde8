// Compares what a helper had to do with what its other sessions show that it did.
import type { TableEffect } from '../../account/route-changes.js';
import type { Tables } from '../../account/tables.js';
import type { Family } from '../../protocol/family.js';
import type { Route } from '../../rib/rib.js';
import { type Findings, routes, type Statement, seconds } from './findings.js';
import type { Flow, Moment } from './flow.js';
import type { Terms } from './terms.js';

/** Of each table, so many routes are followed, from the first so many, on so many sessions. */
const [SAMPLE, SEARCHED, WITNESSES] = [100, 5000, 8];
const MAX_WATCHES = 64;
/** Milliseconds by which real timers and queues are early or late. */
const SLACK = 2000;
/** Milliseconds within which one thing is taken to follow from another. */
const AT_ONCE = { message: 250, timer: 1000 };
/** Seconds: the MinRouteAdvertisementIntervalTimer that RFC 4271 section 10 suggests. */
const ADVERTISEMENT_DELAY = 30;

/** One router's routes from one peer. */
interface Receiver {
  readonly peer: string;
  readonly names: { readonly receiver: string; readonly sender: string };
  readonly flow: Flow | undefined;
  readonly terms: Terms | undefined;
  knows(family: Family): boolean;
}

/** The receivers of what it sends, its own receivers, and its last news. */
type Router = { out: Set<Receiver>; in: Set<Receiver>; heardAt: number };

type Verdict = 'seen' | 'unknown' | 'departure';

/** Routes of `helper` that it has passed on to `witness`. */
interface Sample {
  readonly helper: Receiver;
  readonly witness: Receiver;
  readonly family: Family;
  readonly routes: readonly Route[];
  /** There may be more like them. */
  readonly isPart: boolean;
}

interface Watch extends Sample {
  routes: readonly Route[];
  readonly since: Moment;
  readonly mustGo: boolean;
  readonly deadline: number;
  /** When a helper that wrongly kept the routes would let go of them. */
  readonly triggers: { time: number; within: number; name: string }[];
}

/** A path of its own tells a route apart. Without one, only the next hop does. */
function derivesFrom({ attributes: passed }: Route, { attributes: learned }: Route): boolean {
  const added = passed.asPath.length - learned.asPath.length;
  // Its attributes were not kept.
  if (learned.nextHop === undefined && learned.asPath.length === 0) return false;
  if (learned.asPath.length === 0) return passed.nextHop === learned.nextHop;
  const isPrepended = passed.asPath.slice(0, added).every((as) => as === passed.asPath[0]);
  return (
    added >= 0 &&
    isPrepended &&
    JSON.stringify(passed.asPath.slice(added)) === JSON.stringify(learned.asPath)
  );
}

/** A router has several addresses, but one AS and BGP Identifier. */
const routerOf = ({ terms }: Receiver): string => `${terms?.negotiated.localAs} ${terms?.id}`;
const peerOf = ({ terms }: Receiver): string =>
  `${terms?.negotiated.remoteAs} ${terms?.negotiated.remoteId}`;

export class PassedOn {
  readonly #tables: Tables;
  readonly #findings: Findings;
  readonly #delay: number | undefined;
  readonly #routers = new Map<string, Router>();
  /** For each session: since when it is up, and the longest that its sender took to pass news on. */
  readonly #paces = new Map<Receiver, { since: number; lag: number; updatedAt: number }>();
  readonly #watches = new Set<Watch>();
  #due = Number.POSITIVE_INFINITY;

  constructor(tables: Tables, findings: Findings, advertisementDelay: number | undefined) {
    this.#tables = tables;
    this.#findings = findings;
    this.#delay = advertisementDelay;
  }

  /** When `expire` has work to do. */
  get due(): number {
    return this.#due;
  }

  established({ time }: Moment, receiver: Receiver): void {
    if (!receiver.terms) return;
    this.#router(routerOf(receiver)).in.add(receiver);
    this.#router(peerOf(receiver)).out.add(receiver);
    this.#paces.set(receiver, { since: time, lag: 0, updatedAt: time });
  }

  ended(receiver: Receiver): void {
    this.#router(peerOf(receiver)).out.delete(receiver);
    for (const watch of this.#watches) {
      if (watch.helper === receiver || watch.witness === receiver) this.#watches.delete(watch);
    }
  }

  /** Before an effect alters the table. */
  sample(helper: Receiver, family: Family, effect: TableEffect['type']): Sample[] {
    for (const watch of this.#watches) {
      if (watch.helper === helper && watch.family === family && !watch.mustGo)
        this.#watches.delete(watch);
    }
    const witnesses: Receiver[] = [];
    for (const each of helper.knows(family) && this.#watches.size < MAX_WATCHES
      ? this.#router(routerOf(helper)).out
      : []) {
      if (routerOf(each) === peerOf(helper) || !each.knows(family)) continue;
      if (this.#tables.rib.count(each.peer, family) > 0 && witnesses.push(each) === WITNESSES)
        break;
    }
    if (witnesses.length === 0) return [];
    const [found, isAboutAll] = [
      [] as Route[],
      effect === 'routes.markStale' || effect === 'routes.purge',
    ];
    let searched = 0;
    for (const route of this.#tables.rib.routes(helper.peer, family)) {
      if (isAboutAll || route.stale) found.push(route);
      if (found.length === SAMPLE || ++searched === SEARCHED) break;
    }
    const isPart = found.length === SAMPLE || searched === SEARCHED;
    return witnesses.map((witness) => {
      const passed = found.filter((route) => this.#isPassed(witness, route));
      return { helper, witness, family, routes: passed, isPart };
    });
  }

  /** After it. */
  expect(since: Moment, samples: readonly Sample[], what: Statement['what'], reason: string): void {
    const mustGo = what === 'deleted';
    // Without a FIN or RST, the link may be down, and then the helper may delete at once.
    if (!mustGo && !['connectionLost', 'notificationReceived'].includes(reason)) return;
    for (const sample of samples) {
      const { helper, witness } = sample;
      this.#router(routerOf(helper)).heardAt = since.time;
      const left = sample.routes.filter((route) => this.#isDecisive({ helper, mustGo }, route));
      const restartTime = 1000 * (helper.terms?.negotiated.gracefulRestart?.restartTime ?? 0);
      const wait = mustGo
        ? Math.max(1000 * (this.#delay ?? ADVERTISEMENT_DELAY), this.#lag(witness)) + SLACK
        : restartTime - SLACK;
      if (left.length === 0 || wait <= 0) continue;
      const timer = {
        time: since.time + restartTime,
        within: AT_ONCE.timer,
        name: 'the Restart Time ran out',
      };
      const triggers = helper.flow || reason.endsWith('Expired') ? [] : [timer];
      const deadline = since.time + wait;
      this.#watches.add({ ...sample, routes: left, since, mustGo, deadline, triggers });
      this.#due = Math.min(this.#due, deadline);
    }
  }

  /** An End-of-RIB has come. */
  trigger({ time, frame }: Moment, helper: Receiver, family: Family): void {
    this.#router(routerOf(helper)).heardAt = time;
    for (const watch of this.#watches) {
      if (watch.helper !== helper || watch.family !== family) continue;
      watch.triggers.push({
        time,
        within: AT_ONCE.message,
        name: `End-of-RIB came in frame ${frame}`,
      });
    }
  }

  updated(at: Moment, receiver: Receiver): void {
    const [pace, router] = [this.#paces.get(receiver), routerOf(receiver)];
    if (!pace || !receiver.terms) return;
    let isWatched = false;
    for (const watch of this.#watches) {
      const { helper, witness, mustGo } = watch;
      if (witness === receiver) {
        isWatched ||= mustGo;
        const gone = watch.routes.filter(
          (route) => this.#paths(witness, route).length === 0 && this.#isDecisive(watch, route),
        );
        watch.routes = watch.routes.filter((route) => this.#isPassed(witness, route));
        if (gone.length > 0) this.#judge(at, watch, gone.length);
      } else if (helper === receiver) {
        watch.routes = watch.routes.filter((route) => {
          const paths = this.#paths(helper, route);
          return mustGo ? paths.length === 0 : paths.some(({ stale }) => stale);
        });
      }
      if (watch.routes.length === 0) this.#watches.delete(watch);
    }
    const cause = Math.max(this.#router(peerOf(receiver)).heardAt, pace.since, pace.updatedAt);
    // What follows no news comes from elsewhere, and says nothing of the pace.
    if (!isWatched && (cause > pace.updatedAt || cause === pace.since)) {
      pace.lag = Math.max(pace.lag, Math.min(at.time - cause, 1000 * ADVERTISEMENT_DELAY));
    }
    pace.updatedAt = this.#router(router).heardAt = at.time;
  }

  /** With `isEnd`, the capture is over. */
  expire(now: number, isEnd = false): void {
    this.#due = Number.POSITIVE_INFINITY;
    for (const watch of this.#watches) {
      const { deadline, witness, since, mustGo, family } = watch;
      if (deadline > now && !isEnd) {
        this.#due = Math.min(this.#due, deadline);
        continue;
      }
      this.#watches.delete(watch);
      if (!mustGo || now - since.time < SLACK) continue;
      const left = watch.routes.filter((route) => this.#isDecisive(watch, route));
      if (left.length === 0) continue;
      const isSure =
        deadline <= now &&
        // One that has not spoken since may be dead, and then it has no table.
        witness.flow !== undefined &&
        witness.flow.spokeAt >= deadline &&
        !witness.flow.wasLateAfter(since.time) &&
        now - (this.#paces.get(witness)?.updatedAt ?? now) >= SLACK;
      const words = `has not withdrawn ${routes(left.length, family)} from ${witness.names.receiver}, ${seconds(now - since.time)} s after it had to delete them`;
      const rest = isSure
        ? 'Only the same path from a session outside the capture would excuse that'
        : 'A delay in advertising, or its own failure, may explain that';
      const at = { time: now, frame: since.frame };
      this.#say(at, watch, 1, isSure ? 'departure' : 'unknown', () => `${words}. ${rest}`);
    }
  }

  #judge(at: Moment, watch: Watch, count: number): void {
    const { witness, family, since, mustGo, triggers } = watch;
    const [after, lag] = [at.time - since.time, this.#lag(witness)];
    const words = (total: number): string =>
      `withdraws ${routes(total, family)} from ${witness.names.receiver}, ${seconds(after)} s after it had to ${mustGo ? 'delete them' : 'keep them as stale'}`;
    const isPrompt = after <= lag + SLACK;
    const trigger = triggers.find(
      ({ time, within }) =>
        Math.abs(at.time - time) <= within + (at.time > time ? lag : 0) &&
        time - since.time > lag + SLACK,
    );
    const say = (verdict: Verdict, rest: string): void =>
      this.#say(at, watch, count, verdict, (total) => `${words(total)}${rest}`);
    if (mustGo && isPrompt) say('seen', '');
    else if (mustGo && trigger) say('departure', `: it kept them until ${trigger.name}`);
    else if (mustGo) say('unknown', '. A delay in advertising may explain that');
    else if (isPrompt)
      say(
        'departure',
        '. Only a sign that the peer stopped forwarding, as from BFD, would excuse that (RFC 4724 section 4.2)',
      );
    else say('unknown', '. A limit of its own, or its policy, may explain that');
  }

  #say(
    at: Moment,
    watch: Watch,
    count: number,
    verdict: Verdict,
    words: (total: number) => string,
  ): void {
    const { helper, witness, family, since } = watch;
    if (!helper.knows(family) || !witness.knows(family)) return;
    const key = `${helper.peer} ${witness.peer} ${family} ${verdict} ${since.time} ${words(0).slice(0, 3)}`;
    const isDeparture = verdict === 'departure';
    this.#findings.run(at, key, SLACK, count, (total) => ({
      type: isDeparture ? 'departure' : 'passedOn',
      basis: isDeparture ? 'seen' : verdict,
      ...helper.names,
      family,
      text: `${helper.names.receiver} ${isDeparture ? 'departs from the RFCs. It ' : ''}${words(total ?? 0)}. They came from ${helper.names.sender}: see ${seconds(since.time)} s, frame ${since.frame}.${watch.isPart ? ' Only some of its routes were followed.' : ''}`,
    }));
  }

  #router(name: string): Router {
    const router = this.#routers.get(name) ?? { out: new Set(), in: new Set(), heardAt: 0 };
    this.#routers.set(name, router);
    return router;
  }

  #lag(witness: Receiver): number {
    return Math.max(this.#paces.get(witness)?.lag ?? 0, 1000 * (this.#delay ?? 0));
  }

  #paths({ peer, terms }: Receiver, { family, prefix }: Route): Route[] {
    const { rib } = this.#tables;
    if (!terms?.negotiated.addPath) return [rib.get(peer, family, prefix) ?? []].flat();
    return rib.candidates(family, prefix).filter((route) => route.peer === peer);
  }

  #isPassed(witness: Receiver, route: Route): boolean {
    return this.#paths(witness, route).some((passed) => derivesFrom(passed, route));
  }

  /** No other session of the router has the prefix, or may have. */
  #isDecisive(
    { helper, mustGo }: Pick<Watch, 'helper' | 'mustGo'>,
    { family, prefix }: Route,
  ): boolean {
    const peers = new Set(this.#tables.rib.candidates(family, prefix).map(({ peer }) => peer));
    for (const each of this.#router(routerOf(helper)).in) {
      if (each !== helper && (peers.has(each.peer) || !each.knows(family))) return false;
    }
    return peers.has(helper.peer) !== mustGo;
  }
}
