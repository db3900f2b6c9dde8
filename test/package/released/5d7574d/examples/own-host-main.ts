// Peers with lab/router.yaml: node --import tsx own-host-main.ts PORT [--restart]
import type { Effect } from 'graceful-bgp';
import { ownHost } from './own-host.js';

const [port, flag] = process.argv.slice(2);
if (!port) throw new Error("Give the router's port, such as 1790");

// #region start
const family = 'ipv4-unicast';
const router = { id: 'router', remoteAs: 64496, gracefulRestart: { mode: 'full' } } as const;
const attributes = { origin: 'igp', asPath: [64500], nextHop: '192.0.2.10' } as const;

const host = ownHost(
  { localAs: 64500, routerId: '192.0.2.10', peers: [router] },
  () => ({ host: '127.0.0.1', port: Number(port) }),
  { announced: [{ family, prefixes: ['203.0.113.0/24'], attributes }] },
  print,
);

const restart = { forwardingPreserved: [family] } as const;
host.handle(flag === '--restart' ? { type: 'speaker.start', restart } : { type: 'speaker.start' });

process.once('SIGTERM', () => host.handle({ type: 'speaker.stop', restart: true }));
process.once('SIGINT', () => host.handle({ type: 'speaker.stop' }));
// #endregion

function print(effect: Effect): void {
  if (effect.type === 'session.changed') console.log(`${effect.from} -> ${effect.to}`);
  if (/^(forwarding|selection)\.|^routes\.advertise$/.test(effect.type)) console.log(effect.type);
  if (effect.type === 'routes.endOfRib') {
    const prefixes = Array.from(host.rib.routes(effect.peer, family), ({ prefix }) => prefix);
    console.log(`End-of-RIB after ${prefixes.join(', ')}`);
  }
}
