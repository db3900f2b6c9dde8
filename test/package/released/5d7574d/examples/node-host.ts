import { createHost, type Feed } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';

// A collector that waits for its peer, and prints what changes in its RIB.
const rib = createRib();
const collector = createHost(
  {
    localAs: 64496,
    routerId: '192.0.2.1',
    listen: [{ address: '127.0.0.1', port: 0 }],
    peers: [{ id: 'edge', address: '127.0.0.1', remoteAs: 64497, passive: true }],
  },
  {
    rib,
    onChanges(changes) {
      for (const { type, prefix } of changes) console.log(`${type} ${prefix}`);
    },
    onEffect(effect) {
      if (effect.type === 'routes.endOfRib') announce('203.0.113.0/24');
      if (rib.count('edge', 'ipv4-unicast') === 2) void edge.stop().then(() => collector.stop());
    },
  },
);
await collector.start();

// An edge router that connects to it, sends its table, and then a change.
const table = new Set(['198.51.100.0/24']);

function updatesFor({ family, localAddress, negotiated }: Feed, prefixes: string[]) {
  const attributes = { origin: 'igp', asPath: [64497], nextHop: localAddress } as const;
  return buildUpdates({ announced: [{ family, prefixes, attributes }] }, negotiated);
}

function announce(prefix: string): void {
  table.add(prefix);
  for (const feed of edge.feeds('ipv4-unicast')) feed.send(updatesFor(feed, [prefix]));
}

const edge = createHost(
  {
    localAs: 64497,
    routerId: '192.0.2.2',
    peers: [
      {
        id: 'collector',
        address: '127.0.0.1',
        port: collector.listening[0]?.port,
        remoteAs: 64496,
        gracefulRestart: { mode: 'full' },
      },
    ],
  },
  { advertise: (feed) => updatesFor(feed, [...table]) },
);
await edge.start();
