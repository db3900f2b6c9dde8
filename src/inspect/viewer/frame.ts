// What the page is given: a journal of frames, as plain JSON. It holds no route.
import type { MachineKind } from './chart.js';

/** One sentence, or with `way` a message. */
export interface Line {
  readonly text: string;
  readonly way?: 'in' | 'out';
}

/** What we wait for from a peer after our own restart. `'restarted'`: only the purge waits. */
export type Wait = 'awaited' | 'restarted' | 'released';

/** What one running machine did in a frame. */
export interface Move {
  readonly actor: number;
  readonly machine: MachineKind;
  readonly family?: string;
  /** The path of its state afterwards. Null if it has ended. */
  readonly state: string | null;
  /** Indexes into its chart's `transitions`, in the order taken. */
  readonly taken: readonly number[];
  /** The event that moved it, without any octets. */
  readonly event?: { readonly type: string };
  /** The keys that changed. */
  readonly context?: Readonly<Record<string, unknown>>;
  readonly waits?: readonly (readonly [peer: string, wait: Wait])[];
}

/** Our table's machine has only its chart. The steps tell what it sends, and not how it moves. */
export const isTold = ({ machine }: Pick<Move, 'machine'>): boolean => machine !== 'advertising';

/** One run of a timer. It is told when it starts, and again when it stops. */
export interface TimerRun {
  readonly name: string;
  readonly family?: string;
  readonly from: number;
  readonly due: number;
  readonly stopped?: true;
}

/** Each message starts these afresh, so only their last run is told, when it is over. */
export const isRestless = ({ name }: TimerRun): boolean =>
  name === 'HoldTimer' || name === 'SendHoldTimer';

export interface Counts {
  readonly family: string;
  readonly fresh: number;
  readonly stale: number;
  readonly longLived: number;
}

/** What became of some routes, and why. */
export interface Fate {
  /** `'forgotten'`: they went with our own process. */
  readonly kind: 'stale' | 'longLived' | 'deleted' | 'withdrawn' | 'forgotten';
  readonly family: string;
  /** Null for routes that we never saw: opaque ones, the host's own, and those before a snapshot. */
  readonly count: number | null;
  readonly why: string;
}

/** One step of the speaker as it concerns one peer. Times are in seconds after the first step. */
export interface Frame {
  readonly at: number;
  /** Null for what concerns the speaker itself. */
  readonly peer: string | null;
  /** With no `peer`: the one peer whose news it is. */
  readonly about?: string;
  /** A run of UPDATEs or one more dial, which the time axis makes no room for. */
  readonly routine?: true;
  /** What the reader must know of the record itself, wherever they look. */
  readonly warning?: string;
  readonly lines: readonly Line[];
  readonly moves?: readonly Move[];
  readonly timers?: readonly TimerRun[];
  readonly counts?: readonly Counts[];
  /** With `counts`: the peer may have routes that they leave out. */
  readonly uncounted?: true;
  readonly fates?: readonly Fate[];
}

/** A file holds one of these. The relay sends one after another. */
export interface Delivery {
  /** Forget all that came before. */
  readonly reset?: boolean;
  /** Such as `10.0.0.1, AS 64496`. Absent where only `inspect` feeds the page. */
  readonly speaker?: string;
  /** How far the record reaches. */
  readonly until: number;
  readonly frames: readonly Frame[];
}

/** A delivery as JSON, from frames that are JSON already. */
export const deliveryOf = (head: Omit<Delivery, 'frames'>, frames: readonly string[]): string =>
  `${JSON.stringify(head).slice(0, -1)},"frames":[${frames.join()}]}`;

/** What a page is told of its source, in its own text. */
export type Source =
  /** `journal` is a `Delivery`, in gzip and then base64. */
  | { readonly kind: 'file'; readonly journal: string }
  /** With `uiNamed`, the user has asked for the inspector already. */
  | { readonly kind: 'relay'; readonly ui: string; readonly uiNamed: boolean };

/** The relay's WebSocket for the page. The one at `/` carries XState's events. */
export const JOURNAL_PATH = '/journal';
