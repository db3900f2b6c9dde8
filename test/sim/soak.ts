// npm run test:soak [-- RUNS [FIRST_SEED]]
import { chaosPlans, gracefulPlans } from './random/plans.js';
import { FLOORS, playMany, Tally } from './random/play.js';
import { shadow } from './random/shadow.js';

const BATCH = 1000;
/** Of each batch. */
const GRACEFUL = 100;

const [runs = 100_000, firstSeed = 1] = process.argv.slice(2).map(Number);
if (!Number.isSafeInteger(runs) || runs < 1 || !Number.isSafeInteger(firstSeed)) {
  console.error('Usage: npm run test:soak [-- RUNS [FIRST_SEED]], both whole numbers');
  process.exit(2);
}

/** Restoring costs many times the run itself, so few runs have it. */
function options(run) {
  if (run % 500 === 0) return { onStep: shadow(true) };
  return run % 50 === 0 ? { onStep: shadow(false) } : {};
}

const [chaos, graceful] = [new Tally(), new Tally()];
for (let seed = firstSeed; chaos.runs + graceful.runs < runs; seed++) {
  playMany(chaosPlans, { seed, numRuns: BATCH - GRACEFUL, tally: chaos, options });
  playMany(gracefulPlans, { seed, numRuns: GRACEFUL, tally: graceful, options });
  console.log(`seed ${seed}: ${chaos.runs + graceful.runs} runs clean`);
}

const { user, system } = process.cpuUsage();
console.log(
  `${chaos.steps + graceful.steps} steps in ${Math.round((user + system) / 1e6)} s of CPU`,
);
console.log(
  `slowest recovery: ${Math.max(chaos.slowestRecovery, graceful.slowestRecovery).toFixed(1)} s`,
);
console.table(
  Object.keys(chaos.reach)
    .sort()
    .map((name) => ({ name, chaos: chaos.reach[name], graceful: graceful.reach[name] ?? 0 })),
);
const rare = chaos.tooRare(FLOORS);
if (rare.length > 0) {
  console.error(`Too few runs reached: ${rare.join(', ')}`);
  process.exitCode = 1;
}
