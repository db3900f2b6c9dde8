import { getShortestPaths } from '@xstate/graph';
import { buildOpen, type Negotiated } from 'graceful-bgp';
import {
  receivingSpeakerMachine,
  restartingSpeakerMachine,
  sessionMachine,
} from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import { createActor } from 'xstate';

// #region paths
// A context has counters, which would make the graph endless. So only the state counts.
const serializeState = ({ value }: { value: unknown }) => JSON.stringify(value);

const families = [{ family: 'ipv4-unicast', forwardingState: true }] as const;
const gracefulRestart = { restartTime: 120, families };
const open = buildOpen({ as: 64497, routerId: '192.0.2.2', gracefulRestart });

const sessionPaths = getShortestPaths(sessionMachine, {
  serializeState,
  events: [
    { type: 'ManualStart' },
    { type: 'Tcp_CR_Acked' },
    { type: 'TcpConnectionFails' },
    { type: 'BGPOpen', open },
    { type: 'KeepAliveMsg' },
  ],
});

const receivingPaths = (negotiated: Negotiated) =>
  getShortestPaths(receivingSpeakerMachine, {
    serializeState,
    events: [
      { type: 'SessionEstablished', negotiated },
      { type: 'SessionTerminated', graceful: true, reason: { kind: 'connectionLost' } },
      { type: 'EndOfRib' },
    ],
  });

const restartingPaths = getShortestPaths(restartingSpeakerMachine, {
  serializeState,
  events: [
    { type: 'Restart', selectionDeferralTime: 60, waitForIgp: true },
    { type: 'IgpConverged' },
    { type: 'SelectionDone' },
  ],
});
// #endregion

const ends = (paths: readonly { state: { value: unknown } }[]) =>
  paths.map(({ state }) => state.value);

test('the paths reach every state of a session', () => {
  expect(ends(sessionPaths)).toEqual([
    'Idle',
    'Connect',
    'OpenSent',
    'Active',
    'OpenConfirm',
    'Established',
  ]);
});

test("the paths go through a peer's restart", () => {
  const session = createActor(sessionMachine, { input: {} }).start();
  const found: unknown[] = [];
  session.on('session.established', ({ negotiated }) =>
    found.push(...ends(receivingPaths(negotiated))),
  );
  for (const { event } of sessionPaths.at(-1)?.steps.slice(1) ?? []) session.send(event);
  expect(found).toEqual([
    'NoRoutes',
    { Fresh: 'Synchronizing' },
    { Retaining: { Stale: 'Restarting' } },
    { Fresh: 'Synchronized' },
    { Retaining: { Stale: 'Recovering' } },
  ]);
});

test('the paths go through our own restart', () => {
  expect(ends(restartingPaths)).toEqual(['Down', { Waiting: 'Deferring' }, 'Selecting', 'Running']);
});
