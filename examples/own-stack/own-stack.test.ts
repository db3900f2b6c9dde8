import { getShortestPaths } from '@xstate/graph';
import { speakerModel } from 'graceful-bgp';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { createHost } from './host.js';

beforeEach(() => vi.useFakeTimers());
afterEach(() => vi.useRealTimers());

for (const path of getShortestPaths(speakerModel, { toState: ({ status }) => status === 'done' })) {
  const steps = path.steps.slice(1);
  test(steps.map(({ event }) => event.type).join(', '), () => {
    const { config, routes, forwarding } = path.state.context.given;
    const table = new Map(Object.entries(forwarding));
    const opened: string[] = [];
    const sent: object[] = [];
    const closed: string[] = [];
    const host = createHost(config, routes, table, {
      connect: (connection) => opened.push(connection),
      send: (connection, message) => sent.push({ connection, message }),
      close: (connection) => closed.push(connection),
    });
    for (const { wait, events, expected } of steps.map(({ state }) => state.context)) {
      vi.advanceTimersByTime(wait);
      for (const event of events) host.handle(event);
      const holds = { stored: host.rib.states('peer'), forwarding: Object.fromEntries(table) };
      expect({ opened, sent, closed, ...holds }).toEqual(expected);
    }
  });
}
