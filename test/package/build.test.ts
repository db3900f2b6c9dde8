// What bundling can break, checked on the installed package.
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildSync } from 'esbuild';
import { beforeAll, expect, test } from 'vitest';
import { ROOT } from '../docs/pages.js';
import { emptyProject, installPacked, manifest, run } from './project.js';

const folder = realpathSync(emptyProject());
const installed = join(folder, 'node_modules/graceful-bgp');
const command = join(installed, manifest.bin['graceful-bgp']);
const evaluate = (source) => run(folder, 'node', '--input-type=module', '--eval', source);

const scripts = () =>
  readdirSync(join(installed, 'dist'), { recursive: true })
    .filter((name) => name.endsWith('.js'))
    .map((name) => join(installed, 'dist', name));

/** Starts `run` after `preload`, which must end the process. */
function runAfter(preload) {
  const peers = [{ address: '127.0.0.1', remoteAs: 2, passive: true }];
  const listen = [{ address: '127.0.0.1', port: 0 }];
  const config = { localAs: 1, routerId: '192.0.2.1', listen, peers };
  writeFileSync(join(folder, 'config.json'), JSON.stringify(config));
  writeFileSync(join(folder, 'preload.cjs'), preload);
  const args = ['--require', './preload.cjs', command, 'run', 'config.json', '--json'];
  return spawnSync('node', args, { cwd: folder, encoding: 'utf8', timeout: 60_000 });
}

/** The line that the frame of the function `name` points to, and the text of its file above it. */
function frameOf(stack, name) {
  const frame = new RegExp(`at (?:\\w+\\.)?${name} \\((?:file://)?(.*):(\\d+):\\d+\\)`);
  expect(stack).toMatch(frame);
  const [, file, number] = frame.exec(stack);
  const lines = readFileSync(file, 'utf8').split('\n').slice(0, Number(number));
  return { file, line: lines.at(-1).trim(), above: lines.join('\n') };
}

beforeAll(() => installPacked(folder));

test("every entry point throws the core's UsageError", () => {
  const verdicts = evaluate(`import { createSpeaker, UsageError } from 'graceful-bgp';
    import { createHost } from 'graceful-bgp/host';
    import { replay } from 'graceful-bgp/inspect';
    import { nodePlatform } from 'graceful-bgp/node';
    import { createRib } from 'graceful-bgp/rib';
    import { createRouting } from 'graceful-bgp/routing';
    import { createSimulator } from 'graceful-bgp/sim';
    import { buildUpdates } from 'graceful-bgp/wire';
    const all = { createSpeaker, createHost, replay, nodePlatform, createRib, createRouting, createSimulator, buildUpdates };
    for (const [name, call] of Object.entries(all)) {
      const error = await (async () => call(7, 7))().catch((error) => error);
      console.log(name, error instanceof UsageError);
    }`);
  expect(verdicts).toMatch(/^(\w+ true\n){8}$/);
});

test("a user's bundler leaves out what is not imported", () => {
  const sizeOf = (name, entry) =>
    buildSync({
      stdin: { contents: `export { ${name} } from '${entry}';`, resolveDir: folder },
      external: ['xstate'],
      bundle: true,
      minify: true,
      format: 'esm',
      write: false,
    }).outputFiles[0].contents.length;
  expect(sizeOf('UsageError', 'graceful-bgp')).toBeLessThan(1000);
  expect(sizeOf('GRACEFUL_SHUTDOWN', 'graceful-bgp/wire')).toBeLessThan(1000);
  expect(sizeOf('restartingSpeakerMachine', 'graceful-bgp/machines')).toBeLessThan(
    sizeOf('sessionMachine', 'graceful-bgp/machines') / 2,
  );
});

test('a stack trace of the library names the function and its module', () => {
  const stack = evaluate(`import { createSpeaker } from 'graceful-bgp';
    try { createSpeaker({}); } catch (error) { console.log(error.stack); }`);
  expect(frameOf(stack, 'createSpeaker')).toMatchObject({
    file: join(installed, 'dist/src/speaker/create-speaker.js'),
    line: expect.stringContaining('parseConfig(config)'),
  });
});

test('a stack trace of the command line leads to a line of source, under the name of its module', () => {
  const { status, stderr } = runAfter(
    `Date.prototype.toISOString = () => { throw new Error('a fault'); };`,
  );
  expect(status).toBe(1);
  expect(stderr).toContain('Error: a fault');
  const { line, above } = frameOf(stderr, '#print');
  expect(line).toContain('this.#output.write(');
  expect(above.match(/src\/\S+\.ts$/gm).at(-1)).toBe('src/cli/live-timeline.ts');
});

test("`run` starts from a few files and the user's XState", () => {
  const { stderr } = runAfter(`require('node:net').Server.prototype.listen = () => {
    console.error(JSON.stringify(Object.keys(require.cache)));
    process.exit();
  };`);
  const loaded = JSON.parse(stderr).filter((file) => file.includes('node_modules'));
  const packages = loaded.map((file) => /.*node_modules\/([^/]+)/.exec(file)[1]);
  expect(new Set(packages)).toEqual(new Set(['graceful-bgp', 'xstate']));
  expect(loaded.length).toBeLessThan(40);
});

test('each bundled package has its licence in the same file', () => {
  const bundled = scripts().flatMap((file) => {
    const text = readFileSync(file, 'utf8');
    const names = new Set(text.match(/(?<=^\/\/.*node_modules\/)[^/]+/gm));
    for (const name of names) {
      const licence = ['LICENSE', 'LICENSE.md']
        .map((each) => join(ROOT, 'node_modules', name, each))
        .find(existsSync);
      expect(text).toContain(readFileSync(licence, 'utf8'));
    }
    return [...names];
  });
  expect(new Set(bundled)).toEqual(new Set(['valibot', 'yaml']));
});

test('the dependencies are the packages that the code loads', () => {
  const LOADED =
    /(?<=^(?:import|export) .*from ['"]|\b(?:require|import|url\))\(['"])[\w@-]+(?=['"/])/gm;
  const loaded = scripts().flatMap((file) => readFileSync(file, 'utf8').match(LOADED) ?? []);
  const { dependencies, peerDependencies, optionalDependencies } = manifest;
  const declared = Object.keys({ ...dependencies, ...peerDependencies, ...optionalDependencies });
  expect(new Set(loaded)).toEqual(new Set(declared));
});
