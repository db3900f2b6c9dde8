// `npm run bench [-- CASE ... --runs N --prefixes N]`. The tables go to standard output, progress and missed targets to standard error.
import { spawnSync } from 'node:child_process';
import { cpus, loadavg, totalmem } from 'node:os';
import { parseArgs } from 'node:util';
import { ENV } from '../interop/lab/env.js';
import type { Bench } from './bench.js';
import { build } from './build.js';
import { capture } from './cases/capture.js';
import { reflector, server } from './cases/clients.js';
import { bulk, engine, peers } from './cases/engine.js';
import {
  distinct,
  filtered,
  listeners,
  million6,
  restart,
  transit,
  transit6,
} from './cases/routing.js';
import { sessions } from './cases/sessions.js';
import { ipv4, ipv6, tenfold } from './cases/table.js';
import { Report } from './report.js';
import { FULL_TABLE } from './workload.js';

const CASES = {
  transit,
  filtered,
  restart,
  listeners,
  transit6,
  million6,
  distinct,
  server,
  reflector,
  ipv4,
  ipv6,
  tenfold,
  sessions,
  engine,
  peers,
  bulk,
  capture,
};
const USAGE = `Usage: npm run bench -- [${Object.keys(CASES).join(' | ')}] ... [--runs N] [--prefixes N]`;

function fail(message: string): never {
  console.error(message);
  process.exit(2);
}

function readArguments(): {
  cases: ((bench: Bench) => Promise<void>)[];
  runs: number;
  prefixes: number;
} {
  try {
    const options = {
      runs: { type: 'string', default: '5' },
      prefixes: { type: 'string', default: `${FULL_TABLE}` },
    } as const;
    const { positionals, values } = parseArgs({ options, allowPositionals: true });
    const unknown = positionals.find((name) => !Object.hasOwn(CASES, name));
    if (unknown !== undefined) throw new Error(`There is no case "${unknown}".`);
    if (!/^[1-9]\d?$/.test(values.runs)) throw new Error('--runs takes 1 to 99.');
    const prefixes = Number(values.prefixes);
    if (!Number.isInteger(prefixes) || prefixes < 1000 || prefixes > FULL_TABLE) {
      throw new Error(`--prefixes takes 1000 to ${FULL_TABLE}.`);
    }
    const names = positionals.length > 0 ? positionals : Object.keys(CASES);
    return { cases: names.map((name) => CASES[name]), runs: Number(values.runs), prefixes };
  } catch (error) {
    return fail(`${(error as Error).message}\n${USAGE}`);
  }
}

/** Returns BIRD's version. */
function requireSystem(): string {
  if (process.platform !== 'linux' || process.getuid?.() !== 0) {
    fail('Network namespaces need root on Linux. Run: sudo env "PATH=$PATH" npm run bench');
  }
  const run = (name: string, flag: string) => spawnSync(name, [flag], { env: ENV });
  const bird = run('bird', '--version');
  if (bird.error || run('ip', '-V').error) {
    const fix = 'apt-get update && apt-get install --no-install-recommends bird2 iproute2';
    fail(
      `BIRD or ip is missing. Run: ${fix}\nThat also starts BIRD's service, which is not needed.`,
    );
  }
  return `${bird.stdout}${bird.stderr}`.trim().replace(' version', '');
}

const { cases, runs, prefixes } = readArguments();
const bird = requireSystem();
// The namespaces end with this process. An ordinary exit removes the build as well.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));

const machine = `${cpus().length} cores of ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
const method = runs === 1 ? 'One run' : `Medians of ${runs} runs`;
console.log(`${method} on ${machine}, with Node ${process.versions.node} and ${bird}.`);
if (prefixes < FULL_TABLE)
  console.log('The tables are smaller than those that the targets are for.');
console.log(`The load average before it was ${loadavg()[0].toFixed(1)}.\n`);
const report = new Report();
const bench = { programs: build(), runs, prefixes, report };
for (const run of cases) await run(bench);
console.error(
  [`Targets: ${report.met} met, ${report.missed.length} missed.`, ...report.missed].join('\n'),
);
