// Runs the example's generated test as it stands, on a speaker that withholds one type of effect.
import { getShortestPaths } from '@xstate/graph';
import { buildSync } from 'esbuild';
import * as core from 'graceful-bgp';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { ROOT, read } from '../docs/pages.js';

/** A correct host may ignore these. The generated test must catch the loss of any other. */
const OPTIONAL = {
  'session.established': 'is for information',
  'session.changed': 'is for information',
  'routes.endOfRib': 'is for information',
  'routes.expire': 'is for a host that keeps generations',
  'routes.filter': 'is for a host that advertises ORF',
};

const EFFECTS = [...read('src/speaker/effects.ts').matchAll(/readonly type: '([\w.]+)'/g)].map(
  ([, type]) => type,
);

const [{ text: bundle }] = buildSync({
  absWorkingDir: ROOT,
  entryPoints: ['examples/own-stack/own-stack.test.ts'],
  external: ['graceful-bgp', '@xstate/graph', 'vitest'],
  bundle: true,
  format: 'cjs',
  write: false,
}).outputFiles;

let paths;

/** The generated tests, for a host that never sees these types of effect. */
function testsWithout(...types) {
  const tests = [];
  const hooks = [];
  const modules = {
    '@xstate/graph': { getShortestPaths: (...args) => (paths ??= getShortestPaths(...args)) },
    'graceful-bgp': {
      ...core,
      createSpeaker(config) {
        const speaker = core.createSpeaker(config);
        const isSeen = ({ type }) => !types.includes(type);
        return { handle: (event, now) => speaker.handle(event, now).filter(isSeen) };
      },
    },
    vitest: {
      expect,
      vi,
      beforeEach: (hook) => hooks.push(hook),
      afterEach() {},
      test: (_title, body) => tests.push(body),
    },
  };
  new Function('require', bundle)((name) => modules[name]);
  return tests.map((body) => () => {
    vi.useRealTimers();
    for (const hook of hooks) hook();
    body();
  });
}

function failsAnAssertion(run) {
  try {
    run();
    return false;
  } catch (error) {
    if (error.name !== 'AssertionError') throw error;
    return true;
  }
}

afterEach(() => vi.useRealTimers());

describe('the generated test', () => {
  test.each(EFFECTS.filter((type) => !OPTIONAL[type]))('catches a host that ignores %s', (type) => {
    expect(testsWithout(type).some(failsAnAssertion)).toBe(true);
  });

  test('passes a host that ignores all the rest', () => {
    expect(EFFECTS).toEqual(expect.arrayContaining(Object.keys(OPTIONAL)));
    const tests = testsWithout(...Object.keys(OPTIONAL));
    expect(tests.length).toBeGreaterThan(0);
    for (const run of tests) run();
  });
});
