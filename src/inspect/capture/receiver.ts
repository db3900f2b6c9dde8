// One router's routes from one peer: the receiving machines, driven by what the wire shows.
import type {
  ReceivingSpeakerEffect,
  ReceivingSpeakerEvent,
} from '../../../machines/receiving-speaker/types.js';
import type { Account } from '../../account/account.js';
import { type Counts, type RouteChange, total } from '../../account/counts.js';
import type { Fact } from '../../account/fact.js';
import type { Family } from '../../protocol/family.js';
import { withDefaults } from '../../protocol/options.js';
import { describeReason, type PurgeReason, type SessionReason } from '../../protocol/reason.js';
import { HAS_LLGR_STALE, HAS_NO_LLGR } from '../../rib/attribute-set.js';
import { ReceivingFamily } from '../../speaker/receiving-speaker/receiving-family.js';
import type { MachineSupport, Output } from '../../speaker/statechart/timed-machine.js';
import type { Timer } from '../../speaker/time/clock.js';
import { Update } from '../../wire/update.js';
import { type Findings, routes, type Statement, seconds } from './findings.js';
import type { Flow, Moment, Path } from './flow.js';
import type { PassedOn } from './passed-on.js';
import { hasCommunity, type Terms, withoutAttributes, withoutLoops } from './terms.js';

/** What all the receivers of a capture share. */
export interface Scene extends MachineSupport {
  readonly account: Account;
  readonly findings: Findings;
  readonly passedOn: PassedOn;
  readonly staleTime: number | undefined;
  readonly maxLongLivedTime: number | undefined;
  show(fact: Fact): void;
}

/** How a session ended for its receiver. */
export interface Ending {
  readonly reason: SessionReason;
  readonly graceful: boolean;
  /** Why, in words that can follow a colon. */
  readonly cause: string;
  /** Packets that are missing may tell another story. */
  readonly isDoubtful?: boolean;
  /** The receiver closed the connection, so it may know that its peer stopped forwarding. */
  readonly isOwn?: boolean;
}

/** UPDATEs of one kind that came one after another. */
interface Run {
  readonly at: Moment;
  last: Moment;
  readonly isLongLived: boolean;
  readonly isPlain: boolean;
  readonly updates: Update[];
}

const BATCH = 512;
/** Only `PassedOn` reads attributes, and of a large table only those of its first UPDATEs. */
const WITH_ATTRIBUTES = { updates: 1000, routes: 5000 };
/** Seconds, for a stale timer that the wire does not show. No capture is as long. */
const NEVER = 1e10;
/** Milliseconds between UPDATEs that are one run. */
const PAUSE = 1000;
const RETAINING = ['restartPeriod', 'longLivedPeriod', 'recovering', 'refreshing'];
export const LOST = { graceful: true, reason: { kind: 'connectionLost' } } as const;

export class Receiver {
  /** Its name in the account. */
  readonly peer: string;
  readonly names: { readonly receiver: string; readonly sender: string };
  /** What it receives, while its session is Established. */
  flow: Flow | undefined;
  /** Of the last session. Undefined if the capture lacks one of its OPENs. */
  terms: Terms | undefined;
  /** It has had a session. */
  hasHistory = false;
  /** It was the receiver that ended the last session. */
  senderSurvived = false;
  /** When the sender last dialled. */
  dialledAt = Number.NEGATIVE_INFINITY;
  readonly #scene: Scene;
  readonly #machines = new Map<Family, ReceivingFamily>();
  /** The families whose machine may be in another state than the real router. */
  readonly #doubted = new Set<Family>();
  /** Those that it has had routes in, under terms that are not known. */
  readonly #guessed = new Set<Family>();
  #ending: (Ending & Moment) | undefined;
  /** The packet that the running timers count from. */
  #frame = 0;
  #run: Run | undefined;
  /** In this session. */
  #updates = 0;

  constructor(scene: Scene, { from, to }: Path) {
    this.#scene = scene;
    this.peer = `${from} at ${to}`;
    this.names = { receiver: to, sender: from };
  }

