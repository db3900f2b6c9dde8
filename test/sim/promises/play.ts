import { simulate } from 'graceful-bgp/sim';
import { playRestart } from './restart.js';
import { Run } from './run.js';
import { playVisits } from './visits.js';

/** One run. `only` lists the promises to hold, and `createSpeaker` may bring a faulty speaker. */
export function play(plan, options) {
  const run = new Run(options);
  simulate(
    (sim) => {
      run.begin(sim);
      (plan.peers ? playVisits : playRestart)(run, plan);
      run.end();
    },
    { seed: plan.seed, onStep: run.onStep },
  );
  return run;
}
