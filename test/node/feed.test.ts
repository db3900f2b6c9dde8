import { endOfRib } from 'graceful-bgp/wire';
import { describe, expect, test } from 'vitest';
import {
  announce,
  FULL,
  peerAt,
  prefix,
  prefixes,
  RawPeer,
  sleep,
  startHost,
  until,
  V4,
  withdraw,
} from './support.js';

const [BIG] = announce(prefixes(1000));
const added = (n) => `+${prefix(n)}`;

describe('a table', () => {
  const updates = [0, 1].flatMap((n) => announce([prefix(n)]));
  test.each([
    ['a list', () => updates],
    ['a promise of a list', async () => updates],
    [
      'a generator',
      function* () {
        yield* updates;
      },
    ],
    [
      'an async generator',
      async function* () {
        yield* updates;
      },
    ],
  ])('as %s is followed by End-of-RIB', async (_, advertise) => {
    const peer = await RawPeer.establish((await startHost({}, { advertise })).port);
    await peer.endOfRib();
    expect(peer.routes).toEqual([added(0), added(1), 'EoR']);
  });

  test('goes before the changes made while it is read, and they go before End-of-RIB', async () => {
    async function* advertise(feed) {
      const snapshot = announce([prefix(0)]);
      feed.send(withdraw([prefix(0)]));
      await sleep(5);
      feed.send(announce([prefix(1)]));
      yield* snapshot;
    }
    const { port, host } = await startHost({}, { advertise });
    const peer = await RawPeer.establish(port);
    await peer.endOfRib();
    host.feeds(V4)[0].send(announce([prefix(2)]));
    await until(() => peer.routes.length === 5);
    expect(peer.routes).toEqual([added(0), `-${prefix(0)}`, added(1), 'EoR', added(2)]);
  });

  test('is sent again for a ROUTE-REFRESH, with no second End-of-RIB', async () => {
    const advertise = (_, refresh) => announce([prefix(Number(refresh))]);
    const { port, events } = await startHost({}, { advertise });
    const peer = await RawPeer.establish(port);
    await peer.endOfRib();
    peer.send({ type: 'ROUTE-REFRESH', family: V4 });
    await until(() => events.filter((type) => type === 'routes.advertised').length === 2);
    peer.send({ type: 'ROUTE-REFRESH', family: V4 });
    await until(() => peer.routes.length === 4);
    expect(peer.routes).toEqual([added(0), 'EoR', added(1), added(1)]);
  });

  test('is read only as the peer reads, and is closed with the session', async () => {
    let pulled = 0;
    let closed = false;
    function* advertise() {
      try {
        for (;;) {
          pulled++;
          yield BIG;
        }
      } finally {
        closed = true;
      }
    }
    const { port, events, host } = await startHost({}, { advertise });
    const peer = await RawPeer.establish(port);
    peer.socket.pause().removeAllListeners('data');
    await until(async () => {
      const before = pulled;
      await sleep(30);
      return pulled === before && events.includes('tcp.stalled');
    });
    const atStall = pulled;
    peer.socket.resume();
    await until(() => pulled > atStall);
    expect(events).toContain('tcp.drained');
    const [feed] = host.feeds(V4);
    peer.socket.destroy();
    await until(() => closed);
    expect(host.feeds(V4)).toEqual([]);
    feed.send([BIG]);
  });

  test('of many small UPDATEs takes few writes', async () => {
    const { port, events } = await startHost(
      {},
      { advertise: () => Array(2000).fill(announce([prefix(0)])[0]) },
    );
    const peer = await RawPeer.establish(port);
    await peer.endOfRib();
    expect(peer.routes).toHaveLength(2001);
    expect(events.filter((type) => type === 'routes.send').length).toBeLessThan(100);
  });
});

describe('limits', () => {
  test.each([true, false])(
    'changes past maxQueuedBytes end the session (allowAutomaticStop %s)',
    async (allowAutomaticStop) => {
      const peers = [peerAt(1, { allowAutomaticStop })];
      const { port, host, notices } = await startHost({ peers, maxQueuedBytes: 2 ** 20 });
      const peer = await RawPeer.establish(port);
      await peer.endOfRib();
      const [feed] = host.feeds(V4);
      // What has gone out no longer counts.
      for (const total of [201, 401]) {
        feed.send(Array(200).fill(BIG));
        await until(() => peer.of('UPDATE').length === total);
      }
      expect(notices).toEqual([]);
      feed.send(Array(300).fill(BIG));
      await until(() => peer.closed);
      expect(peer.of('NOTIFICATION')).toMatchObject(
        allowAutomaticStop ? [{ code: 6, subcode: 8 }] : [],
      );
      expect(notices).toMatchObject([{ kind: 'queueLimit', peer: 'p1' }]);
    },
  );

  const limited = { peers: [peerAt(1, { maxPrefixes: { [V4]: 3 } })] };

  test('one route past maxPrefixes draws Cease 6/1 with its data, and purges', async () => {
    const { port, rib, state, notices } = await startHost(limited);
    const peer = await RawPeer.establish(port, undefined, FULL);
    peer.send(...announce(prefixes(3)));
    await until(() => rib.count('p1', V4) === 3);
    expect(state()).toBe('Established');
    peer.send(...announce([prefix(3)]), { type: 'KEEPALIVE' }, ...announce([prefix(4)]));
    // Inside a Hard Reset, as both sides set N.
    expect(await peer.notification()).toMatchObject({
      code: 6,
      subcode: 9,
      data: [6, 1, 0, 1, 1, 0, 0, 0, 3],
    });
    expect(rib.count('p1', V4)).toBe(0);
    expect(notices).toMatchObject([{ kind: 'prefixLimit', peer: 'p1' }]);
  });

  test('stale routes do not count against a peer that returns with others', async () => {
    const { port, rib, notices } = await startHost(limited);
    const first = await RawPeer.establish(port, undefined, FULL);
    first.send(...announce(prefixes(3)));
    first.socket.end();
    await until(() => rib.staleCount('p1', V4) === 3);
    const second = await RawPeer.establish(port, undefined, FULL);
    second.send(...announce(prefixes(3, 10)), endOfRib(V4));
    await until(() => rib.staleCount('p1', V4) === 0);
    expect([rib.count('p1', V4), notices]).toEqual([3, []]);
  });

  test('the excess is not retained for a peer that leaves in the same breath', async () => {
    const { port, rib, notices } = await startHost(limited);
    const peer = await RawPeer.establish(port, undefined, FULL);
    peer.send(...announce(prefixes(4)), { type: 'NOTIFICATION', code: 6, subcode: 4, data: [] });
    await until(() => notices.length > 0);
    expect(rib.count('p1', V4)).toBe(0);
  });

  test('a lowered maxPrefixes applies at once', async () => {
    const { port, rib, host } = await startHost(limited);
    const peer = await RawPeer.establish(port);
    peer.send(...announce(prefixes(3)));
    await until(() => rib.count('p1', V4) === 3);
    host.handle({ type: 'peer.update', config: peerAt(1, { maxPrefixes: { [V4]: 2 } }) });
    expect((await peer.notification()).data.slice(0, 2)).toEqual([6, 1]);
  });
});
