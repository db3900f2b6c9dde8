import { expect, onTestFinished, test, vi } from 'vitest';

test('the machine sample sets R, loses its session to the HoldTimer, and connects again', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/machine.js');
  expect(log.mock.calls.flat()).toEqual([
    'connect',
    'send OPEN R=1',
    'send KEEPALIVE',
    'send NOTIFICATION',
    'delete the routes',
    'connect',
  ]);
});

test('three machines that are wired as the manual says go through a restart in each role', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/three-machines.js');
  expect(log.mock.calls.flat()).toEqual([
    ...['forwarding.markStale', 'tcp.connect', 'OPEN R=1', 'routes.endOfRib'],
    ...['forwarding.purgeStale', 'endOfRib.send'],
    ...['routes.markStale', 'tcp.connect', 'OPEN R=0', 'endOfRib.send'],
    ...['routes.endOfRib', 'routes.purgeStale'],
  ]);
});
