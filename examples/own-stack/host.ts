// Executes the speaker's effects. It knows no socket and no octet.
import { createSpeaker, type Effect, type SpeakerConfig } from 'graceful-bgp';
import { Forwarding, type ForwardingTable } from './forwarding.js';
import type { HostEvent, PlainMessage, Route } from './messages.js';
import { Rib } from './rib.js';

/** What comes of these calls is reported to `handle` later, and never during the call. */
export interface Network {
  connect(connection: string, peer: string): void;
  send(connection: string, message: PlainMessage): void;
  close(connection: string, abort: boolean): void;
}

// #region host
export function createHost(
  config: SpeakerConfig,
  ownRoutes: readonly Route[],
  table: ForwardingTable,
  network: Network,
  onEffect?: (effect: Effect) => void,
) {
  const speaker = createSpeaker(config);
  const rib = new Rib(config.localAs, (prefix) => forwarding.select(prefix));
  const forwarding: Forwarding = new Forwarding(table, rib);
  let timer: ReturnType<typeof setTimeout> | undefined;

  function handle(event: HostEvent): void {
    const answers: HostEvent[] = []; // These wait until every effect has been executed.
    for (const effect of speaker.handle(event, performance.now())) {
      onEffect?.(effect);
      switch (effect.type) {
        case 'tcp.connect':
          network.connect(effect.connection, effect.peer);
          break;
        case 'tcp.close':
          network.close(effect.connection, effect.abort ?? false);
          break;
        case 'send':
          network.send(effect.connection, effect.message);
          break;
        case 'timer.set':
          clearTimeout(timer);
          if (effect.at !== null) {
            const wait = Math.min(effect.at - performance.now(), 2 ** 30);
            timer = setTimeout(() => handle({ type: 'timer.expired' }), wait);
          }
          break;
        case 'routes.update':
          // The speaker has accepted the UPDATE of this event.
          if (event.type === 'message' && 'routes' in event.message) {
            rib.update(effect.peer, event.message.routes);
          }
          break;
        case 'routes.markStale':
          rib.markStale(effect.peer);
          break;
        case 'routes.markLongLived':
          rib.markLongLived(effect.peer);
          break;
        case 'routes.purgeStale':
          rib.purgeStale(effect.peer);
          break;
        case 'routes.purge':
          rib.purge(effect.peer);
          break;
        case 'routes.advertise': {
          const { connection, family, changesOnly } = effect;
          for (const route of changesOnly ? [] : ownRoutes) {
            const routes = { announced: [route], withdrawn: [] };
            network.send(connection, { type: 'UPDATE', routes });
            answers.push({ type: 'routes.sent', connection });
          }
          answers.push({ type: 'routes.advertised', connection, family });
          break;
        }
        case 'forwarding.markStale':
          forwarding.markStale();
          break;
        case 'selection.start':
          forwarding.selectAll();
          answers.push({ type: 'selection.done', family: effect.family });
          break;
        case 'forwarding.purgeStale':
          forwarding.purgeStale();
          break;
      }
    }
    for (const answer of answers) handle(answer);
  }

  return { handle, rib };
}
// #endregion
