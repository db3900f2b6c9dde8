// A whole drill takes minutes of real time, and is in test/interop.
import { createHost } from 'graceful-bgp/node';
import { createRouting } from 'graceful-bgp/routing';
import { expect, test } from 'vitest';
import { jsonLines, program } from './program.js';

const cli = program();
const PEERS = [2, 3].map((n) => ({ address: `127.0.0.${n}`, as: 65000 + n }));

/** A transit router on loopback, and the file that describes it as being in `as`. */
async function routerFor({ onTestFinished }, as) {
  const routing = createRouting({ export: () => true });
  const peers = PEERS.map(({ address, as }) => ({
    id: address,
    address,
    remoteAs: as,
    passive: true,
    idleHoldTime: 0,
  }));
  const listen = [{ address: '127.0.0.1', port: 0 }];
  const host = createHost({ localAs: 65001, routerId: '192.0.2.1', listen, peers }, { routing });
  await host.start();
  onTestFinished(() => host.stop());
  const router = { ...host.listening[0], as };
  const file = cli.file(`${as}.json`, JSON.stringify({ router, peers: PEERS }));
  return { file, count: () => [...routing.rib.prefixes('ipv4-unicast')].length };
}

test('an interrupted drill withdraws its routes, and writes its page', async (context) => {
  const { file, count } = await routerFor(context, 65001);
  const drill = cli.start(['drill', file, '--json', '--html', 'drill.html']);
  await drill.says(/4 of 28/);
  expect(count()).toBeGreaterThan(0);
  const { code, stdout, stderr } = await drill.stop('SIGINT');
  expect(jsonLines(stdout)[0]).toMatchObject({ scenario: 'a peer is killed', verdict: 'pass' });
  expect(stderr).toMatch(/passes on an announcement in \d.*was interrupted\n$/s);
  expect([code, count()]).toEqual([1, 0]);
  expect(cli.read('drill.html')).toMatch(/^<!doctype html>/);
});

test('it says why a session does not come up', async (context) => {
  const { file } = await routerFor(context, 65009);
  const { code, stdout, stderr } = await cli.run('drill', file);
  expect([code, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(/No session comes up from 127.0.0.2 to 127.0.0.1: .*Bad Peer AS/);
});

test('a slip in the file is named with its line', async () => {
  const text = `router: { address: 127.0.0.1, as: 1.10 }
peers:
  - { address: 127.0.0.2, as: 65002, announce: ['2001:2::/64', 198.18.0.0/24] }
  - { address: 127.0.0.3, as: 65003 }`;
  const { code, stderr } = await cli.run('drill', cli.file('slip.yaml', text));
  expect(code).toBe(2);
  expect(stderr).toContain('slip.yaml:3: peers[0].announce[0]: 127.0.0.2 cannot be the next hop');
});
