// Types each guide's commands into a shell, and looks for the output that the guide promises.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { beforeAll, expect, test, vi } from 'vitest';
import { blocksOf, read } from '../docs/pages.js';
import { emptyProject, installPacked, manifest, run } from './project.js';

const installed = emptyProject();
const tools = ['vitest', '@xstate/graph'].map(
  (name) => `${name}@${manifest.devDependencies[name]}`,
);
beforeAll(() => installPacked(installed, 'tsx', ...tools));

const DONE = 'end of the commands';

/** Each guide with its program, if it has one. The last one runs examples/reflector/reflector.ts. */
const GUIDES = [
  ['find-out-why-routes-went'],
  ['announce-service-addresses', 'examples/announcer/main.ts'],
  ['embed-the-engine', 'examples/own-stack/main.ts'],
  ['build-a-reflector', 'examples/reflector/main.ts'],
];

/** Replaces the guides' fixed ports, so that two runs can share a machine. */
async function freePorts() {
  const servers = [0, 1].map(() => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return (text) => text.replace(/\b179([01])\b/g, (_, index) => ports[index]);
}

/** A project of its own for each guide, as their ports differ. */
function project(name, withPorts) {
  const folder = join(installed, name);
  cpSync(join(installed, 'node_modules'), join(folder, 'node_modules'), {
    recursive: true,
    verbatimSymlinks: true,
  });
  const lab = join(folder, 'node_modules/graceful-bgp/examples/lab');
  for (const file of readdirSync(lab)) {
    writeFileSync(join(lab, file), withPorts(readFileSync(join(lab, file), 'utf8')));
  }
  writeFileSync(join(folder, 'package.json'), '{ "type": "module" }');
  return folder;
}

function shellIn(cwd, onTestFinished) {
  const shell = spawn('bash', { cwd, detached: true });
  onTestFinished(() => void process.kill(-shell.pid, 'SIGKILL'));
  const output = createInterface(shell.stdout)[Symbol.asyncIterator]();
  shell.stdin.write('exec 2>&1\n');
  return async (commands) => {
    shell.stdin.write(`${commands.join('\n')}\necho ${DONE}\n`);
    const lines = [];
    for (;;) {
      const { value, done } = await output.next();
      if (done || value === DONE) return lines;
      lines.push(value);
    }
  };
}

test.skipIf(process.platform !== 'linux').concurrent.for(GUIDES)(
  'the commands of %s print what it shows',
  { timeout: 180_000 },
  async ([name, main], { onTestFinished }) => {
    const guide = read(`docs/guides/${name}.md`);
    if (main) expect(guide).toContain(`--import tsx ${main.replace('examples/', '')}`);
    const withPorts = await freePorts();
    const type = shellIn(project(name, withPorts), onTestFinished);
    let commands = [];
    for (const { language, body } of blocksOf(guide)) {
      const lines = body.trimEnd().split('\n');
      if (language === 'sh') {
        commands = lines.filter((line) => !/^(npm|npx|sleep) /.test(line)).map(withPorts);
        await type(commands);
      }
      if (language !== 'text') continue;
      // The last command only looks. It is repeated in place of the guide's sleep.
      await vi.waitFor(
        async () => {
          const printed = await type(commands.slice(-1));
          const shown = printed.filter((line) => lines.includes(line));
          expect(shown, printed.join('\n')).toEqual(lines);
        },
        { timeout: 45_000, interval: 200 },
      );
    }
  },
);

test("the example stack's generated test passes in a user's project", () => {
  const folder = join(installed, 'generated');
  cpSync(join(installed, 'node_modules/graceful-bgp/examples/own-stack'), folder, {
    recursive: true,
  });
  const vitest = join(installed, 'node_modules/.bin/vitest');
  expect(run(folder, vitest, 'run', '--root', '.', '--no-color')).toMatch(/Tests +\d+ passed/);
});
