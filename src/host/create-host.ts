import { UsageError } from '../protocol/errors.js';
import type { SpeakerEvent } from '../speaker/events.js';
import { parseEvent } from '../speaker/input/event-schema.js';
import { family as familySchema, parse } from '../speaker/input/validation.js';
import { Assembly } from './assembly.js';
import { command } from './commands.js';
import type { HostConfig } from './config.js';
import { parseHostConfig } from './config-schema.js';
import { awaitingDynamicPeers } from './dynamic.js';
import type { Host, HostStatus, Reconfiguration } from './host.js';
import { metricsText } from './metrics.js';
import { type HostOptions, parseOptions } from './options.js';
import { applyConfig, checkNextConfig, type NextConfig } from './reconfigure.js';
import { clockOf } from './scheduler.js';

/** A BGP speaker on `options.platform`. It is idle until `start`. Throws `UsageError` for bad config. */
export function createHost(config: HostConfig, options: HostOptions): Host {
  const checkedOptions = parseOptions(options);
  const { platform, rib } = checkedOptions;
  const host = new Assembly(parseHostConfig(config, rib ?? false, platform), checkedOptions);
  const { context } = host;
  const { speaker, driver } = context;
  let started = false;
  let stopping: Promise<void> | undefined;
  let last: Promise<unknown> | undefined;

  /** Starts, reconfigurations and the stop take turns. Whoever asked for one hears of its failure. */
  function inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = last ? last.then(action) : action();
    last = result.catch(() => {});
    return result;
  }

  async function start(event: SpeakerEvent): Promise<void> {
    try {
      await host.listeners.set(context.config.listen, host.callers);
      // A peer may have been added meanwhile.
      host.listeners.secure(host.callers);
    } catch (error) {
      host.listeners.close();
      started = false;
      throw error;
    }
    host.open = true;
    driver.tell(awaitingDynamicPeers(event, context.config.dynamicPeers));
  }

  async function reconfigure(next: NextConfig): Promise<Reconfiguration> {
    const listeners = await host.listeners.set(host.open ? next.config.listen : [], next.config);
    return { ...applyConfig(host, next), listeners };
  }

  async function stop(event: SpeakerEvent): Promise<void> {
    const wasOpen = host.open;
    host.open = false;
    host.listeners.close();
    host.selections.stop();
    host.dynamic.stop();
    if (wasOpen) driver.tell(event);
    host.alarm.set(null);
    await Promise.all([host.connections.allGone(), host.routing?.stop()]);
  }

  function status(): HostStatus {
    const whole = speaker.status(clockOf(platform));
    return { ...whole, peers: whole.peers.map((peer) => context.silence.explain(peer)) };
  }

  return {
    get listening() {
      return host.listeners.endpoints;
    },
    async start(given = {}) {
      const event = parseEvent({ ...given, type: 'speaker.start' });
      if (started || stopping)
        throw new UsageError('start', 'a host can start only once: create a new host');
      started = true;
      await inTurn(() => start(event));
    },
    async reconfigure(given) {
      const next = checkNextConfig(context, given);
      if (stopping) throw new UsageError('reconfigure', 'the host has stopped: create a new host');
      return await inTurn(() => reconfigure(next));
    },
    async stop(given = {}) {
      const event = parseEvent({ ...given, type: 'speaker.stop' });
      stopping ??= inTurn(() => stop(event));
      await stopping;
    },
    handle: (event) => command(host, event),
    feeds: (family) => host.connections.feeds(parse(familySchema, family, 'family')),
    deferring: (family) => host.selections.deferred.has(parse(familySchema, family, 'family')),
    status,
    peerStatus(id) {
      const peer = speaker.peerStatus(id, clockOf(platform));
      return peer && context.silence.explain(peer);
    },
    metrics: () =>
      metricsText(
        speaker.status(clockOf(platform)),
        rib,
        checkedOptions.routing,
        clockOf(platform),
      ),
    peerConfig: (peer) => context.directory.get(peer),
  };
}
