import { nodePlatform } from 'graceful-bgp/node';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Writer } from '../../src/host/writer.js';

test("a failed look at the kernel's queue does not hide a slow reader's later progress", async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const looks = [undefined, 900, undefined, 800];
  const blocked = { backlog: 1, write: () => {}, unacknowledged: async () => looks.shift() };
  const reports = [];
  const events = {
    stalled: () => reports.push('stalled'),
    progressed: () => reports.push('progressed'),
    probeInterval: () => 1000,
  };
  const writer = new Writer(blocked, nodePlatform(), events);
  writer.write(new Uint8Array(1));
  writer.flush();
  await vi.advanceTimersByTimeAsync(4000);
  writer.stop();
  expect(reports).toEqual(['stalled', 'progressed', 'stalled']);
});
