// Runs the command line as a process of its own, from a folder that holds the test's files.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, vi } from 'vitest';
import { bundleCommandLine } from '../../src/build/bundle-command-line.js';
import { ROOT } from '../docs/pages.js';

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 10 });
export const jsonLines = (text) => text.trimEnd().split('\n').map(JSON.parse);

/** It is bundled as in the package. */
export function program() {
  const folder = mkdtempSync(join(tmpdir(), 'graceful-bgp-'));
  const children = [];
  afterAll(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(folder, { recursive: true });
  });
  symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  beforeAll(() => bundleCommandLine(folder), 60_000);

  function start(args, { node = [], stdout = 'pipe', env = {}, within = [] } = {}) {
    const [command, ...rest] = [...within, process.execPath, ...node, 'main.js', ...args];
    const child = spawn(command, rest, {
      cwd: folder,
      env: { ...process.env, ...env },
      stdio: ['pipe', stdout, 'pipe'],
    });
    children.push(child);
    const seen = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr']) {
      child[name]?.setEncoding('utf8').on('data', (text) => {
        seen[name] += text;
      });
    }
    child.stdin.on('error', () => {});
    const ended = once(child, 'close').then(([code, signal]) => ({
      code: code ?? signal,
      ...seen,
    }));
    return {
      child,
      ended,
      /** The match, once either output has one. */
      says: (pattern) =>
        vi.waitFor(
          () => {
            const match = pattern.exec(seen.stdout + seen.stderr);
            if (!match) throw new Error(`no ${pattern} in:\n${seen.stdout}${seen.stderr}`);
            return match;
          },
          { timeout: 30_000, interval: 10 },
        ),
      stop: (signal = 'SIGTERM') => child.kill(signal) && ended,
    };
  }

  return {
    start,
    run: (...args) => start(args).ended,
    path: (name) => join(folder, name),
    read: (name) => readFileSync(join(folder, name), 'utf8'),
    file(name, content) {
      writeFileSync(join(folder, name), content);
      return name;
    },
  };
}
