// npm run test:soak [-- RUNS [FIRST_SEED]]
import { HostCoverage } from './hosts/coverage.js';
import { Coverage } from './promises/coverage.js';
import { playTransits } from './promises/transit.js';
import { chaosPlans, gracefulPlans } from './random/plans.js';
import { FLOORS, playMany, Tally } from './random/play.js';
import { shadow } from './random/shadow.js';

/** A batch has 1,000 runs: these against the documented rules, */
const [CHAOS, GRACEFUL] = [565, 65];
/** these against the promises, */
const PROMISE_RUNS = {
  restart: 55,
  visits: 125,
  unfinished: 45,
  refreshes: 55,
  loop: 18,
  longLoop: 2,
};
/** these with a transit router that restarts, */
const TRANSIT_RUNS = 20;
/** and these with a hub on the production host. */
const HOST_RUNS = 50;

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

const [chaos, graceful, promises] = [new Tally(), new Tally(), new Coverage()];
const hosts = new HostCoverage();
let transits = 0;
const played = () => chaos.runs + graceful.runs + promises.runs + transits + hosts.runs;
for (let seed = firstSeed; played() < runs; seed++) {
  playMany(chaosPlans, { seed, numRuns: CHAOS, tally: chaos, options });
  playMany(gracefulPlans, { seed, numRuns: GRACEFUL, tally: graceful, options });
  promises.play(PROMISE_RUNS, seed, (kind, run) =>
    kind === 'refreshes' && run % 25 === 0 ? { onStep: shadow(true) } : {},
  );
  transits += (await playTransits(TRANSIT_RUNS, seed)).length;
  await hosts.play(HOST_RUNS, seed);
  console.log(`seed ${seed}: ${played()} runs clean`);
}

const { user, system } = process.cpuUsage();
const steps = chaos.steps + graceful.steps + promises.steps + hosts.steps;
console.log(`${steps} steps in ${Math.round((user + system) / 1e6)} s of CPU`);
console.log(
  `slowest recovery: ${Math.max(chaos.slowestRecovery, graceful.slowestRecovery).toFixed(1)} s`,
);
console.table(
  Object.keys(chaos.reach)
    .sort()
    .map((name) => ({ name, chaos: chaos.reach[name], graceful: graceful.reach[name] ?? 0 })),
);
console.table(promises.rows());
console.table(hosts.rows());
const rare = [...chaos.tooRare(FLOORS), ...promises.tooRare(), ...hosts.tooRare()];
if (rare.length > 0) {
  console.error(`Too few runs reached: ${rare.join(', ')}`);
  process.exitCode = 1;
}
