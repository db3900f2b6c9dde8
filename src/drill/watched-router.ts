import type { Platform } from '../host/platform.js';
import { describeReason } from '../protocol/reason.js';
import type { RouterDrillOptions } from './api.js';
import type { CheckedConfig } from './config.js';
import { Peer, type Terms } from './peer.js';
import { type Route, rivalOf } from './routes.js';
import type { Session } from './session.js';
import { inconclusive, type Stage, type Table, type Times } from './trial.js';

/** It offers long-lived Graceful Restart, so that the router passes on routes with LLGR_STALE. */
const WATCHING: Terms = { mode: 'full', restartTime: 10, longLivedTime: 0 };
/** Seconds. */
const FIRST_SESSION = 20;
/** Seconds for a session to come up at the end, and for the router to take our last words. */
const PARTING = { connect: 10, close: 2 } as const;
const ADMINISTRATIVE_SHUTDOWN = 2;

/** Any router, seen through what it advertises to a second peer. */
export class WatchedRouter implements Stage {
  readonly peer: Peer;
  readonly watcher: Peer;
  readonly listens = true;
  times: Times;
  /** False while the second peer's session may end. */
  watching = false;
  readonly #platform: Platform;
  readonly #began: number;
  #signal: AbortSignal | undefined;
  #shared: Route | undefined;
  #check: (() => void) | undefined;

  constructor({ peers, holdTime }: CheckedConfig, options: RouterDrillOptions) {
    const { platform, signal, createSpeaker } = options;
    const onChange = (): void => this.#check?.();
    this.peer = new Peer({ ...peers[0], onChange, createSpeaker });
    this.watcher = new Peer({ ...peers[1], onChange });
    this.times = { quiet: 1, patience: 3, connect: FIRST_SESSION, hold: holdTime };
    this.#platform = platform;
    this.#began = platform.now();
    this.#signal = signal;
  }

  get now(): number {
    return (this.#platform.now() - this.#began) / 1000;
  }

  /** What the router advertises to the second peer. */
  get table(): Table {
    return this.watcher.session?.table ?? new Map();
  }

  tables(): ReadonlyMap<string, Table> {
    return new Map([[this.watcher.settings.address, this.table]]);
  }

  note(): void {}

  async run(seconds: number, condition: () => boolean): Promise<boolean> {
    const signal = this.#signal;
    const lost = (): Session['end'] => (this.watching ? this.watcher.session?.end : undefined);
    const held = await new Promise<boolean>((resolve) => {
      const finish = (outcome: boolean): void => {
        this.#check = undefined;
        signal?.removeEventListener('abort', check);
        cancel();
        resolve(outcome);
      };
      const check = (): void => {
        if (signal?.aborted || lost() || condition()) finish(true);
      };
      // If this process was held up, what arrived meanwhile is read before the time is called up.
      let cancel = this.#platform.setTimer(seconds * 1000, () => {
        cancel = this.#platform.setTimer(0, () => finish(condition()));
      });
      this.#check = check;
      signal?.addEventListener('abort', check);
      check();
    });
    signal?.throwIfAborted();
    const end = lost();
    if (end) throw inconclusive(`The second peer lost its session. ${describeReason(end)}`);
    return held;
  }

  /** The second peer has a session, and announces just its own routes. */
  async watch(seconds = this.times.connect): Promise<Session> {
    const { watcher } = this;
    if (this.#shared) watcher.session?.withdraw([this.#shared]);
    this.#shared = undefined;
    if (watcher.session?.isUp) return watcher.session;
    this.watching = false;
    watcher.kill();
    const session = watcher.connect(WATCHING, { forwardingState: true });
    await this.run(seconds, () => session.isUp || session.hopeless);
    const problem = watcher.giveUp();
    if (problem) throw inconclusive(problem);
    session.announce(watcher.settings.routes);
    session.endOfRib();
    this.watching = true;
    return session;
  }

  share(route: Route, worse: boolean): () => boolean {
    const { session, settings } = this.watcher;
    const as = session?.negotiated?.internal ? undefined : settings.as;
    this.#shared = rivalOf(route, settings.routes, worse, as);
    if (this.#shared) session?.announce([this.#shared]);
    return () => this.peer.session?.table.has(route.prefix) ?? false;
  }

  /** Withdraws every route and ends the sessions. Returns the peers whose routes may be left. */
  async leave(): Promise<string[]> {
    this.#signal = undefined;
    this.watching = false;
    const peers = [this.peer, this.watcher];
    const { table } = this;
    const isClean =
      this.watcher.session?.isUp &&
      !this.#shared &&
      !this.peer.settings.routes.some(({ prefix }) => table.has(prefix));
    const known = peers.filter(
      ({ hasBeenUp, session }) => session?.isUp || (hasBeenUp && !isClean),
    );
    // Only a session can take back the routes that the router retains.
    const sessions = known.map((peer) => {
      if (peer.session?.isUp) return peer.session;
      peer.kill();
      return peer.connect({ mode: 'full', restartTime: 0 });
    });
    await this.run(PARTING.connect, () => sessions.every(({ isUp }) => isUp));
    const left = known.filter(({ session }) => !session?.isUp);
    for (const { session, settings } of known) {
      session?.withdraw(settings.routes);
      session?.endOfRib();
      session?.cease(ADMINISTRATIVE_SHUTDOWN, session.negotiated?.notification ?? false);
    }
    await this.run(PARTING.close, () => sessions.every((it) => it.closedByRouter || !it.end));
    for (const peer of peers) peer.kill();
    return left.map(({ settings }) => settings.address);
  }
}
