// What the page is given: a journal of frames, as plain JSON. It holds no route.
import type { PeerCounts, RouteChange } from '../../account/counts.js';
import type { MachineKind } from './chart.js';

/** One sentence, or with `way` a message. */
export interface Line {
  readonly text: string;
  readonly way?: 'in' | 'out';
  /** For a run of UPDATEs: the times of its first and its last. */
  readonly during?: readonly [number, number];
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
  /** With `stopped`. A timer that is overdue may yet be stopped before the host fires it. */
  readonly expired?: true;
}

/** Each message starts these afresh, so only their last run is told, when it is over. */
export const isRestless = ({ name }: TimerRun): boolean =>
  name === 'HoldTimer' || name === 'SendHoldTimer';

export interface ListedChange extends RouteChange {
  /** How many of its frame's lines come before it. */
  readonly line: number;
}

/** One step of the speaker as it concerns one peer. Times are in seconds after the first step. */
export interface Frame extends Partial<PeerCounts> {
  readonly at: number;
  /** Null for what concerns the speaker itself. */
  readonly peer: string | null;
  /** With no `peer`: the one peer whose news it is. */
  readonly about?: string;
  /** A run of UPDATEs or one more dial, which the time axis makes no room for. */
  readonly routine?: true;
  /** No step of its own. It says how things stand, as after UPDATEs whose line comes later. */
  readonly merged?: true;
  /** What the reader must know of the record itself, wherever they look. */
  readonly warning?: string;
  /** With `warning`: the record lacks what happened just before. */
  readonly gap?: true;
  readonly lines: readonly Line[];
  readonly moves?: readonly Move[];
  readonly timers?: readonly TimerRun[];
  /** The families in which we sent the peer our End-of-RIB. */
  readonly endOfRibSent?: readonly string[];
  readonly changes?: readonly ListedChange[];
}

/** A file holds one of these. The relay sends one after another. */
export interface Delivery {
  /** Forget all that came before. */
  readonly reset?: boolean;
  /** Such as `10.0.0.1, AS 64496`. Absent where only `inspect` feeds the page. */
  readonly speaker?: string;
  /** Differs from one relay to the next. */
  readonly relay?: string;
  /** The time of day at 0 s, as for `Date`. Absent where the speaker's clock is not the wall's. */
  readonly began?: number;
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

/** The relay sends a delivery at least this often, so that a page can tell silence from calm. */
export const HEARTBEAT_MS = 1000;

/** The relay's WebSocket for the page. The one at `/` carries XState's events. */
export const JOURNAL_PATH = '/journal';
