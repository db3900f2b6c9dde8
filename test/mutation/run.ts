// `npm run test:mutation [TEXT...]`: every mutant of machines/, or those whose name has a TEXT in it.
import { readdirSync } from 'node:fs';
import { mutantsOf } from './mutants.js';
import { compile, loadTests, ROOT, read, withTimeout } from './sandbox.js';
import { SURVIVORS } from './survivors.js';

const list = (folder) =>
  readdirSync(new URL(folder, ROOT), { recursive: true })
    .map((file) => `${folder}/${file}`.replaceAll('\\', '/'))
    .filter((file) => file.endsWith('.ts'))
    .sort();

// Only behaviour may kill. The tests of structure and coverage would fail for any unused name.
const testFiles = list('test/machines').filter((file) =>
  /\/(session|receiving|restarting|paths)[\w-]*\.test\.ts$/.test(file),
);
const baseline = loadTests(testFiles);
const titles = [...baseline.keys()].filter((title) => !title.startsWith('generated paths take'));

/** Microseconds of processor time. */
function costOf(body) {
  const start = process.cpuUsage();
  body();
  const { user, system } = process.cpuUsage(start);
  return user + system + 1;
}

const record = new Map(
  titles.map((title) => [title, { cost: costOf(baseline.get(title)), kills: 0 }]),
);

/** Neighbours die alike, so the test that killed last goes first. Cheap killers follow it. */
function promote(killer) {
  record.get(killer).kills++;
  const costOfKill = (title) => record.get(title).cost / (1 + record.get(title).kills);
  const rank = (title) => (title === killer ? 0 : costOfKill(title));
  titles.sort((a, b) => rank(a) - rank(b));
}

/** A file in the folder of one machine meets the tests of that machine, and any other all tests. */
function testsFor(file) {
  const machine = file.match(/^machines\/(\w+).*\//)?.[1] ?? '';
  // A session machine that runs alone carries the advertising machines.
  const owner = machine === 'advertising' ? 'session' : machine;
  const files = testFiles.filter((each) => each.includes(`/${owner}`) || each.includes('/paths'));
  const concerns = (title) => !title.includes(' invariants hold ') || title.startsWith(machine);
  return { files, concerns };
}

function fateOf(file, mutant) {
  const changed = { [file]: compile(file, mutant.source) };
  const { files, concerns } = testsFor(file);
  let running: string | undefined;
  try {
    withTimeout(() => {
      const tests = loadTests(files, changed);
      for (running of titles.filter(concerns)) tests.get(running)?.();
    });
    return 'survived';
  } catch (error) {
    if (!running) return 'unloadable';
    promote(running);
    return error.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' ? 'timedOut' : 'killed';
  }
}

/** The files that hold statechart config, as against the code of guards and actions. */
const isChart = (file) => /\/(machine|transitions)\.ts$|\/states\//.test(file);

const filters = process.argv.slice(2);
const isWanted = (name) => filters.length === 0 || filters.some((text) => name.includes(text));
const explained = new Set(Object.values(SURVIVORS).flat());
const unseen = new Set([...explained].filter(isWanted));
const counts = {};
let unexplained = 0;

for (const file of list('machines')) {
  const short = file.replace('machines/', '');
  for (const mutant of mutantsOf(read(file), isChart(file))) {
    const name = `${short} ${mutant.title}`;
    if (!isWanted(name)) continue;
    const fate = fateOf(file, mutant);
    for (const row of ['all', short]) {
      counts[row] ??= { mutants: 0, killed: 0, timedOut: 0, unloadable: 0, survived: 0 };
      counts[row].mutants++;
      counts[row][fate]++;
    }
    if (fate !== 'survived' || unseen.delete(name)) continue;
    unexplained++;
    console.log(`Survived at line ${mutant.line}: ${name}`);
  }
}

console.table(counts);
for (const name of unseen) console.log(`Explained, but no survivor: ${name}`);
if (!counts.all) console.log('No mutant has such a name.');
if (unexplained > 0) console.log('Kill each survivor with a test, or explain it in survivors.ts.');
process.exitCode = unexplained > 0 || unseen.size > 0 || !counts.all ? 1 : 0;
