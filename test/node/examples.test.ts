import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test, vi } from 'vitest';
import { ownHost } from '../../examples/own-host.js';
import { FULL, prefixes, until, V4 } from './support.js';

test('the Node host sample prints a table, a change and the purge at its stop', async () => {
  const log = vi.spyOn(console, 'log').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import('../../examples/node-host.js');
  await until(() => log.mock.calls.length === 4);
  expect(log.mock.calls.flat().sort()).toEqual([
    'added 198.51.100.0/24',
    'added 203.0.113.0/24',
    'removed 198.51.100.0/24',
    'removed 203.0.113.0/24',
  ]);
});

test('two hosts of the embedding sample carry routes through a restart', async () => {
  const server = createServer((socket) => helper.accept('b', socket)).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const addressOf = () => ({ host: '127.0.0.1', port: server.address().port });
  const start = (localAs, peer, count, restart) => {
    const attributes = { origin: 'igp', asPath: [localAs], nextHop: '192.0.2.9' };
    const config = {
      localAs,
      routerId: `192.0.2.${localAs}`,
      peers: [{ remoteAs: 'external', ...FULL, ...peer }],
    };
    const host = ownHost(config, addressOf, {
      announced: [{ family: V4, prefixes: prefixes(count), attributes }],
    });
    onTestFinished(() => host.handle({ type: 'speaker.stop' }));
    host.handle({ type: 'speaker.start', restart });
    return host;
  };
  const helper = start(1, { id: 'b', passive: true }, 1);
  const before = start(2, { id: 'a' }, 3);
  await until(() => helper.rib.count('b', V4) === 3);
  before.handle({ type: 'speaker.stop', restart: true });
  await until(() => helper.rib.staleCount('b', V4) === 3);
  const after = start(2, { id: 'a' }, 2, { forwardingPreserved: [V4] });
  await until(() => helper.rib.staleCount('b', V4) === 0);
  expect([helper.rib.count('b', V4), after.rib.count('a', V4)]).toEqual([2, 1]);
});
