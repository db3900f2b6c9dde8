import type { Family } from '../../protocol/family.js';
import {
  isParsedUpdate,
  type Message,
  type ParsedUpdate,
  type UpdateMessage,
} from '../../protocol/messages.js';
import type { TimerName } from '../../protocol/states.js';
import type { Effect } from '../../speaker/effects.js';
import type { SpeakerEvent } from '../../speaker/events.js';

/** The events that say something which their effects do not. */
export type NotableEvent = Exclude<
  SpeakerEvent,
  {
    type:
      | 'tcp.data'
      | 'message'
      | 'timer.expired'
      | 'routes.send'
      | 'routes.sent'
      | 'routes.advertised';
  }
>;

/** What the story says of the trace itself. */
export type Notice = {
  readonly type: 'notice';
  readonly peer?: string;
  readonly text: string;
} & (
  | {
      readonly kind: 'differs' | 'replayResumes' | 'eventNotRead' | 'speakerFailed';
      readonly line: number;
    }
  | {
      readonly kind: 'updateNotRead';
      readonly connection: string;
      readonly direction: 'sent' | 'received';
      readonly length: number;
      /** What the recorded speaker did about each error in it. */
      readonly actions: readonly string[];
      readonly bytes?: Uint8Array;
    }
);

/** A `Step` as a trace holds it, with a notice in the place of what cannot be read. */
export interface RecordedStep {
  readonly now: number;
  readonly event: SpeakerEvent | Notice;
  readonly effects: readonly (Effect | Notice)[];
}

export const parsedIn = (event: RecordedStep['event']): ParsedUpdate | undefined =>
  event.type === 'message' && isParsedUpdate(event.message) ? event.message : undefined;

/** One thing worth telling: an event, an effect, or what the speaker's status reveals. */
export type Moment = { readonly peer?: string } & (
  | Notice
  | NotableEvent
  | Exclude<Effect, { type: 'timer.set' | 'routes.endOfRib' }>
  /** As in `routes.update`, `parsed` is there if the host parsed it. */
  | (Extract<Effect, { type: 'routes.endOfRib' }> & { readonly parsed?: ParsedUpdate })
  | {
      readonly type: 'receive';
      readonly connection: string;
      readonly message: Exclude<Message, UpdateMessage>;
    }
  /** A run of `send` effects, or with `count` the UPDATEs that the host wrote itself. */
  | {
      readonly type: 'routes.sent';
      readonly connection: string;
      readonly updates: readonly UpdateMessage[];
      readonly count?: number;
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

/** The UPDATEs of a moment: the first, and how many they are. The host may have parsed or written them. */
export function updatesOf(moment: Extract<Moment, { type: 'routes.sent' | 'routes.update' }>): {
  first: UpdateMessage | ParsedUpdate;
  count: number;
} {
  const [first = { type: 'UPDATE' } as const] = moment.updates;
  return { first, count: moment.updates.length || ('count' in moment && moment.count) || 1 };
}
