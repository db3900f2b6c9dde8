// The ways in which a session ends or never begins, and what the summary makes of them.
import { gunzipSync } from 'node:zlib';
import { explainCapture } from 'graceful-bgp/inspect';
import { encode } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';
import { capturePage } from '../../../src/inspect/capture/page.js';
import { announce, bytesOf, END_OF_RIB, KEEPALIVE, session, V4, WITHDRAW } from './script.js';
import { ACK, Connection, FIN, SYN, write } from './write.js';

const cease = (subcode, ...data) => encode({ type: 'NOTIFICATION', code: 6, subcode, data });
const refresh = (subtype) => encode({ type: 'ROUTE-REFRESH', family: V4, subtype });

/** Router 1 gives two routes to its helper, 2. */
const converged = (packets, time, options) =>
  session(packets, time, [1, 2], { restarted: [1], ...options })
    .write(time, 0, announce(1))
    .write(time, 0, END_OF_RIB);
const passedOn = (packets, options) =>
  session(packets, 0, [2, 3], options).write(0.1, 0, announce(2, 1));

function captureOf(script, form) {
  const packets = [];
  script(packets);
  return write(
    packets.sort((a, b) => a.time - b.time),
    form,
  );
}

async function explain(script, form) {
  const { summary, findings } = await explainCapture(captureOf(script, form));
  return {
    summary: summary.join('\n'),
    routes: findings
      .filter(({ type, sender }) => type === 'routes' && sender.endsWith('1'))
      .map(({ time, basis, what, count, reason }) => `${time} ${basis} ${what} ${count} ${reason}`),
    departures: findings.filter(({ type }) => type === 'departure').map(({ text }) => text),
  };
}

test.for([
  [false, ['8 required deleted 2 consecutiveRestart']],
  [true, ['28 required deleted 2 restartTimerExpired']],
])('a second restart before End-of-RIB, with N=%s', async ([notification, rest]) => {
  const { routes } = await explain((packets) => {
    converged(packets, 0, { notification }).send(2, 0, FIN | ACK);
    session(packets, 5, [1, 2], { notification, restarted: [1] }).send(8, 0, FIN | ACK);
    passedOn(packets).write(29, 0, KEEPALIVE);
  });
  expect(routes).toEqual(['2 required stale 2 connectionLost', ...rest]);
});

test.for([
  ['a Cease', cease(4), '2 required stale 2 notificationReceived', 1],
  ['a Hard Reset', cease(9, 6, 4), '2 required deleted 2 sessionEnded', 0],
])('with N, the helper withdraws at once after %s', async ([, message, expected, count]) => {
  const { routes, departures } = await explain((packets) => {
    converged(packets, 0, { notification: true }).write(2, 0, message);
    passedOn(packets).write(2.1, 0, WITHDRAW);
  });
  expect(routes[0]).toBe(expected);
  expect(departures).toHaveLength(count);
});

test('a helper may withdraw long-lived routes from a peer that lacks the capability', async () => {
  const longLived = [{ family: V4, forwardingState: true, staleTime: 50 }];
  const { routes, departures } = await explain((packets) => {
    converged(packets, 0, { longLived }).send(2, 0, FIN | ACK);
    passedOn(packets).write(22, 0, WITHDRAW).write(200, 0, KEEPALIVE);
  });
  expect(routes.filter((line) => line.includes('required'))).toEqual([
    '2 required stale 2 connectionLost',
    '22 required longLived 2 longLivedPeriod',
    '72 required deleted 2 longLivedTimerExpired',
  ]);
  expect(departures).toEqual([]);
});

test.for([
  ['lives', 0, 1],
  ['has died in silence', 1, 0],
])('a helper that %s withdraws nothing', async ([, speaker, count]) => {
  const { departures } = await explain((packets) => {
    converged(packets, 0, { holdTime: 9 });
    passedOn(packets, { holdTime: 180 }).write(60, speaker, KEEPALIVE, speaker === 0);
  });
  expect(departures).toHaveLength(count);
});

