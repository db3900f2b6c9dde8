// A user's copy of a release's examples, in a project that has the packed package.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, vi } from 'vitest';
import { ROOT } from '../../docs/pages.js';
import { bin, run } from '../project.js';

export const copyOf = (commit) => join(ROOT, 'test/package/released', commit);
export const fixture = (name) => join(ROOT, 'test/package/fixtures', name);
export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });

const compilerOptions = {
  module: 'nodenext',
  target: 'es2023',
  types: ['node'],
  strict: true,
  noUncheckedIndexedAccess: true,
  verbatimModuleSyntax: true,
  skipLibCheck: true,
  rootDir: 'examples',
  outDir: 'built',
};

function startNode(cwd, args, env = process.env) {
  const child = spawn(process.execPath, args, { cwd, env });
  onTestFinished(() => void child.kill('SIGKILL'));
  const seen = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      seen[name] += text;
    });
  }
  const closed = once(child, 'close');
  return {
    seen,
    /** Its lines, once it has ended well. */
    async lines(signal = undefined, stderr = '') {
      if (signal) child.kill(signal);
      const [code] = await closed;
      expect({ code, stderr: seen.stderr }).toEqual({ code: 0, stderr });
      return seen.stdout.trimEnd().split('\n');
    },
  };
}

/** Each release has a folder within `project`, so that one install serves them all. */
export function userOf(project, { commit, typeChecks = [] }) {
  const folder = join(project, commit);
  const path = (...parts) => join(folder, ...parts);
  const installed = (name) => join(project, 'node_modules/.bin', name);
  const compile = (...flags) => run(folder, bin('tsc'), '-p', '.', ...flags);
  const start = (args, env = undefined) => startNode(folder, args, env);

  beforeAll(() => {
    cpSync(copyOf(commit), folder, { recursive: true });
    for (const name of ['use-libraries.mjs', 'use-routing.mjs']) cpSync(fixture(name), path(name));
    for (const name of typeChecks) cpSync(fixture(name), path('examples', name));
    const tsconfig = { compilerOptions, include: ['examples'] };
    writeFileSync(path('tsconfig.json'), JSON.stringify(tsconfig));
    compile('--noCheck');
  });

  return {
    path,
    compile,
    start,
    cli: (...args) => start([installed('graceful-bgp'), ...args]),
    vitest: (...args) => run(folder, installed('vitest'), ...args),
    released: (name) => readFileSync(join(copyOf(commit), 'examples', name), 'utf8'),
  };
}
