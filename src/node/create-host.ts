import { UsageError } from '../protocol/errors.js';
import type { SpeakerEvent } from '../speaker/events.js';
import { parseEvent } from '../speaker/input/event-schema.js';
import { family as familySchema, parse } from '../speaker/input/validation.js';
import { Assembly } from './assembly.js';
import { command } from './commands.js';
import type { HostConfig } from './config.js';
import { parseHostConfig } from './config-schema.js';
import type { Host } from './host.js';
import { type HostOptions, parseOptions } from './options.js';
import { clock } from './scheduler.js';

/** A BGP speaker on `node:net`. It is idle until `start`. Throws `UsageError` for bad config. */
export function createHost(config: HostConfig, options: HostOptions = {}): Host {
  const checkedOptions = parseOptions(options);
  const checked = parseHostConfig(config, checkedOptions.rib !== undefined);
  const host = new Assembly(checked, checkedOptions);
  const { speaker, driver, directory } = host.context;
  let phase: 'new' | 'starting' | 'running' = 'new';
  let starting: Promise<void> | undefined;
  let stopping: Promise<void> | undefined;

  async function start(event: SpeakerEvent): Promise<void> {
    phase = 'starting';
    try {
      await host.listeners.open();
    } catch (error) {
      phase = 'new';
      throw error;
    }
    phase = 'running';
    driver.tell(event);
  }

  async function stop(event: SpeakerEvent): Promise<void> {
    // Whoever called `start` hears of its failure.
    await starting?.catch(() => {});
    host.listeners.close();
    host.selections.stop();
    host.dynamic.stop();
    if (phase === 'running') driver.tell(event);
    host.alarm.set(null);
    await host.connections.allGone();
  }

  return {
    get listening() {
      return host.listeners.endpoints;
    },
    async start(given = {}) {
      const event = parseEvent({ ...given, type: 'speaker.start' });
      if (phase !== 'new' || stopping) {
        throw new UsageError('start', 'a host starts once: create another');
      }
      starting = start(event);
      await starting;
    },
    async stop(given = {}) {
      const event = parseEvent({ ...given, type: 'speaker.stop' });
      stopping ??= stop(event);
      await stopping;
    },
    handle: (event) => command(host, event),
    feeds: (family) => host.connections.feeds(parse(familySchema, family, 'family')),
    deferring: (family) => host.selections.deferred.has(parse(familySchema, family, 'family')),
    status: () => speaker.status(clock()),
    peerStatus: (peer) => speaker.peerStatus(peer, clock()),
    peerConfig: (peer) => directory.get(peer),
  };
}
