import { Assembly } from '../host/assembly.js';
import { command } from '../host/commands.js';
import type { HostPeerConfig } from '../host/config.js';
import { BGP_PORT, parseHostConfig } from '../host/config-schema.js';
import type { HostEvent } from '../host/host.js';
import type { Platform } from '../host/platform.js';
import { Selections } from '../host/selection.js';
import type { Family } from '../protocol/family.js';
import type { SpeakerConfig } from '../speaker/config.js';
import type { createSpeaker } from '../speaker/create-speaker.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { Speaker, SpeakerOptions } from '../speaker/speaker.js';
import { Inspection } from '../speaker/statechart/inspection.js';
import { milliseconds } from './clock.js';
import { Routing, type RoutingHost } from './routing.js';

/** What a daemon needs of its router. */
export interface DaemonHost extends RoutingHost {
  readonly address: string;
  readonly selectionTime: number;
  readonly inspect: SpeakerOptions['inspect'];
  readonly createSpeaker: typeof createSpeaker;
  /** Seconds that the table of each new session waits. Only an asynchronous run can have any. */
  readonly tableTime: number;
}

/**
 * A router's BGP program: the production host with the simulator's routing. It takes the host's
 * parts, since a router starts without a promise, and may stop and start its speaker again.
 */
export class Daemon {
  readonly routing: Routing;
  readonly #host: Assembly;
  readonly #inspection: Inspection | undefined;
  #alive = true;

  constructor(
    router: DaemonHost,
    platform: Platform,
    config: SpeakerConfig,
    peers: readonly HostPeerConfig[],
  ) {
    const listen = [{ address: router.address, port: BGP_PORT }];
    const routing = new Routing(router, (family) => this.#host.connections.feeds(family));
    const after = (seconds: number, action: () => void): unknown =>
      platform.setTimer(milliseconds(seconds), action);
    this.routing = routing;
    this.#inspection = router.inspect && new Inspection(router.inspect);
    this.#host = new Assembly(parseHostConfig({ ...config, peers, listen }, true, platform), {
      platform,
      rib: routing.rib,
      createSpeaker: router.createSpeaker,
      inspect: this.#inspection?.next,
      onChanges: (changes) => routing.reconsiderAll(changes),
      onEffect: (effect) => this.#alive && routing.execute(effect),
      advertise: (feed) =>
        router.tableTime === 0
          ? routing.tableFor(feed)
          : new Promise((resolve) =>
              after(router.tableTime, () => resolve(routing.tableFor(feed))),
            ),
      select: (family) => this.#select(family, (done) => after(router.selectionTime, done)),
    });
    void this.#host.listeners.set(listen);
    this.#host.open = true;
  }

  get speaker(): Speaker {
    return this.#host.context.speaker;
  }

  /** A promise would not be kept inside a synchronous run, so this only looks like one. */
  #select(family: Family, wait: (done: () => void) => void): PromiseLike<void> {
    const { selections } = this.#host;
    const then = (done: () => void): void =>
      wait(() => {
        if (selections.stopped) return;
        this.routing.selectAll(family);
        done();
      });
    return { then } as PromiseLike<void>;
  }

  handle(event: HostEvent | Extract<SpeakerEvent, { type: `speaker.${string}` }>): void {
    const host = this.#host;
    if (event.type !== 'speaker.start' && event.type !== 'speaker.stop') {
      command(host, event);
      return;
    }
    host.context.driver.submit(event);
    host.selections.stop();
    if (event.type === 'speaker.start') host.selections = new Selections(host.context);
    host.context.driver.run();
  }

  /** It may be in the middle of a step, whose rest must not touch the forwarding table. */
  kill(): void {
    this.#alive = false;
    this.#inspection?.stopActors();
  }
}