  tell(at: Moment, type: Statement['type'], basis: Statement['basis'], text: string): void {
    this.#say(at, { type, basis, text });
  }

  /** Tells once what comes again and again. */
  repeat(at: Moment, type: Statement['type'], basis: Statement['basis'], text?: string): void {
    if (!text) return;
    this.#scene.findings.run(at, text, Number.POSITIVE_INFINITY, 1, (count, last) => ({
      type,
      basis,
      ...this.names,
      text: count === 1 ? text : `${text} That happens ${count} times, up to frame ${last.frame}.`,
    }));
  }

  /** The capture shows each of its routes in this family. */
  knows(family: Family): boolean {
    return this.#scene.account.tables.isExact(this.peer, family) && !this.#doubted.has(family);
  }

  establish(at: Moment, flow: Flow, terms: Terms | undefined): void {
    const wasUnknown = !this.terms && this.#ending !== undefined;
    this.hasHistory = true;
    this.#updates = 0;
    if (!terms) this.#loseTrack(at);
    [this.flow, this.terms, this.#frame] = [flow, terms, at.frame];
    if (!terms) return;
    const { negotiated } = terms;
    for (const family of negotiated.families) {
      const machine = this.#machines.get(family) ?? this.#start(family);
      if (!wasUnknown || !negotiated.gracefulRestart) continue;
      // Its earlier terms were probably these. What follows from that is told as unknown.
      this.#scene.account.tables.loseCount(this.peer, family, 'stale');
      this.#doubted.add(family);
      machine.established(negotiated);
      machine.step({ type: 'SessionTerminated', ...LOST });
    }
    if (wasUnknown) this.#judgeAbsence(at, terms);
    for (const machine of this.#machines.values()) {
      this.#carryOut(at, machine, machine.established(negotiated));
      if (!machine.hasTag('recovering')) this.#doubted.delete(machine.family);
    }
  }

  end(at: Moment, ending: Ending): void {
    const { reason, graceful, cause, isDoubtful } = ending;
    [this.flow, this.#ending, this.#frame] = [undefined, { ...ending, ...at }, at.frame];
    this.#scene.passedOn.ended(this);
    if (isDoubtful) for (const family of this.#machines.keys()) this.#doubted.add(family);
    this.send(at, { type: 'SessionTerminated', graceful, reason });
    if (this.terms) return;
    const { receiver, sender } = this.names;
    for (const family of this.#guessed.size > 0 ? this.#guessed : [null]) {
      const fate = graceful
        ? 'With Graceful Restart they stay for the Restart Time, and without it they go at once'
        : 'They go at once, unless both set the N bit';
      const text = `${receiver} may hold ${routes(null, family)} of ${sender}: ${cause}. The capture lacks the OPENs that decide. ${fate}.`;
      const what = graceful ? 'stale' : 'deleted';
      this.#say(at, { basis: 'unknown', family, what, count: null, reason: reason.kind, text });
    }
    this.#empty(true);
  }

  /** Its process has probably ended, and then it has no table. */
  forget(): void {
    this.#scene.passedOn.ended(this);
    this.#empty();
    this.flow = this.#ending = undefined;
  }

  /** UPDATEs may be missing from the capture, and an End-of-RIB among them. */
  miss(): void {
    for (const [family, machine] of this.#machines) {
      this.#scene.account.tables.loseCount(this.peer, family, 'fresh');
      if (RETAINING.some((tag) => machine.hasTag(tag))) {
        this.#doubted.add(family);
      }
    }
  }

  send(at: Moment, event: ReceivingSpeakerEvent, family?: Family): void {
    for (const machine of this.#machines.values()) {
      if (family && family !== machine.family) continue;
      this.#carryOut(at, machine, machine.step(event));
    }
  }

  expire(machine: ReceivingFamily, timer: Timer): void {
    this.#carryOut({ time: timer.at, frame: this.#frame }, machine, machine.expire(timer));
  }

  /** Plain announcements may wait for `flush`, as a table comes faster in fewer steps. */
  update(at: Moment, update: Update): void {
    const mayBeLongLived = this.terms?.negotiated.longLived !== null;
    const isLongLived = mayBeLongLived && hasCommunity(update, HAS_LLGR_STALE);
    const isPlain = !isLongLived && Update.layoutOf(update).withdrawn.length === 0;
    const run = this.#run;
    const isSame = run?.isLongLived === isLongLived && run.isPlain === isPlain;
    if (run && isSame && (isPlain ? run.updates.length < BATCH : run.at === at)) {
      run.updates.push(update);
      run.last = at;
      return;
    }
    this.flush();
    this.#run = { at, last: at, isLongLived, isPlain, updates: [update] };
  }

  flush(): void {
    const run = this.#run;
    if (!run) return;
    this.#run = undefined;
    this.#apply(run);
    this.#scene.passedOn.updated(run.last, this);
  }

  endOfRib(at: Moment, family: Family): void {
    const { receiver, sender } = this.names;
    const text = `${sender} sends End-of-RIB for ${family} to ${receiver}.`;
    this.#say(at, { type: 'message', basis: 'seen', family, text });
    const machine = this.#machines.get(family);
    if (!machine) return;
    const wasRecovering = machine.hasTag('recovering');
    this.#scene.passedOn.trigger(at, this, family);
    this.send(at, { type: 'EndOfRib' }, family);
    const basis = this.#doubted.delete(family) ? 'unknown' : 'required';
    const count = this.#count(family);
    if (!wasRecovering || count === 0) return;
    const held = `${receiver} holds ${routes(count, family)} of ${sender}, and none is stale (RFC 4724 section 4.2).`;
    this.#say(at, { basis, family, what: 'recovered', count, reason: 'endOfRib', text: held });
  }

  /** Tells what is still open when the capture ends. */
  finish(at: Moment): void {
    const { receiver, sender } = this.names;
    for (const [family, machine] of this.#machines) {
      const timers = machine.timerStatus(at.time).toSorted((a, b) => a.at - b.at);
      const [timer] = timers;
      const counts = this.#counts(family);
      const count = this.knows(family) ? (counts?.stale ?? 0) + (counts?.longLived ?? 0) : null;
      if (!timer || count === 0) continue;
      const next =
        timer.remaining > NEVER / 2
          ? 'They wait for an End-of-RIB or EoRR, or for a stale timer that the wire does not show'
          : `Their ${timer.name} runs until ${seconds(timer.at)} s`;
      const text = `The capture ends while ${receiver} may hold ${routes(count, family)} of ${sender} as stale. ${next}.`;
      this.#say(at, { type: 'pending', basis: 'unknown', family, count, text });
    }
  }

  #apply({ at, last: latest, updates: received, isLongLived }: Run): void {
    const { peer, terms, names } = this;
    const { account, findings } = this.#scene;
    for (const update of terms ? [] : received) {
      const { announced, withdrawn } = Update.layoutOf(update);
      for (const { family } of [...announced, ...withdrawn]) {
        account.tables.loseCount(peer, family, 'fresh');
        this.#guessed.add(family);
      }
    }
    const updates = terms ? received.map((update) => withoutLoops(update, terms)) : received;
    this.#updates += updates.length;
    const needsAttributes =
      this.#updates <= WITH_ATTRIBUTES.updates ||
      isLongLived ||
      account.tables
        .countsOf(peer)
        .counts.every((counts) => total(counts) <= WITH_ATTRIBUTES.routes) ||
      (terms?.negotiated.longLived && updates.some((update) => hasCommunity(update, HAS_NO_LLGR)));
    const bare = !needsAttributes && withoutAttributes(updates);
    const effect = { type: 'routes.update', peer, connection: '', updates } as const;
    const { table, time } = account.add(bare ? { ...effect, updates: [bare] } : effect);
    this.#scene.show({ ...effect, table, time });
    const run = (what: Statement['what'], family: string, amount: number | null, rest = ''): void =>
      findings.run(
        { ...at, latest },
        `${peer} ${family} ${what}${rest}`,
        PAUSE,
        amount,
        (count, last) => {
          const act =
            what === 'withdrawn'
              ? `withdraws ${routes(count, family)} from`
              : `announces ${routes(count, family)} to`;
          const end = last.frame > at.frame ? `, up to frame ${last.frame}` : '';
          const kind = what
            ? ({ type: 'routes', what, reason: 'update' } as const)
            : ({ type: 'message' } as const);
          return {
            ...kind,
            basis: 'seen',
            ...names,
            family,
            count,
            text: `${names.sender} ${act} ${names.receiver}${rest}${end}.`,
          };
        },
      );
    for (const { family, count } of table?.changes ?? []) {
      const error = received
        .flatMap(({ errors }) => errors)
        .find(({ action }) => action === 'treat-as-withdraw');
      const isMeant = received.some((update) =>
        Update.layoutOf(update).withdrawn.some((it) => it.family === family),
      );
      if (count !== null || isMeant)
        run(
          'withdrawn',
          family,
          count,
          error ? ` by a malformed UPDATE (RFC 7606): ${error.detail}` : '',
        );
    }
    for (const { family, added, replaced } of table?.churn ?? []) {
      const news = added + (isLongLived ? replaced : 0);
      const count = account.tables.isExact(peer, family as Family) ? news : null;
      if (news === 0) continue;
      if (isLongLived) run('longLived', family, count, ' with LLGR_STALE');
      else run(undefined, family, count, count === null ? '' : ' that it did not hold');
    }
  }

  #start(family: Family): ReceivingFamily {
    const { staleTime = NEVER, maxLongLivedTime } = this.#scene;
    // Whether it helps at all is in the terms of each session.
    const gracefulRestart = {
      mode: 'full',
      staleTime,
      maxLongLivedTime,
      longLived: { [family]: 1 },
    } as const;
    const options = withDefaults({ families: [family], gracefulRestart });
    const machine = new ReceivingFamily(this.#scene, this.peer, family, options);
    this.#machines.set(family, machine);
    return machine;
  }

  /** With `uncounted`, the real router may hold routes. */
  #empty(uncounted?: true): void {
    const { peer } = this;
    const { account, show } = this.#scene;
    for (const machine of this.#machines.values()) machine.dispose();
    for (const each of [this.#machines, this.#doubted, this.#guessed]) each.clear();
    account.tables.empty(peer);
    const table = { counts: [], changes: [], uncounted };
    show({ type: 'table.replaced', peer, time: account.time, table });
  }

  #loseTrack(at: Moment): void {
    const { receiver, sender } = this.names;
    if ([...this.#machines.values()].some(({ hasRoutes }) => hasRoutes)) {
      const text = `Whether ${receiver} still keeps the stale routes of ${sender} depends on OPENs that the capture lacks.`;
      this.tell(at, 'pending', 'unknown', text);
    }
    this.#empty(true);
  }

  #judgeAbsence(at: Moment, { negotiated: { gracefulRestart } }: Terms): void {
    if (!gracefulRestart || !this.#ending) return;
    const [away, { restartTime }] = [seconds(at.time - this.#ending.time), gracefulRestart];
    const text = `${this.names.sender} is back after ${away} s, which is ${away > restartTime ? 'past' : 'within'} the Restart Time of ${restartTime} s in its new OPEN. The OPEN that counts is not in the capture.`;
    this.tell(at, 'pending', 'unknown', text);
  }

  #counts(family: Family): Counts | undefined {
    return this.#scene.account.tables.countsOf(this.peer).counts.find((it) => it.family === family);
  }

  #count(family: Family): number | null {
    const counts = this.#counts(family);
    return this.knows(family) ? (counts ? total(counts) : 0) : null;
  }

  #carryOut(
    at: Moment,
    { family }: ReceivingFamily,
    output: readonly Output<ReceivingSpeakerEffect>[],
  ): void {
    const { account, passedOn } = this.#scene;
    for (const effect of output) {
      const isDoubted = this.#doubted.has(family);
      if (
        isDoubted &&
        effect.type !== 'routes.endOfRib' &&
        account.tables.isExact(this.peer, family)
      ) {
        account.tables.loseCount(this.peer, family, 'stale');
      }
      const watch =
        effect.type === 'routes.endOfRib' ? undefined : passedOn.sample(this, family, effect.type);
      const fact = account.add({ ...effect, peer: this.peer, family });
      // The account's own words are those of a speaker that was there.
      const changes = (fact.table?.changes ?? []).map((change) => ({
        ...change,
        ...this.#reasonOf(effect, change),
        count: isDoubted ? null : change.count,
      }));
      const worded = changes.map((it) => ({
        ...it,
        why: it.why.replace(/^./, (first) => first.toUpperCase()),
      }));
      this.#scene.show({ ...fact, table: fact.table && { ...fact.table, changes: worded } });
      for (const { kind, reason, why, count } of changes) {
        const what = kind as 'stale' | 'longLived' | 'deleted';
        const these = `${routes(count, family)} of ${this.names.sender}`;
        const act = {
          stale: `keep ${these} as stale`,
          longLived: `keep ${these} as long-lived`,
          deleted: `delete ${these}`,
        }[what];
        const any =
          count === null && effect.type === 'routes.purgeStale' ? ', if any are stale' : '';
        const text = `${this.names.receiver} ${isDoubted ? 'may have to' : 'must'} ${act}${any}: ${why}`;
        const basis = isDoubted ? 'unknown' : 'required';
        this.#say(at, { basis, family, what, count, reason, text });
        const isExcused = isDoubted || (what === 'stale' && this.#ending?.isOwn);
        if (watch && !isExcused) passedOn.expect(at, watch, what, reason);
      }
    }
  }

  #reasonOf(
    effect: Output<ReceivingSpeakerEffect>,
    change: RouteChange,
  ): { reason: string; why: string } {
    const named = (words: string): string =>
      words
        .replace(/\bthe peer\b/gi, this.names.sender)
        .replace(/^./, (first) => first.toLowerCase());
    const cause = this.#ending?.cause;
    if (effect.type === 'routes.markStale' && !effect.refresh) {
      const { kind = 'connectionLost' } = this.#ending?.reason ?? {};
      const rule = kind.startsWith('connection')
        ? ' (RFC 4724 section 4.2)'
        : ', and both set the N bit (RFC 8538 section 4)';
      return { reason: kind, why: `${cause}${rule}.` };
    }
    if (
      change.kind !== 'deleted' ||
      !('reason' in effect) ||
      ('longLived' in effect && effect.longLived)
    ) {
      const reasons: Partial<Record<RouteChange['kind'], string>> = {
        stale: 'routeRefresh',
        longLived: 'longLivedPeriod',
      };
      return { reason: reasons[change.kind] ?? 'noLlgr', why: named(change.why) };
    }
    const { kind } = effect.reason;
    const rules: Partial<Record<PurgeReason['kind'], string>> = {
      notRetained:
        'and the OPENs did not agree on Graceful Restart for the family (RFC 4724 section 4.2)',
      sessionEnded: this.terms?.negotiated.notification
        ? 'which ends Graceful Restart (RFC 8538 section 3.2)'
        : 'and without the N bit on both sides Graceful Restart does not apply (RFC 4724 section 4)',
      consecutiveRestart: 'before the End-of-RIB of the previous restart (RFC 4724 section 4.2)',
    };
    const rule = rules[kind];
    return {
      reason: kind,
      why: rule ? `${cause}, ${rule}.` : named(describeReason(effect.reason)),
    };
  }

  #say(at: Moment, statement: Omit<Statement, 'type'> & Partial<Statement>): void {
    this.#scene.findings.add(at, { type: 'routes', ...this.names, ...statement });
  }
}
