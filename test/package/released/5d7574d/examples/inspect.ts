import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { startRelay } from 'graceful-bgp/inspect';
import { createSimulator } from 'graceful-bgp/sim';

const speed = Number(process.argv[2] ?? 1);
const relay = await startRelay();
console.log(`Open ${relay.url} to begin.`);
await relay.viewed;

const sim = createSimulator();
const core = sim.addRouter('core', { inspect: relay.inspect, createSpeaker: relay.watch() });
const edge = sim.addRouter('edge');

/** Lets virtual time pass at the pace of the clock. */
async function play(caption: string, seconds: number): Promise<void> {
  console.log(caption);
  for (let tenth = 0; tenth < 10 * seconds; tenth++) {
    sim.run(0.1);
    await sleep(100 / speed);
  }
}

// A slow link keeps the steps of the handshake apart.
const gracefulRestart = { mode: 'full' } as const;
sim.link(core, edge, {
  delay: 1.5,
  config: [{ gracefulRestart, passive: true }, { gracefulRestart }],
});
for (const prefix of ['192.0.2.0/24', '198.51.100.0/24', '203.0.113.0/24']) edge.announce(prefix);
await play('The session comes up.', 12);
edge.crash();
edge.withdraw('203.0.113.0/24');
await play('edge is killed. core keeps its three routes as stale.', 8);
edge.restart();
await play('edge is back with two of them. Its End-of-RIB deletes the third.', 15);
if (process.stdin.isTTY) {
  console.log('Press Ctrl-C to end.');
  await once(process, 'SIGINT');
}
await relay.close();
