// Commit 3924f28 wrote the fixture: a snapshot in each phase, and what `carryOn` then gave there.
import { readFileSync } from 'node:fs';
import { createSpeaker } from 'graceful-bgp';
import { expect, test } from 'vitest';
import { carryOn } from './carry-on.js';
import { RESTART, V4 } from './harness.js';

const STORED = readFileSync(new URL('fixtures/snapshots-v1.jsonl', import.meta.url), 'utf8')
  .trimEnd()
  .split('\n')
  .map((line) => JSON.parse(line));

const stored = (name) => STORED.find(({ phase }) => phase === name);
const restored = ({ config, snapshot }, change = {}) =>
  createSpeaker({ ...config, ...change }, { snapshot });

const CORRECTED = {
  // We dial on.
  'refused, and no longer dialling': (lines) =>
    lines.map((line) => line.replace('Active', 'Connect')),
  // The routes refreshed in the second session have their whole Restart Time.
  'in a second restart': (lines) =>
    lines.toSpliced(1, 0, `220 routes.purgeStale ${V4} restartTimerExpired`),
};

test.each(STORED)('a version 1 snapshot carries on as it did when it is $phase', (each) => {
  const corrected = CORRECTED[each.phase] ?? ((lines) => lines);
  expect(each.snapshot.version).toBe(1);
  expect(carryOn(each, false)).toEqual(corrected(each.alone));
  expect(carryOn(each, true)).toEqual(each.withReturn);
});

test.each(STORED)('saved again as version 3, it carries on alike when it is $phase', (each) => {
  const snapshot = JSON.parse(JSON.stringify(restored(each).snapshot()));
  expect(snapshot.version).toBe(3);
  expect(carryOn({ ...each, snapshot }, true)).toEqual(each.withReturn);
});

test('a speaker that version 1 left without a timer dials again', () => {
  const each = stored('refused, and no longer dialling');
  expect(each.snapshot.state.peers[0].sessions[0].timers).toEqual([]);
  const effects = restored(each).handle({ type: 'timer.expired' }, each.now);
  expect(effects[0]).toMatchObject({ type: 'tcp.connect', peer: 'P' });
});

test.each([
  [{}, [60, 360]],
  [{ selectionDeferralTime: 360 }, [360]],
])('under the config %j, the next restart has the timers %j', (change, seconds) => {
  const each = stored('stopped while deferring');
  const speaker = restored(each, change);
  speaker.handle({ type: 'speaker.start', ...RESTART }, each.now);
  expect(speaker.status().selection[0].timers.map(({ remaining }) => remaining)).toEqual(seconds);
});

test('a deferral time that was given must still be given', () => {
  expect(() =>
    restored(stored('deferring for a given time'), { selectionDeferralTime: undefined }),
  ).toThrow('selectionDeferralTime: differs');
});
