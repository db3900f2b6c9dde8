import { simulate } from 'graceful-bgp/sim';
import { expect } from 'vitest';

export const V4 = 'ipv4-unicast';
export const FULL = { gracefulRestart: { mode: 'full' } };

/** Plays `scenario`, and compares the transcript from 10 s on, where the story starts, with a file. */
export async function tell(name, scenario) {
  const transcript = simulate((sim) => {
    scenario(sim);
    return sim.transcript();
  });
  const lines = transcript.split('\n').filter((line) => Number.parseFloat(line) >= 10);
  await expect(`${lines.join('\n')}\n`).toMatchFileSnapshot(`transcripts/${name}.txt`);
}

/** Runs for `seconds`, and fails at the first step after which `condition` does not hold. */
export function holds(sim, seconds, condition) {
  const end = sim.now + seconds - 0.0005;
  sim.runUntil(() => !condition() || sim.now >= end, seconds);
  expect(condition(), `${condition}`).toBeTruthy();
}

export const stateOf = (router, peer) => router.peerStatus(peer).state;
