import { format } from 'node:util';
import { expect, onTestFinished, test, vi } from 'vitest';
import { read } from './pages.js';

test("the README's sample prints what its comments say", async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/first-steps.js');
  const promised = [...read('examples/first-steps.ts').matchAll(/^console\.log.*\n\/\/ (.*)/gm)];
  expect(log.mock.calls.map((call) => format(...call))).toEqual(promised.map(([, line]) => line));
});
