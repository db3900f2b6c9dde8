import { expect, test } from 'vitest';
import { EVENTS, established, openSent, restartStatus, sessionAfter } from './session.js';
import { timersOf } from './table.js';

/** The waits before `count` automatic starts in a row, each of which fails. */
function idleHolds(run, count) {
  return Array.from({ length: count }, () => {
    run.send(EVENTS[25], EVENTS[6]);
    const [{ timer, seconds }] = Object.values(run.timers);
    run.send(`${timer}_Expires`, 'Tcp_CR_Acked');
    return seconds;
  });
}

test('the idle hold time doubles while the peer flaps, up to its limit', () => {
  expect(idleHolds(openSent(), 7)).toEqual([5, 10, 20, 40, 80, 120, 120]);
  expect(idleHolds(openSent({ idleHoldTime: 200 }), 2)).toEqual([200, 200]);
  expect(idleHolds(openSent({ dampPeerOscillations: false }), 3)).toEqual([5, 5, 5]);
});

test('redials slow down in a long-lived period, but not in a restart period', () => {
  const holding = (staleRoutes) => {
    const run = openSent();
    run.send(restartStatus({ staleRoutes }));
    return idleHolds(run, 3);
  };
  expect(holding('longLived')).toEqual([5, 10, 20]);
  expect(holding('restart')).toEqual([1, 1, 1]);
});

test('a stable session or an operator ends the damping', () => {
  const after = (...events) => {
    const run = openSent();
    idleHolds(run, 2);
    run.send(...events);
    return idleHolds(run, 1)[0];
  };
  expect(after(EVENTS[19], 'KeepAliveMsg')).toBe(20);
  expect(after(EVENTS[19], 'KeepAliveMsg', 'StableTimer_Expires')).toBe(5);
  for (const start of [EVENTS[1], EVENTS[4], 'ManualRestart']) {
    expect(after('ManualStop', start, EVENTS[17])).toBe(5);
  }
  expect(after('ManualStop', 'AutomaticStart', EVENTS[17])).toBe(20);
});

test('our own restart, stale routes or a peer that retains each make the return prompt', () => {
  for (const status of [{ restarting: true }, { staleRoutes: 'restart' }, { peerRetains: true }]) {
    expect(timersOf(sessionAfter({}, restartStatus(status), EVENTS[6]))).toBe('ConnectRetry=1');
  }
  const quick = sessionAfter(
    { connectRetryTime: 2 },
    restartStatus({ restarting: true }),
    EVENTS[1],
  );
  expect(timersOf(quick)).toBe('ConnectRetry=2');
});

test('OpenSent shortens its wait once, when retention begins', () => {
  const run = openSent();
  const after = (status) => {
    run.send(restartStatus(status));
    return timersOf(run);
  };
  expect(after({ wasEstablished: true })).toBe('Hold');
  expect(after({ peerRetains: true })).toBe('Hold=20');
  expect(after({ staleRoutes: 'restart' })).toBe('Hold');
  expect(run.context.restart.staleRoutes).toBe('restart');
});

test('jitter shortens a timer by up to a quarter, but never the HoldTimer or a redial', () => {
  expect(sessionAfter({}, 'ManualStart').timers.ConnectRetryTimer.jitter).toEqual([90, 120]);
  expect(sessionAfter({ idleHoldTime: 1 }, EVENTS[6]).timers.IdleHoldTimer.jitter).toEqual([
    0.75, 1,
  ]);
  expect(
    sessionAfter({ gracefulRestart: { redialTime: 2 } }, 'ManualRestart').timers.ConnectRetryTimer
      .jitter,
  ).toEqual([2, 2.5]);
  const { KeepaliveTimer, HoldTimer } = established().timers;
  expect([KeepaliveTimer.jitter, HoldTimer.jitter]).toEqual([[15, 20], undefined]);
});

test('KEEPALIVEs go at most once a second, and at least three times in a hold time', () => {
  const range = (options) => established(options).timers.KeepaliveTimer.jitter;
  expect(range({ holdTime: 3 })).toEqual([1, 1]);
  expect(range({ keepaliveTime: 8 })).toEqual([6, 8]);
  expect(range({ keepaliveTime: 50 })).toEqual([15, 20]);
});

test('the SendHoldTimer runs from the first stall until a write makes progress', () => {
  const run = established();
  const after = (event) => {
    run.send(event);
    return timersOf(run).match(/SendHold\S*/)?.[0];
  };
  const events = ['TcpWriteStalls', 'TcpWriteStalls', 'TcpWriteProgresses', 'TcpWriteStalls'];
  expect(events.map(after)).toEqual(['SendHold=480', 'SendHold', undefined, 'SendHold=480']);
});

test('a stall from before Established starts the SendHoldTimer there', () => {
  const after = (...events) => {
    const run = openSent();
    run.send(EVENTS[19], ...events, 'KeepAliveMsg');
    return timersOf(run);
  };
  expect(after('TcpWriteStalls')).toBe('Hold=60 Keepalive SendHold=480 Stable=300');
  expect(after('TcpWriteStalls', 'TcpWriteProgresses')).toBe('Hold=60 Keepalive Stable=300');
});

test('the send hold time is the greater of 8 minutes and two hold times, unless either is 0', () => {
  const seconds = (options, holdTime) => {
    const run = established({ holdTime, ...options }, { holdTime });
    run.send('TcpWriteStalls');
    return run.timers.SendHoldTimer?.seconds;
  };
  expect([seconds({}, 90), seconds({}, 300), seconds({ sendHoldTime: 100 }, 90)]).toEqual([
    480, 600, 100,
  ]);
  expect([seconds({}, 0), seconds({ sendHoldTime: 0 }, 90)]).toEqual([undefined, undefined]);
});

test('a peer that is made passive gives up its dial, and dials again once it is not', () => {
  const config = (passive) => ({ type: 'Reconfigured', options: { passive } });
  const run = sessionAfter({}, 'ManualStart', config(true));
  expect(run.send('ConnectRetryTimer_Expires')).toEqual([
    { type: 'tcp.close', reason: { kind: 'dialFailed' }, abort: false },
  ]);
  run.send(config(true));
  expect([run.state, timersOf(run)]).toEqual(['Active', '']);
  run.send(config(false));
  expect([run.context.options.passive, timersOf(run)]).toEqual([false, 'ConnectRetry=1']);
  run.send(config(false));
  expect(timersOf(run)).toBe('ConnectRetry');
});
