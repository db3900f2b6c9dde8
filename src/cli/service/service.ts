import { NEEDS_A_NEW_HOST } from '../../host/reconfigure.js';
import {
  createHost,
  type Host,
  type HostOptions,
  type Reconfiguration,
  type StateFile,
} from '../../node/index.js';
import { UsageError } from '../../protocol/errors.js';
import type { Routing } from '../../routing/index.js';
import { createSpeaker } from '../../speaker/create-speaker.js';
import { type LoadedConfig, locate } from '../config/load.js';
import { loadConfigAside } from '../config/load-aside.js';
import { causeOf, EXIT, Failure, isSystemError } from '../failure.js';
import type { LiveTimeline } from '../live-timeline.js';
import { warn } from '../output.js';
import { Announcements, limitedFamilies, type RouteChanges } from './announcements.js';
import type { KeptState } from './kept-state.js';
import { NO_ORDERS, type Orders, parseOrders, storedOrders, withoutOutdated } from './orders.js';
import { PeerHistory } from './peer-history.js';
import { describeReload } from './reload-text.js';
import { Reloads } from './reloads.js';
import { notAskedToRetain, shortRestartTimes, unableToRetain } from './retention.js';

export type Reload = Reconfiguration & {
  readonly routes: RouteChanges;
  readonly warnings: readonly string[];
  readonly text: string;
};

/** Milliseconds between attempts to write the state file. */
const RETRY = 1000;

const STARTS: Readonly<Record<StateFile['start'], string>> = {
  first: 'starts afresh: the state file shows no earlier run',
  restart: 'restarts with forwarding preserved',
  reboot: 'restarts with forwarding lost: the machine has rebooted since the last run',
};

const GIVE_RESTART = 'give the next start --restart, or peers delete our routes';

export const notRunning = (): Failure =>
  new Failure(EXIT.failed, 'the speaker is starting or stopping');

const LISTEN_FIXES: Readonly<Record<string, string>> = {
  EACCES: 'a port below 1024 takes root or CAP_NET_BIND_SERVICE',
  EADDRINUSE: 'stop the program that has it, or change listen',
  EADDRNOTAVAIL: 'listen on an address of this machine',
};

/** What the host refused, as one line for the user. */
function failureOf(error: unknown, config: LoadedConfig): unknown {
  if (error instanceof UsageError) {
    // The host's own advice is for a program.
    const message = error.message.replace(
      NEEDS_A_NEW_HOST,
      'cannot change in a reload: restart the speaker',
    );
    return locate(config, error.field, message);
  }
  if (error instanceof Failure || !isSystemError(error)) return error;
  if (error.message.startsWith('cannot ')) return new Failure(EXIT.failed, error.message);
  const fix = LISTEN_FIXES[error.code ?? ''] ?? 'check listen';
  return new Failure(EXIT.failed, `cannot ${error.message}: ${fix}`);
}

