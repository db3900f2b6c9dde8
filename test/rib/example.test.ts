import { expect, onTestFinished, test, vi } from 'vitest';

test('the RIB sample keeps its path through a restart, and leaves a long-lived stale one', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/rib.js');
  expect(log.mock.calls.flat()).toEqual([
    '203.0.113.0/24 via 192.0.2.1',
    '203.0.113.0/24 via 192.0.2.1',
    'near restarts',
    'near stays away',
    '203.0.113.0/24 via 192.0.2.2',
  ]);
});
