// Places in the record, and times as text.
import type { Frame } from '../../frame.js';

/** Many steps can have one time, so `order` tells them apart. */
export interface Cursor {
  readonly at: number;
  readonly order: number;
}

export type Step = Frame & Cursor;

/** After every step of that time. */
export const cursorAt = (at: number): Cursor => ({ at, order: Number.MAX_SAFE_INTEGER });

export const compare = (a: Cursor, b: Cursor): number => a.at - b.at || a.order - b.order;

/** The index of the last item that `holds`, where those that hold come first. -1 if none does. */
export function lastIndex<Item>(items: readonly Item[], holds: (item: Item) => boolean): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (holds(items[middle] as Item)) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

export const indexAt = (items: readonly { readonly step: Cursor }[], cursor: Cursor): number =>
  lastIndex(items, ({ step }) => compare(step, cursor) <= 0);

export const itemAt = <Item extends { readonly step: Cursor }>(
  items: readonly Item[],
  cursor: Cursor,
): Item | undefined => items[indexAt(items, cursor)];

const twoDigits = (value: number): string => String(Math.floor(value)).padStart(2, '0');

/** Seconds, as `replay` prints them, and from an hour on with units, lest it pass for a time of day. */
export function timeText(at: number): string {
  const seconds = Number(at.toFixed(3));
  if (seconds < 3600) return `${seconds} s`;
  const fraction = String(Number((seconds % 1).toFixed(3))).slice(1);
  const [hours, minutes] = [Math.floor(seconds / 3600), (seconds / 60) % 60];
  return `${hours}h ${twoDigits(minutes)}m ${twoDigits(seconds % 60)}${fraction}s`;
}

/** In UTC, as the log of `run` has it. */
export const dayTimeText = (date: number): string =>
  `${new Date(date).toISOString().slice(11, 23)} UTC`;

export const durationText = (seconds: number): string =>
  `${Number(Math.max(seconds, 0).toFixed(seconds < 100 ? 1 : 0))} s`;
