// What the owner of a session asks of machines/: the event for a command, and what the peer retains.

import { sessionMachine } from 'graceful-bgp/machines';
import { expect, test } from 'vitest';
import {
  NO_RETENTION,
  peerRetainsNow,
  retainedAtMost,
  retentionOfOurs,
} from '../../machines/retention.js';
import { numbered } from '../../machines/session/event-numbers.js';
import { manualStop } from '../../machines/session/stops.js';
import { withDefaults } from '../../src/protocol/options.js';
import { choicesOf, nodesOf } from './branches.js';
import { negotiated, V4, V6 } from './peer.js';
import { brief, EVENTS, established } from './session.js';

test('each transition has the number of its event in the RFC, and no other has one', () => {
  const numbers = new Map(Object.entries(EVENTS).map(([number, { type }]) => [type, +number]));
  const choices = nodesOf(sessionMachine.root).flatMap(choicesOf);
  expect(
    choices.map(([type, list]) => [type, ...new Set(list.map(({ meta }) => meta?.event))]),
  ).toEqual(choices.map(([type]) => [type, numbers.get(type)]));
  // Also those that no state takes.
  const { on } = numbered({ on: { TcpConnection_Valid: {}, UpdateSent: {} } });
  expect(on).toStrictEqual({ TcpConnection_Valid: [{ meta: { event: 14 } }], UpdateSent: {} });
});

const COMMANDS = {
  stop: '6/9 6 2 2 104 105, drop, delete',
  remove: '6/9 6 3 2 104 105, drop, delete',
  forwardingLost: '6/9 6 10 2 104 105, drop, delete',
  hardReset: '6/9 6 4 2 104 105, drop, delete',
  reset: '6/4 2 104 105, drop, retain',
  reconfigure: '6/6 2 104 105, drop, retain',
  stopForRestart: '6/2 2 104 105, drop, retain',
};

test('with the N bit, a command ends a session as RFC 8538 section 5.1 advises', () => {
  for (const [command, effects] of Object.entries(COMMANDS)) {
    const run = established({}, { gr: { N: true } });
    expect(brief(run.send(manualStop(command, 'hi'))), command).toBe(effects);
  }
  const full = established({ gracefulRestart: { mode: 'full' } }, { gr: { N: true } });
  expect(brief(full.send(manualStop('stopForRestart')))).toBe('drop (restarting)');
});

const options = (gracefulRestart) => withDefaults({ families: [V4, V6], gracefulRestart });

test('a peer retains our routes for our Restart Time, from our restart or from the last loss', () => {
  const full = options({ mode: 'full', restartTime: 30 });
  const never = { wasEstablished: false, peerRetainsUntil: null };
  const lost = { wasEstablished: true, peerRetainsUntil: 5000 };
  const at = (times, ...rest) => times.map((now) => peerRetainsNow(...rest, now));
  expect(at([30_999, 31_000], full, never, 1000)).toEqual([true, false]);
  expect(at([-1, 0], full, never, null)).toEqual([false, false]);
  expect(at([1000], options({ mode: 'helper' }), never, 1000)).toEqual([false]);
  expect(at([4999, 5000], full, lost, 1000)).toEqual([true, false]);
  expect(at([-1], full, { ...lost, peerRetainsUntil: null }, 1000)).toEqual([false]);
});

test('a peer may keep our routes for both periods, and for its hold time if it has not heard us', () => {
  const longLived = { [V4]: 600, [V6]: 900 };
  const terms = (ours, theirs) => retentionOfOurs(options(ours), negotiated(theirs));
  const full = { mode: 'full', restartTime: 30, longLived };
  const both = { gr: {}, longLived: {} };
  expect(terms(full, {})).toEqual({ restart: 0, all: 0, lag: 0 });
  expect(terms(full, { gr: {} })).toEqual({ restart: 30, all: 30, lag: 60 });
  expect(terms(full, both)).toEqual({ restart: 30, all: 630, lag: 60 });
  expect(terms({ ...full, longLived: {} }, both)).toEqual({ restart: 30, all: 30, lag: 60 });
  expect(terms({ longLived }, { ...both, families: [V4, V6] })).toEqual({
    restart: 0,
    all: 900,
    lag: 60,
  });

  const kinds = [
    'connectionLost',
    'connectionReplaced',
    'notificationReceived',
    'notificationSent',
  ];
  const retention = { ...NO_RETENTION, all: 30, lag: 60 };
  expect(kinds.map((kind) => retainedAtMost(retention, { kind }))).toEqual([30, 30, 30, 90]);
});
