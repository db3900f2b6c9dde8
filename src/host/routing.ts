import type { Family } from '../protocol/family.js';
import { FLOW_CONTROL, type FlowControlledHost } from '../routing/flow-control.js';
import type { Attachment, Routing } from '../routing/routing.js';
import { PRIORITY } from '../routing/work-queue.js';
import { withoutZone, zoneOf } from './address.js';
import type { Connections } from './connections.js';
import type { Context } from './context.js';
import { isOverLimit } from './tables.js';

/** The user's routing on this host. It works only from the speaker's start to the end of the stop. */
export class HostedRouting {
  readonly attachment: Attachment;
  readonly #context: Context;
  #state: 'new' | 'running' | 'ended' = 'new';
  /** Before the start nobody knows whether this is a restart, in which forwarding must be left alone. */
  readonly #held: (() => void)[] = [];

  constructor(routing: Routing, context: Context, connections: Connections) {
    const { callbacks, driver } = context;
    const { localAs, routerId } = context.config.speaker;
    this.#context = context;
    const host: FlowControlledHost = {
      localAs,
      routerId,
      addressesOf(id) {
        const connection = connections.get(id);
        const remote = (connection && context.directory.get(connection.peer)?.address) ?? '';
        const local = connection?.localAddress ?? '';
        return { local, remote: withoutZone(remote), zone: zoneOf(remote) };
      },
      isBlocked: (id) => connections.get(id)?.blocked ?? false,
      handle: (event) => driver.tell(event),
      setTimer: (milliseconds, ring) => this.#setTimer(milliseconds, ring),
      report: (error, source) => callbacks.report(error, source),
      // With nobody to hear a notice, it is an error: a route must not go missing in silence.
      notice:
        callbacks.options.onNotice && ((peer, text, kind) => callbacks.notice(kind, peer, text)),
      [FLOW_CONTROL]: {
        isOverLimit: (peer, family) => isOverLimit(context, peer, family),
        holdInput(peer) {
          const releases = connections.of(peer).map((connection) => connection.holdInput());
          return () => {
            for (const release of releases) release();
          };
        },
      },
    };
    this.attachment = routing.attach(host);
  }

  start(): void {
    this.#state = 'running';
    for (const ring of this.#held.splice(0)) this.#context.scheduler.call(ring, PRIORITY.changes);
  }

  /** Lets the forwarding table hear of the last changes, for at most `lingerTime`. */
  async stop(): Promise<void> {
    const { platform, config } = this.#context;
    if (this.#state === 'running') {
      await new Promise<void>((resolve) => {
        const cancel = platform.setTimer(1000 * config.lingerTime, resolve);
        void this.attachment.detach().then(cancel).then(resolve);
      });
    }
    this.#state = 'ended';
  }

  #setTimer(milliseconds: number, action: () => void): () => void {
    const { platform, scheduler } = this.#context;
    let isCancelled = false;
    const ring = (): void => {
      if (this.#state === 'new') this.#held.push(ring);
      else if (this.#state === 'running' && !isCancelled) action();
    };
    if (milliseconds > 0) return platform.setTimer(milliseconds, ring);
    // In turn with the connections, and without a turn of the event loop for each step.
    scheduler.call(ring, PRIORITY.changes);
    return () => {
      isCancelled = true;
    };
  }
}

/** The user's routing, if it serves `family`. */
export const routingFor = (
  { routing, callbacks }: Context,
  family: Family,
): Attachment | undefined => (callbacks.options.rib?.stores(family) ? routing : undefined);