/** The speaker of `run`, with its config file and what the operator has ordered since. */
export class Service {
  readonly host: Host;
  readonly routing: Routing;
  readonly announcements: Announcements;
  readonly history: PeerHistory;
  readonly reloads = new Reloads(() => this.#reloadAloud());
  /** Resolves when `stop` is called: true if that is for a restart. */
  readonly stopOrdered: Promise<boolean>;
  config: LoadedConfig;
  orders: Orders;
  readonly #state: KeptState | undefined;
  readonly #timeline: LiveTimeline;
  readonly #report: (error: unknown, source: string) => void;
  #isRunning = false;
  #onStop: (restart: boolean) => void = () => {};
  #stopped: Promise<string[]> | undefined;
  #turns: Promise<unknown> = Promise.resolve();
  /** Set from a failed write of the state file until one succeeds. */
  #retry: NodeJS.Timeout | undefined;

  constructor(
    config: LoadedConfig,
    state: KeptState | undefined,
    timeline: LiveTimeline,
    options: HostOptions & Required<Pick<HostOptions, 'onError'>>,
  ) {
    const { createSpeaker: create = createSpeaker } = options;
    this.config = config;
    this.#state = state;
    this.#timeline = timeline;
    this.#report = options.onError;
    this.announcements = new Announcements(config);
    this.stopOrdered = new Promise((resolve) => {
      this.#onStop = resolve;
    });
    const data = state?.found.data;
    const saved = data === undefined ? NO_ORDERS : parseOrders(data);
    this.orders = withoutOutdated(saved, this.announcements.configured);
    this.announcements.follow(this.orders);
    const { routing } = this.announcements;
    this.routing = routing;
    this.history = new PeerHistory(routing.rib, (peer) => this.host.peerStatus(peer));
    try {
      this.host = createHost(config.host, {
        ...options,
        routing,
        createSpeaker: (...args) => timeline.follow(create(...args)),
        onStep: ({ event }) => {
          if (event.type === 'tcp.closed') this.history.noteClosed(event.connection);
        },
        onChanges: ({ removed }) => this.history.noteRemoved(removed),
        onEffect: (effect) => {
          timeline.count(effect, routing.rib);
          this.history.observe(effect);
          if (effect.type !== 'session.established') return;
          const { peer, negotiated } = effect;
          for (const text of unableToRetain(this.host, [{ id: peer, negotiated }])) {
            timeline.remark({ kind: 'notRetained', peer, text });
          }
        },
        onNotice: (notice) => timeline.remark(notice),
      });
    } catch (error) {
      throw failureOf(error, config);
    }
  }

  /** `restart` counts where no state file tells of an earlier run. */
  async start(restart: boolean): Promise<void> {
    const families = [...new Set(this.config.neighbors.flatMap(({ options }) => options.families))];
    const found = this.#state?.found;
    const isAsked = restart && (found?.start ?? 'first') === 'first';
    if (found) {
      const start = isAsked ? 'restart' : found.start;
      this.#timeline.remark({ kind: 'start', start, text: STARTS[start] });
    }
    if (found?.damaged) {
      warn(`${this.#state?.path} was not written in full: what commands had changed is lost`);
    }
    try {
      await this.host.start(
        isAsked ? { restart: { forwardingPreserved: families } } : found?.startOptions(families),
      );
    } catch (error) {
      throw failureOf(error, this.config);
    }
    this.#isRunning = true;
    this.#keepState();
  }

  /** Resolves to what the operator is warned of. A later call waits for the first. */
  stop(restart: boolean): Promise<string[]> {
    this.#isRunning = false;
    this.#onStop(restart);
    this.#stopped ??= this.#inTurn(() => this.#stop(restart));
    return this.#stopped;
  }

  async #stop(restart: boolean): Promise<string[]> {
    clearTimeout(this.#retry);
    const warnings = restart
      ? [...notAskedToRetain(this.config), ...unableToRetain(this.host, this.host.status().peers)]
      : [];
    warnings.forEach(warn);
    if (restart && !this.#state) {
      const text = `has no state file: ${GIVE_RESTART}`;
      this.remark('stop', text);
      warnings.push(`the speaker ${text}`);
    }
    try {
      if (restart) await this.#state?.prepareRestart(storedOrders(this.orders));
      else this.#state?.found.remove();
    } catch (error) {
      this.#report(error, restart ? 'writing the state file' : 'deleting the state file');
      if (restart) warn(GIVE_RESTART);
    }
    this.#state?.unlock();
    await this.host.stop({ restart });
    return warnings;
  }

  /** Unlike a signal, a command can be refused if the next start would be a cold one. */
  checkRestart(): Promise<void> {
    return this.#inTurn(async () => {
      this.checkRunning();
      await this.#state?.prepareRestart(storedOrders(this.orders)).catch((error) => {
        const problem = `cannot write the state file, so the speaker goes on: ${causeOf(error)}`;
        throw new Failure(EXIT.failed, problem);
      });
    });
  }

  /** Whatever changes the orders or the state file takes turns, as the disk may be slow. */
  #inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.#turns.then(action);
    this.#turns = result.catch(() => {});
    return result;
  }

  /** A full disk is no reason to take routes down, so this tries until there is room. */
  #keepState(): void {
    void this.#inTurn(async () => {
      if (!this.#state || !this.#isRunning) return;
      clearTimeout(this.#retry);
      try {
        await this.#state.save(storedOrders(this.orders));
        if (this.#retry) warn('the state file is written again');
        this.#retry = undefined;
      } catch (error) {
        if (!this.#retry)
          warn(`cannot write the state file, and will keep trying: ${causeOf(error)}`);
        this.#retry = setTimeout(() => this.#keepState(), RETRY).unref();
      }
    });
  }

  checkRunning(): void {
    if (!this.#isRunning) throw notRunning();
  }

  /** An order that would not outlast a restart is not carried out. */
  order(change: (orders: Orders) => Orders): Promise<RouteChanges> {
    return this.#inTurn(async () => {
      this.checkRunning();
      const orders = change(this.orders);
      await this.#state?.save(storedOrders(orders)).catch((error) => {
        // The order may have reached the file all the same.
        this.#keepState();
        throw new Failure(EXIT.failed, `cannot write the state file: ${causeOf(error)}`);
      });
      this.orders = orders;
      return this.announcements.follow(orders);
    });
  }

  remark(kind: string, text: string): void {
    this.#timeline.remark({ kind, text });
  }

  #warningsFor(config: LoadedConfig): string[] {
    return [...shortRestartTimes(config), ...(this.#state ? notAskedToRetain(config) : [])];
  }

  /** A failure is in the timeline and on standard error too. */
  async #reloadAloud(): Promise<Reload> {
    try {
      const config = await loadConfigAside(this.config.file);
      return await this.#inTurn(() => this.#reload(config));
    } catch (error) {
      const text = `did not reload, and nothing has changed: ${causeOf(error)}`;
      this.remark('reloadFailed', text);
      warn(text);
      throw error;
    }
  }

  async #reload(config: LoadedConfig): Promise<Reload> {
    this.checkRunning();
    const unstored = limitedFamilies(config).find((family) => !this.routing.rib.stores(family));
    if (unstored) {
      const path = config.neighbors.find(
        ({ maxPrefixes }) => maxPrefixes?.[unstored] !== undefined,
      )?.path;
      const problem = 'is the first limit on this family, and that takes a restart';
      throw failureOf(new UsageError(`${path}.maxPrefixes.${unstored}`, problem), config);
    }
    const done = await this.host.reconfigure(config.host).catch((error) => {
      throw failureOf(error, config);
    });
    this.announcements.configure(config);
    this.orders = withoutOutdated(this.orders, this.announcements.configured);
    const known = this.#warningsFor(this.config);
    const warnings = this.#warningsFor(config).filter((warning) => !known.includes(warning));
    warnings.forEach(warn);
    this.config = config;
    this.#keepState();
    const routes = this.announcements.follow(this.orders);
    const reload = { ...done, routes, warnings, text: describeReload(config.file, done, routes) };
    this.#timeline.remark({ kind: 'reloaded', ...reload });
    return reload;
  }
}
