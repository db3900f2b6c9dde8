// The drill must not pass a router whose policy has kept it from being tested.
import { createHost } from 'graceful-bgp/host';
import { createRouting } from 'graceful-bgp/routing';
import { drill } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { ADDRESS, BASE, FULL, OURS, peer, V4 } from '../host/support.js';

const peersOf = (count, more = []) =>
  [1, 2].slice(0, count).map((n) => ({ address: `192.0.2.${n}`, as: 64500 + n, ...more[n - 1] }));

/** A router with an import policy. */
const filtering =
  (accept) =>
  async (platform, { forwardingPreserved }) => {
    const used = new Set();
    const onBest = (changes) => {
      for (const { prefix, route } of changes) used[route?.peer ? 'add' : 'delete'](prefix);
    };
    const routing = createRouting({ import: accept, onBest });
    routing.announce({ family: V4, prefixes: [OURS] });
    const host = createHost({ ...BASE, peers: [peer(1, FULL)] }, { platform, routing });
    await host.start(forwardingPreserved ? { restart: { forwardingPreserved: [V4] } } : {});
    return { used, stop: (options) => host.stop(options) };
  };

const prefixList = filtering(({ prefix }) => prefix.startsWith('10.'));
const options = { address: ADDRESS, peers: peersOf(1), routes: ({ used }) => used };

test("a router whose prefix list takes none of the drill's routes is told so", async () => {
  await expect(drill(prefixList, options)).rejects.toThrow('options.peers[].announce');
  const { played, skipped } = await drill(prefixList, { ...options, routes: undefined });
  expect(played).not.toContain('a peer is killed');
  expect(skipped).toContainEqual(expect.stringMatching(/^a peer is killed: .*\.announce$/));
});

test("it is tested with the user's routes and attributes, and the peer as next hop", async () => {
  const router = filtering(
    ({ prefix, attributes: { nextHop, communities } }) =>
      prefix.startsWith('10.') && nextHop === '192.0.2.1' && communities?.[0] === '64501:1',
  );
  const announce = [{ prefixes: ['10.1.0.0/16', '10.2.0.0/16'], communities: ['64501:1'] }];
  const { findings, played } = await drill(router, {
    ...options,
    peers: peersOf(1, [{ announce }]),
  });
  expect(findings).toEqual([]);
  expect(played).toContain('a peer is killed');
});

test.each([
  [['10.0.0.1/8'], 'options.peers[0].announce[0]: '],
  [['2001:db8::/32'], 'options.families: must have ipv6-unicast'],
  [['198.18.3.0/24'], 'another peer has 198.18.3.0/24'],
])('it refuses to announce %s', async (announce, words) => {
  const peers = peersOf(2, [{ announce }]);
  await expect(drill(prefixList, { ...options, peers })).rejects.toThrow(words);
});
