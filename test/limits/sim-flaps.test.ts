import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { simulate } from 'graceful-bgp/sim';
import { buildUpdates, encode, endOfRib } from 'graceful-bgp/wire';
import { expect, test } from 'vitest';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

function memoryInUse() {
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const FLAPS = 100_000;
/** Until the code is compiled and the transcript is full. */
const WARM_UP = 5000;
const V4 = 'ipv4-unicast';

const encoding = { fourOctetAs: false, multiprotocol: 'rfc4760' } as const;
const attributes = { origin: 'igp', asPath: [64496], nextHop: '192.0.2.9' } as const;
const announced = [{ family: V4, prefixes: ['203.0.113.0/24'], attributes }] as const;
/** N, a Restart Time of 120 s, and IPv4 unicast with F. */
const capabilities = [{ code: 64, value: [0x40, 120, 0, 1, 1, 0x80] }];

/** All that the peer says in one session. */
const SESSION = Buffer.concat(
  [
    {
      type: 'OPEN',
      version: 4,
      myAs: 64496,
      holdTime: 9,
      bgpIdentifier: '192.0.2.9',
      capabilities,
    },
    { type: 'KEEPALIVE' },
    ...buildUpdates({ announced }, { encoding, maxMessageLength: 4096 }),
    endOfRib(V4),
  ].map(encode),
);

test('the heap stays flat over 100,000 session flaps', { timeout: 900_000 }, ({ annotate }) => {
  let sessions = 0;
  const onStep = ({ effects }) => {
    if (effects.some(({ type }) => type === 'session.established')) sessions++;
  };
  const scenario = async (sim) => {
    const router = sim.addRouter('router');
    const peer = sim.addRawPeer('peer', { onConnection: (connection) => connection.send(SESSION) });
    const link = sim.link(router, peer, { config: { idleHoldTime: 0, collisionTime: 0.01 } });
    const ends = [
      () => link.reset(),
      () => router.handle({ type: 'peer.reset', peer: 'peer' }),
      () => router.handle({ type: 'peer.reset', peer: 'peer', hard: true }),
      () => peer.dial(router),
      // Silence, until the hold timer expires.
      () => {},
    ];
    const flapUntil = (count) => {
      while (sessions < count) {
        const before = sessions;
        ends[sessions % 20 === 19 ? 4 : sessions % 4]();
        sim.runUntil(() => sessions > before, 20);
        // The script's own record is not what is measured.
        peer.connections.length = 0;
      }
    };
    sim.run(1);
    flapUntil(WARM_UP);
    const before = memoryInUse();
    flapUntil(FLAPS + 1);
    const growth = memoryInUse() - before;
    await annotate(`${growth} bytes more after ${FLAPS - WARM_UP} flaps`);
    expect(router.forwarding.size).toBe(1);
    // One pointer kept for each flap would be 8 bytes.
    expect(growth / (FLAPS - WARM_UP)).toBeLessThan(8);
  };
  return simulate(scenario, { onStep });
});
