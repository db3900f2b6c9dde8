import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';

test('a route lives through the restart of the router that announced it', () =>
  simulate((sim) => {
    const [a, b] = [sim.addRouter('a'), sim.addRouter('b')];
    sim.link(a, b, { config: { gracefulRestart: { mode: 'full' } } });
    a.announce('203.0.113.0/24');
    sim.runUntil(() => b.forwarding.has('203.0.113.0/24'));
    a.crash();
    sim.run(30);
    expect(b.rib.get('a', 'ipv4-unicast', '203.0.113.0/24')?.stale).toBe(true);
    a.restart();
    sim.runUntil(() => b.rib.staleCount('a', 'ipv4-unicast') === 0);
    expect(b.forwarding.get('203.0.113.0/24')?.via).toBe('a');
  }));
