// The smallest host that executes every effect. What it does is what the model expects.
import type { GivenMessage } from '../../protocol/messages.js';
import type { SpeakerConfig } from '../config.js';
import { createSpeaker } from '../create-speaker.js';
import type { Effect } from '../effects.js';
import type { SpeakerEvent } from '../events.js';
import type { Speaker } from '../speaker.js';

/** What a host begins with. */
export interface Given {
  readonly config: SpeakerConfig;
  /** The IPv4 prefixes that the host announces, in one UPDATE. */
  readonly routes: readonly string[];
  /** The prefixes in its forwarding table, left there by the process before it. */
  readonly forwarding: readonly string[];
}

/** The `routes` of an UPDATE in the model: IPv4 prefixes. */
export interface ModelRoutes {
  readonly announced: readonly string[];
  readonly withdrawn: readonly string[];
}

/** All that a correct host has done since the path began, and what it holds now. */
export interface Expected {
  /** The connections that it has begun to open. */
  readonly opened: readonly string[];
  readonly sent: readonly { readonly connection: string; readonly message: GivenMessage }[];
  /** The connections that it has closed because the speaker said so. */
  readonly closed: readonly string[];
  /** The peer's routes, by prefix. */
  readonly stored: Readonly<Record<string, 'fresh' | 'stale' | 'longLived'>>;
  /** The prefixes in its forwarding table, sorted. */
  readonly forwarding: readonly string[];
}

export class CorrectHost {
  readonly #speaker: Speaker;
  readonly #routes: readonly string[];
  readonly #opened: string[] = [];
  readonly #sent: Expected['sent'][number][] = [];
  readonly #closed: string[] = [];
  readonly #stored = new Map<string, Expected['stored'][string]>();
  /** The entries from before our restart, until they are purged. */
  #inherited: readonly string[];
  #deferring = false;
  #now = 0;
  #timerAt: number | null = null;

  constructor({ config, routes, forwarding }: Given) {
    this.#speaker = createSpeaker(config);
    this.#routes = routes;
    this.#inherited = forwarding;
  }

  get seen(): Expected {
    const selected = this.#deferring ? [] : this.#stored.keys();
    return {
      opened: this.#opened,
      sent: this.#sent,
      closed: this.#closed,
      stored: Object.fromEntries(this.#stored),
      forwarding: [...new Set([...this.#inherited, ...selected])].sort(),
    };
  }

  wait(milliseconds: number): void {
    const end = this.#now + milliseconds;
    while (this.#timerAt !== null && this.#timerAt <= end) {
      this.#now = this.#timerAt;
      this.handle({ type: 'timer.expired' });
    }
    this.#now = end;
  }

  handle(event: SpeakerEvent): void {
    const next = this.#speaker
      .handle(event, this.#now)
      .flatMap((each) => this.#execute(each) ?? []);
    for (const each of next) this.handle(each);
  }

  #restate(change: (state: Expected['stored'][string]) => Expected['stored'][string] | null): void {
    for (const [prefix, before] of this.#stored) {
      const after = change(before);
      if (after) this.#stored.set(prefix, after);
      else this.#stored.delete(prefix);
    }
  }

  /** Returns the event that answers it, if one does. */
  #execute(effect: Effect): SpeakerEvent | undefined {
    switch (effect.type) {
      case 'tcp.connect':
        this.#opened.push(effect.connection);
        break;
      case 'tcp.close':
        this.#closed.push(effect.connection);
        break;
      case 'send':
        this.#sent.push({ connection: effect.connection, message: effect.message });
        break;
      case 'timer.set':
        this.#timerAt = effect.at;
        break;
      case 'routes.update': {
        const { announced, withdrawn } = Object(effect.parsed).routes as ModelRoutes;
        for (const prefix of withdrawn) this.#stored.delete(prefix);
        for (const prefix of announced) this.#stored.set(prefix, 'fresh');
        break;
      }
      case 'routes.markStale':
        this.#restate((state) => (state === 'fresh' ? 'stale' : state));
        break;
      case 'routes.markLongLived':
        this.#restate((state) => (state === 'stale' ? 'longLived' : state));
        break;
      case 'routes.purgeStale':
        this.#restate((state) => (state === 'fresh' ? state : null));
        break;
      case 'routes.purge':
        this.#stored.clear();
        break;
      case 'routes.advertise': {
        const { connection, family } = effect;
        const routes: ModelRoutes = { announced: this.#routes, withdrawn: [] };
        this.#sent.push({ connection, message: { type: 'UPDATE', routes } });
        return { type: 'routes.advertised', connection, family };
      }
      case 'forwarding.markStale':
        this.#deferring = true;
        break;
      case 'selection.start':
        this.#deferring = false;
        return { type: 'selection.done', family: effect.family };
      case 'forwarding.purgeStale':
        this.#inherited = [];
        break;
    }
    return undefined;
  }
}
