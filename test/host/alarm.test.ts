import { nodePlatform } from 'graceful-bgp/node';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Alarm } from '../../src/host/alarm.js';
import { clockOf, Scheduler } from '../../src/host/scheduler.js';
import { PRIORITY } from '../../src/routing/work-queue.js';

beforeEach(
  () =>
    void vi.useFakeTimers({
      toFake: ['setTimeout', 'clearTimeout', 'setImmediate', 'performance'],
    }),
);
afterEach(() => void vi.useRealTimers());

const platform = nodePlatform();
const clock = () => clockOf(platform);
const DAY = 86_400_000;

test('a wait beyond the range of setTimeout rings once, on time', () => {
  const ring = vi.fn();
  const at = clock() + 194 * DAY;
  new Alarm(platform, new Scheduler(platform), ring).set(at);
  vi.advanceTimersByTime(194 * DAY - 1);
  expect(ring).not.toHaveBeenCalled();
  vi.runAllTimers();
  expect(ring).toHaveBeenCalledOnce();
  expect(ring.mock.calls[0][0] - at).toBeLessThan(5);
});

test('a deadline replaces the one before, and null cancels it', () => {
  const ring = vi.fn();
  const alarm = new Alarm(platform, new Scheduler(platform), ring);
  alarm.set(clock() + 10);
  alarm.set(clock() + 1000);
  vi.advanceTimersByTime(999);
  alarm.set(null);
  vi.runAllTimers();
  expect(ring).not.toHaveBeenCalled();
});

test('a turn of the event loop ends after a few milliseconds, and tasks take turns', () => {
  const scheduler = new Scheduler(platform);
  const steps = [];
  const now = vi.spyOn(performance, 'now').mockImplementation(() => 2 * steps.length);
  const add = (name) => scheduler.call(() => steps.push(name) < 100 && add(name), PRIORITY.tables);
  for (const name of 'ab') add(name);
  vi.runOnlyPendingTimers();
  now.mockRestore();
  expect(steps.join('')).toBe('aba');
});
