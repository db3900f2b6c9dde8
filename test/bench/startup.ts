// `npm run bench:startup [-- --pairs N]`: from exec of `run` to its first OPEN, beside an earlier release.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { cpus, loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';
import { count, Report } from './report.js';
import { medians } from './statistics.js';

const RELEASE = '5d7574d';
const MAX_RATIO = 0.6;
const OPEN = 1;
const HEADER_LENGTH = 19;

const root = fileURLToPath(new URL('../..', import.meta.url));

function readPairs(): number {
  const { values } = parseArgs({ options: { pairs: { type: 'string', default: '21' } } });
  if (/^[1-9]\d{0,2}$/.test(values.pairs)) return Number(values.pairs);
  console.error('--pairs takes 1 to 999.');
  process.exit(2);
}

/** Returns the path of the command. */
function built(folder: string): string {
  execFileSync('npm', ['run', '--silent', 'build'], { cwd: folder, stdio: 'inherit' });
  const { bin } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return join(folder, bin['graceful-bgp']);
}

function checkOut(commit: string, folder: string): string {
  const input = execFileSync('git', ['archive', commit], { cwd: root, maxBuffer: 2 ** 28 });
  execFileSync('tar', ['-x', '-C', folder], { input });
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'));
  return folder;
}

/** Every peer is the same listener, which we call from another address of the loopback. */
function configOf(peers: number, port: number): string {
  const peer = (_: unknown, index: number): string => `
  - id: peer-${index}
    address: 127.0.0.1
    port: ${port}
    localAddress: 127.1.${Math.floor(index / 250)}.${(index % 250) + 1}
    remoteAs: ${64512 + index}
    gracefulRestart: { mode: full }`;
  const list = Array.from({ length: peers }, peer).join('');
  return `localAs: 64496\nrouterId: 192.0.2.1\nannounce: [198.51.100.0/24]\npeers:${list}\n`;
}

/** Seconds, in all of its threads. */
function cpuOf(pid: number | undefined): number {
  const tasks = `/proc/${pid}/task`;
  const times = readdirSync(tasks).map((task) =>
    readFileSync(`${tasks}/${task}/schedstat`, 'utf8'),
  );
  return times.reduce((sum, text) => sum + Number.parseInt(text, 10), 0) / 1e9;
}

async function firstOpen(command: string, peers: number): Promise<{ time: number; cpu: number }> {
  const server = createServer((socket) => {
    socket.on('error', () => {});
    socket.on('readable', () => {
      if (socket.read(HEADER_LENGTH)?.at(-1) === OPEN) server.emit('open');
      socket.destroy();
    });
  });
  await once(server.listen({ host: '127.0.0.1', port: 0, backlog: peers }), 'listening');
  const config = join(folder, 'config.yaml');
  writeFileSync(config, configOf(peers, (server.address() as AddressInfo).port));
  const start = performance.now();
  const child = spawn(process.execPath, [command, 'run', config, '--restart'], {
    stdio: ['ignore', 'ignore', 'inherit'],
  });
  const exit = once(child, 'exit');
  try {
    await Promise.race([
      once(server, 'open', { signal: AbortSignal.timeout(60_000) }),
      exit.then(() => Promise.reject(new Error(`${command} ended before its first OPEN`))),
    ]);
    return { time: (performance.now() - start) / 1000, cpu: cpuOf(child.pid) };
  } finally {
    child.kill('SIGKILL');
    await exit;
    server.close();
  }
}

const pairs = readPairs();
const folder = mkdtempSync(join(tmpdir(), 'graceful-bgp-startup-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(130));

const machine = `${cpus().length} cores of ${cpus()[0].model}`;
console.log(`Medians of ${pairs} pairs on ${machine}, with Node ${process.versions.node}.`);
console.log(`The load average before it was ${loadavg()[0].toFixed(1)}.\n`);
const commands = [built(root), built(checkOut(RELEASE, folder))];
const rows: Parameters<Report['table']>[2] = {};
for (const peers of [2, 1000]) {
  const [ours, base] = await medians(pairs, commands, (command) => firstOpen(command, peers));
  const size = `${count(peers)} peers`;
  rows[`Time with ${size}`] = {
    unit: 'ms',
    value: ours.time,
    base: base.time,
    maxRatio: MAX_RATIO,
  };
  rows[`CPU with ${size}`] = { unit: 'ms', value: ours.cpu, base: base.cpu };
}
const report = new Report();
report.table('From exec of `run` to its first OPEN', ['graceful-bgp', `Commit ${RELEASE}`], rows);
console.error(
  [`Targets: ${report.met} met, ${report.missed.length} missed.`, ...report.missed].join('\n'),
);
