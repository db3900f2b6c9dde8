import { expect, onTestFinished, test, vi } from 'vitest';

test('the wire sample prints the routes that it built', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/wire.js');
  expect(log.mock.calls.flat()).toEqual([
    'withdrawn 203.0.113.0/24',
    'announced 2001:db8:1::/48,2001:db8:2::/48 via 2001:db8::1',
    'End-of-RIB ipv6-unicast',
  ]);
});
