import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { TimerQueue } from '../../src/speaker/time/timer-queue.js';
import { announce, Harness, KEEPALIVE, notification, open, V4 } from './harness.js';

const gaps = (h) => {
  const times = h.effects('send').map(({ time }) => time);
  return times.slice(1).map((time, index) => Math.round((time - times[index]) * 1000) / 1000);
};

describe('hold and keepalive', () => {
  test("the keepalive interval shrinks to a third of the peer's smaller hold time", () => {
    const h = new Harness({ keepaliveTime: 30 });
    h.establish({ holdTime: 9 });
    h.until(100);
    expect(Math.max(...gaps(h))).toBeLessThanOrEqual(3);
  });

  test('jitter never brings KEEPALIVEs closer than a second', () => {
    const h = new Harness({ holdTime: 3 });
    h.establish();
    h.until(100);
    expect(new Set(gaps(h).slice(1))).toEqual(new Set([1]));
  });

  test('something is sent about every 3 s while the host feeds routes slowly at hold time 9', () => {
    const h = new Harness({ holdTime: 9 });
    const connection = h.establish();
    for (const time of [2, 10, 11, 19, 30]) {
      h.until(time);
      h.handle({ type: 'routes.send', connection, updates: announce(['10.1.0.0/16']) });
    }
    expect(Math.max(...gaps(h))).toBeLessThanOrEqual(3);
  });

  test('a peer is not timed out while its input is unread, and gets its KEEPALIVEs', () => {
    const h = new Harness([{}, { id: 'Q' }].map((peer) => ({ ...peer, holdTime: 3 })));
    const unread = [h.establish()];
    h.establish({ peer: 'Q' });
    h.alive.clear();
    for (h.now = 1000; h.now <= 10_000; h.now += 1000) h.handle({ type: 'timer.expired', unread });
    const states = () => h.speaker.status().peers.map(({ state }) => state === 'Established');
    expect(states()).toEqual([true, false]);
    expect(h.sent('KEEPALIVE', unread[0])).toHaveLength(11);
    // What waited was no whole message.
    h.until(11);
    expect(states()).toEqual([false, false]);
  });

  test('a hold time of 0 runs no timer once Established, and one until then', () => {
    const h = new Harness();
    const connection = h.accept();
    h.say(connection, open({ holdTime: 0 }));
    expect(h.peer().timers).toMatchObject([{ name: 'HoldTimer', remaining: 240 }]);
    h.say(connection, KEEPALIVE);
    h.handle({ type: 'tcp.stalled', connection });
    h.until(100_000);
    expect(h.peer()).toMatchObject({ state: 'Established', timers: [], sent: { KEEPALIVE: 1 } });
  });
});

describe('the send hold timer', () => {
  function stalled(peer = {}, content = {}) {
    const h = new Harness(peer);
    const connection = h.establish(content);
    h.handle({ type: 'tcp.stalled', connection });
    return { h, connection };
  }

  test('a peer that reads nothing for 480 s is closed abortively with error code 8', () => {
    const { h, connection } = stalled();
    h.until(400);
    h.handle({ type: 'tcp.stalled', connection });
    h.until(480);
    expect(h.sent('NOTIFICATION')).toEqual([notification(8, 0)]);
    expect(h.effects('tcp.close').at(-1)).toMatchObject({ time: 480, connection, abort: true });
    expect(h.peer().lastError.text).toContain('8/0 Send Hold Timer Expired');
    expect(h.timeline()).toEqual([`480 routes.purge ${V4} sessionEnded`]);
  });

  test('with N a send hold expiry retains, as a hold expiry does', () => {
    const { h } = stalled({}, { gr: { N: true } });
    h.until(480);
    expect(h.timeline()).toEqual([`480 routes.markStale ${V4}`]);
  });

  test('a slow reader is not a stalled one', () => {
    const { h, connection } = stalled();
    for (let time = 400; time < 5000; time += 400) {
      h.until(time);
      h.handle({ type: 'tcp.drained', connection });
      h.handle({ type: 'tcp.stalled', connection });
    }
    expect(h.peer().state).toBe('Established');
  });

  test.each([
    [{ holdTime: 600 }, [1200]],
    [{ sendHoldTime: 100 }, [100]],
    [{ sendHoldTime: 0 }, []],
  ])('the send hold time under %j is %j', (peer, expected) => {
    const { h } = stalled(peer, { holdTime: 600 });
    const timers = h.peer().timers.filter(({ name }) => name === 'SendHoldTimer');
    expect(timers.map(({ remaining }) => remaining)).toEqual(expected);
  });
});

describe("the host's one timer", () => {
  test('timer.set follows every timer.expired, and an early one fires nothing', () => {
    const h = new Harness();
    expect(h.speaker.handle({ type: 'timer.expired' }, 1)).toEqual([
      { type: 'timer.set', at: h.deadline },
    ]);
  });

  test('a deadline that moves back costs no effect', () => {
    const h = new Harness();
    const connection = h.establish();
    expect(h.speaker.handle({ type: 'message', connection, message: KEEPALIVE }, 1000)).toEqual([]);
  });

  test('only timer.expired fires timers, so input read first saves a session from a late timer', () => {
    const h = new Harness();
    const connection = h.establish();
    h.now = 500_000;
    h.say(connection, KEEPALIVE);
    expect(h.handle({ type: 'timer.expired' })).toEqual(['send KEEPALIVE']);
  });

  test('the queue gives deadlines in order, ties as they were set', () => {
    const steps = fc.array(fc.tuple(fc.nat(30), fc.option(fc.nat(20))), { size: 'large' });
    const property = fc.property(steps, (changes) => {
      const queue = new TimerQueue();
      const timers = Array.from({ length: 31 }, () => ({ at: 0, order: 0, index: -1 }));
      for (const [order, [which, at]] of changes.entries()) {
        if (at !== null) queue.set(Object.assign(timers[which], { at, order }));
        else if (timers[which].index >= 0) queue.delete(timers[which]);
      }
      const queued = timers.filter(({ index }) => index >= 0);
      for (const timer of queued.sort((a, b) => a.at - b.at || a.order - b.order)) {
        expect(queue.first).toBe(timer);
        queue.delete(timer);
      }
      expect(queue.first).toBeUndefined();
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});
