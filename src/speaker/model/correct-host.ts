// The smallest host that executes every effect. What it does is what the model expects.
import { NO_LLGR } from '../../wire/routes.js';
import { createSpeaker } from '../create-speaker.js';
import type { Effect } from '../effects.js';
import type { Speaker } from '../speaker.js';
import type { ModelContext, ModelHostEvent, ModelRoute } from './context.js';

type Expected = ModelContext['expected'];
type State = Expected['stored'][string];

export class CorrectHost {
  readonly #speaker: Speaker;
  readonly #routes: readonly ModelRoute[];
  readonly #heedsChangesOnly: boolean;
  readonly #opened: string[] = [];
  readonly #sent: Expected['sent'][number][] = [];
  readonly #closed: string[] = [];
  readonly #stored = new Map<string, { readonly route: ModelRoute; state: State }>();
  /** The entries from before our restart, until a route replaces them or they are purged. */
  readonly #inherited: Map<string, string>;
  #deferring = false;
  #now = 0;
  #timerAt: number | null = null;

  constructor({ config, routes, forwarding }: ModelContext['given'], heedsChangesOnly: boolean) {
    this.#speaker = createSpeaker(config);
    this.#routes = routes;
    this.#heedsChangesOnly = heedsChangesOnly;
    this.#inherited = new Map(Object.entries(forwarding));
  }

  get seen(): Expected {
    return {
      opened: this.#opened,
      sent: this.#sent,
      closed: this.#closed,
      stored: Object.fromEntries([...this.#stored].map(([prefix, { state }]) => [prefix, state])),
      forwarding: Object.fromEntries([...this.#inherited, ...this.#selected]),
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

  handle(event: ModelHostEvent): void {
    const next = this.#speaker
      .handle(event, this.#now)
      .flatMap((effect) => this.#execute(effect, event) ?? []);
    for (const [prefix] of this.#selected) this.#inherited.delete(prefix);
    for (const each of next) this.handle(each);
  }

  get #selected(): [prefix: string, nextHop: string][] {
    if (this.#deferring) return [];
    return [...this.#stored].map(([prefix, { route }]) => [prefix, route.nextHop]);
  }

  /** Changes the routes that are in state `from`. Null deletes a route. */
  #restate(from: State, change: (route: ModelRoute) => State | null): void {
    for (const [prefix, entry] of this.#stored) {
      if (entry.state !== from) continue;
      const state = change(entry.route);
      if (state) entry.state = state;
      else this.#stored.delete(prefix);
    }
  }

  /** Returns the event that answers it, if one does. */
  #execute(effect: Effect, cause: ModelHostEvent): ModelHostEvent | undefined {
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
        if (cause.type !== 'message' || cause.message.type !== 'UPDATE') break;
        const { announced = [], withdrawn = [] } = cause.message.routes ?? {};
        for (const prefix of withdrawn) this.#stored.delete(prefix);
        for (const route of announced) this.#stored.set(route.prefix, { route, state: 'fresh' });
        break;
      }
      case 'routes.markStale':
        this.#restate('fresh', () => 'stale');
        break;
      case 'routes.markLongLived':
        this.#restate('stale', (route) =>
          route.communities.includes(NO_LLGR) ? null : 'longLived',
        );
        break;
      case 'routes.purgeStale':
        this.#restate('stale', () => null);
        this.#restate('longLived', () => null);
        break;
      case 'routes.purge':
        this.#stored.clear();
        break;
      case 'routes.advertise': {
        const { connection, family, changesOnly } = effect;
        if (!(changesOnly && this.#heedsChangesOnly)) {
          const routes = { announced: this.#routes, withdrawn: [] };
          this.#sent.push({ connection, message: { type: 'UPDATE', routes } });
        }
        return { type: 'routes.advertised', connection, family };
      }
      case 'forwarding.markStale':
        this.#deferring = true;
        break;
      case 'selection.start':
        this.#deferring = false;
        return { type: 'selection.done', family: effect.family };
      case 'forwarding.purgeStale':
        this.#inherited.clear();
        break;
    }
    return undefined;
  }
}
