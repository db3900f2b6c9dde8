// A statechart as the build lays it out and the page draws it.

export type MachineKind = 'session' | 'receiving' | 'advertising' | 'restarting';

export type Point = readonly [x: number, y: number];

/** A state. Its `path` is the keys from the top down, joined by dots. */
export interface Box {
  readonly path: string;
  readonly description: string;
  readonly compound: boolean;
  readonly initial: boolean;
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** All transitions from one state, or those in it, to one of its siblings. */
export type Arrow = readonly Point[];

export interface Transition {
  readonly from: string;
  /** Absent if it stays in its state. */
  readonly to?: string;
  readonly event: string;
  /** That of its event in RFC 4271 section 8.1. */
  readonly number?: number;
  readonly guard?: string;
  /** Its RFC section, and then what it says of itself. */
  readonly source: string;
  /** It has a guard or a description, so it is worth showing even where it stays. */
  readonly notable: boolean;
  /** Its index in `arrows`. */
  readonly arrow?: number;
}

export interface Chart {
  readonly width: number;
  readonly height: number;
  /** Each parent comes before its children. */
  readonly boxes: readonly Box[];
  readonly arrows: readonly Arrow[];
  readonly transitions: readonly Transition[];
}

export type Charts = Readonly<Record<MachineKind, Chart>>;

/** The size of a state's name, which is set in a monospaced font so that its width is known. */
export const STATE_FONT_SIZE = 12;
