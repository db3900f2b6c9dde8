import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';
import { encode, endOfRib } from 'graceful-bgp/wire';
import { expect, onTestFinished, test } from 'vitest';
import { announce, FULL, peerAt, prefixes, RawPeer, sleep, until, V4 } from '../node/support.js';

const MIB = 2 ** 20;
const KEEPALIVE = encode({ type: 'KEEPALIVE' });

/** Starts a host with hold time 3 and a capped heap. The peer listed at index n is at 127.0.0.n+1. */
async function startChild(peers, config = {}) {
  const child = fork(new URL('node-child.ts', import.meta.url), {
    execArgv: ['--import', 'tsx', '--expose-gc', '--max-old-space-size=128'],
  });
  onTestFinished(() => void child.kill('SIGKILL'));
  const died = once(child, 'exit').then(([code, signal]) => {
    throw new Error(`the host died: ${code ?? signal}`);
  });
  const next = () => Promise.race([once(child, 'message'), died]);
  const ask = async (request, argument) => {
    child.send({ request, argument });
    return (await next())[0].answer;
  };
  await next();
  const ids = Object.keys(peers);
  const port = await ask('start', {
    localAs: 65001,
    routerId: '192.0.2.1',
    listen: [{ address: '127.0.0.1', port: 0 }],
    peers: ids.map((id, n) => peerAt(n + 1, { id, holdTime: 3, ...peers[id] })),
    ...config,
  });
  const from = (id) => `127.0.0.${ids.indexOf(id) + 1}`;
  const join = (id, options, more) => RawPeer.establish(port, from(id), options, more);
  const peer = async (id) => (await ask('report')).peers[id];
  const when = (id, condition) =>
    until(async () => {
      await sleep(50);
      return condition(await peer(id));
    }, 60_000);
  return { child, port, from, ask, join, peer, when };
}

/** A well-behaved peer. The function that it returns checks that both hold timers were served. */
async function bystander(host) {
  const peer = (await host.join('bystander')).keepAlive();
  const arrivals = [performance.now()];
  peer.socket.on('data', () => arrivals.push(performance.now()));
  return async () => {
    expect(await host.peer('bystander')).toMatchObject({ state: 'Established', lastError: null });
    const gaps = [...arrivals.slice(1), performance.now()].map((at, n) => at - arrivals[n]);
    expect(Math.max(...gaps)).toBeLessThan(3000);
  };
}

const stopReading = (peer) => peer.socket.pause().removeAllListeners('data');

/** Writes `bytes` over and over, as fast as the host takes them. */
async function flood(socket, bytes, ms) {
  for (const end = performance.now() + ms; performance.now() < end; ) {
    await new Promise((resolve) => socket.write(bytes, () => setImmediate(resolve)));
  }
}

test('with hold time 3, sessions stay up while a full table is taken in, sent out and purged', async () => {
  const ROUTES = 1_000_000;
  const table = [];
  for (let n = 0; n < ROUTES; n += 20) table.push(...announce(prefixes(20, n), 65002, { med: n }));
  const host = await startChild({ bystander: {}, source: {}, sink: {} });
  const undisturbed = await bystander(host);

  const source = (await host.join('source', FULL)).keepAlive();
  source.socket.write(Buffer.concat([...table, endOfRib(V4)].map(({ bytes }) => bytes)));
  await host.when('source', ({ routes }) => routes === ROUTES);

  const sink = (await host.join('sink')).keepAlive();
  await until(() => sink.messages.at(-1).endOfRib || sink.messages.at(-2).endOfRib, 60_000);
  expect(await host.peer('source')).toMatchObject({ state: 'Established', lastError: null });

  source.send({ type: 'NOTIFICATION', code: 6, subcode: 9, data: [] });
  await host.when('source', ({ routes }) => routes === 0);
  await sleep(3200);
  await undisturbed();
  expect(await host.peer('sink')).toMatchObject({ state: 'Established', lastError: null });
  expect(sink.routes).toHaveLength(ROUTES + 1);
});

test('frozen past its hold time, the host keeps the sessions that have input waiting', async () => {
  const talkers = Array.from({ length: 20 }, (_, n) => `talker${n}`);
  const host = await startChild(
    Object.fromEntries([...talkers, 'long', 'silent'].map((id) => [id, {}])),
  );
  const peers = await Promise.all([...talkers, 'long', 'silent'].map((id) => host.join(id)));
  await Promise.all(peers.map((peer) => peer.endOfRib()));
  const [long, silent] = peers.splice(-2);

  host.child.kill('SIGSTOP');
  await sleep(100);
  for (const peer of peers) peer.keepAlive();
  // Its first sign of life is the longest message there is, which takes several steps to read.
  const value = Array(65_000).fill(0);
  long.send(
    ...announce(prefixes(1), 65002, { custom: [{ code: 250, flags: 0xc0, value }] }, 65_535),
  );
  await sleep(4000);
  host.child.kill('SIGCONT');

  expect(await silent.notification()).toMatchObject({ code: 4 });
  const report = await host.ask('report');
  const down = Object.values(report.peers).filter(({ state }) => state !== 'Established');
  expect(down.map(({ id }) => id)).toEqual(['silent']);
});

test('a peer that never reads meets the send hold timer, and a slow reader does not', async () => {
  const timed = { sendHoldTime: 4 };
  const host = await startChild({ bystander: {}, endlessDeaf: timed, endlessSlow: timed });
  const undisturbed = await bystander(host);
  const before = await host.ask('memory');
  stopReading((await host.join('endlessDeaf')).keepAlive());
  const slow = (await host.join('endlessSlow')).keepAlive();
  stopReading(slow);
  // Too slow for the kernel to wake the writer within the send hold time.
  const reading = setInterval(() => slow.socket.read(16 * 1024), 100);
  onTestFinished(() => clearInterval(reading));

  await sleep(3000);
  expect((await host.ask('memory')) - before).toBeLessThan(8 * MIB);
  await host.when('endlessDeaf', ({ lastError }) => lastError?.reason.notification.code === 8);
  await sleep(4000);
  expect(await host.peer('endlessSlow')).toMatchObject({ state: 'Established', lastError: null });
  await undisturbed();
});

