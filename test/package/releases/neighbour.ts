import { createHost } from 'graceful-bgp/node';
import { createRib } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';
import { onTestFinished } from 'vitest';

export const [V4, V6] = ['ipv4-unicast', 'ipv6-unicast'];

/** A router on loopback that waits to be dialled, and announces what `table` has by family. */
export async function neighbour(address, localAs, table = {}) {
  const rib = createRib();
  const nextHops = { [V4]: '192.0.2.9', [V6]: '2001:db8::9' };
  const us = { id: 'us', address: '127.0.0.1', remoteAs: 64496, passive: true, families: [V4, V6] };
  const withdrawn = [];
  const host = createHost(
    { localAs, routerId: address, listen: [{ address, port: 0 }], peers: [us] },
    {
      rib,
      onChanges(changes) {
        for (const { type, prefix } of changes) if (type === 'removed') withdrawn.push(prefix);
      },
      advertise({ family, negotiated }) {
        const attributes = { origin: 'igp', asPath: [localAs], nextHop: nextHops[family] };
        const announced = table[family] ? [{ family, prefixes: table[family], attributes }] : [];
        return buildUpdates({ announced }, negotiated);
      },
    },
  );
  await host.start();
  onTestFinished(() => host.stop());
  const routes = () => [V4, V6].flatMap((family) => [...rib.routes('us', family)]);
  return { address, port: host.listening[0].port, routes, withdrawn };
}