test.for([1, 0])(
  'a helper may delete at once when it closes the connection, as for BFD, and the peer has R=%d',
  async (restartState) => {
    const { departures } = await explain((packets) => {
      converged(packets, 0).send(5, 1, FIN | ACK, undefined, false);
      passedOn(packets).write(5.01, 0, WITHDRAW);
      converged(packets, 15, { restarted: restartState ? [1] : [] });
    });
    expect(departures).toEqual([]);
  },
);

test('a route refresh deletes what is not sent again', async () => {
  const attributes = { origin: 'igp', asPath: [1], nextHop: '192.0.2.9' };
  const one = bytesOf({ announced: [{ family: V4, prefixes: ['198.51.100.0/25'], attributes }] });
  const { routes, summary } = await explain((packets) =>
    converged(packets, 0)
      .write(5, 1, refresh(0))
      .write(5, 0, refresh(1))
      .write(5, 0, one)
      .write(6, 0, refresh(2)),
  );
  expect(routes).toEqual([
    '5 required stale 2 routeRefresh',
    '6 required deleted 1 endOfRouteRefresh',
  ]);
  expect(summary).toMatch(/^Routes of 192.0.2.1 at 192.0.2.2, by the RFCs: 1 deleted at 6 s/);
});

test.for([
  [1, /^No session at 0 s: 192.0.2.1 dials 192.0.2.2, .* no answer/],
  [0.01, /^The capture shows no session that ends/],
])('a dial has no answer after %d s, when the capture ends', async ([time, expected]) => {
  const { summary } = await explain((packets) => {
    new Connection(packets, [1, 2]).send(0, 0, SYN);
    packets.push({ ...packets[0], time });
  });
  expect(summary).toMatch(expected);
});

test('the summary does not put the losses of two endings down to the first', async () => {
  const { summary } = await explain((packets) => {
    converged(packets, 0).write(2, 0, cease(4));
    converged(packets, 5).write(9, 0, cease(2));
  });
  expect(summary).toMatch(/: 4 deleted in all, the first at 2 s, as .*Administrative Reset/);
});

test('the summary of two restarts counts no route twice as held', async () => {
  const { summary } = await explain((packets) => {
    converged(packets, 0).send(2, 0, FIN | ACK);
    converged(packets, 5).send(7, 0, FIN | ACK);
    converged(packets, 10);
  });
  expect(summary).toContain(': 4 kept as stale in all; 2 held after End-of-RIB; none lost.');
});

test('the summary does not say that none is lost if the helper dies meanwhile', async () => {
  const { summary } = await explain((packets) => {
    converged(packets, 0).send(2, 0, FIN | ACK);
    session(packets, 5, [1, 2]).send(7, 1, FIN | ACK);
  });
  expect(summary).toContain(': 2 kept as stale.');
});

test('the summary gives the cause where an address ends in a colon', async () => {
  const { summary } = await explain(
    (packets) => {
      converged(packets, 0).write(2, 0, cease(4));
      for (const packet of packets)
        Object.assign(packet, { from: packet.from % 2, to: packet.to % 2 });
    },
    { ipv6: true },
  );
  expect(summary).toContain('at 2001:db8::, by the RFCs: 2 deleted at 2 s, as 2001:db8::1 sent');
});

async function tablesOnPage(script) {
  const { page } = await capturePage(captureOf(script), {});
  const journal = gunzipSync(Buffer.from(/"journal":"(.*?)"/.exec(page)[1], 'base64'));
  return JSON.parse(journal.toString()).frames.filter(
    ({ peer, counts }) => counts && peer === '192.0.2.1 at 192.0.2.2',
  );
}

test('the page does not count the routes of a session from before the capture', async () => {
  const tables = await tablesOnPage((packets) =>
    new Connection(packets, [1, 2]).write(0, 0, KEEPALIVE).send(2, 0, FIN | ACK),
  );
  expect(tables.at(-1)).toMatchObject({ uncounted: true });
});

test('the page shows no routes at a router that was killed', async () => {
  const tables = await tablesOnPage((packets) => converged(packets, 0).send(2, 1, FIN | ACK));
  expect(tables.map(({ counts }) => counts[0]?.fresh ?? 0).slice(-2)).toEqual([2, 0]);
});