test('changes for a peer that never reads end at maxQueuedBytes with Cease 6/8, and are freed', async () => {
  const host = await startChild(
    { bystander: {}, churned: {} },
    { maxQueuedBytes: 32 * MIB, lingerTime: 0.5 },
  );
  const undisturbed = await bystander(host);
  const before = await host.ask('memory');
  stopReading((await host.join('churned')).keepAlive());
  await host.when('churned', ({ lastError }) => lastError);
  expect((await host.peer('churned')).lastError.reason.notification).toMatchObject({
    code: 6,
    subcode: 8,
  });
  await sleep(1000);
  expect(await host.ask('report')).toMatchObject({ sockets: 1, notices: { queueLimit: 1 } });
  expect((await host.ask('memory')) - before).toBeLessThan(8 * MIB);
  await undisturbed();
});

test('floods and a trickle cost bounded memory, and disturb nobody', async () => {
  const floods = {
    keepalives: KEEPALIVE,
    updates: announce(prefixes(1))[0].bytes,
    endOfRibs: endOfRib(V4).bytes,
    refreshes: encode({ type: 'ROUTE-REFRESH', family: V4 }),
  };
  const names = Object.keys(floods);
  const host = await startChild({
    bystander: {},
    trickle: { holdTime: 90 },
    ...Object.fromEntries(names.map((id) => [id, {}])),
  });
  const undisturbed = await bystander(host);
  const trickle = await host.join('trickle');
  const peers = await Promise.all(names.map((id) => host.join(id)));
  const before = await host.ask('memory');

  let peak = 0;
  await Promise.all([
    ...peers.map(({ socket }, n) =>
      flood(socket, Buffer.concat(Array(3000).fill(floods[names[n]])), 6000),
    ),
    (async () => {
      for (const octet of announce(prefixes(700))[0].bytes) {
        trickle.socket.write(Uint8Array.of(octet));
        await sleep(1);
      }
    })(),
    (async () => {
      for (let sample = 0; sample < 5; sample++) {
        await sleep(1000);
        peak = Math.max(peak, await host.ask('memory'));
      }
    })(),
  ]);
  await undisturbed();
  expect(peak - before).toBeLessThan(12 * MIB);
  await host.when('trickle', ({ routes }) => routes === 700);
  const report = await host.ask('report');
  for (const id of names) {
    const received = Object.values(report.peers[id].received).reduce((a, b) => a + b);
    expect(received, id).toBeGreaterThan(10_000);
  }
});

test('connection after connection holds a bounded number of sockets, and disturbs nobody', async () => {
  const dynamicPeers = [
    { range: '127.0.1.0/24', template: { remoteAs: 'external' }, maxPeers: 10 },
  ];
  const host = await startChild({ bystander: {}, restless: {} }, { dynamicPeers });
  const undisturbed = await bystander(host);
  const before = await host.ask('memory');
  const held = [];
  onTestFinished(() => {
    for (const socket of held) socket.destroy();
  });
  let peak = 0;
  for (let n = 0; n < 500; n++) {
    // A peer, a stranger, and a range with more addresses than room. None ever closes its end.
    const opened = [host.from('restless'), '127.0.2.1', `127.0.1.${1 + (n % 200)}`].map(
      (localAddress) =>
        connect({ host: '127.0.0.1', port: host.port, localAddress, allowHalfOpen: true }).on(
          'error',
          () => {},
        ),
    );
    await Promise.all(
      opened.map((socket, n) => once(socket.resume(), n === 1 ? 'end' : 'connect')),
    );
    held.push(...opened);
    for (const socket of held.splice(0, held.length - 600)) socket.destroy();
    if (n % 25 === 0) peak = Math.max(peak, (await host.ask('report')).sockets);
  }
  // Two open and four closing for each of the eleven, the bystander's, and one being closed.
  expect(peak).toBeLessThanOrEqual(11 * 6 + 2);
  const { peers, notices } = await host.ask('report');
  expect(Object.keys(peers).length).toBeLessThanOrEqual(12);
  expect(notices.refused).toBeGreaterThan(500);
  expect((await host.ask('memory')) - before).toBeLessThan(8 * MIB);
  await undisturbed();
});

test('a peer with routes without end is cut off at its prefix limit', async () => {
  const host = await startChild({ bystander: {}, greedy: { maxPrefixes: { [V4]: 10_000 } } });
  const table = announce(prefixes(300_000));
  const undisturbed = await bystander(host);
  const greedy = await host.join('greedy');
  greedy.send(...table);
  expect((await greedy.notification()).data.slice(0, 2)).toEqual([6, 1]);
  const { routes, received } = await host.peer('greedy');
  expect(routes).toBe(0);
  // A thousand routes fit a message, and the speaker gets at most four messages at once.
  expect(received.UPDATE).toBeLessThan(16);
  await undisturbed();
});

test('a config past its limits is refused before it is read', { timeout: 30_000 }, async () => {
  const host = await startChild({});
  const refuse = (key) => host.ask('refuse', { key, length: 2 ** 32 - 1 });
  expect(await refuse('peers')).toBe('peers: must list at most 1000000');
  expect(await refuse('listen')).toBe('listen: must list at most 1000');
  expect(await refuse('dynamicPeers')).toBe('dynamicPeers: must list at most 1000');
});
