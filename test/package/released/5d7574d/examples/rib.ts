import type { Effect } from 'graceful-bgp';
import { createRib, type Route } from 'graceful-bgp/rib';
import { buildUpdates } from 'graceful-bgp/wire';

// #region select
const rib = createRib();

// A toy decision process. Long-lived stale routes come last, whatever else it weighs.
const byPreference = (a: Route, b: Route): number =>
  Number(a.leastPreferred) - Number(b.leastPreferred) ||
  a.attributes.asPath.length - b.attributes.asPath.length;

function execute(effect: Effect): void {
  for (const { family, prefix } of rib.apply(effect)) {
    const [best] = rib.candidates(family, prefix).sort(byPreference);
    console.log(`${prefix} ${best ? `via ${best.attributes.nextHop}` : 'is unreachable'}`);
  }
}
// #endregion

// The effects below stand in for those of a speaker.
const family = 'ipv4-unicast';

function announce(peer: string, nextHop: string, asPath: number[]): Effect {
  const attributes = { origin: 'igp', asPath, nextHop } as const;
  const updates = buildUpdates(
    { announced: [{ family, prefixes: ['203.0.113.0/24'], attributes }] },
    { encoding: { fourOctetAs: true, multiprotocol: 'rfc4760' }, maxMessageLength: 4096 },
  );
  return { type: 'routes.update', peer, connection: peer, updates };
}

execute(announce('near', '192.0.2.1', [64496]));
execute(announce('far', '192.0.2.2', [64497, 64496]));

console.log('near restarts');
execute({ type: 'routes.markStale', peer: 'near', family });
execute(announce('near', '192.0.2.1', [64496]));

console.log('near stays away');
execute({ type: 'routes.markStale', peer: 'near', family });
execute({ type: 'routes.markLongLived', peer: 'near', family });
