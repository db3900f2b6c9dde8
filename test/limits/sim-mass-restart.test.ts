import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';

const PEERS = 10_000;
const V4 = 'ipv4-unicast';
const OF_HUB = '203.0.113.0/24';
const prefixOf = (index) => `10.${index >> 8}.${index & 0xff}.0/24`;

test('10,000 peers that all restart at once come back with no route lost', {
  timeout: 900_000,
}, () => {
  const seen = { markStale: 0, endOfRib: 0, losses: 0 };
  let watched;
  const onStep = ({ router, effects }) => {
    if (!watched) return;
    const { forwarding } = watched.get(router);
    if (forwarding.size !== (router === 'hub' ? PEERS + 1 : 2)) seen.losses++;
    if (router !== 'hub') return;
    for (const { type } of effects) {
      if (type === 'routes.markStale') seen.markStale++;
      if (type === 'routes.endOfRib') seen.endOfRib++;
    }
  };
  const scenario = (sim) => {
    const hub = sim.addRouter('hub', { transit: false });
    hub.announce(OF_HUB);
    const full = { gracefulRestart: { mode: 'full' } };
    const spokes = Array.from({ length: PEERS }, (_, index) => {
      const spoke = sim.addRouter(`spoke${index}`);
      spoke.announce(prefixOf(index));
      sim.link(hub, spoke, { config: [{ passive: true }, full] });
      return spoke;
    });
    const staleAtHub = () => spokes.filter(({ name }) => hub.rib.staleCount(name, V4) > 0).length;
    sim.run(10);
    expect(hub.forwarding.size).toBe(PEERS + 1);
    watched = new Map([hub, ...spokes].map((router) => [router.name, router]));

    // The hub learns of half of the restarts only from the new connections.
    for (const [index, spoke] of spokes.entries()) {
      spoke.crash({ sockets: index % 2 ? 'silent' : 'reset' });
    }
    sim.run(5);
    expect(staleAtHub()).toBe(PEERS / 2);
    for (const spoke of spokes) spoke.restart();
    sim.run(5);

    expect(seen).toEqual({ markStale: PEERS, endOfRib: PEERS, losses: 0 });
    expect(staleAtHub()).toBe(0);
    expect(spokes.every(({ forwarding }) => forwarding.get(OF_HUB).stale === false)).toBe(true);
  };
  simulate(scenario, { onStep });
});
