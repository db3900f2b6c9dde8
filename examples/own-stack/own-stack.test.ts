import { getShortestPaths } from '@xstate/graph';
import { speakerModel } from 'graceful-bgp';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createHost } from './host.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

// #region paths
for (const path of getShortestPaths(speakerModel, { toState: ({ status }) => status === 'done' })) {
  const { title, given } = path.state.context;
  test(title, () => {
    const table = new Map(Object.entries(given.forwarding));
    const [opened, sent, closed]: [string[], object[], string[]] = [[], [], []];
    const host = createHost(given.config, given.routes, table, {
      connect: (connection) => opened.push(connection),
      send: (connection, message) => sent.push({ connection, message }),
      close: (connection) => closed.push(connection),
    });
    for (const step of path.steps.slice(1)) {
      const { wait, events, expected } = step.state.context;
      vi.advanceTimersByTime(wait);
      for (const event of events) host.handle(event);
      const [stored, forwarding] = [host.rib.states('peer'), Object.fromEntries(table)];
      expect({ opened, sent, closed, stored, forwarding }).toEqual(expected);
    }
  });
}
// #endregion
