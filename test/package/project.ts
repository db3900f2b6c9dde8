import { execFileSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll } from 'vitest';
import { ROOT } from '../docs/pages.js';

export const manifest = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));

/** Runs a command to its end, and returns its output. A failure shows all that it printed. */
export function run(cwd, command, ...args) {
  try {
    return execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  } catch (error) {
    throw new Error(`${command} ${args.join(' ')} failed:\n${error.stdout}${error.stderr}`);
  }
}

/** A user's empty project outside the checkout, removed when the test file ends. */
export function emptyProject() {
  const folder = mkdtempSync(join(tmpdir(), 'graceful-bgp-user-'));
  afterAll(() => rmSync(folder, { recursive: true, force: true }));
  writeFileSync(join(folder, 'package.json'), '{ "private": true, "type": "module" }');
  return folder;
}

export const bin = (name) => join(ROOT, 'node_modules/.bin', name);

export const tarballIn = (folder) => join(folder, `${manifest.name}-${manifest.version}.tgz`);

/** Packs the checkout, and installs that in `folder` beside `others`. */
export function installPacked(folder, ...others) {
  run(ROOT, 'npm', 'pack', '--pack-destination', folder);
  // The user brings the oldest xstate that we claim to work with.
  const xstate = `xstate@${manifest.peerDependencies.xstate.replace('^', '')}`;
  run(folder, 'npm', 'install', tarballIn(folder), xstate, '@types/node@20', ...others);
}
