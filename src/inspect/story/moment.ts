import type { Family } from '../../protocol/family.js';
import type { Message, UpdateMessage } from '../../protocol/messages.js';
import type { TimerName } from '../../protocol/states.js';
import type { Effect } from '../../speaker/effects.js';
import type { SpeakerEvent } from '../../speaker/events.js';

/** The events that say something which their effects do not. */
export type NotableEvent = Exclude<
  SpeakerEvent,
  { type: 'tcp.data' | 'message' | 'timer.expired' | 'routes.send' | 'routes.advertised' }
>;

/** One thing worth telling: an event, an effect, or what the speaker's status reveals. */
export type Moment = { readonly peer?: string } & (
  | NotableEvent
  | Exclude<Effect, { type: 'timer.set' }>
  | {
      readonly type: 'receive';
      readonly connection: string;
      readonly message: Exclude<Message, UpdateMessage>;
    }
  /** A run of `send` effects. */
  | {
      readonly type: 'routes.sent';
      readonly connection: string;
      readonly updates: readonly UpdateMessage[];
    }
  | {
      readonly type: 'timer.started';
      readonly timer: TimerName;
      readonly family?: Family;
      readonly seconds: number;
    }
  | { readonly type: 'timer.fired'; readonly timer: TimerName; readonly family?: Family }
  | {
      readonly type: 'selection.deferred';
      readonly family: Family;
      readonly waitingFor: readonly string[];
      readonly seconds: number;
    }
);
