import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

test('an application runs in the simulator under node:test, which then exits', () => {
  const file = fileURLToPath(new URL('under-node-test.ts', import.meta.url));
  const args = ['--import', 'tsx', '--test-reporter', 'tap', file];
  const { stdout, status } = spawnSync(process.execPath, args, { encoding: 'utf8' });
  expect([status, stdout.match(/^# (pass|fail) \d+/gm)], stdout).toEqual([
    0,
    ['# pass 1', '# fail 0'],
  ]);
});
