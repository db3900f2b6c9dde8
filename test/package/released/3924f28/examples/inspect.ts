import { setTimeout as sleep } from 'node:timers/promises';
import { startRelay } from 'graceful-bgp/inspect';
import { createSimulator } from 'graceful-bgp/sim';

const speed = Number(process.argv[2] ?? 1);
const relay = await startRelay();
console.log(`Open ${relay.url} to begin. It shows session data to stately.ai.`);
await relay.viewed;

const sim = createSimulator();
const core = sim.addRouter('core', { inspect: relay.inspect });
const edge = sim.addRouter('edge');

/** Lets virtual time pass at the pace of the clock. */
async function play(caption: string, seconds: number): Promise<void> {
  console.log(caption);
  for (let second = 0; second < seconds; second++) {
    sim.run(1);
    await sleep(1000 / speed);
  }
}

// A slow link keeps the steps of the handshake apart.
const gracefulRestart = { mode: 'full' } as const;
sim.link(core, edge, {
  delay: 1.5,
  config: [{ gracefulRestart, passive: true }, { gracefulRestart }],
});
edge.announce('203.0.113.0/24');
await play('The session comes up.', 12);
edge.crash();
await play('edge is killed. core keeps its route as stale.', 8);
edge.restart();
await play('edge is back. Its End-of-RIB ends the restart.', 15);
await relay.close();
