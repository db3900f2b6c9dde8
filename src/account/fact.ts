import type { Family } from '../protocol/family.js';
import {
  isParsedUpdate,
  type Message,
  type ParsedUpdate,
  type UpdateMessage,
} from '../protocol/messages.js';
import type { TimerName } from '../protocol/states.js';
import type { Effect } from '../speaker/effects.js';
import type { SpeakerEvent } from '../speaker/events.js';
import type { Note } from '../speaker/notes.js';
import type { Churn, PeerCounts, RouteChange } from './counts.js';

/** The events that say something which their effects do not. */
type NotableEvent = Exclude<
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

/** What the account says of the trace itself. */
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

/** A `Step` with the speaker's notes, and a notice in the place of what a trace does not bear out. */
export interface NotedStep {
  readonly now: number;
  readonly event: SpeakerEvent | Notice;
  readonly effects: readonly (Effect | Notice)[];
  readonly notes?: readonly Note[];
}

export const parsedIn = (event: NotedStep['event']): ParsedUpdate | undefined =>
  event.type === 'message' && isParsedUpdate(event.message) ? event.message : undefined;

/** One thing worth telling: an event, an effect, or what the speaker's status reveals. */
export type Occurrence = {
  readonly peer?: string;
  /** It changed nothing that a log shows. */
  readonly quiet?: boolean;
} & (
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
  /** Another speaker has begun, with another RIB. */
  | { readonly type: 'table.replaced' }
  | { readonly type: 'timer.fired'; readonly timer: TimerName; readonly family?: Family }
  | {
      readonly type: 'selection.deferred';
      readonly family: Family;
      readonly waitingFor: readonly string[];
      readonly seconds: number;
    }
);

/** What an occurrence did to its peer's routes, and how they stand after it. */
export interface TableReport extends PeerCounts {
  /** Empty only where it is known that no route went, went stale or became long-lived. */
  readonly changes: readonly RouteChange[];
  readonly churn?: readonly Churn[];
}

/** `time` is in seconds after the first fact. */
export type Fact = Occurrence & { readonly time: number; readonly table?: TableReport };

/** The UPDATEs of an occurrence: the first, and how many they are. The host may have parsed or written them. */
export function updatesOf(run: Extract<Occurrence, { type: 'routes.sent' | 'routes.update' }>): {
  first: UpdateMessage | ParsedUpdate;
  count: number;
} {
  const [first = { type: 'UPDATE' } as const] = run.updates;
  return { first, count: run.updates.length || ('count' in run && run.count) || 1 };
}
