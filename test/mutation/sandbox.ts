// Loads the machines and their tests afresh, in memory, with one file changed.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { posix } from 'node:path';
import { createContext, runInContext } from 'node:vm';
import { transformSync } from 'esbuild';
import { expect } from 'vitest';

export const ROOT = new URL('../../', import.meta.url);
const TIMEOUT = 60_000;

const requirePackage = createRequire(ROOT);
const sources = new Map();

/** Read once, so that an edit during the run does not reach it. */
export function read(file) {
  if (!sources.has(file)) sources.set(file, readFileSync(new URL(file, ROOT), 'utf8'));
  return sources.get(file);
}

export function compile(file, source) {
  const define = { 'import.meta.url': JSON.stringify(new URL(file, ROOT).href) };
  const { code } = transformSync(source, { loader: 'ts', format: 'cjs', define });
  return new Function('module', 'require', code);
}

const compiled = new Map();

/** The tests that `files` declare, by title. `changed` has compiled stand-ins, by file. */
export function loadTests(files, changed = {}) {
  const tests = new Map();
  const modules = new Map();
  const vitest = { expect, test: (title, body) => tests.set(title, body) };
  const load = (file) => {
    if (modules.has(file)) return modules.get(file).exports;
    if (!compiled.has(file)) compiled.set(file, compile(file, read(file)));
    const module = { exports: {} };
    modules.set(file, module);
    (changed[file] ?? compiled.get(file))(module, (name) => {
      if (name === 'vitest') return vitest;
      if (name === 'graceful-bgp/machines') return load('machines/index.ts');
      if (!name.startsWith('.')) return requirePackage(name);
      return load(posix.join(file, '..', name.replace(/\.js$/, '.ts')));
    });
    return module.exports;
  };
  for (const file of files) load(file);
  // A mutant that raises events for ever would fill the memory before it timed out.
  for (const machine of Object.values<object>(load('machines/index.ts'))) {
    machine.options.maxIterations = 100;
  }
  return tests;
}

const context = createContext();

/** Calls `body`, and throws if it does not return in time. */
export const withTimeout = (body) =>
  runInContext('body()', Object.assign(context, { body }), { timeout: TIMEOUT });
