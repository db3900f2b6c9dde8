// The examples of a release are programs written against it, so they must keep working unchanged.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { gitId } from './git-id.js';
import { emptyProject, installPacked, manifest } from './project.js';
import { lab } from './releases/lab.js';
import { routingScripts, scripts } from './releases/scripts.js';
import { speakers } from './releases/speakers.js';
import { copyOf, userOf } from './releases/user.js';

/** Each release's `replay.test.ts` reads it. */
const TRACE = {
  'test/inspect/fixtures/trace-v1.jsonl': '719adfdce4a2b377b5a86e9b86726b7646dd53f7',
};

const RELEASES = [
  {
    commit: '3924f28',
    ids: { examples: '3008a4b0126f5742d8ed77c5fef2106b564f0990', ...TRACE },
    tests: 2,
    suites: [scripts, speakers],
  },
  {
    commit: '5d7574d',
    ids: { examples: 'e92c197f03948bfdd41bfbd9d5b24755d4fcd9ae', ...TRACE },
    tests: 13,
    suites: [scripts, routingScripts, speakers, lab],
    typeChecks: ['effects-5d7574d.ts'],
  },
];

const project = emptyProject();
beforeAll(() => installPacked(project, `vitest@${manifest.devDependencies.vitest}`));

test('no copy of a release is left untested', () => {
  expect(readdirSync(copyOf('.')).sort()).toEqual(RELEASES.map(({ commit }) => commit).sort());
});

describe.each(RELEASES)('the examples of $commit', { timeout: 120_000 }, (release) => {
  const user = userOf(project, release);

  test.each(Object.entries(release.ids))('the copy of %s is as it was released', (path, id) => {
    const copy = join(copyOf(release.commit), path);
    expect(gitId(copy), 'never edit the copy: mend the package').toBe(id);
  });

  test.each([
    '--module nodenext',
    '--module preserve --moduleResolution bundler',
    '--exactOptionalPropertyTypes',
  ])('they all compile with %s', (flags) => {
    expect(user.compile('--noEmit', ...flags.split(' '))).toBe('');
  });

  test('their tests pass under vitest', () => {
    // Some leave their time limit at 5 s, which a busy machine exceeds.
    const report = user.vitest('run', '--dir=examples', '--reporter=json', '--testTimeout=60000');
    expect(JSON.parse(report)).toMatchObject({
      numTotalTests: release.tests,
      numPassedTests: release.tests,
    });
  });

  for (const suite of release.suites) suite(user);
});
