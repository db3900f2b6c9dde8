// A trace as the timeline tells it.
import { expect } from 'vitest';
import { lineOf } from '../../src/cli/timeline.js';
import { tell } from '../../src/inspect/tell.js';
import { differingAt } from './story.js';

const OMITTED = ['timer.started', 'timer.fired', 'selection.deferred'];

/** The outcome, with each line of `replay --json`. */
export async function story(trace) {
  const lines = [];
  const show = ({ seconds, marks, shown }) => {
    for (const item of [...marks, ...shown]) lines.push(lineOf(seconds, item, true));
  };
  const outcome = await tell(trace, {}, { show });
  return { ...outcome, lines, told: lines.map((line) => JSON.parse(line)) };
}

export const lastLine = (trace) => trace.trimEnd().split('\n').length;

/** Returns what was told from `line` on. */
export async function expectSameStory(trace, line) {
  const byReplay = await story(trace);
  const { told, difference, unreadable, retold } = await story(differingAt(trace, line));
  const mark = told.findIndex(({ kind }) => kind === 'differs');
  expect([byReplay.difference, unreadable]).toEqual([undefined, undefined]);
  expect([difference.line, retold]).toEqual([line, lastLine(trace) - line + 1]);
  expect(told.toSpliced(mark, 1)).toEqual(
    byReplay.told.filter(({ type }, index) => index < mark || !OMITTED.includes(type)),
  );
  return told.slice(mark + 1);
}
