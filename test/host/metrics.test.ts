import { createRouting } from 'graceful-bgp/routing';
import { simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { addHost, addRouter, FULL, peer, V4 } from './support.js';

test('the metrics follow a peer through its restart', () =>
  simulate(async (sim) => {
    const app = addHost(sim, { peers: [peer(1), peer(2, { id: 'a"\\\n', enabled: false })] });
    const router = addRouter(sim, app, 1);
    router.announce('198.51.100.0/24');
    const lines = () => app.instance.host.metrics().replaceAll('graceful_bgp_', '').split('\n');
    await sim.runAsync(10);
    expect(lines()).toEqual(
      expect.arrayContaining([
        '# TYPE session_state gauge',
        'session_state{peer="r1"} 6',
        'peer_enabled{peer="a\\"\\\\\\\\u000a"} 0',
        'routes{peer="r1",family="ipv4-unicast"} 1',
        'stale_routes{peer="r1",family="ipv4-unicast"} 0',
        '# TYPE messages_received_total counter',
        'messages_received_total{peer="r1",type="UPDATE"} 2',
        'selection_pending{family="ipv4-unicast"} 0',
      ]),
    );
    router.crash();
    await sim.runAsync(20);
    expect(lines()).toEqual(
      expect.arrayContaining([
        'stale_routes{peer="r1",family="ipv4-unicast"} 1',
        expect.stringMatching(
          /^retention_remaining_seconds{peer="r1",family="ipv4-unicast",timer="RestartTimer"} 70\./,
        ),
      ]),
    );
  }));

test('with routing, they count what each peer has from us', () =>
  simulate(async (sim) => {
    const routing = createRouting();
    const app = addHost(sim, { peers: [peer(1), peer(2)] }, { routing, rib: undefined });
    addRouter(sim, app, 1);
    const counts = async () => {
      await sim.runAsync(10);
      return app.instance.host.metrics().match(/(?<=^graceful_bgp_advertised_routes).*/gm);
    };
    routing.announce({ family: V4, prefixes: ['192.0.2.0/24', '203.0.113.0/24'] });
    expect(await counts()).toEqual([
      '{peer="r1",family="ipv4-unicast"} 2',
      '{peer="r2",family="ipv4-unicast"} 0',
    ]);
    routing.withdraw({ family: V4, prefixes: ['192.0.2.0/24'] });
    expect(await counts()).toContain('{peer="r1",family="ipv4-unicast"} 1');
  }));

test('they say whom selection waits for, and for how long', () =>
  simulate(async (sim) => {
    const app = addHost(
      sim,
      { peers: [peer(1, FULL), peer(2, FULL)] },
      {},
      { restart: { forwardingPreserved: [V4] } },
    );
    addRouter(sim, app, 1);
    await sim.runAsync(10);
    expect(app.instance.host.metrics().match(/(?<=^graceful_bgp_)selection.*/gm)).toEqual([
      'selection_pending{family="ipv4-unicast"} 1',
      'selection_waiting_for_peer{family="ipv4-unicast",peer="r2"} 1',
      'selection_remaining_seconds{family="ipv4-unicast",timer="Selection_Deferral_Timer"} 50',
      'selection_remaining_seconds{family="ipv4-unicast",timer="PurgeTimer"} 350',
    ]);
  }));
