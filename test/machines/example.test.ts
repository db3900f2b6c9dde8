import { expect, onTestFinished, test, vi } from 'vitest';

test('the machine sample opens a session and loses it to the HoldTimer', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/machine.js');
  expect(log.mock.calls.flat()).toEqual([
    'dial',
    'send OPEN',
    'send KEEPALIVE',
    'Established',
    'send NOTIFICATION',
    'delete the routes',
    'Idle',
  ]);
});
