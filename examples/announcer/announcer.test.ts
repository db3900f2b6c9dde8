import type { Platform } from 'graceful-bgp/node';
import { drill, type Life, simulate } from 'graceful-bgp/sim';
import { expect, test } from 'vitest';
import { startAnnouncer } from './announcer.js';

// #region start
const [WEB, MAIL] = ['203.0.113.80/32', '203.0.113.25/32'];
const routers = [
  { address: '192.0.2.1', as: 64496 },
  { address: '192.0.2.2', as: 64496 },
] as const;
const config = { localAs: 64500, address: '192.0.2.10', routers, services: [WEB, MAIL] };

/** The real announcer, with services whose health the test decides. */
async function start(platform: Platform, { forwardingPreserved }: Life) {
  const failed = new Set<string>();
  const isHealthy = async (service: string) => !failed.has(service);
  const announcer = await startAnnouncer(platform, config, { isHealthy, forwardingPreserved });
  return { ...announcer, failed };
}
// #endregion

// #region upgrade
test('an upgrade takes no service out of the network', () =>
  simulate(async (sim) => {
    const router = sim.addRouter('router', { address: routers[0].address, localAs: 64496 });
    const announcer = sim.addApplication('announcer', start, { address: config.address });
    sim.link(router, announcer);
    await sim.runUntilAsync(() => router.forwarding.has(WEB));

    await announcer.stop({ restart: true });
    await sim.runAsync(20);
    expect(router.rib.get('announcer', 'ipv4-unicast', WEB)?.stale).toBe(true);
    announcer.restart();
    await sim.runUntilAsync(() => router.rib.staleCount('announcer', 'ipv4-unicast') === 0);
    expect([...router.forwarding.keys()]).toEqual([WEB, MAIL]);
  }));
// #endregion

test.each([
  ['203.0.113.80/24', 'services[1]: "203.0.113.80/24" has host bits set'],
  ['2001:db8::80/128', 'services[1]: must be IPv4'],
])('the service %s is refused at the start, healthy or not', async (service, message) => {
  const surroundings = { isHealthy: () => false, forwardingPreserved: false };
  const services = [WEB, service];
  await expect(
    simulate(async (sim) => {
      sim.addApplication('announcer', (platform) =>
        startAnnouncer(platform, { ...config, services }, surroundings),
      );
      await sim.runAsync(1);
    }),
  ).rejects.toThrow(message);
});

// #region drill
test('the announcer passes the restart drill', { timeout: 60_000 }, async () => {
  const report = await drill(start, {
    address: config.address,
    peers: routers,
    notification: false, // It has no N bit, so that its routes go soon after its machine dies.
    withdraw({ failed }) {
      failed.add(MAIL);
      return [MAIL];
    },
  });
  expect(report.findings).toEqual([]);
  expect(report.skipped).toEqual([]);
  expect(report.retention).toEqual({ afterCrash: 30, afterSilence: 3 });
});
// #endregion
